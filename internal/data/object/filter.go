package object

import (
	"slices"
	"strings"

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

// The operators. Those that search text compare it as text.Fold does.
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
	return fault.New(fault.Invalid, fault.InvalidFilter, format, args...)
}

var comparisons = map[Op]string{Less: "<", LessOrEqual: "<=", Greater: ">", GreaterOrEqual: ">="}

type filterCompiler struct {
	of    *Type
	parts int
	// used names the properties that the filters look at, as Type.property.
	used []string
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
	if name := c.of.APIName + "." + property.APIName; !slices.Contains(c.used, name) {
		c.used = append(c.used, name)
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
	case f.Op == Equals:
		return gorm.Expr("("+property.sql+" = "+value.Placeholder(property.Type)+")", values[0]), nil
	case compares:
		return gorm.Expr("("+property.ordered()+" "+sign+" "+value.Placeholder(property.Type)+")", values[0]), nil
	case f.Op == In:
		return gorm.Expr("("+property.sql+" = ANY("+value.ListPlaceholder(property.Type)+"))", values), nil
	}
	return search(f.Op, property, values[0])
}

func search(op Op, property field, query string) (none database.SQL, err error) {
	if text.Shorten(query, MaxSearchText) != query {
		return none, invalidFilter("The text to look for in “%s” is longer than %d characters.", property.APIName, MaxSearchText)
	}
	var found database.SQL
	switch terms := text.Terms(query); op {
	case StartsWith:
		found = gorm.Expr("starts_with(?, ?)", database.Folded(gorm.Expr(property.sql)), database.Folded(gorm.Expr("?::text", query)))
	case HasText:
		found = gorm.Expr("strpos(?, ?) > 0", database.Folded(gorm.Expr(property.sql)), database.Folded(gorm.Expr("?::text", query)))
	case HasAnyTerm:
		found = hasWords(property, "ANY", terms, " ")
	case HasAllTerms:
		found = hasWords(property, "ALL", terms, " ")
	case HasPhrase:
		found = hasWords(property, "ALL", []string{strings.Join(terms, " ")}, " ")
	case HasPhraseOpening:
		found = hasWords(property, "ALL", []string{strings.Join(terms, " ")}, "")
	default:
		return none, invalidFilter("Ambit has no filter “%s”.", text.Shorten(string(op), 100))
	}
	if property.Type != value.String {
		return none, invalidFilter("Only text can be searched, and “%s” is of type %s.", property.APIName, property.Type)
	}
	return database.And(found), nil
}

// hasWords holds when the property has ANY or ALL of the phrases. An empty ending lets a phrase stop inside a word.
// Splitting a value into words is slow, so that is done only for values that have the right letters.
func hasWords(property field, quantifier string, phrases []string, ending string) database.SQL {
	if len(phrases) == 0 || phrases[0] == "" {
		return database.Truth(false)
	}
	var letters, words value.List
	for _, phrase := range phrases {
		letters, words = append(letters, "%"+strings.ReplaceAll(phrase, " ", "%")+"%"), append(words, "% "+phrase+ending+"%")
	}
	folded, like := database.Folded(gorm.Expr(property.sql)), " LIKE "+quantifier+"(?::text[])"
	return gorm.Expr("?"+like+" AND ?"+like, folded, letters, database.Words(folded), words)
}
