package policy

import (
	"cmp"
	"strings"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/platform/text"
	"ambit/models"
)

var operatorWords = map[models.Operator]string{
	models.Equals: "is", models.NotEquals: "is not", models.Less: "is less than", models.LessOrEqual: "is at most",
	models.Greater: "is greater than", models.GreaterOrEqual: "is at least", models.IsOneOf: "is one of",
	models.IsNotOneOf: "is none of", models.Intersects: "lists any of", models.IsEmpty: "is empty",
	models.IsNotEmpty: "is not empty",
}

// OperatorWords says an operator in words.
func OperatorWords(op models.Operator) string { return operatorWords[op] }

func factWords(p models.Policy) string {
	if p.User == models.UserAttribute {
		return "attribute “" + p.Attribute + "”"
	}
	return string(p.User)
}

// Mentions lists the groups, organizations and markings that the policies name.
func Mentions(policies ...models.Policy) models.IDs {
	var ids models.IDs
	for _, p := range policies {
		ids = ids.With(Mentions(p.All...)...).With(Mentions(p.Any...)...)
		for _, constant := range p.Values {
			if id, err := uuid.Parse(constant); err == nil && named(p.User) {
				ids = ids.With(id)
			}
		}
	}
	return ids
}

// Words says a policy in a sentence. names holds those of its Mentions that the reader may know.
func Words(p models.Policy, names access.Names) string {
	parts, conjunction := p.All, " and "
	if len(p.Any) > 0 {
		parts, conjunction = p.Any, " or "
	}
	if len(parts) == 0 {
		return comparisonWords(p, names)
	}
	words := make([]string, len(parts))
	for i, part := range parts {
		if words[i] = Words(part, names); len(parts) > 1 && len(part.All)+len(part.Any) > 1 {
			words[i] = "(" + words[i] + ")"
		}
	}
	return strings.Join(words, conjunction)
}

func comparisonWords(p models.Policy, names access.Names) string {
	if p.Column != "" && p.User != "" {
		return p.Column + " " + OperatorWords(p.Operator) + " the user's " + factWords(p)
	}
	constants := make([]string, len(p.Values))
	for i, constant := range p.Values {
		if id, err := uuid.Parse(constant); err == nil && named(p.User) {
			constant = cmp.Or(names[id], "Redacted")
		}
		constants[i] = "“" + constant + "”"
	}
	switch {
	case p.Column != "":
		return p.Column + " " + OperatorWords(p.Operator) + " " + strings.Join(constants, ", ")
	case named(p.User):
		return "the user's " + factWords(p) + " include " + text.List(constants, "or")
	}
	return "the user's " + factWords(p) + " " + OperatorWords(p.Operator) + " " + strings.Join(constants, ", ")
}
