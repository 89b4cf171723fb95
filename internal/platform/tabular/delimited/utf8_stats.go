package delimited

import (
	"io"
	"unicode/utf8"

	"ambit/internal/platform/tabular/grid"
)

// utf8Stats is the evidence for and against a file being UTF-8.
type utf8Stats struct {
	multibyte int // valid characters beyond ASCII
	invalid   int // bytes that are part of no character
	adjacent  int // invalid bytes that follow a non-ASCII byte, as in other scripts

	firstInvalidLine int
	firstInvalidByte byte

	lineEnds int
	previous byte
}

// scanUTF8 reads all of r. Unless it is thorough, which is slower, it only tells whether a byte is invalid.
func scanUTF8(r io.Reader, partial, thorough bool) (utf8Stats, error) {
	var stats utf8Stats
	window := grid.NewWindow(r, windowSize)
	for !window.AtEnd {
		if err := window.Extend(); err != nil {
			return stats, err
		}
		chunk := window.Data
		if !window.AtEnd || partial {
			chunk = withoutCutCharacter(chunk)
		}
		if thorough {
			stats.count(chunk)
		} else if !utf8.Valid(chunk) {
			return utf8Stats{invalid: 1}, nil
		}
		window.Data = window.Data[len(chunk):]
	}
	return stats, nil
}

func withoutCutCharacter(text []byte) []byte {
	for i := len(text) - 1; i >= max(len(text)-utf8.UTFMax, 0); i-- {
		if utf8.RuneStart(text[i]) {
			if !utf8.FullRune(text[i:]) {
				return text[:i]
			}
			break
		}
	}
	return text
}

func (s *utf8Stats) count(text []byte) {
	previous := s.previous
	for i := 0; i < len(text); i++ {
		b := text[i]
		if b >= utf8.RuneSelf {
			if _, size := utf8.DecodeRune(text[i:]); size > 1 {
				s.multibyte++
				i += size - 1
			} else {
				s.countInvalid(b, previous)
			}
		} else if b <= '\r' && (b == '\r' || b == '\n' && previous != '\r') {
			s.lineEnds++
		}
		previous = b
	}
	s.previous = previous
}

func (s *utf8Stats) countInvalid(b, previous byte) {
	if s.invalid == 0 {
		s.firstInvalidLine, s.firstInvalidByte = s.lineEnds+1, b
	}
	s.invalid++
	if previous >= utf8.RuneSelf {
		s.adjacent++
	}
}
