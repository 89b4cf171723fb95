package literal

import (
	"bytes"
	"unicode/utf8"
)

// Trim removes the white space around a value, no-break spaces included.
func Trim(text []byte) []byte {
	if len(text) > 0 && isVisibleASCII(text[0]) && isVisibleASCII(text[len(text)-1]) {
		return text
	}
	return bytes.TrimSpace(text)
}

// IsValue reports whether text could be a number, a date or a boolean.
func IsValue(text []byte) bool {
	text = Trim(text)
	var moment Moment
	_, isBoolean := ParseBoolean(text)
	return isBoolean || IsNumber(text) || moment.Parse(text)
}

// ParseBoolean accepts true and false in any letter case.
func ParseBoolean(text []byte) (value, ok bool) {
	if equalFold(text, "true") {
		return true, true
	}
	return false, equalFold(text, "false")
}

func isVisibleASCII(b byte) bool { return b > ' ' && b < utf8.RuneSelf }

func isDigit(b byte) bool { return b-'0' <= 9 }

func isLetter(b byte) bool { return (b|0x20)-'a' < 26 }

func skipDigits(text []byte, at int) int {
	for at < len(text) && isDigit(text[at]) {
		at++
	}
	return at
}

func hasPrefix(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}

// equalFold compares text with a word in lower-case ASCII letters.
func equalFold(text []byte, word string) bool {
	if len(text) != len(word) {
		return false
	}
	for i, b := range text {
		if b|0x20 != word[i] {
			return false
		}
	}
	return true
}
