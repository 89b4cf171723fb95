package api_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"strconv"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
)

type reply struct {
	webtest.Response
	t *testing.T
	// route is the method and the path's pattern.
	asked, route string
}

func (r reply) fail(format string, args ...any) {
	r.t.Helper()
	r.t.Fatalf("%s: %s\ngot %d %.1500s", r.asked, fmt.Sprintf(format, args...), r.StatusCode, r.Text)
}

func (r reply) is(status int) reply {
	r.t.Helper()
	if r.StatusCode != status {
		r.fail("want the status %d", status)
	}
	return r
}

// refused wants an error with the name, whose message has each of the words.
func (r reply) refused(status int, name string, words ...string) reply {
	r.t.Helper()
	if r.is(status).text("errorName") != name {
		r.fail("want the error %s", name)
	}
	return r.says(words...)
}

func (r reply) says(words ...string) reply {
	r.t.Helper()
	for _, word := range words {
		if !strings.Contains(r.text("message"), word) {
			r.fail("the message does not say %q", word)
		}
	}
	return r
}

// has wants each field, named by its dotted path, to have the value.
func (r reply) has(fields object) reply {
	r.t.Helper()
	for path, value := range fields {
		var want any
		OK(r.t, json.Unmarshal([]byte(jsonOf(value)), &want))
		if got := r.value(path); !reflect.DeepEqual(got, want) {
			r.fail("%q is %s, want %s", path, jsonOf(got), jsonOf(want))
		}
	}
	return r
}

func (r reply) value(path string) any {
	r.t.Helper()
	var body any
	if err := json.Unmarshal([]byte(r.Text), &body); err != nil {
		r.fail("not JSON: %v", err)
	}
	return dig(body, path)
}

func (r reply) text(path string) string {
	r.t.Helper()
	s, _ := r.value(path).(string)
	return s
}

func (r reply) objects(path string) []object {
	r.t.Helper()
	list, ok := r.value(path).([]any)
	if !ok {
		r.fail("%q is not an array", path)
	}
	return Each(list, func(element any) object { return element.(object) })
}

// apartFrom is an error's body without its instance id, and without what it repeats of the request.
func (r reply) apartFrom(echoed string) string {
	return strings.NewReplacer(r.text("errorInstanceId"), "", echoed, "").Replace(r.Text)
}

// dig follows a dotted path through objects and arrays, and gives nil where it leads nowhere.
func dig(value any, path string) any {
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		switch container := value.(type) {
		case object:
			value = container[step]
		case []any:
			index, err := strconv.Atoi(step)
			if err != nil || index >= len(container) {
				return nil
			}
			value = container[index]
		default:
			return nil
		}
	}
	return value
}

func textAt(row object, path string) string {
	s, _ := dig(row, path).(string)
	return s
}

func column(rows []object, path string) []string {
	return Each(rows, func(row object) string { return textAt(row, path) })
}

func changed(base, changes object) object {
	merged := maps.Clone(base)
	maps.Copy(merged, changes)
	return merged
}
