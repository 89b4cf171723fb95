package literal

import (
	"bytes"
	"unicode"
	"unicode/utf8"
)

// CutAmount reduces an amount such as $5, (5), 5- or 5% to a plain number and its unit, which is 0 if it has none.
// It returns any other text as it is.
func CutAmount(text []byte) (number []byte, unit rune, ok bool) {
	if len(text) == 0 || isDigit(text[0]) && isDigit(text[len(text)-1]) {
		return text, 0, false
	}
	number, negative := text, false
	for peeling := true; peeling; number = Trim(number) {
		first, firstSize := utf8.DecodeRune(number)
		last, lastSize := utf8.DecodeLastRune(number)
		switch {
		case !negative && first == '(' && last == ')':
			number, negative, ok = number[1:len(number)-1], true, true
		case !negative && (first == '-' || first == '−'):
			number, negative = number[firstSize:], true
		case !negative && last == '-':
			number, negative, ok = number[:len(number)-1], true, true
		case unit == 0 && (first == '%' || unicode.Is(unicode.Sc, first)):
			number, unit, ok = number[firstSize:], first, true
		case unit == 0 && (last == '%' || unicode.Is(unicode.Sc, last)):
			number, unit, ok = number[:len(number)-lastSize], last, true
		default:
			peeling = false
		}
	}
	if !ok || bytes.ContainsAny(number, "eE+-−") || !IsNumber(number) {
		return text, 0, false
	}
	if negative {
		number = append([]byte("-"), number...)
	}
	return number, unit, true
}
