package logic

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"ambit/internal/platform/code"
	"ambit/models"
)

// operation is one of the things that a filter, an aggregate or a calculation can do.
// It takes values of the kinds that it lists, or of any kind if it lists none.
type operation struct {
	name, words string
	takes       []code.Kind
	code        string
}

var (
	numbers  = []code.Kind{code.Double, code.Integer}
	moments  = []code.Kind{code.Date, code.Timestamp}
	ordered  = slices.Concat(numbers, moments)
	texts    = []code.Kind{code.String}
	booleans = []code.Kind{code.Boolean}
	singles  = append(slices.Clone(valueKinds), code.Object)
)

// In the code of these, %[1]s is the left side and %[2]s the right.
var (
	comparisons = []operation{
		{"eq", "is", singles, "$order(%[1]s, %[2]s) === 0"}, {"!eq", "is not", singles, "$order(%[1]s, %[2]s) !== 0"},
		{"gt", "is more than", ordered, "$order(%[1]s, %[2]s) > 0"}, {"gte", "is at least", ordered, "$order(%[1]s, %[2]s) >= 0"},
		{"lt", "is less than", ordered, "$order(%[1]s, %[2]s) < 0"}, {"lte", "is at most", ordered, "$order(%[1]s, %[2]s) <= 0"},
		{"contains", "contains", texts, "!$empty(%[2]s) && $text(%[1]s).toLowerCase().includes($text(%[2]s).toLowerCase())"},
		{"isNull", "is empty", nil, "$empty(%[1]s)"}, {"!isNull", "is not empty", nil, "!$empty(%[1]s)"},
		{"and", "and", booleans, "[%[1]s, %[2]s].every(Boolean)"}, {"or", "or", booleans, "[%[1]s, %[2]s].some(Boolean)"},
	}
	calculations = slices.Concat([]operation{
		{"add", "plus", numbers, "$add(%[1]s, %[2]s)"}, {"subtract", "minus", numbers, "$add(%[1]s, -(%[2]s))"},
		{"multiply", "times", numbers, "$multiply(%[1]s, %[2]s)"}, {"divide", "divided by", numbers, "$divide(%[1]s, %[2]s)"},
		{"round", "rounded to decimals:", numbers, "$round(%[1]s, %[2]s)"},
		{"addDays", "plus days:", moments, "$addDays(%[1]s, %[2]s)"},
		{"daysUntil", "days until", moments, "$daysBetween(%[1]s, %[2]s)"},
	}, comparisons)
)

// Standalone lists the calculations that have no sides.
var Standalone = []Offer{{"text", "A text"}, {"today", "Today, in UTC"}, {"now", "The time now"}}

// operation offers those that take any of some kinds, and returns the code of the one that is named. The first is the default.
func (b *builder) operation(field string, name *string, all []operation, kinds ...code.Kind) (written string) {
	var offers []Offer
	for _, o := range all {
		if o.takes == nil || slices.ContainsFunc(kinds, func(k code.Kind) bool { return slices.Contains(o.takes, k) }) {
			if offers, *name = append(offers, Offer{o.name, o.words}), cmp.Or(*name, o.name); o.name == *name {
				written = o.code
			}
		}
	}
	b.choose(field, *name, "an operation", offers)
	return written
}

func (b *builder) calculate(block *models.Block, among []operation) expression {
	if block.Kind == models.CalculateBlock {
		switch block.Operation {
		case "text":
			return expression{code: b.template(&block.Text, "text"), shape: code.Shape{Kind: code.String}}
		case "today":
			return expression{code: "new Date().toISOString().slice(0, 10)", shape: code.Shape{Kind: code.Date}}
		case "now":
			return expression{code: `new Date().toISOString().slice(0, 19) + "Z"`, shape: code.Shape{Kind: code.Timestamp}}
		}
	}
	left := b.resolve("of", &block.Of, anything)
	if left.shape.Kind == "" {
		return mistaken
	}
	written, right := b.operation("operation", &block.Operation, among, left.shape.Kind), left
	if strings.Contains(written, "%[2]s") {
		right = b.resolve("with", &block.With, b.rightOf(block.Operation, left.shape))
	}
	if written == "" || right.shape.Kind == "" {
		return mistaken
	}
	if slices.ContainsFunc(comparisons, func(o operation) bool { return o.name == block.Operation }) {
		return expression{code: fmt.Sprintf(written, compared(left), compared(right)), shape: code.Shape{Kind: code.Boolean}}
	}
	result := expression{code: fmt.Sprintf(written, needed(left), needed(right)), shape: code.Shape{Kind: code.Integer}}
	switch whole := left.shape.Kind == code.Integer && right.shape.Kind == code.Integer; {
	case block.Operation == "addDays":
		result.shape.Kind = left.shape.Kind
	case block.Operation == "daysUntil", block.Operation == "round" && right.code == "0":
	case !whole || block.Operation == "divide":
		result.code, result.shape.Kind = "Number("+result.code+")", code.Double
	}
	return result
}

func (b *builder) rightOf(operation string, left code.Shape) want {
	switch {
	case operation == "round" || operation == "addDays":
		left.Kind = code.Integer
	case operation == "daysUntil":
		return ofKinds("a date or a time", moments...)
	case left.Kind == code.Integer:
		left.Kind = code.Double
	}
	return b.like(left)
}

// compared is code for what stands for a value in comparisons.
func compared(e expression) string {
	switch {
	case e.lazy:
		return fmt.Sprintf("await $load(%s, {}, 1)", e.code)
	case e.shape.Kind == code.Object:
		return e.code + "?.$primaryKey"
	case e.shape.Kind == code.Timestamp:
		return "$instant(" + e.code + ")"
	}
	return e.code
}
