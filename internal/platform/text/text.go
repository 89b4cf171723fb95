// Package text checks and compares what users type. It uses no database.
package text

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"ambit/internal/platform/fault"
)

// MaxName is the most characters in a name.
const MaxName = 200

// Fold gives the form in which texts are compared, so that letter case and the
// way an accent or a full-width letter was typed make no difference.
func Fold(s string) string {
	// A Turkish İ folds to an i with a second dot.
	return strings.ReplaceAll(norm.NFKC.String(cases.Fold().String(norm.NFKC.String(Sanitize(s)))), "i\u0307", "i")
}

// FoldEmail is Fold for an email address.
// Its domain is compared by IDNA, to which bücher.de and xn--bcher-kva.de are the same, and
// straße.de and strasse.de are not.
func FoldEmail(address string) string {
	at := strings.LastIndex(address, "@") + 1
	domain, err := idna.Lookup.ToUnicode(Sanitize(address[at:]))
	if at == 0 || err != nil {
		return Fold(address)
	}
	return Fold(address[:at]) + domain
}

// Sanitize replaces what PostgreSQL cannot hold with a control character, which is in no name and so matches none.
func Sanitize(s string) string {
	const substitute = "\x1a"
	return strings.ReplaceAll(strings.ToValidUTF8(s, substitute), "\x00", substitute)
}

// Storable reports whether PostgreSQL can hold s.
func Storable(s string) bool { return utf8.ValidString(s) && !strings.ContainsRune(s, 0) }

// Blank reports whether s shows nothing.
func Blank(s string) bool {
	return strings.IndexFunc(s, func(r rune) bool {
		return !unicode.IsSpace(r) && !ignorable(r)
	}) < 0
}

// Field describes an input for its error messages.
type Field struct {
	// Key is the input's name in forms and JSON; Label is what a person calls it.
	Key, Label string
	Max        int
	Optional   bool
	Multiline  bool
}

// Check refuses text that is missing, too long or holds control characters.
func (f Field) Check(s string) *fault.Error {
	isControl := func(r rune) bool {
		return unicode.IsControl(r) && (!f.Multiline || !strings.ContainsRune("\n\r\t", r))
	}
	switch length := utf8.RuneCountInString(s); {
	case !utf8.ValidString(s):
		return fault.InvalidField(f.Key, "The %s is not valid UTF-8 text.", f.Label)
	case !f.Optional && Blank(s):
		return fault.InvalidField(f.Key, "The %s is empty.", f.Label)
	case length > f.Max:
		return fault.InvalidField(f.Key, "The %s has %d characters, and the limit is %d.", f.Label, length, f.Max)
	case strings.ContainsFunc(s, isControl):
		return fault.InvalidField(f.Key, "The %s contains a control character. Remove it and try again.", f.Label)
	}
	return nil
}

// Clean trims s and checks it.
func (f Field) Clean(s string) (string, error) {
	s = strings.TrimSpace(s)
	if err := f.Check(s); err != nil {
		return "", err
	}
	return s, nil
}

// Name cleans a name that must work as one segment of a path or address.
func Name(key, label, s string) (string, error) {
	name, err := Field{Key: key, Label: label, Max: MaxName}.Clean(s)
	switch {
	case err != nil:
		return "", err
	case strings.Contains(name, "/"):
		return "", fault.InvalidField(key, "The %s cannot contain a slash.", label)
	case name == "." || name == "..":
		return "", fault.InvalidField(key, "The %s cannot be “%s”.", label, name)
	case strings.ContainsFunc(name, func(r rune) bool { return unicode.Is(unicode.Bidi_Control, r) }):
		return "", fault.InvalidField(key, "The %s contains an invisible character that changes the direction of text.", label)
	}
	if stray, found := strayInvisible(name); found {
		return "", fault.InvalidField(key,
			"The %s contains an invisible character (%U). Type it again instead of pasting it.", label, stray)
	}
	return norm.NFC.String(name), nil
}

// Shorten cuts s to at most limit characters, and marks the cut.
func Shorten(s string, limit int) string {
	seen := 0
	for at := range s {
		if seen == limit {
			return s[:at] + "…"
		}
		seen++
	}
	return s
}

// COUNT
// List joins words as in "a, b and c".
func List(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " " + conjunction + " " + words[last]
}

// WithoutAccents drops the marks above and below letters.
func WithoutAccents(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFKD.String(s))
}

// Capital starts one of our own sentences or words with a capital letter.
func Capital(s string) string {
	if s == "" {
		return ""
	}
	return strings.ToUpper(s[:1]) + s[1:]
}

// Number groups a whole number's digits in threes.
func Number[N int | int64](n N) string { return Grouped(strconv.FormatInt(int64(n), 10)) }

// Grouped puts commas in the whole part of a number.
func Grouped(number string) string {
	digits := strings.TrimPrefix(number, "-")
	sign, whole := len(number)-len(digits), len(digits)-len(strings.TrimLeft(digits, "0123456789"))
	for at := whole - 3; at > 0; at -= 3 {
		number = number[:sign+at] + "," + number[sign+at:]
	}
	return number
}

// Count is "1 row" or "2,000 rows".
func Count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// If chooses between two wordings.
func If[Words ~string](condition bool, yes, no Words) Words {
	if condition {
		return yes
	}
	return no
}
