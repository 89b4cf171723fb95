package tabular

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/value"
)

// Writer streams rows to a file.
type Writer interface {
	// Write takes one cell of canonical text for each column. A value that is not canonical for its
	// column's type, such as NaN, is written as text. After an error, every later call fails too.
	Write(cells []string) error
	// Close finishes the file. It does not close the underlying writer.
	Close() error
}

// encoder is the part of a Writer that depends on the format.
type encoder interface {
	writeRow(cells []string) error
	finish() error
}

// NewWriter starts a file with the given columns.
func NewWriter(w io.Writer, f Format, columns []value.Column) (Writer, error) {
	out := bufio.NewWriterSize(w, 64<<10)
	columns = slices.Clone(columns)
	var enc encoder
	var err error
	switch f {
	case CSV:
		enc, err = newCSVEncoder(out, columns)
	case XLSX:
		enc, err = newXLSXEncoder(out, columns, maxSheetRows)
	case JSON, JSONLines:
		enc = newJSONEncoder(out, columns, f == JSON)
	default:
		err = grid.Errorf(0, "The format %q is not known; choose csv, xlsx, json or jsonl.", f)
	}
	if err != nil {
		return nil, err
	}
	return &writer{out: out, encoder: enc, width: len(columns)}, nil
}

var errClosed = errors.New("table writer is closed")

type writer struct {
	out     *bufio.Writer
	encoder encoder
	width   int
	err     error
}

func (w *writer) Write(cells []string) error {
	switch {
	case w.err != nil:
	case len(cells) != w.width:
		w.err = fmt.Errorf("write row: %d cells for %d columns", len(cells), w.width)
	default:
		w.err = w.encoder.writeRow(cells)
	}
	return w.err
}

// Close leaves a failed file unfinished, so that it cannot pass for a whole one.
func (w *writer) Close() error {
	if errors.Is(w.err, errClosed) {
		return nil
	}
	if w.err == nil {
		w.err = w.encoder.finish()
	}
	if w.err == nil {
		w.err = w.out.Flush()
	}
	if w.err != nil {
		return w.err
	}
	w.err = errClosed
	return nil
}

func columnNames(columns []value.Column) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.Name
	}
	return names
}

// looksLikeFormula reports whether a spreadsheet might run text. Some skip leading white space,
// and East Asian ones accept full-width signs.
func looksLikeFormula(text string) bool {
	if text == "" {
		return false
	}
	if text[0] == '\t' || text[0] == '\r' || text[0] == '\n' {
		return true
	}
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, func(r rune) bool { return r < ' ' || unicode.IsSpace(r) }))
	switch first {
	case '=', '+', '-', '@', '＝', '＋', '－', '＠':
		return !isPlainNumber(text)
	}
	return false
}

// isPlainNumber accepts what JSON does, which PostgreSQL and spreadsheets read too.
func isPlainNumber(text string) bool {
	whole := strings.TrimPrefix(text, "-")
	rest, ok := cutDigits(whole)
	if !ok || whole[0] == '0' && len(whole)-len(rest) > 1 {
		return false
	}
	if strings.HasPrefix(rest, ".") {
		rest, ok = cutDigits(rest[1:])
	}
	if ok && len(rest) > 1 && (rest[0] == 'e' || rest[0] == 'E') {
		if rest = rest[1:]; rest[0] == '+' || rest[0] == '-' {
			rest = rest[1:]
		}
		rest, ok = cutDigits(rest)
	}
	return ok && rest == ""
}

func cutDigits(text string) (rest string, found bool) {
	n := 0
	for n < len(text) && text[n] >= '0' && text[n] <= '9' {
		n++
	}
	return text[n:], n > 0
}
