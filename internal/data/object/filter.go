package object

import (
	"fmt"
	"strings"
	"unicode"

	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// The limits on one query's filters.
const (
	MaxFilterDepth  = 20
	MaxFilterParts  = 500
	MaxFilterValues = 10_000
	MaxSearchText   = 200
)

// Op is what a Filter does.
type Op = models.FilterOp

// The operators. Those on text ignore letter case.
const (
	And            Op = "and"
	Or             Op = "or"
	Not            Op = "not"
	Equals         Op = "eq"
	In             Op = "in"
	Less           Op = "lt"
	LessOrEqual    Op = "lte"
	Greater        Op = "gt"
	GreaterOrEqual Op = "gte"
	IsNull         Op = "isNull"

	StartsWith       Op = "startsWith"
	HasText          Op = "hasText"
	HasAllTerms      Op = "containsAllTerms"
	HasAnyTerm       Op = "containsAnyTerm"
	HasPhrase        Op = "containsAllTermsInOrder"
	HasPhraseOpening Op = "containsAllTermsInOrderPrefixLastTerm"
)

// Filter is a condition on objects.
type Filter = models.Filter

func invalidFilter(format string, args ...any) error {
	return fault.New(fault.Invalid, "InvalidFilter", format, args...)
}

var comparisons = map[Op]string{Equals: "=", Less: "<", LessOrEqual: "<=", Greater: ">", GreaterOrEqual: ">="}

type filterCompiler struct {
	of    *Type
	parts int
}

func (c *filterCompiler) compile(f Filter, depth int) (none database.SQL, err error) {
	if c.parts++; depth > MaxFilterDepth || c.parts > MaxFilterParts {
		return none, invalidFilter("A filter can nest %d deep and have %d parts, and this one goes past that limit.",
			MaxFilterDepth, MaxFilterParts)
	}
	parts := make([]database.SQL, len(f.Parts))
	for i, part := range f.Parts {
		if parts[i], err = c.compile(part, depth+1); err != nil {
			return none, err
		}
	}
	switch f.Op {
	case "", And:
		return database.And(parts...), nil
	case Or:
		return database.Or(parts...), nil
	case Not:
		return gorm.Expr("(? IS NOT TRUE)", database.And(parts...)), nil
	}
	property, err := c.of.field(f.Property)
	if err != nil {
		return none, err
	}
	if f.Op == IsNull {
		return database.SQL{SQL: "(" + property.sql + " IS NULL)"}, nil
	}
	return c.compare(f, property)
}

func (c *filterCompiler) compare(f Filter, property field) (none database.SQL, err error) {
	if len(f.Values) > MaxFilterValues || (f.Op != In && len(f.Values) != 1) {
		return none, invalidFilter("The filter on “%s” has %d values. “in” takes up to %d, and any other one.", property.APIName,
			len(f.Values), MaxFilterValues)
	}
	values := make(value.List, len(f.Values))
	for i, given := range f.Values {
		if values[i], err = value.Parse(property.Type, given); err != nil {
			return none, fault.New(fault.Invalid, fault.InvalidPropertyValue, "In the filter on “%s”, %v.", property.APIName, err).
				With("property", property.APIName)
		}
		if values[i] == "" && property.Type != value.String {
			return none, invalidFilter("The filter on “%s” has an empty value. Ask whether it is null instead.", property.APIName)
		}
	}
	switch sign, compares := comparisons[f.Op]; {
	case f.Op == Equals && property.APIName == c.of.KeyName():
		return c.of.hasKey(gorm.Expr("?", values[0])), nil
	case compares:
		return gorm.Expr("("+property.sql+" "+sign+" "+value.Placeholder(property.Type)+")", values[0]), nil
	case f.Op == In:
		return gorm.Expr("("+property.sql+" = ANY("+value.ListPlaceholder(property.Type)+"))", values), nil
	}
	return search(f.Op, property, values[0])
}

// search uses regular expressions that spell out each letter's cases, since lower() depends on the database's locale.
func search(op Op, property field, query string) (none database.SQL, err error) {
	if text.Shorten(query, MaxSearchText) != query {
		return none, invalidFilter("The text to look for in “%s” is longer than %d characters.", property.APIName, MaxSearchText)
	}
	terms := strings.FieldsFunc(query, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsPunct(r) || unicode.IsSymbol(r) })
	for i, term := range terms {
		terms[i] = anyCase(term)
	}
	// Scripts such as Chinese have no spaces between words, so anything but a Latin letter or a digit counts as a boundary.
	const before, between, after = `(?<![A-Za-z0-9\u00C0-\u024F])`, `[^A-Za-z0-9\u00C0-\u024F]*`, `(?![A-Za-z0-9\u00C0-\u024F])`
	var patterns []string
	switch op {
	case StartsWith:
		patterns, terms = []string{"^" + anyCase(query)}, []string{query}
	case HasText:
		patterns, terms = []string{anyCase(query)}, []string{query}
	case HasAnyTerm:
		patterns = []string{before + "(?:" + strings.Join(terms, "|") + ")" + after}
	case HasPhrase:
		patterns = []string{before + strings.Join(terms, between) + after}
	case HasPhraseOpening:
		patterns = []string{before + strings.Join(terms, between)}
	case HasAllTerms:
		for _, term := range terms {
			patterns = append(patterns, before+term+after)
		}
	default:
		return none, invalidFilter("Ambit has no filter “%s”.", text.Shorten(string(op), 100))
	}
	if property.Type != value.String {
		return none, invalidFilter("Only text can be searched, and “%s” is of type %s.", property.APIName, property.Type)
	}
	conditions := []database.SQL{database.Truth(len(terms) > 0)}
	for _, pattern := range patterns {
		conditions = append(conditions, gorm.Expr(property.sql+" ~ ?::text", pattern))
	}
	return database.And(conditions...), nil
}

func anyCase(s string) string {
	var pattern strings.Builder
	for _, r := range s {
		fmt.Fprintf(&pattern, `[\U%08X`, r)
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			fmt.Fprintf(&pattern, `\U%08X`, other)
		}
		pattern.WriteByte(']')
	}
	return pattern.String()
}
