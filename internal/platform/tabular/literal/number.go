// Package literal recognises numbers, dates and booleans as people write them, without allocating. It uses no database.
package literal

import "bytes"

// NumberForm says what a text is when read with one decimal mark. Zero means that it is no number.
type NumberForm uint8

const (
	// FitsInteger means that an int64 holds the value.
	FitsInteger NumberForm = 1 << iota
	// FitsDouble means that a float64 keeps every digit.
	FitsDouble
	// HasFraction means a decimal mark or a signed exponent, which codes do not have.
	HasFraction
	// HasMark means that a point or a comma occurs.
	HasMark
	// MayBeCode marks forms such as 12E3, +4930123 and 555 123 456, which alone prove no number.
	MayBeCode
	// IsNegative means a minus sign before a value other than zero, which codes do not have either.
	IsNegative
)

const typographicMinus = "−"

// IsNumber reports whether text is a number with either decimal mark.
func IsNumber(text []byte) bool { return ScanNumber(text, '.')|ScanNumber(text, ',') != 0 }

// ScanNumber reads text with the given decimal mark, '.' or ','.
func ScanNumber(text []byte, mark byte) NumberForm {
	var form NumberForm
	start := signLength(text)
	at := skipDigits(text, start)
	whole := at - start
	if whole > 1 && text[start] == '0' {
		return 0
	}
	if at < len(text) && text[at] != mark && whole >= 1 && whole <= 3 && text[start] != '0' {
		var groups int
		at, groups, form = scanGroups(text, at, mark)
		whole += 3 * groups
	}
	isZero := whole == 0 || text[start] == '0'
	fraction := text[:0]
	if at < len(text) && text[at] == mark {
		end := skipDigits(text, at+1)
		if fraction, at = text[at+1:end], end; len(fraction) == 0 {
			return 0
		}
		form = HasFraction | HasMark
	}
	digits := whole + len(fraction)
	switch {
	case digits == 0:
		return 0
	case at < len(text):
		return scanExponent(text, at, mark, form, digits, isZero)
	case len(fraction) == 0 && start > 0 && (text[0] == '+' || isZero):
		form |= MayBeCode
	}
	if start > 0 && text[0] != '+' && !isZero {
		form |= IsNegative
	}
	if allZeros(fraction) && (whole <= 18 || whole == 19 && fitsInt64(text, mark)) {
		form |= FitsInteger
	}
	isLongCode := len(fraction) == 0 && form&FitsInteger == 0
	if digits <= exactDigits || !isLongCode && survivesDouble(text, mark) {
		form |= FitsDouble
	}
	if form&(FitsInteger|FitsDouble) == 0 {
		return 0
	}
	return form
}

// scanGroups passes groups of three digits that all follow the same thousands mark.
func scanGroups(text []byte, at int, mark byte) (end, groups int, form NumberForm) {
	separator := thousandsMark(text[at:], mark)
	for separator != "" && hasPrefix(text[at:], separator) && skipDigits(text, at+len(separator)) == at+len(separator)+3 {
		at += len(separator) + 3
		groups++
	}
	if groups > 0 && (separator == "." || separator == ",") {
		form = HasMark
	}
	// Telephone numbers and IP addresses are grouped like this too.
	if groups > 0 && separator == " " || groups == 3 && separator == "." {
		form |= MayBeCode
	}
	return at, groups, form
}

func thousandsMark(text []byte, mark byte) string {
	for _, separator := range [...]string{",", ".", " ", "'", "\u00A0", "\u202F", "’"} {
		if separator[0] != mark && hasPrefix(text, separator) {
			return separator
		}
	}
	return ""
}

func scanExponent(text []byte, at int, mark byte, form NumberForm, digits int, isZero bool) NumberForm {
	if text[at] != 'e' && text[at] != 'E' {
		return 0
	}
	at++
	if at < len(text) && (text[at] == '+' || text[at] == '-') {
		form |= HasFraction
		at++
	}
	length := len(text) - at
	if length < 1 || length > 3 || skipDigits(text, at) < len(text) {
		return 0
	}
	if form&HasFraction == 0 {
		if isZero {
			return 0
		}
		form |= MayBeCode
	}
	if (digits > exactDigits || length == 3) && !survivesDouble(text, mark) {
		return 0
	}
	return form | FitsDouble
}

// AppendDouble appends a number that ScanNumber accepted, with a decimal point, no thousands marks
// and no zeros at the end of a plain fraction.
func AppendDouble(dst, text []byte, mark byte) []byte {
	start := signLength(text)
	if text[len(text)-1] == '0' {
		if point := bytes.IndexByte(text, mark); point > start && skipDigits(text, point+1) == len(text) {
			if text = bytes.TrimRight(text, "0"); len(text) == point+1 {
				text = text[:point]
			}
		}
	}
	if start > 0 && text[0] != '+' {
		dst = append(dst, '-')
	}
	if text[start] == mark {
		dst = append(dst, '0')
	}
	for _, b := range text[start:] {
		switch {
		case b == mark:
			dst = append(dst, '.')
		case isDigit(b) || b == 'e' || b == 'E' || b == '+' || b == '-':
			dst = append(dst, b)
		}
	}
	return dst
}

// AppendInteger appends a number that fits an integer, in plain decimal.
func AppendInteger(dst, text []byte, mark byte) []byte {
	if skipDigits(text, 0) == len(text) {
		return append(dst, text...)
	}
	start := len(dst)
	dst = AppendDouble(dst, text, mark)
	if point := bytes.IndexByte(dst[start:], '.'); point >= 0 {
		dst = dst[:start+point]
	}
	if string(dst[start:]) == "-0" {
		return append(dst[:start], '0')
	}
	return dst
}

func signLength(text []byte) int {
	switch {
	case len(text) == 0 || isDigit(text[0]):
		return 0
	case text[0] == '-' || text[0] == '+':
		return 1
	case hasPrefix(text, typographicMinus):
		return len(typographicMinus)
	}
	return 0
}

func allZeros(digits []byte) bool {
	for _, b := range digits {
		if b != '0' {
			return false
		}
	}
	return true
}
