package xlsx

import (
	"fmt"
	"strconv"
	"unicode/utf8"
)

// Characters that XML forbids are written as _x001F_, by their UTF-16 code unit.
const unitEscapeLength = len("_x0000_")

// leadingUnitEscape decodes the escape with which text starts, if any.
func leadingUnitEscape[Text string | []byte](text Text) (unit rune, ok bool) {
	if len(text) < unitEscapeLength || text[0] != '_' || text[1] != 'x' || text[6] != '_' {
		return 0, false
	}
	value, err := strconv.ParseUint(string(text[2:6]), 16, 16)
	return rune(value), err == nil
}

func appendEscaped(dst []byte, text string) []byte {
	for i, r := range text {
		switch {
		case r == '<' || r == '>' || r == '&' || r == '\r':
			dst = fmt.Appendf(dst, "&#%d;", r)
		case isForbiddenInXML(r) || r == '_' && wouldReadAsEscape(text[i:]):
			dst = fmt.Appendf(dst, "_x%04X_", r)
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return dst
}

func isForbiddenInXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
}

// wouldReadAsEscape allows for the closing underscore coming from the next character's escape.
func wouldReadAsEscape(text string) bool {
	if len(text) < unitEscapeLength {
		return false
	}
	next, _ := utf8.DecodeRuneInString(text[6:])
	_, isEscape := leadingUnitEscape(text[:6] + "_")
	return isEscape && (next == '_' || isForbiddenInXML(next))
}
