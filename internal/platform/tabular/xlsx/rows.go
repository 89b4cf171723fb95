package xlsx

import (
	"context"
	"errors"
	"fmt"
	"io"

	"ambit/internal/platform/tabular/grid"
)

// Rows reads the sheet from its first row. A run of missing rows is given as one empty row.
func (s *Sheet) Rows(ctx context.Context) grid.Reader {
	r := &rowReader{book: s.book}
	r.tags, r.openErr = s.book.parts.open(ctx, s.part)
	return r
}

type rowReader struct {
	book    *Workbook
	tags    *tokenizer
	openErr error

	row    grid.Row
	inRow  bool   // the row's start tag has been read, and its cells are still to come
	text   []byte // the row's cells, one after the other
	ends   []int  // of each cell in text
	total  int    // of all rows' text, which shared strings can make far larger than the file
	stored []byte // the current cell's value as written

	// The first cell of each kind, such as B7.
	firstError, firstUncalculated, firstRepaired string
}

func (r *rowReader) Next() (*grid.Row, error) {
	if r.openErr != nil {
		return nil, explain(r.openErr)
	}
	if !r.inRow {
		previous := r.row.Line
		if err := r.startRow(); errors.Is(err, io.EOF) {
			return nil, io.EOF
		} else if err != nil {
			return nil, explain(err)
		}
		if r.row.Line > previous+1 {
			return &grid.Row{Line: previous + 1}, nil
		}
	}
	if err := r.readCells(); err != nil {
		return nil, explain(err)
	}
	return &r.row, nil
}

// startRow reads on to the end of the part after the last row, so that its checksum is verified.
func (r *rowReader) startRow() error {
	const rowDepth = 3 // worksheet, sheetData, row
	for !r.tags.opens("row") || r.tags.depth != rowDepth {
		if err := r.tags.next(); err != nil {
			return err
		}
	}
	line := r.row.Line + 1
	if written := r.tags.attribute("r"); written != "" {
		var ok bool
		if line, ok = parseIndex([]byte(written)); !ok || line <= r.row.Line {
			return errMalformed
		}
	}
	r.row.Line, r.inRow = line, true
	return nil
}

func (r *rowReader) readCells() error {
	r.text, r.ends, r.row.Numeric, r.inRow = r.text[:0], r.ends[:0], r.row.Numeric[:0], false
	for column := -1; !r.tags.closes("row"); {
		if err := r.tags.next(); err != nil {
			return err
		}
		if !r.tags.opens("c") {
			continue
		}
		c, err := r.startCell(column + 1)
		if err != nil {
			return err
		}
		column = c.column
		if err := r.addCell(c); err != nil {
			return err
		}
	}
	if r.total += len(r.text); r.total > grid.MaxUnpackedBytes {
		return errUnpacksTooLarge
	}
	r.row.Cells = r.row.Cells[:0]
	start := 0
	for _, end := range r.ends {
		r.row.Cells = append(r.row.Cells, r.text[start:end])
		start = end
	}
	return nil
}

// addCell ignores a cell without a value, so that formatting alone never widens the table.
func (r *rowReader) addCell(c cell) error {
	start := len(r.text)
	isNumeric, err := r.readValue(c)
	switch {
	case errors.Is(err, errTokenTooLong) || len(r.text)-start > grid.MaxCellBytes:
		return grid.CellTooLong("Row", r.row.Line, c.column+1)
	case err != nil || len(r.text) == start:
		return err
	case c.column >= grid.MaxColumns:
		return grid.TooManyColumns("Row", r.row.Line)
	case len(r.text) > grid.MaxRowBytes:
		return grid.RowTooLong("Row", r.row.Line)
	case c.column < len(r.ends):
		return errMalformed
	}
	for len(r.ends) < c.column {
		r.ends, r.row.Numeric = append(r.ends, start), append(r.row.Numeric, false)
	}
	r.ends, r.row.Numeric = append(r.ends, len(r.text)), append(r.row.Numeric, isNumeric)
	return nil
}

func (r *rowReader) noteFirst(first *string, c cell) {
	if *first == "" {
		*first = string(appendReference(nil, c.column, r.row.Line))
	}
}

func (r *rowReader) Warnings() []string {
	var warnings []string
	warn := func(fact, first string) {
		if first != "" {
			warnings = append(warnings, fmt.Sprintf("%s, first in cell %s.", fact, first))
		}
	}
	warn("Errors such as #N/A were kept as text", r.firstError)
	warn("Formulas whose result was not saved with the workbook were read as empty", r.firstUncalculated)
	warn("NUL characters were removed and invalid characters replaced", r.firstRepaired)
	return warnings
}
