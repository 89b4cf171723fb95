package automations

import (
	"reflect"
	"testing"

	"ambit/internal/data/object"
	"ambit/models"
)

func TestAStoredFilterComesBackFromTheFormUnchanged(t *testing.T) {
	compare := func(op object.Op, values ...string) models.Filter {
		return models.Filter{Op: op, Property: "risk", Values: values}
	}
	join := func(op object.Op, parts ...models.Filter) models.Filter { return models.Filter{Op: op, Parts: parts} }
	for _, c := range []struct {
		filter models.Filter
		kept   bool
		words  string
	}{
		{compare(object.Equals, "a, b"), false, "risk is a, b"},
		{compare(object.In, "a, b", "c"), false, `risk is one of "a, b", c`},
		{join(object.Not, compare(object.IsNull)), false, "risk is not empty"},
		{compare(object.Equals, "two\nlines"), true, "risk is two\nlines"},
		{join(object.Not, compare(object.Less, "3")), true, "not (risk is below 3)"},
		{
			join(object.Or, compare(object.Less, "3"), join(object.And, compare(object.Greater, "5"), compare(object.Less, "9"))), true,
			"risk is below 3 or (risk is above 5 and risk is below 9)",
		},
	} {
		terms := TermsOf(join(object.And, c.filter))
		if len(terms) != 1 || (terms[0].Kept != "") != c.kept || !reflect.DeepEqual(terms[0].filter(), c.filter) {
			t.Errorf("%+v gives the rows %+v", c.filter, terms)
		}
		if got := filterWords(c.filter); got != c.words {
			t.Errorf("%+v is said as %q, and not %q", c.filter, got, c.words)
		}
	}
}
