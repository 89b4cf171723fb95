package delimited

import (
	"bytes"
	"fmt"
	"slices"

	"ambit/internal/platform/tabular/grid"
)

var replacementCharacter = []byte("\uFFFD")

// repairs removes NUL characters, which PostgreSQL cannot store, and notices what a decoder could not read.
type repairs struct {
	decodedFrom string // empty when the text was UTF-8 already

	needed         bool
	nulLine        int
	unreadableLine int
}

// screen looks at a whole window at once, so that clean records cost nothing.
func (r *repairs) screen(window []byte) {
	r.needed = bytes.IndexByte(window, 0) >= 0 || r.isFirstUnreadable(window)
}

func (r *repairs) isFirstUnreadable(text []byte) bool {
	return r.decodedFrom != "" && r.unreadableLine == 0 && bytes.Contains(text, replacementCharacter)
}

func (r *repairs) apply(row *grid.Row) {
	if !r.needed {
		return
	}
	for i, cell := range row.Cells {
		if r.isFirstUnreadable(cell) {
			r.unreadableLine = row.Line
		}
		if bytes.IndexByte(cell, 0) < 0 {
			continue
		}
		row.Cells[i] = slices.DeleteFunc(cell, func(b byte) bool { return b == 0 })
		if r.nulLine == 0 {
			r.nulLine = row.Line
		}
	}
}

func (r *repairs) warnings() []string {
	var warnings []string
	if r.nulLine > 0 {
		warnings = append(warnings, fmt.Sprintf("NUL characters cannot be stored and were removed, first on line %d.", r.nulLine))
	}
	if r.unreadableLine > 0 {
		warnings = append(warnings, fmt.Sprintf("Some characters are not valid in %s and appear as \uFFFD, first on line %d. "+
			"The file may have another encoding.", r.decodedFrom, r.unreadableLine))
	}
	return warnings
}
