package delimited

import (
	"bytes"
	"errors"
	"io"

	"ambit/internal/platform/tabular/grid"
)

const (
	windowSize = 256 << 10
	// noSeparator never occurs in UTF-8.
	noSeparator = 0xFF
)

// errCut means that the window ends inside the record.
var errCut = errors.New("record continues beyond the window")

// scanner splits UTF-8 text into records. Cells are slices of its window wherever possible.
type scanner struct {
	window    grid.Window
	separator byte
	firstLine int
	partial   bool
	repairs   repairs

	endsCell  [256]bool
	isPadding [256]bool

	row       grid.Row
	line      int    // on which the next record starts
	breaks    int    // line breaks inside the current record's quotes
	unescaped []byte // the current record's cells that had doubled quotes

	record           []byte // the current record as written
	cellsBeforeFault int
}

func newScanner(text io.Reader, separator byte) *scanner {
	s := &scanner{window: grid.NewWindow(text, windowSize), separator: separator, line: 1}
	s.endsCell['\r'], s.endsCell['\n'], s.endsCell[separator] = true, true, true
	s.isPadding[' '], s.isPadding['\t'], s.isPadding[separator] = true, true, false
	return s
}

func (s *scanner) Warnings() []string { return s.repairs.warnings() }

// Next gives a blank line as a row without cells, and a line of just "" as one empty cell.
func (s *scanner) Next() (*grid.Row, error) {
	for {
		if len(s.window.Data) == 0 && s.window.AtEnd {
			return nil, io.EOF
		}
		skipping := s.line < s.firstLine
		var err error
		if skipping {
			err = s.skipLine()
		} else {
			err = s.scanRecord()
		}
		switch {
		case err == nil && !skipping:
			s.repairs.apply(&s.row)
			return &s.row, nil
		case errors.Is(err, errCut):
			err = s.extend()
		}
		if err != nil {
			return nil, err
		}
	}
}

func (s *scanner) extend() error {
	if s.window.AtEnd {
		return io.EOF
	}
	if len(s.window.Data) >= grid.MaxRowBytes {
		return grid.RowTooLong("Line", s.line)
	}
	err := s.window.Extend()
	s.repairs.screen(s.window.Data)
	return err
}

// isWhole reports whether the end of the window is the true end of the file.
func (s *scanner) isWhole() bool { return s.window.AtEnd && !s.partial }

// skipLine ignores quotes, so that nothing above a chosen header can spoil the file.
func (s *scanner) skipLine() error {
	s.breaks = 0
	end := bytes.IndexAny(s.window.Data, "\r\n")
	if end < 0 {
		s.window.Data = nil
		return errCut
	}
	return s.endRecord(end)
}

func (s *scanner) scanRecord() error {
	data := s.window.Data
	cells := s.row.Cells[:0]
	s.breaks, s.unescaped = 0, s.unescaped[:0]
	for at, column := 0, 1; ; column++ {
		for at < len(data) && s.isPadding[data[at]] {
			at++
		}
		var cell []byte
		quoted := at < len(data) && data[at] == '"'
		if quoted {
			var err error
			if cell, at, err = s.scanQuoted(data, at, column); err != nil {
				return s.fault(err, column)
			}
		} else {
			cell, at = s.scanPlain(data, at)
		}
		switch {
		case len(cell) > grid.MaxCellBytes:
			return s.fault(grid.CellTooLong("Line", s.line+s.breaks, column), column)
		case column <= grid.MaxColumns:
			cells = append(cells, cell)
		case len(cell) > 0:
			return s.fault(grid.TooManyColumns("Line", s.line), column)
		}
		if at < len(data) && data[at] == s.separator {
			at++
			continue
		}
		if column == 1 && len(cell) == 0 && !quoted {
			cells = cells[:0]
		}
		s.row.Cells, s.row.Line, s.record = cells, s.line, data[:at]
		return s.endRecord(at)
	}
}

func (s *scanner) fault(err error, column int) error {
	s.cellsBeforeFault = column - 1
	return err
}

// endRecord consumes the window up to and including the line end at end.
func (s *scanner) endRecord(end int) error {
	data := s.window.Data
	switch {
	case end == len(data):
		if !s.isWhole() {
			return errCut
		}
	case data[end] == '\r' && end+1 == len(data) && !s.window.AtEnd:
		return errCut
	case data[end] == '\r' && end+1 < len(data) && data[end+1] == '\n':
		end += 2
	default:
		end++
	}
	s.window.Data = data[end:]
	s.line += s.breaks + 1
	return nil
}

func (s *scanner) scanPlain(data []byte, start int) (cell []byte, next int) {
	next = start
	for next < len(data) && !s.endsCell[data[next]] {
		next++
	}
	end := next
	for end > start && s.isPadding[data[end-1]] {
		end--
	}
	return data[start:end], next
}

func (s *scanner) scanQuoted(data []byte, opening, column int) (cell []byte, next int, err error) {
	line := s.line + s.breaks
	closing, doubled := findClosingQuote(data, opening+1)
	cell = data[opening+1 : closing]
	if len(cell)-doubled > grid.MaxCellBytes {
		return nil, 0, grid.TooLargef(line,
			"Line %d, column %d, opens a quote that is not closed within the limit of 1 MB per cell.", line, column)
	}
	if closing == len(data) {
		if !s.isWhole() {
			return nil, 0, errCut
		}
		return nil, 0, grid.Errorf(line, "Line %d, column %d, opens a quote that is never closed.", line, column)
	}
	next = closing + 1
	for next < len(data) && s.isPadding[data[next]] {
		next++
	}
	if next < len(data) && !s.endsCell[data[next]] {
		// A character that was cut in two decodes as a stray one.
		if s.partial && s.window.AtEnd && !bytes.ContainsAny(data[next:], "\r\n") {
			return nil, 0, errCut
		}
		// Text such as "Big" Joe was never quoted as a cell; it is safe to keep when it spans no boundary.
		if cell, next = s.scanPlain(data, opening); next > closing {
			return cell, next, nil
		}
		return nil, 0, grid.Errorf(line, `Line %d, column %d, opens a quote that is not closed at the end of the cell; `+
			`close it, and write quotes inside it twice ("").`, line, column)
	}
	s.breaks += countLineBreaks(cell)
	if doubled > 0 {
		cell = s.undouble(cell)
	}
	return cell, next, nil
}

// findClosingQuote returns len(data) when there is none, and the number of doubled quotes passed.
func findClosingQuote(data []byte, at int) (closing, doubled int) {
	for {
		offset := bytes.IndexByte(data[at:], '"')
		if offset < 0 {
			return len(data), doubled
		}
		at += offset
		if at+1 == len(data) || data[at+1] != '"' {
			return at, doubled
		}
		at += 2
		doubled++
	}
}

func (s *scanner) undouble(cell []byte) []byte {
	start := len(s.unescaped)
	for {
		quote := bytes.IndexByte(cell, '"')
		if quote < 0 {
			s.unescaped = append(s.unescaped, cell...)
			return s.unescaped[start:]
		}
		s.unescaped = append(s.unescaped, cell[:quote+1]...)
		cell = cell[quote+2:]
	}
}

func countLineBreaks(text []byte) int {
	breaks := bytes.Count(text, []byte{'\n'})
	if bytes.IndexByte(text, '\r') >= 0 {
		breaks += bytes.Count(text, []byte{'\r'}) - bytes.Count(text, []byte("\r\n"))
	}
	return breaks
}
