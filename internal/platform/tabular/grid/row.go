// Package grid holds what the CSV and xlsx readers share: untyped rows, limits and errors. It uses no database.
package grid

// Row is one record of a file. Readers reuse its slices for the next record.
type Row struct {
	// Line is the 1-based line on which the record starts, or the sheet's row number.
	Line int
	// Cells are valid UTF-8 without NUL.
	Cells [][]byte
	// Numeric marks a sheet's number cells, which always have a decimal point. It is nil for CSV.
	Numeric []bool
}

// IsNumeric reports whether the file itself stores cell i as a number.
func (r *Row) IsNumeric(i int) bool { return i < len(r.Numeric) && r.Numeric[i] }

// Extent is the position of the last filled cell, counted from 1, or 0 for an empty row.
func (r *Row) Extent() int {
	n := len(r.Cells)
	for n > 0 && len(r.Cells[n-1]) == 0 {
		n--
	}
	return n
}

// Reader gives a file's rows in order.
type Reader interface {
	// Next returns io.EOF after the last row.
	Next() (*Row, error)
	// Warnings describes what was repaired or missing in the rows read so far.
	Warnings() []string
}
