package rest

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"ambit/handlers/api/openapi"
	"ambit/handlers/respond"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
)

func readBody[Body any](r *Request) (body Body, err error) {
	limit := respond.MaxBody + r.extraBody
	if r.ContentLength > limit {
		return body, &http.MaxBytesError{Limit: limit}
	}
	content, err := io.ReadAll(http.MaxBytesReader(r.W, r.Body, limit))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return body, fault.New(fault.Invalid, "InvalidBody", "The body ended early.")
	}
	if err != nil || (len(content) == 0 && r.bodyOptional) {
		return body, err
	}
	if cause := DecodeJSON(string(content), &body); cause != "" {
		return body, fault.New(fault.Invalid, "InvalidBody", "The body %s.", cause)
	}
	return body, nil
}

// DecodeJSON reads exactly one value, with no field that target lacks. It gives what is wrong, as the end of a sentence, or "".
func DecodeJSON[Value any](content string, target *Value) string {
	content = strings.TrimPrefix(content, "\uFEFF") // Windows tools start UTF-8 files with it
	switch {
	case !utf8.ValidString(content):
		return "is not UTF-8"
	// With escaped backslashes out of the way, what is left of this sequence is a NUL, which PostgreSQL cannot hold.
	case strings.Contains(strings.ReplaceAll(content, `\\`, ""), `\u0000`):
		return "holds a NUL character"
	case strings.TrimSpace(content) == "null":
		return "is null, where " + describeType(reflect.TypeFor[Value]()) + " belongs"
	}
	decoder := json.NewDecoder(strings.NewReader(content))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(target)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return describeMismatch(wrong)
	}
	switch {
	case errors.Is(err, io.EOF):
		return "is empty, and must be JSON"
	case err != nil:
		if field, unknown := strings.CutPrefix(err.Error(), "json: unknown field "); unknown {
			return "has the field " + text.Shorten(field, 100) + ", which Ambit does not take there"
		}
		return "is not valid JSON: " + err.Error()
	case strings.TrimSpace(content[decoder.InputOffset():]) != "":
		return "goes on after the end of its JSON value"
	}
	return ""
}

// DecodeTagged reads one member of a union.
// Of one whose type is not known it reads only that, so that the refusal can name the type rather than a field.
func DecodeTagged[Value any](content []byte, target *Value, tag *string, known func(string) bool) error {
	var member struct {
		Type string `json:"type"`
	}
	if err := json.Unmarshal(content, &member); err != nil || !known(member.Type) {
		*tag = member.Type
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(content))
	decoder.DisallowUnknownFields()
	return decoder.Decode(target)
}

// CheckChoice refuses a value that is given and is not one of the choices.
func CheckChoice(field, given string, choices ...string) error {
	if given == "" || slices.Contains(choices, given) {
		return nil
	}
	return fault.InvalidField(field, "The %s must be %s, not “%s”.", field, text.List(choices, "or"), text.Shorten(given, 100))
}

var wholeNumber = regexp.MustCompile(`^number -?\d+$`)

// embeddedType matches the Go names that encoding/json puts in a field's path. No field of the API starts with a capital.
var embeddedType = regexp.MustCompile(`\b[A-Z]\w*\.`)

func describeMismatch(wrong *json.UnmarshalTypeError) string {
	found := "has a JSON " + text.Shorten(wrong.Value, 40)
	if wrong.Field != "" {
		found += " at “" + text.Shorten(embeddedType.ReplaceAllString(wrong.Field, ""), 200) + "”"
	}
	if wholeNumber.MatchString(wrong.Value) {
		return found + ", which is out of range"
	}
	return found + ", where " + describeType(wrong.Type) + " belongs"
}

func describeType(t reflect.Type) string {
	switch name := openapi.JSONType(t); name {
	case "array", "object", "integer":
		return "an " + name
	default:
		return "a " + name
	}
}

// Values holds typed values by API name.
type Values map[string]json.RawMessage

// InvalidFilter refuses a filter of records or objects.
func InvalidFilter(format string, args ...any) error {
	return fault.New(fault.Invalid, fault.InvalidFilter, format, args...)
}

// Unsupported refuses a part of a filter that Foundry has and Ambit lacks.
func Unsupported(what, name string) error {
	return InvalidFilter("Ambit has no %s “%s”.", what, text.Shorten(name, 100))
}
