package tabular

import (
	"io"
	"strings"

	"ambit/internal/platform/value"
)

type csvEncoder struct {
	out  io.Writer
	line []byte
}

func newCSVEncoder(out io.Writer, columns []value.Column) (*csvEncoder, error) {
	// Without the byte-order mark, Excel reads the file in the system's legacy encoding.
	if _, err := io.WriteString(out, "\uFEFF"); err != nil {
		return nil, err
	}
	e := &csvEncoder{out: out}
	return e, e.writeRow(columnNames(columns))
}

func (e *csvEncoder) writeRow(cells []string) error {
	line := e.line[:0]
	for i, cell := range cells {
		if i > 0 {
			line = append(line, ',')
		}
		line = appendCSVCell(line, cell)
	}
	if len(line) == 0 {
		// Most readers skip a blank line.
		line = append(line, `""`...)
	}
	e.line = append(line, "\r\n"...)
	_, err := e.out.Write(e.line)
	return err
}

func (e *csvEncoder) finish() error { return nil }

func appendCSVCell(dst []byte, cell string) []byte {
	if cell = strings.ToValidUTF8(cell, "\uFFFD"); looksLikeFormula(cell) {
		cell = "'" + cell
	}
	if !needsQuotes(cell) {
		return append(dst, cell...)
	}
	dst = append(dst, '"')
	dst = append(dst, strings.ReplaceAll(cell, `"`, `""`)...)
	return append(dst, '"')
}

// needsQuotes also protects padding, and the separators that a reader might guess instead of the comma.
func needsQuotes(cell string) bool {
	return strings.ContainsAny(cell, ",\"\r\n;\t|") || strings.HasPrefix(cell, " ") || strings.HasSuffix(cell, " ")
}
