package text

import (
	"strings"
	"sync"
	"unicode"
)

func inWord(r rune) bool { return unicode.In(r, unicode.L, unicode.M, unicode.N) }

// standsAlone reports whether r is in a script that has no spaces between words, where each character counts as one.
func standsAlone(r rune) bool {
	return inWord(r) && (r == 'ー' || unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Thai, unicode.Lao,
		unicode.Khmer, unicode.Myanmar, unicode.Tibetan))
}

// Terms folds a query and splits it into terms. A term is one word, or several with spaces put between them where the script
// has none.
func Terms(query string) []string {
	// Cherokee alone folds to capitals.
	terms := strings.FieldsFunc(strings.ToLower(Fold(query)), func(r rune) bool { return !inWord(r) })
	for i, term := range terms {
		var spaced strings.Builder
		for _, r := range term {
			if standsAlone(r) {
				spaced.WriteString(" " + string(r) + " ")
			} else {
				spaced.WriteRune(r)
			}
		}
		terms[i] = strings.Join(strings.Fields(spaced.String()), " ")
	}
	return terms
}

// Patterns are regular expressions that split text as Terms does.
type Patterns struct {
	// Alone matches a character that is a word by itself, and Gap what lies between words.
	Alone, Gap string
}

// WordPatterns spells out every character, since a database's own classes depend on its locale.
var WordPatterns = sync.OnceValue(func() Patterns {
	return Patterns{Alone: "[" + ranges(standsAlone) + "]", Gap: "[^" + ranges(inWord) + "]+"}
})

func ranges(has func(rune) bool) string {
	var class strings.Builder
	for r := rune(0); r <= unicode.MaxRune; r++ {
		if !has(r) {
			continue
		}
		first := r
		for has(r + 1) {
			r++
		}
		class.WriteString(string(first) + "-" + string(r))
	}
	return class.String()
}
