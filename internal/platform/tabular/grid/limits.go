package grid

// Limits on what is read.
const (
	MaxUnpackedBytes = 1 << 30
	MaxColumns       = 1000
	MaxCellBytes     = 1 << 20
	// MaxRowBytes bounds memory, since a row is held whole.
	MaxRowBytes = 64 << 20
)

// TooManyColumns refuses a row. Its place is "Line" or "Row".
func TooManyColumns(place string, line int) *Error {
	return TooLargef(line, "%s %d has more than the limit of 1,000 columns.", place, line)
}

// CellTooLong refuses a cell. Its place is "Line" or "Row", and column counts from 1.
func CellTooLong(place string, line, column int) *Error {
	return TooLargef(line, "%s %d, column %d, is longer than the limit of 1 MB per cell.", place, line, column)
}

// RowTooLong refuses a row. Its place is "Line" or "Row".
func RowTooLong(place string, line int) *Error {
	return TooLargef(line, "%s %d is longer than the limit of 64 MB per row.", place, line)
}
