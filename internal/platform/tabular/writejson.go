package tabular

import (
	"fmt"
	"io"
	"unicode/utf8"

	"ambit/internal/platform/value"
)

// jsonEncoder writes one object per line, with or without an array around them.
type jsonEncoder struct {
	out     io.Writer
	columns []value.Column
	keys    [][]byte
	isArray bool
	started bool
	line    []byte
}

func newJSONEncoder(out io.Writer, columns []value.Column, isArray bool) *jsonEncoder {
	e := &jsonEncoder{out: out, columns: columns, isArray: isArray}
	for _, column := range columns {
		e.keys = append(e.keys, append(appendJSONString(nil, column.Name), ':'))
	}
	return e
}

func (e *jsonEncoder) writeRow(cells []string) error {
	line := e.line[:0]
	if e.isArray && e.started {
		line = append(line, ",\n"...)
	} else if e.isArray {
		line = append(line, "[\n"...)
	}
	line = append(line, '{')
	for i, cell := range cells {
		if i > 0 {
			line = append(line, ',')
		}
		line = appendJSONValue(append(line, e.keys[i]...), cell, e.columns[i].Type)
	}
	if line = append(line, '}'); !e.isArray {
		line = append(line, '\n')
	}
	e.line, e.started = line, true
	_, err := e.out.Write(line)
	return err
}

func (e *jsonEncoder) finish() error {
	if !e.isArray {
		return nil
	}
	ending := "[]\n"
	if e.started {
		ending = "\n]\n"
	}
	_, err := io.WriteString(e.out, ending)
	return err
}

func appendJSONValue(dst []byte, cell string, as value.Type) []byte {
	switch {
	case cell == "":
		return append(dst, "null"...)
	case (as == value.Integer || as == value.Double) && isPlainNumber(cell),
		as == value.Boolean && (cell == "true" || cell == "false"):
		return append(dst, cell...)
	}
	return appendJSONString(dst, cell)
}

func appendJSONString(dst []byte, text string) []byte {
	dst = append(dst, '"')
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case r == '\n':
			dst = append(dst, `\n`...)
		// Some readers of JSON Lines take the last three for line ends.
		case r < ' ' || r == '\u0085' || r == '\u2028' || r == '\u2029':
			dst = fmt.Appendf(dst, `\u%04x`, r)
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return append(dst, '"')
}
