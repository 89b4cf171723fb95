package xlsx

import (
	"archive/zip"
	"compress/flate"
	"fmt"
	"io"
	"strconv"
	"time"
)

// TextStyle is how a text cell is shown. No style makes it a formula.
type TextStyle int

// The text styles, numbered as in the styles part.
const (
	PlainText TextStyle = iota
	HeaderText
	// GuardedText stays text even when someone edits the cell.
	GuardedText
)

const (
	integerStyle = iota + int(GuardedText) + 1
	dateStyle
	timestampStyle
)

// Writer streams a workbook. A row's cells must be added from left to right, by 0-based column.
type Writer struct {
	archive *zip.Writer
	sheet   io.Writer
	sheets  int
	row     int
	cells   []byte
}

// NewWriter starts a workbook, which needs at least one sheet.
func NewWriter(out io.Writer) (*Writer, error) {
	w := &Writer{archive: zip.NewWriter(out)}
	w.archive.RegisterCompressor(zip.Deflate, func(out io.Writer) (io.WriteCloser, error) {
		return flate.NewWriter(out, flate.BestSpeed)
	})
	return w, w.writeParts(part{"_rels/.rels", packageRelationships}, part{"xl/styles.xml", stylesXML})
}

// StartSheet ends the current sheet and starts one whose first row stays in view.
func (w *Writer) StartSheet(columnWidths []int) error {
	if err := w.endSheet(); err != nil {
		return err
	}
	w.sheets++
	w.row = 1
	var err error
	if w.sheet, err = w.archive.Create(fmt.Sprintf("xl/worksheets/sheet%d.xml", w.sheets)); err != nil {
		return err
	}
	_, err = io.WriteString(w.sheet, sheetStart(columnWidths))
	return err
}

// Text adds a text cell.
func (w *Writer) Text(column int, text string, style TextStyle) {
	w.startCell(column, int(style))
	w.cells = append(w.cells, ` t="inlineStr"><is><t xml:space="preserve">`...)
	w.cells = append(appendEscaped(w.cells, text), `</t></is></c>`...)
}

// Integer adds a number that is shown with all its digits.
func (w *Writer) Integer(column int, digits string) { w.value(column, integerStyle, "", digits) }

// Number adds a number written as in JSON.
func (w *Writer) Number(column int, number string) { w.value(column, 0, "", number) }

// Boolean adds TRUE or FALSE.
func (w *Writer) Boolean(column int, value bool) {
	digit := "0"
	if value {
		digit = "1"
	}
	w.value(column, 0, ` t="b"`, digit)
}

// Date adds a day. It reports false, and adds nothing, for a day that spreadsheets cannot show.
func (w *Writer) Date(column int, day time.Time) bool { return w.moment(column, dateStyle, day) }

// Timestamp is like Date for an instant, which is kept in UTC to the millisecond.
func (w *Writer) Timestamp(column int, instant time.Time) bool {
	return w.moment(column, timestampStyle, instant)
}

func (w *Writer) moment(column, style int, instant time.Time) bool {
	serial, ok := serialOf(instant)
	if ok {
		w.value(column, style, "", strconv.FormatFloat(serial, 'f', -1, 64))
	}
	return ok
}

func (w *Writer) value(column, style int, typeAttribute, value string) {
	w.startCell(column, style)
	w.cells = append(append(w.cells, typeAttribute...), `><v>`...)
	w.cells = append(append(w.cells, value...), `</v></c>`...)
}

func (w *Writer) startCell(column, style int) {
	w.cells = appendReference(append(w.cells, `<c r="`...), column, w.row)
	if style != 0 {
		w.cells = strconv.AppendInt(append(w.cells, `" s="`...), int64(style), 10)
	}
	w.cells = append(w.cells, '"')
}

// EndRow writes the cells added since the last row.
func (w *Writer) EndRow() error {
	_, err := fmt.Fprintf(w.sheet, `<row r="%d">%s</row>`, w.row, w.cells)
	w.row++
	w.cells = w.cells[:0]
	return err
}

// Close writes the parts that list the sheets, whose number is only known now.
func (w *Writer) Close() error {
	if err := w.endSheet(); err != nil {
		return err
	}
	if err := w.writeParts(listingParts(w.sheets)...); err != nil {
		return err
	}
	return w.archive.Close()
}

func (w *Writer) endSheet() error {
	if w.sheet == nil {
		return nil
	}
	_, err := io.WriteString(w.sheet, `</sheetData></worksheet>`)
	return err
}

func (w *Writer) writeParts(parts ...part) error {
	for _, p := range parts {
		out, err := w.archive.Create(p.name)
		if err != nil {
			return err
		}
		if _, err := io.WriteString(out, xmlDeclaration+p.content); err != nil {
			return err
		}
	}
	return nil
}
