package text

import "unicode"

const (
	nonJoiner          = '\u200c'
	joiner             = '\u200d'
	mongolianSeparator = '\u180e'
	brailleBlank       = '\u2800'
	keycap             = '\u20e3'
	blackFlag          = '\U0001f3f4'
	firstTag, lastTag  = '\U000e0020', '\U000e007f'
)

func ignorable(r rune) bool {
	return unicode.In(r, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)
}

func invisible(r rune) bool {
	return (ignorable(r) && !unicode.Is(unicode.Prepended_Concatenation_Mark, r)) || r == brailleBlank ||
		unicode.In(r, unicode.Zl, unicode.Zp)
}

// strayInvisible finds a character that shows nothing and shapes nothing, and so would only make a lookalike of another text.
func strayInvisible(s string) (stray rune, found bool) {
	runes := append([]rune(s), ' ')
	base, previous := ' ', ' '
	for i, r := range runes {
		switch {
		case invisible(r):
			if !shapes(r, base, previous, runes[i+1]) {
				return r, true
			}
		case !unicode.IsMark(r):
			base = r
		}
		previous = r
	}
	return 0, false
}

// shapes reports whether an invisible character can change how its neighbours are drawn.
// base is the last letter or symbol before it.
func shapes(r, base, previous, next rune) bool {
	alphabetic := base <= unicode.MaxASCII || unicode.In(base, unicode.Latin, unicode.Greek, unicode.Cyrillic)
	switch {
	case r == joiner && isPictograph(base):
		return isPictograph(next)
	case r == joiner || r == nonJoiner || r == mongolianSeparator:
		return r != previous && !alphabetic &&
			!unicode.In(base, unicode.Common, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul)
	case unicode.Is(unicode.Variation_Selector, r):
		return !invisible(previous) && (!alphabetic || next == keycap)
	}
	return r >= firstTag && r <= lastTag && base == blackFlag
}

// isPictograph counts unassigned characters too, since emoji are added faster than Go's tables.
func isPictograph(r rune) bool {
	return r > unicode.MaxASCII && (unicode.IsSymbol(r) || (!unicode.IsGraphic(r) && !invisible(r)))
}
