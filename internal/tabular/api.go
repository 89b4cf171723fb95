// Package tabular reads users' CSV, TSV and xlsx files and writes CSV, xlsx, JSON and JSON Lines.
package tabular

import (
	"context"
	"errors"
	"io"
)

type Type string

const (
	String    Type = "string"
	Integer   Type = "integer"
	Double    Type = "double"
	Boolean   Type = "boolean"
	Date      Type = "date"
	Timestamp Type = "timestamp"
)

var Types = []Type{String, Integer, Double, Boolean, Date, Timestamp}

type Column struct {
	Name string `json:"name"`
	Type Type   `json:"type"`
}

type Format string

const (
	CSV       Format = "csv"
	XLSX      Format = "xlsx"
	JSON      Format = "json"
	JSONLines Format = "jsonl"
)

func (f Format) ContentType() string { return "application/octet-stream" }

const (
	MaxCSVBytes        = 1 << 30
	MaxXLSXBytes       = 100 << 20
	MaxUnpackedBytes   = 1 << 30
	MaxColumns         = 1000
	MaxCellBytes       = 1 << 20
	MaxSpreadsheetCell = 32767
)

type Error struct {
	Message  string
	Line     int
	TooLarge bool
}

func (e *Error) Error() string { return e.Message }

type File struct{}

func Spool(r io.Reader, declaredSize int64) (*File, error) { return nil, errors.ErrUnsupported }
func (f *File) Size() int64                                { return 0 }
func (f *File) Close() error                               { return nil }

type DateOrder string

const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
)

const NoHeader = -1

type Options struct {
	Separator   rune
	Encoding    string
	HeaderRow   int
	Sheet       string
	DecimalMark rune
	DateOrder   DateOrder
	Types       map[int]Type
	Partial     bool
}

var Encodings = []string{"utf-8", "utf-16le", "utf-16be", "windows-1252"}

type Table struct {
	Format      Format
	Separator   rune
	Encoding    string
	HeaderRow   int
	Sheet       string
	Sheets      []string
	Columns     []Column
	RowCount    int64
	LongestCell int
	Warnings    []string
	Sample      [][]string
}

func Inspect(ctx context.Context, f *File, fileName string, o Options) (*Table, error) {
	return nil, errors.ErrUnsupported
}

func (t *Table) Rows(ctx context.Context, yield func(cells [][]byte) error) error {
	return errors.ErrUnsupported
}

type Writer interface {
	Write(cells []string) error
	Close() error
}

func NewWriter(w io.Writer, f Format, columns []Column) (Writer, error) {
	return nil, errors.ErrUnsupported
}
