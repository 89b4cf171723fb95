package tabular

import (
	"context"
	"errors"
	"strconv"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/tabular/literal"
	"ambit/internal/platform/value"
)

const (
	sampleRows      = 20
	sampleCellChars = 2000
)

// reading is one way to turn a column's cells into canonical text.
type reading struct {
	as         value.Type
	mark       byte // for numbers
	amounts    bool // for numbers that may have a unit or brackets
	monthFirst bool // for dates and timestamps
}

// Rows reads the file again and yields len(Columns) cells of canonical text for each row.
// The cells are valid only during the call. An error from yield ends the pass and is returned.
func (t *Table) Rows(ctx context.Context, yield func(cells [][]byte) error) error {
	rows := t.source.Rows(ctx)
	cells := make([][]byte, len(t.readings))
	converted := make([][]byte, len(t.readings))
	for {
		row, err := t.nextRow(rows)
		if row == nil {
			return err
		}
		clear(cells[copy(cells, row.Cells[t.margin:]):])
		for i, r := range t.readings {
			if r.as == value.String || len(cells[i]) == 0 {
				continue
			}
			if row.IsNumeric(t.margin + i) {
				r.mark = '.'
			}
			converted[i] = r.appendCanonical(converted[i][:0], literal.Trim(cells[i]))
			cells[i] = converted[i]
		}
		if err := yield(cells); err != nil {
			return err
		}
	}
}

// appendCanonical relies on Inspect having found that text fits.
func (r reading) appendCanonical(dst, text []byte) []byte {
	var unit rune
	if r.amounts {
		text, unit, _ = literal.CutAmount(text)
	}
	if unit == '%' {
		share, _ := strconv.ParseFloat(string(literal.AppendDouble(nil, text, r.mark))+"e-2", 64)
		return append(dst, value.OfDouble(share)...)
	}
	switch r.as {
	case value.Integer:
		return literal.AppendInteger(dst, text, r.mark)
	case value.Double:
		return literal.AppendDouble(dst, text, r.mark)
	case value.Boolean:
		value, _ := literal.ParseBoolean(text)
		return strconv.AppendBool(dst, value)
	}
	var moment literal.Moment
	moment.Parse(text)
	if r.as == value.Date {
		return moment.AppendDate(dst, r.monthFirst)
	}
	return moment.AppendTimestamp(dst, r.monthFirst)
}

var errSampleFull = errors.New("sample is full")

func (t *Table) takeSample(ctx context.Context) error {
	err := t.Rows(ctx, func(cells [][]byte) error {
		row := make([]string, len(cells))
		for i, cell := range cells {
			if row[i] = grid.Cut(cell, sampleCellChars); len(row[i]) < len(cell) {
				row[i] += "…"
			}
		}
		if t.Sample = append(t.Sample, row); len(t.Sample) == sampleRows {
			return errSampleFull
		}
		return nil
	})
	if errors.Is(err, errSampleFull) {
		return nil
	}
	return err
}
