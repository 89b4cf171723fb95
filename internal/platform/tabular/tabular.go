// Package tabular reads users' CSV, TSV and xlsx files and writes CSV, xlsx, JSON and JSON Lines.
//
// Reading takes three steps: Spool stores an upload, Inspect settles its layout and column types,
// and Table.Rows gives the rows. NewWriter writes rows out again.
//
// Both directions use canonical text: valid UTF-8 without NUL, where an empty cell is null,
// numbers are as PostgreSQL reads them, booleans are true or false, dates are 2006-01-02, and
// timestamps are RFC 3339 in UTC with at most microseconds.
//
// Neither this package nor those beneath it use the database.
package tabular

import "ambit/internal/platform/tabular/grid"

// Format is a kind of file, and its usual extension. CSV covers every separator.
type Format string

// All formats can be written; CSV and XLSX can be read.
const (
	CSV       Format = "csv"
	XLSX      Format = "xlsx"
	JSON      Format = "json"
	JSONLines Format = "jsonl"
)

// ContentType is the media type of what NewWriter produces.
func (f Format) ContentType() string {
	switch f {
	case CSV:
		return "text/csv; charset=utf-8"
	case XLSX:
		return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	case JSON:
		return "application/json"
	case JSONLines:
		return "application/x-ndjson"
	}
	return "application/octet-stream"
}

// Limits on what is read.
const (
	MaxCSVBytes      = 1 << 30
	MaxXLSXBytes     = 100 << 20
	MaxUnpackedBytes = grid.MaxUnpackedBytes
	MaxColumns       = grid.MaxColumns
	MaxCellBytes     = grid.MaxCellBytes
)

// MaxSpreadsheetCell is the longest text that can be written to xlsx, in UTF-16 code units.
const MaxSpreadsheetCell = 32767

// Error is anything wrong with the user's file or options. Its Message is fit to show to them,
// Line is 0 unless one line is at fault, and TooLarge marks a limit.
type Error = grid.Error
