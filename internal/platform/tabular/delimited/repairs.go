package delimited

import (
	"bytes"
	"fmt"
	"slices"

	"ambit/internal/platform/tabular/grid"
)

// repairs removes NUL characters, which PostgreSQL cannot store.
type repairs struct {
	needed  bool
	nulLine int
}

// screen looks at a whole window at once, so that clean records cost nothing.
func (r *repairs) screen(window []byte) { r.needed = bytes.IndexByte(window, 0) >= 0 }

func (r *repairs) apply(row *grid.Row) {
	if !r.needed {
		return
	}
	for i, cell := range row.Cells {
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
	if r.nulLine == 0 {
		return nil
	}
	return []string{fmt.Sprintf("NUL characters cannot be stored and were removed, first on line %d.", r.nulLine)}
}
