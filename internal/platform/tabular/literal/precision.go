package literal

import (
	"bytes"
	"strconv"
	"unsafe"
)

const (
	// exactDigits is how many significant digits any float64 keeps.
	exactDigits = 15
	// longestNumber bounds the work spent on a run of digits.
	longestNumber = 400
)

func fitsInt64(text []byte, mark byte) bool {
	var buffer [32]byte
	digits, negative := bytes.CutPrefix(AppendInteger(buffer[:0], text, mark), []byte("-"))
	if negative {
		return string(digits) <= "9223372036854775808"
	}
	return string(digits) <= "9223372036854775807"
}

// survivesDouble reports whether the nearest float64 prints as the same digits again.
func survivesDouble(text []byte, mark byte) bool {
	if len(text) > longestNumber {
		return false
	}
	var plainBuffer, writtenBuffer, printBuffer, printedBuffer [40]byte
	plain := AppendDouble(plainBuffer[:0], text, mark)
	value, err := ParseFloat(plain)
	if err != nil {
		return false
	}
	written := appendSignificant(writtenBuffer[:0], plain)
	if value == 0 {
		return len(written) == 0
	}
	// Programs print either the shortest digits that identify the value, or a fixed number of them.
	for _, precision := range [...]int{-1, len(written) - 1} {
		printed := strconv.AppendFloat(printBuffer[:0], value, 'e', precision, 64)
		if bytes.Equal(written, appendSignificant(printedBuffer[:0], printed)) {
			return true
		}
	}
	return false
}

// ParseFloat is strconv.ParseFloat without a copy of text, which strconv never retains.
func ParseFloat(text []byte) (float64, error) {
	return strconv.ParseFloat(unsafe.String(unsafe.SliceData(text), len(text)), 64)
}

// appendSignificant appends the mantissa's digits, without leading and trailing zeros.
func appendSignificant(dst, number []byte) []byte {
	for _, b := range number {
		if b == 'e' || b == 'E' {
			break
		}
		if isDigit(b) && (b != '0' || len(dst) > 0) {
			dst = append(dst, b)
		}
	}
	for len(dst) > 0 && dst[len(dst)-1] == '0' {
		dst = dst[:len(dst)-1]
	}
	return dst
}
