// Package value reads, writes and compares typed values. A value is held as the canonical text of its type, in which the empty
// text is null. It runs no query.
package value

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

	"ambit/internal/platform/code"
	"ambit/internal/platform/text"
)

var descriptions = map[Type]string{
	String: "text", Integer: "a whole number", Double: "a number", Boolean: "true or false",
	Date: "a date such as 2026-03-31", Timestamp: "a time such as 2026-03-31T09:30:00Z",
}

// Describe says what a value of the type is, or gives "" if there is no such type.
func Describe(t Type) string { return descriptions[t] }

var codeTypes = map[code.Kind]Type{
	code.String: String, code.Integer: Integer, code.Long: Integer, code.Double: Double,
	code.Boolean: Boolean, code.Date: Date, code.Timestamp: Timestamp, code.Moment: Timestamp,
}

// TypeOf is the type of a function's values of a kind, or "" if they are not single values.
func TypeOf(kind code.Kind) Type { return codeTypes[kind] }

// Numeric reports whether values of the type are numbers.
func Numeric(t Type) bool { return t == Integer || t == Double }

// Fits reports whether a value of one type can stand where another is wanted.
func Fits(given, wanted Type) bool {
	return given == wanted || (given == Integer && wanted == Double)
}

var decimal = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

// Parse gives the canonical text of s. Its error reads as the end of a sentence.
func Parse(t Type, s string) (string, error) {
	if t == String {
		if len(s) > MaxTextBytes || !text.Storable(s) {
			return "", fmt.Errorf("the text is longer than %d kB, or is not valid", MaxTextBytes>>10)
		}
		return s, nil
	}
	if s = strings.TrimSpace(s); s == "" {
		return "", nil
	}
	if canonical := parse(t, s); canonical != "" {
		return canonical, nil
	}
	return "", fmt.Errorf("“%s” is not %s", text.Shorten(text.Sanitize(s), 60), Describe(t))
}

func parse(t Type, s string) string {
	switch t {
	case Integer:
		if n, err := strconv.ParseInt(s, 10, 64); err == nil {
			return strconv.FormatInt(n, 10)
		}
	case Double:
		if f, err := strconv.ParseFloat(s, 64); err == nil && decimal.MatchString(s) {
			return OfDouble(f)
		}
	case Boolean:
		if lower := strings.ToLower(s); lower == "true" || lower == "false" {
			return lower
		}
	case Date:
		if day, err := time.Parse(time.DateOnly, s); err == nil && day.Year() > 0 {
			return s
		}
	case Timestamp:
		if at, err := time.Parse(time.RFC3339, s); err == nil && at.UTC().Year() > 0 && at.UTC().Year() <= 9999 {
			return OfTime(at)
		}
	case String:
	}
	return ""
}

// AsTyped puts what a person typed in the form that Parse reads: yes and no, and a time in their own zone.
func AsTyped(t Type, typed string, zone *time.Location) string {
	trimmed := strings.TrimSpace(typed)
	if truth, ok := map[string]string{"yes": "true", "no": "false"}[strings.ToLower(trimmed)]; ok && t == Boolean {
		return truth
	}
	for _, layout := range []string{time.DateOnly, "2006-01-02 15:04", time.DateTime} {
		if at, err := time.ParseInLocation(layout, strings.Replace(trimmed, "T", " ", 1), zone); err == nil && t == Timestamp {
			return OfTime(at)
		}
	}
	return typed
}

// OfDouble is the canonical text of a number.
func OfDouble(f float64) string {
	notation := byte('f')
	if size := math.Abs(f); size >= 1e21 || (size < 1e-7 && size != 0) {
		notation = 'e'
	}
	return strconv.FormatFloat(f, notation, -1, 64)
}

// OfTime is the canonical text of a time.
func OfTime(t time.Time) string { return t.UTC().Truncate(time.Microsecond).Format(time.RFC3339Nano) }

// Compare orders two values of one type, neither of them null, as row policies do: text goes by code point.
func Compare(t Type, a, b string) int {
	switch t {
	case Integer:
		x, _ := strconv.ParseInt(a, 10, 64)
		y, _ := strconv.ParseInt(b, 10, 64)
		return cmp.Compare(x, y)
	case Double:
		x, _ := strconv.ParseFloat(a, 64)
		y, _ := strconv.ParseFloat(b, 64)
		return cmp.Compare(x, y)
	case Timestamp:
		x, _ := time.Parse(time.RFC3339, a)
		y, _ := time.Parse(time.RFC3339, b)
		return x.Compare(y)
	default:
		return strings.Compare(a, b)
	}
}

// Add sums two numbers of one type, as the decimals that they are written as. Null counts as zero.
func Add(t Type, a, b string) (string, error) {
	if t == Integer {
		x, _ := strconv.ParseInt(a, 10, 64)
		y, _ := strconv.ParseInt(b, 10, 64)
		if sum := x + y; (sum > x) == (y > 0) {
			return strconv.FormatInt(sum, 10), nil
		}
	} else {
		var x, y big.Rat
		x.SetString(cmp.Or(a, "0"))
		y.SetString(cmp.Or(b, "0"))
		if sum, _ := x.Add(&x, &y).Float64(); !math.IsInf(sum, 0) {
			return OfDouble(sum), nil
		}
	}
	return "", fmt.Errorf("the sum is too large for %s", Describe(t))
}

// JSON writes a value as the JSON that suits its type.
func JSON(t Type, canonical string) json.RawMessage {
	switch {
	case canonical == "":
		return json.RawMessage("null")
	case Numeric(t) || t == Boolean:
		return json.RawMessage(canonical)
	}
	quoted, _ := json.Marshal(canonical) // a string always can be
	return quoted
}

// FromJSON reads a value. A number may also come as a string, as Foundry's clients send large ones.
func FromJSON(t Type, raw json.RawMessage) (string, error) {
	var s string
	switch literal := strings.TrimSpace(string(raw)); {
	case literal == "null" || literal == "":
		return "", nil
	case json.Unmarshal(raw, &s) == nil && t != Boolean:
		return Parse(t, s)
	case t == Boolean && (literal == "true" || literal == "false"), Numeric(t) && decimal.MatchString(literal):
		return Parse(t, literal)
	default:
		return "", fmt.Errorf("%s is not %s", text.Shorten(literal, 60), Describe(t))
	}
}
