package tabular

import (
	"bytes"
	"context"
	"errors"
	"io"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/tabular/literal"
)

const (
	// maxTitleRows is how many filled rows may stand above a detected header.
	maxTitleRows = 30
	shapedRows   = maxTitleRows + 20
)

// rowShape is what header detection needs to know of a filled row.
type rowShape struct {
	line      int
	cells     int // as written, empty ones included
	extent    int // up to the last filled cell
	filled    int
	values    int  // cells that look like data rather than names
	afterGap  bool // an empty row comes just before
	isComment bool // it starts with #
}

func (s rowShape) looksLikeNames() bool { return 2*s.values < s.filled }

// detectHeaderRow takes the first filled row, unless it and its neighbours are a title.
func (t *Table) detectHeaderRow(ctx context.Context) error {
	shapes, err := readShapes(t.source.Rows(ctx))
	if _, isFault := errors.AsType[*Error](err); isFault {
		// The full pass reports it, unless an earlier line is wrong too.
		err = nil
	}
	if err != nil || len(shapes) == 0 {
		return err
	}
	// The last match wins, since a title of several parts can itself look like a small table.
	header := 0
	for i := 1; i < min(len(shapes), maxTitleRows+1); i++ {
		if startsTable(shapes[:i], shapes[i], shapes[i+1:]) {
			header = i
		}
	}
	t.HeaderRow = shapes[header].line
	if err := t.joinHeader(ctx, t.HeaderRow, t.HeaderRow-1); err != nil {
		return err
	}
	if header > 0 && (t.joinedNames == nil || t.HeaderRow > shapes[0].line+1) {
		t.warnf("The header was found on %s %d; what stands above it was skipped as a title.", t.lineWord(), t.HeaderRow)
	}
	if !shapes[header].looksLikeNames() {
		t.warnf("The header on %s %d looks like data. If the file has no header, say so to keep that row.", t.lineWord(), t.HeaderRow)
	}
	return nil
}

// readShapes describes the first filled rows. With an error, it returns those that came before.
func readShapes(rows grid.Reader) ([]rowShape, error) {
	var shapes []rowShape
	afterGap := false
	for len(shapes) < shapedRows {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return shapes, err
		}
		shape := rowShape{line: row.Line, cells: len(row.Cells), extent: row.Extent(), afterGap: afterGap}
		if afterGap = shape.extent == 0; afterGap {
			continue
		}
		shape.isComment = bytes.HasPrefix(row.Cells[0], []byte("#"))
		for _, cell := range row.Cells {
			if len(cell) > 0 {
				shape.filled++
			}
			if looksLikeData(cell) {
				shape.values++
			}
		}
		shapes = append(shapes, shape)
	}
	return shapes, nil
}

// looksLikeData excepts years, which often name columns.
func looksLikeData(cell []byte) bool {
	isYear := len(cell) == 4 && string(cell) >= "1800" && string(cell) <= "2199"
	return !isYear && literal.IsValue(cell)
}

// startsTable reports whether row is a header, and all that stands above it a title.
func startsTable(above []rowShape, row rowShape, below []rowShape) bool {
	title := rowShape{isComment: true}
	for _, s := range above {
		title.extent, title.filled = max(title.extent, s.extent), max(title.filled, s.filled)
		title.values, title.isComment = title.values+s.values, title.isComment && s.isComment
	}
	holdsMoreData := mostly(below, func(s rowShape) bool { return s.values > row.values })
	isWider := mostly(below, func(s rowShape) bool { return s.cells > title.extent })
	switch {
	case title.filled == 1 && row.filled == 1:
		// In a single column, only a change from names to data shows where the table starts.
		return title.values == 0 && holdsMoreData && (row.afterGap || title.isComment) && !row.isComment
	case row.filled <= title.filled || row.extent <= title.extent:
		return false
	case title.filled == 1 && (row.afterGap || len(below) == 0 && len(above) == 1):
		return row.looksLikeNames() || isWider
	case title.filled == 1:
		return isWider && (row.looksLikeNames() || above[0].cells < row.extent)
	}
	// Several cells on a row may just as well be a header with blanks, or with too few names.
	return row.looksLikeNames() && isWider && (row.afterGap || 2*title.filled <= row.filled && holdsMoreData)
}

func mostly(rows []rowShape, holds func(rowShape) bool) bool {
	count := 0
	for _, s := range rows {
		if holds(s) {
			count++
		}
	}
	return 2*count > len(rows)
}

// readHeader consumes the header and returns its cells, or nil when the table has none.
func (t *Table) readHeader(rows grid.Reader, partial bool) ([]string, error) {
	if t.HeaderRow == NoHeader {
		return nil, nil
	}
	row, err := nextFilled(rows, t.HeaderRow-1)
	if err != nil {
		return nil, err
	}
	if row == nil {
		return nil, t.emptyError(partial)
	}
	t.HeaderRow = row.Line
	header := t.joinedNames
	if header == nil {
		header = namesIn(row)
	}
	for _, name := range header {
		t.LongestCell = max(t.LongestCell, grid.UTF16Length(name))
	}
	return header, nil
}

func namesIn(row *grid.Row) []string {
	names := make([]string, len(row.Cells))
	for i, cell := range row.Cells {
		names[i] = trimName(string(cell))
	}
	return names
}
