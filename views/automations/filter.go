package automations

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"time"

	"ambit/internal/data/object"
	"ambit/internal/platform/value"
	"ambit/models"
	"ambit/views/objects"
	"ambit/views/ui"
)

// Term is one row of a condition's filter. One that a row cannot express is Kept whole, as JSON.
type Term struct{ Property, Operator, Value, Kept string }

// TermsOf splits a filter into rows that must all hold.
func TermsOf(where models.Filter) (terms []Term) {
	if where.Op == "" || where.Op == object.And {
		for _, part := range where.Parts {
			terms = append(terms, TermsOf(part)...)
		}
		return terms
	}
	t := termOf(where)
	offered := slices.ContainsFunc(objects.Operators, func(c ui.Choice) bool { return c.Value == t.Operator })
	if !offered || strings.ContainsAny(t.Value, "\r\n") || !reflect.DeepEqual(t.filter(), where) {
		kept, _ := json.Marshal(where) // it holds only text
		t = Term{Kept: string(kept)}
	}
	return []Term{t}
}

func termOf(f models.Filter) Term {
	if f.Op == object.Not && len(f.Parts) == 1 {
		t := termOf(f.Parts[0])
		t.Operator = "!" + t.Operator
		return t
	}
	t := Term{Property: f.Property, Operator: string(f.Op), Value: ui.JoinValues(f.Values)}
	if f.Op != object.In && len(f.Values) == 1 {
		t.Value = f.Values[0]
	}
	return t
}

func (t Term) filter() (f models.Filter) {
	if t.Kept != "" && json.Unmarshal([]byte(t.Kept), &f) == nil {
		return f
	}
	return objects.FilterOf(t.Property, t.Operator, t.Value)
}

func (t Term) takesValue() bool { return !strings.HasSuffix(t.Operator, string(object.IsNull)) }

func filterWords(f models.Filter) string {
	if t := termOf(f); t.Property != "" && !strings.HasPrefix(t.Operator, "!") ||
		labelOf(objects.Operators, t.Operator) != t.Operator {
		return strings.TrimSpace(t.Property + " " + labelOf(objects.Operators, t.Operator) + " " + t.Value)
	}
	parts := make([]string, len(f.Parts))
	for i, part := range f.Parts {
		if parts[i] = filterWords(part); len(part.Parts) > 1 && f.Op != object.Not {
			parts[i] = "(" + parts[i] + ")"
		}
	}
	switch f.Op {
	case object.Not:
		return "not (" + strings.Join(parts, " and ") + ")"
	case object.Or:
		return strings.Join(parts, " or ")
	}
	return strings.Join(parts, " and ")
}

// asTyped shows a time on the viewer's clock, where that loses nothing.
func asTyped(t value.Type, canonical string, zone *time.Location) string {
	at, err := time.Parse(time.RFC3339, canonical)
	if typed := at.In(zone).Format(time.DateTime); t == value.Timestamp && err == nil && value.AsTyped(t, typed, zone) == canonical {
		return strings.TrimSuffix(typed, ":00")
	}
	return canonical
}
