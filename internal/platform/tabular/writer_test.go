package tabular

import (
	"bytes"
	"errors"
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"ambit/internal/platform/value"
)

var (
	everyType = []value.Column{
		{Name: "=text", Type: value.String}, {Name: "整数", Type: value.Integer}, {Name: "double", Type: value.Double},
		{Name: "boolean", Type: value.Boolean}, {Name: "date", Type: value.Date}, {Name: "timestamp", Type: value.Timestamp},
	}
	typedRows = [][]string{
		{"=1+1", "-5", "-1.5e-07", "true", "2024-02-01", "2024-02-01T12:00:00Z"},
		{"é,\"\n", "9007199254740993", "-Infinity", "false", "1850-01-01", ""},
	}
)

func TestWriteCSV(t *testing.T) {
	wantEqual(t, "file", write(t, CSV, everyType, typedRows), "\uFEFF'=text,整数,double,boolean,date,timestamp\r\n"+
		"'=1+1,-5,-1.5e-07,true,2024-02-01,2024-02-01T12:00:00Z\r\n"+
		"\"é,\"\"\n\",9007199254740993,'-Infinity,false,1850-01-01,\r\n")
}

func TestCSVFormulaGuard(t *testing.T) {
	for text, want := range map[string]string{
		"=A1": "'=A1", "+1": "'+1", "@SUM(A1)": "'@SUM(A1)", "-1+2": "'-1+2", "-": "'-", "＝A1": "'＝A1",
		" =A1": "' =A1", "\tx": "\"'\tx\"", "\rx": "\"'\rx\"", "a;=A1": `"a;=A1"`,
		"-12": "-12", "-0.5": "-0.5", "a=b": "a=b", "": `""`,
	} {
		wantEqual(t, text, write(t, CSV, []value.Column{{Name: "a", Type: value.String}}, [][]string{{text}}),
			"\uFEFFa\r\n"+want+"\r\n")
	}
}

func TestWriteJSON(t *testing.T) {
	const (
		first  = `{"=text":"=1+1","整数":-5,"double":-1.5e-07,"boolean":true,"date":"2024-02-01","timestamp":"2024-02-01T12:00:00Z"}`
		second = `{"=text":"é,\"\n","整数":9007199254740993,"double":"-Infinity","boolean":false,"date":"1850-01-01","timestamp":null}`
	)
	wantEqual(t, "array", write(t, JSON, everyType, typedRows), "[\n"+first+",\n"+second+"\n]\n")
	wantEqual(t, "lines", write(t, JSONLines, everyType, typedRows), first+"\n"+second+"\n")
	wantEqual(t, "empty array", write(t, JSON, everyType, nil), "[]\n")
	wantEqual(t, "no lines", write(t, JSONLines, everyType, nil), "")
}

func openWritten(t *testing.T, content string) *excelize.File {
	t.Helper()
	book, err := excelize.OpenReader(strings.NewReader(content))
	must(t, err)
	t.Cleanup(func() { _ = book.Close() })
	return book
}

func TestWriteXLSX(t *testing.T) {
	const text, number = excelize.CellTypeInlineString, excelize.CellTypeUnset
	book := openWritten(t, write(t, XLSX, everyType, typedRows))
	for cell, want := range map[string]struct {
		kind  excelize.CellType
		shown string
	}{
		"A1": {text, "=text"}, "B1": {text, "整数"},
		"A2": {text, "=1+1"}, "B2": {number, "-5"}, "C2": {number, "-0.00000015"}, "D2": {excelize.CellTypeBool, "TRUE"},
		"E2": {number, "2024-02-01"}, "F2": {number, "2024-02-01 12:00:00"},
		"A3": {text, "é,\"\n"}, "B3": {text, "9007199254740993"}, "C3": {text, "-Infinity"}, "E3": {text, "1850-01-01"},
	} {
		kind, kindErr := book.GetCellType("Sheet1", cell)
		shown, valueErr := book.GetCellValue("Sheet1", cell)
		formula, formulaErr := book.GetCellFormula("Sheet1", cell)
		must(t, errors.Join(kindErr, valueErr, formulaErr))
		if kind != want.kind || shown != want.shown || formula != "" {
			t.Errorf("%s has type %d, value %q and formula %q; want %v", cell, kind, shown, formula, want)
		}
	}
}

func TestFullSheetRollsOver(t *testing.T) {
	var out bytes.Buffer
	e, err := newXLSXEncoder(&out, []value.Column{{Name: "n", Type: value.Integer}}, 3)
	must(t, err)
	for n := range 4 {
		must(t, e.writeRow([]string{strconv.Itoa(n)}))
	}
	must(t, e.finish())
	book := openWritten(t, out.String())
	wantEqual(t, "sheets", book.GetSheetList(), []string{"Sheet1", "Sheet2"})
	for sheet, want := range map[string][]string{"Sheet1": {"n", "0", "1"}, "Sheet2": {"n", "2", "3"}} {
		rows, err := book.GetRows(sheet)
		must(t, err)
		wantEqual(t, sheet, columnOf(rows, 0), want)
	}
}

func TestSpreadsheetCellLimit(t *testing.T) {
	w, err := NewWriter(io.Discard, XLSX, []value.Column{{Name: "note", Type: value.String}})
	must(t, err)
	must(t, w.Write([]string{strings.Repeat("é", MaxSpreadsheetCell)}))
	want := Error{Line: 2, TooLarge: true, Message: `Row 2, column "note"`}
	wantError(t, w.Write([]string{strings.Repeat("😀", MaxSpreadsheetCell/2+1)}), want)
	wantError(t, w.Close(), want)
}

func TestWritersStreamAndReportFailures(t *testing.T) {
	for _, format := range []Format{CSV, XLSX, JSON, JSONLines} {
		reader, out := io.Pipe()
		must(t, reader.CloseWithError(errUpload))
		w, err := NewWriter(out, format, []value.Column{{Name: "n", Type: value.Integer}})
		must(t, err)
		for n := 0; n < 100_000 && err == nil; n++ {
			err = w.Write([]string{strconv.Itoa(n)})
		}
		if !errors.Is(err, errUpload) || !errors.Is(w.Close(), errUpload) {
			t.Errorf("%s: got %v before Close", format, err)
		}
		if format.ContentType() == Format("").ContentType() {
			t.Errorf("%s has no content type", format)
		}
	}
}

func TestWriterMisuse(t *testing.T) {
	_, err := NewWriter(io.Discard, "pdf", everyType)
	wantError(t, err, Error{Message: "pdf"})
	w, err := NewWriter(io.Discard, JSON, everyType)
	must(t, err)
	if w.Write([]string{"one cell"}) == nil {
		t.Error("a row of the wrong width was accepted")
	}
}
