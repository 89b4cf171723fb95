// Package xlsx streams the rows of Excel workbooks in and out, in bounded memory. It uses no database.
package xlsx

import "strconv"

// appendReference appends a name such as AB12. Columns count from 0 and rows from 1.
func appendReference(dst []byte, column, row int) []byte {
	return strconv.AppendInt(appendColumnLetters(dst, column), int64(row), 10)
}

func appendColumnLetters(dst []byte, column int) []byte {
	if column >= 26 {
		dst = appendColumnLetters(dst, column/26-1)
	}
	return append(dst, byte('A'+column%26))
}

// columnOf returns the column of a name such as AB12, counted from 0.
func columnOf(reference []byte) (column int, ok bool) {
	const maxLetters = 3
	letters := 0
	for ; letters < len(reference) && (reference[letters]|0x20)-'a' < 26; letters++ {
		column = 26*column + int((reference[letters]|0x20)-'a') + 1
	}
	return column - 1, letters > 0 && letters <= maxLetters
}

// parseIndex reads the number of a row, a style or a shared string.
func parseIndex(digits []byte) (index int, ok bool) {
	const maxDigits = 9
	for _, b := range digits {
		if b-'0' > 9 {
			return 0, false
		}
		index = 10*index + int(b-'0')
	}
	return index, len(digits) > 0 && len(digits) <= maxDigits
}
