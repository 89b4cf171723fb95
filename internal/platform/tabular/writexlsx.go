package tabular

import (
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/tabular/xlsx"
	"ambit/internal/platform/value"
)

// Excel's limits.
const (
	maxSheetRows    = 1 << 20
	maxSheetColumns = 1 << 14
	maxSheetDigits  = 15
	// Excel reads numbers closer to zero than this as zero.
	smallestSheetNumber = 0x1p-1022
)

// xlsxEncoder chooses each cell's type, and starts a new sheet when one is full.
type xlsxEncoder struct {
	book         *xlsx.Writer
	columns      []value.Column
	rowsPerSheet int // the header included
	written      int
}

func newXLSXEncoder(out io.Writer, columns []value.Column, rowsPerSheet int) (*xlsxEncoder, error) {
	if len(columns) > maxSheetColumns {
		return nil, grid.TooLargef(0, "The table has more than Excel's limit of 16,384 columns; export it as CSV or JSON.")
	}
	for i, column := range columns {
		if isTooLongForSheet(column.Name) {
			return nil, grid.TooLargef(0,
				"The name of column %d is longer than Excel's limit of 32,767 characters per cell; export the table as CSV or JSON.", i+1)
		}
	}
	book, err := xlsx.NewWriter(out)
	if err != nil {
		return nil, err
	}
	return &xlsxEncoder{book: book, columns: columns, rowsPerSheet: rowsPerSheet}, nil
}

// startSheet fits the columns to the first row, since their widths must come before any.
func (e *xlsxEncoder) startSheet(first []string) error {
	// A date or a number in too narrow a column shows as ####.
	widths := make([]int, len(e.columns))
	for i, column := range e.columns {
		widths[i] = min(max(len(column.Name)+2, len(first[i])+2, 16), 50)
		if column.Type == value.Timestamp {
			widths[i] = max(widths[i], 20)
		}
	}
	if err := e.book.StartSheet(widths); err != nil {
		return err
	}
	for i, column := range e.columns {
		e.book.Text(i, column.Name, xlsx.HeaderText)
	}
	return e.book.EndRow()
}

func (e *xlsxEncoder) writeRow(cells []string) error {
	if e.written%(e.rowsPerSheet-1) == 0 {
		if err := e.startSheet(cells); err != nil {
			return err
		}
	}
	e.written++
	for i, cell := range cells {
		switch {
		case isTooLongForSheet(cell):
			return grid.TooLargef(e.written, "Row %d, column %s, is longer than Excel's limit of 32,767 characters per cell; "+
				"export the table as CSV or JSON.", e.written, quoteName(e.columns[i].Name))
		case cell == "" || e.writeTyped(i, cell):
		case looksLikeFormula(cell):
			e.book.Text(i, cell, xlsx.GuardedText)
		default:
			e.book.Text(i, cell, xlsx.PlainText)
		}
	}
	return e.book.EndRow()
}

// writeTyped declines a value that a spreadsheet could not hold in the column's type.
func (e *xlsxEncoder) writeTyped(column int, cell string) bool {
	switch e.columns[column].Type {
	case value.Integer:
		if isPlainNumber(cell) && len(strings.TrimPrefix(cell, "-")) <= maxSheetDigits {
			e.book.Integer(column, cell)
			return true
		}
	case value.Double:
		value, err := strconv.ParseFloat(cell, 64)
		if err == nil && isPlainNumber(cell) && (value == 0 || math.Abs(value) >= smallestSheetNumber) {
			e.book.Number(column, cell)
			return true
		}
	case value.Boolean:
		if cell == "true" || cell == "false" {
			e.book.Boolean(column, cell == "true")
			return true
		}
	case value.Date:
		day, err := time.Parse(time.DateOnly, cell)
		return err == nil && e.book.Date(column, day)
	case value.Timestamp:
		instant, err := time.Parse(time.RFC3339, cell)
		return err == nil && e.book.Timestamp(column, instant)
	}
	return false
}

func (e *xlsxEncoder) finish() error {
	if e.written == 0 {
		if err := e.startSheet(make([]string, len(e.columns))); err != nil {
			return err
		}
	}
	return e.book.Close()
}

func isTooLongForSheet(text string) bool {
	return len(text) > MaxSpreadsheetCell && grid.UTF16Length(text) > MaxSpreadsheetCell
}
