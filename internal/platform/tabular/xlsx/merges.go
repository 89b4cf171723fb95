package xlsx

import (
	"bytes"
	"context"
	"errors"
	"io"

	"ambit/internal/platform/tabular/grid"
)

// Merge is a range of merged cells. Its First and Last columns count from 0.
type Merge struct{ First, Last, Rows int }

// MergesFrom returns the merged cells that start in a row. They are listed after the rows, so it reads the whole sheet.
func (s *Sheet) MergesFrom(ctx context.Context, row int) ([]Merge, error) {
	var merges []Merge
	tags, err := s.book.parts.open(ctx, s.part)
	for ; err == nil && len(merges) < grid.MaxColumns; err = tags.next() {
		if !tags.opens("mergeCell") {
			continue
		}
		from, to, _ := bytes.Cut([]byte(tags.attribute("ref")), []byte(":"))
		first, hasFirst := columnOf(from)
		last, hasLast := columnOf(to)
		if hasFirst && hasLast && rowOf(from) == row {
			merges = append(merges, Merge{first, last, rowOf(to) - row + 1})
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, explain(err)
	}
	return merges, nil
}

// rowOf returns the row of a name such as AB12.
func rowOf(reference []byte) int {
	row, _ := parseIndex(bytes.TrimLeftFunc(reference, func(r rune) bool { return r > '9' }))
	return row
}
