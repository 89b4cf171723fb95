// Package xlsx streams the rows of Excel workbooks in and out, in bounded memory.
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
