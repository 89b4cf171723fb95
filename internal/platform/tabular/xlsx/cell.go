package xlsx

import (
	"bytes"
	"math"
	"strconv"
	"unicode/utf8"

	"ambit/internal/platform/tabular/literal"
)

// cell is what a cell's start tag says.
type cell struct {
	column int
	kind   cellKind
	format numberFormat
}

type cellKind uint8

const (
	numberCell cellKind = iota
	sharedStringCell
	booleanCell
	errorCell
	textCell
)

func kindOf(attribute []byte) cellKind {
	switch string(attribute) {
	case "", "n":
		return numberCell
	case "s":
		return sharedStringCell
	case "b":
		return booleanCell
	case "e":
		return errorCell
	}
	// Inline strings, the results of formulas, and dates in ISO 8601.
	return textCell
}

// startCell reads the current tag. A cell that names no place stands in nextColumn.
func (r *rowReader) startCell(nextColumn int) (cell, error) {
	c := cell{column: nextColumn}
	style := 0
	for name, value, rest := cutAttribute(r.tags.attributes); len(name) > 0; name, value, rest = cutAttribute(rest) {
		switch string(name) {
		case "r":
			var ok bool
			if c.column, ok = columnOf(value); !ok {
				return c, errMalformed
			}
		case "t":
			c.kind = kindOf(value)
		case "s":
			style, _ = parseIndex(value)
		}
	}
	if style >= 0 && style < len(r.book.formats) {
		c.format = r.book.formats[style]
	}
	return c, nil
}

// readValue reads up to the cell's end tag, and appends its text to the row's.
func (r *rowReader) readValue(c cell) (isNumeric bool, err error) {
	var hasFormula, hasValue bool
	r.stored = r.stored[:0]
	for !r.tags.closes("c") {
		switch err = r.tags.next(); {
		case err != nil:
		case r.tags.opens("v"):
			r.stored, err = r.tags.appendText(r.stored[:0])
			r.stored, hasValue = decodeUnitEscapes(r.stored, 0), len(r.stored) > 0 || c.kind == textCell
		case r.tags.opens("is"):
			r.stored, err = r.tags.appendRichText(r.stored[:0])
			c.kind, hasValue = textCell, true
		case r.tags.opens("f"):
			hasFormula = true
		}
		if err != nil {
			return false, err
		}
	}
	if !hasValue {
		if hasFormula {
			r.noteFirst(&r.firstUncalculated, c)
		}
		return false, nil
	}
	return r.appendValue(c)
}

func (r *rowReader) appendValue(c cell) (isNumeric bool, err error) {
	start := len(r.text)
	switch value := literal.Trim(r.stored); c.kind {
	case numberCell:
		if number, err := literal.ParseFloat(value); err == nil && !math.IsNaN(number) && !math.IsInf(number, 0) {
			r.text, isNumeric = r.book.appendNumber(r.text, value, number, c.format)
			return isNumeric, nil
		}
		r.text = append(r.text, value...)
	case sharedStringCell:
		index, ok := parseIndex(value)
		if !ok {
			return false, errMalformed
		}
		r.text, err = r.book.strings.appendString(r.text, index)
	case booleanCell:
		isTrue, _ := literal.ParseBoolean(value)
		r.text = strconv.AppendBool(r.text, isTrue || string(value) == "1")
	case errorCell:
		r.noteFirst(&r.firstError, c)
		r.text = append(r.text, value...)
	case textCell:
		r.text = append(r.text, r.stored...)
	}
	if text := r.text[start:]; !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
		r.noteFirst(&r.firstRepaired, c)
		r.text = append(r.text[:start], storable(text)...)
	}
	return false, err
}

// appendNumber appends a number as its format means it. A plain number is never rounded as the format shows it.
func (w *Workbook) appendNumber(dst, written []byte, number float64, format numberFormat) (text []byte, isNumeric bool) {
	if shown, ok := format.appendShown(dst, number); ok {
		return shown, false
	}
	if format.kind != plainNumber && format.kind != code {
		if moment, ok := appendMoment(dst, number, format.kind, w.from1904); ok {
			return moment, false
		}
	}
	switch size := math.Abs(number); {
	case size >= 1<<53 && isExactInteger(written, number):
		dst = append(dst, written...)
	case size == 0:
		dst = append(dst, '0')
	case size >= 1e-6 && size < 1<<53:
		dst = strconv.AppendFloat(dst, number, 'f', -1, 64)
	default:
		dst = strconv.AppendFloat(dst, number, 'e', -1, 64)
	}
	return dst, true
}

// isExactInteger recognises the long integers that programs other than spreadsheets write, and that
// must not pass through a float64.
func isExactInteger(written []byte, number float64) bool {
	isInteger := len(bytes.TrimLeft(written, "-0123456789")) == 0
	return isInteger && (math.Abs(number) < 1<<63 || string(written) != strconv.FormatFloat(number, 'f', -1, 64))
}

// storable returns a copy of text that PostgreSQL accepts.
func storable(text []byte) []byte {
	return bytes.ReplaceAll(bytes.ToValidUTF8(text, []byte("\uFFFD")), []byte{0}, nil)
}
