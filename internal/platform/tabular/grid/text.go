package grid

import (
	"strconv"
	"unicode/utf8"
)

// Cut returns at most the first chars characters of text.
func Cut(text []byte, chars int) string {
	end := 0
	for ; end < len(text) && chars > 0; chars-- {
		_, size := utf8.DecodeRune(text[end:])
		end += size
	}
	return string(text[:end])
}

// Quote shortens and quotes a value for a message.
func Quote(text []byte) string {
	short := Cut(text, 60)
	if len(short) < len(text) {
		short += "…"
	}
	return strconv.Quote(short)
}

// UTF16Length measures UTF-8 text as spreadsheets do.
func UTF16Length[Text string | []byte](text Text) int {
	units := 0
	for i := range len(text) {
		switch b := text[i]; {
		case b >= 0xF0:
			units += 2
		case utf8.RuneStart(b):
			units++
		}
	}
	return units
}
