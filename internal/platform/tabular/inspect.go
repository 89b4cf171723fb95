package tabular

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/value"
)

// Table is what Inspect found in a file.
type Table struct {
	Format Format
	// Separator and Encoding are set for CSV.
	Separator rune
	Encoding  string
	// HeaderRow is counted from 1, or is NoHeader.
	HeaderRow int
	// Sheet and Sheets are set for xlsx.
	Sheet    string
	Sheets   []string
	Columns  []value.Column
	RowCount int64
	// LongestCell includes the header and is measured like MaxSpreadsheetCell.
	LongestCell int
	// Warnings are sentences for the user.
	Warnings []string
	// Sample is the first 20 rows in canonical text. Cells above 2,000 characters are cut and end in "…".
	Sample [][]string

	source   source
	margin   int // empty columns to the left of the table
	readings []reading
	// joinedNames are set when the header has two rows. HeaderRow is then the lower one.
	joinedNames []string
	skippedLine int
}

// Inspect reads all of f to settle its layout and types. The content decides the kind of file;
// fileName only breaks a tie between separators. Faults of the file or the options are an *Error.
func Inspect(ctx context.Context, f *File, fileName string, o Options) (*Table, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	t := &Table{Format: f.format, HeaderRow: o.HeaderRow}
	var err error
	if t.Format == XLSX {
		err = t.openSheet(ctx, f, o)
	} else {
		err = t.openDelimited(ctx, f, fileName, o)
	}
	if err != nil {
		return nil, err
	}
	if t.HeaderRow == 0 {
		err = t.detectHeaderRow(ctx)
	} else {
		err = t.joinHeader(ctx, t.HeaderRow-1)
	}
	if err != nil {
		return nil, err
	}
	rows := t.source.Rows(ctx)
	header, err := t.readHeader(rows, o.Partial)
	if err != nil {
		return nil, err
	}
	if o.SkipLastRow && !o.Partial {
		if err := t.skipLastRow(ctx); err != nil {
			return nil, err
		}
	}
	columns, err := t.gatherEvidence(rows, header)
	if err != nil {
		return nil, err
	}
	if len(columns) == 0 {
		return nil, t.emptyError(o.Partial)
	}
	header, columns = t.trimMargins(header, columns)
	t.nameColumns(header)
	if err := t.settleTypes(columns, o); err != nil {
		return nil, err
	}
	if err := t.takeSample(ctx); err != nil {
		return nil, err
	}
	return t, nil
}

// gatherEvidence reads the rows below the header, and returns one evidence for each column.
func (t *Table) gatherEvidence(rows grid.Reader, header []string) ([]evidence, error) {
	columns := make([]evidence, len(header))
	// A sheet's cells cannot slip into the wrong column, so only a CSV row must match its header.
	mustMatch := t.Format == CSV && t.HeaderRow != NoHeader
	named := namedExtent(header)
	var shortRows, firstShortLine int
	var totalLine int // of the latest row, if that is a total
	for {
		row, err := t.nextRow(rows)
		if err != nil {
			return nil, err
		}
		if row == nil {
			break
		}
		extent := row.Extent()
		if extent > len(columns) {
			if mustMatch {
				return nil, grid.Errorf(row.Line, "Line %d has %d cells, but the header on line %d has %d. Put quotes around values that "+
					"contain the separator, or choose another separator or header row.", row.Line, extent, t.HeaderRow, len(header))
			}
			columns = append(columns, make([]evidence, extent-len(columns))...)
		}
		if mustMatch && len(row.Cells) < named {
			if shortRows++; shortRows == 1 {
				firstShortLine = row.Line
			}
		}
		if totalLine = 0; isTotal(row) {
			totalLine = row.Line
		}
		t.RowCount++
		for i, cell := range row.Cells[:extent] {
			if len(cell) > t.LongestCell {
				t.LongestCell = max(t.LongestCell, grid.UTF16Length(cell))
			}
			if len(cell) > 0 {
				columns[i].observe(cell, row.IsNumeric(i), row.Line)
			}
		}
	}
	if shortRows > 0 {
		t.warnf("Rows with fewer cells than the header were filled up with nulls: %d, the first on line %d.", shortRows, firstShortLine)
	}
	if t.skippedLine > 0 {
		t.warnf("The last row, on %s %d, was left out.", t.lineWord(), t.skippedLine)
	} else if totalLine > 0 {
		t.warnf("The last row, on %s %d, looks like a total and was kept as data. "+
			"If it is one, choose to leave out the last row (skipLastRow=true in the API).", t.lineWord(), totalLine)
	}
	t.Warnings = append(t.Warnings, rows.Warnings()...)
	return columns, nil
}

// isTotal judges a filled row by its first filled cell.
func isTotal(row *grid.Row) bool {
	label := row.Cells[slices.IndexFunc(row.Cells, func(cell []byte) bool { return len(cell) > 0 })]
	switch string(bytes.TrimSuffix(label, []byte(":"))) {
	case "Total", "TOTAL", "total", "Totals", "TOTALS", "Grand Total", "Grand total", "GRAND TOTAL", "Sum", "SUM", "Summe", "Gesamt",
		"Totale", "Totaal", "Razem", "Итого", "合计", "总计", "合計":
		return true
	}
	return false
}

// trimMargins drops the columns on either side that have neither a name nor a value.
func (t *Table) trimMargins(header []string, columns []evidence) ([]string, []evidence) {
	header = append(header, make([]string, len(columns)-len(header))...)
	isUnused := func(i int) bool { return header[i] == "" && !columns[i].filled }
	end := len(columns)
	for end > 1 && isUnused(end-1) {
		end--
	}
	for t.margin < end-1 && isUnused(t.margin) {
		t.margin++
	}
	return header[t.margin:end], columns[t.margin:end]
}

func (t *Table) emptyError(partial bool) error {
	switch {
	case t.HeaderRow > 1:
		return grid.Errorf(t.HeaderRow, "There is nothing on or below %s %d; choose another header row.", t.lineWord(), t.HeaderRow)
	case t.Format == XLSX:
		return grid.Errorf(0, "The sheet %q is empty.", t.Sheet)
	case partial:
		return grid.Errorf(0, "The start of the file is empty or has no complete line.")
	}
	return grid.Errorf(0, "The file is empty.")
}

func (t *Table) warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}
