package checkpoint

import (
	"errors"
	"regexp"
	"regexp/syntax"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// MaxOptions is the most options in a dropdown.
const MaxOptions = 100

var (
	patternField     = text.Field{Key: "pattern", Label: "pattern", Max: 500, Optional: true}
	patternHintField = text.Field{Key: "patternHint", Label: "pattern's explanation", Max: 200, Optional: true}
	placeholderField = text.Field{Key: "placeholder", Label: "placeholder", Max: 200, Optional: true}
	optionField      = text.Field{Key: "options", Label: "label of an option", Max: 200}
)

// cleanQuestion trims a question, and refuses one that nobody could answer or that has settings its type would ignore.
func cleanQuestion(q models.Question) (models.Question, error) {
	if q.Type != models.Response && (q.Pattern != "" || q.PatternHint != "" || q.Placeholder != "") {
		return q, fault.InvalidField("justification", "Only a response takes a pattern or a placeholder.")
	}
	if q.Type != models.Dropdown && (q.Multiple || len(q.Options) > 0) {
		return q, fault.InvalidField("justification", "Only a dropdown takes options.")
	}
	switch q.Type {
	case models.Acknowledgement, models.Reauthentication:
		return q, nil
	case models.Response:
		return cleanResponse(q)
	case models.Dropdown:
		return cleanDropdown(q)
	}
	return q, fault.InvalidField("justification",
		"“%s” is not a kind of justification. Use acknowledgement, response, dropdown or reauthentication.",
		text.Shorten(string(q.Type), 100))
}

func cleanResponse(q models.Question) (_ models.Question, err error) {
	if err := patternField.Check(q.Pattern); err != nil {
		return q, err
	}
	if _, err := compilePattern(q.Pattern); err != nil {
		cause := err.Error()
		if syntaxErr, ok := errors.AsType[*syntax.Error](err); ok {
			cause = syntaxErr.Code.String()
		}
		return q, fault.InvalidField("pattern", "The pattern is not a valid regular expression (RE2 syntax): %s.", cause)
	}
	if q.PatternHint, err = patternHintField.Clean(q.PatternHint); err != nil {
		return q, err
	}
	q.Placeholder, err = placeholderField.Clean(q.Placeholder)
	return q, err
}

// compilePattern lets a dot match a line break, so that ".{10,}" means "ten characters or more".
func compilePattern(pattern string) (*regexp.Regexp, error) {
	compiled, err := regexp.Compile("(?s)" + pattern)
	if err != nil {
		return nil, err
	}
	compiled.Longest()
	return compiled, nil
}

// matchesWhole reports whether the pattern matches all of s. The empty pattern matches anything.
func matchesWhole(pattern, s string) bool {
	if pattern == "" {
		return true
	}
	compiled, err := compilePattern(pattern)
	return err == nil && compiled.FindString(s) == s
}

func cleanDropdown(q models.Question) (models.Question, error) {
	if len(q.Options) == 0 || len(q.Options) > MaxOptions {
		return q, fault.InvalidField("options", "A dropdown needs 1 to %d options, and this one has %d.", MaxOptions, len(q.Options))
	}
	options := make([]models.Option, len(q.Options))
	seen := map[string]bool{}
	for i, option := range q.Options {
		label, err := optionField.Clean(option.Label)
		if err != nil {
			return q, err
		}
		if seen[text.Fold(label)] {
			return q, fault.InvalidField("options", "The option “%s” is listed twice.", label)
		}
		seen[text.Fold(label)] = true
		options[i] = models.Option{Label: label, NeedsText: option.NeedsText}
	}
	q.Options = options
	return q, nil
}
