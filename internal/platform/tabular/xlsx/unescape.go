package xlsx

import (
	"bytes"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// appendCharacterData decodes XML text: its entities, and its line ends, which all mean a line feed.
func appendCharacterData(dst, text []byte) []byte {
	if bytes.IndexByte(text, '&') < 0 && bytes.IndexByte(text, '\r') < 0 {
		return append(dst, text...)
	}
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case b == '&':
			r, length := leadingEntity(text[i:])
			dst = utf8.AppendRune(dst, r)
			i += length - 1
		case b != '\r':
			dst = append(dst, b)
		case i+1 == len(text) || text[i+1] != '\n':
			dst = append(dst, '\n')
		}
	}
	return dst
}

var namedEntities = map[string]rune{"amp": '&', "lt": '<', "gt": '>', "quot": '"', "apos": '\''}

// leadingEntity takes an ampersand that starts no known entity for itself.
func leadingEntity(text []byte) (r rune, length int) {
	const longest = 16
	name, _, found := bytes.Cut(text[1:min(len(text), longest)], []byte(";"))
	if !found {
		return '&', 1
	}
	if r, isNamed := namedEntities[string(name)]; isNamed {
		return r, len(name) + 2
	}
	if digits, isNumbered := bytes.CutPrefix(name, []byte("#")); isNumbered {
		base := 10
		if hex, isHex := bytes.CutPrefix(digits, []byte("x")); isHex {
			digits, base = hex, 16
		}
		if code, err := strconv.ParseUint(string(digits), base, 31); err == nil {
			return rune(code), len(name) + 2
		}
	}
	return '&', 1
}

// decodeUnitEscapes decodes buffer[start:] in place, since no character is longer than its escape.
func decodeUnitEscapes(buffer []byte, start int) []byte {
	text := buffer[start:]
	if !bytes.Contains(text, []byte("_x")) {
		return buffer
	}
	decoded := buffer[:start]
	for len(text) > 0 {
		r, isEscape := leadingUnitEscape(text)
		if !isEscape {
			decoded, text = append(decoded, text[0]), text[1:]
			continue
		}
		text = text[unitEscapeLength:]
		if low, ok := leadingUnitEscape(text); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
			r, text = utf16.DecodeRune(r, low), text[unitEscapeLength:]
		}
		decoded = utf8.AppendRune(decoded, r)
	}
	return decoded
}
