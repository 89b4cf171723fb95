package tabular

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"ambit/internal/platform/value"
)

func zipOf(t reporter, parts map[string]string) string {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(parts)) {
		w, err := archive.Create(name)
		must(t, err)
		_, err = io.WriteString(w, parts[name])
		must(t, err)
	}
	must(t, archive.Close())
	return out.String()
}

// workbook wraps the XML of rows and of shared strings in the least that makes a workbook.
func workbook(t reporter, rows, sharedStrings string) string {
	t.Helper()
	return zipOf(t, map[string]string{
		"_rels/.rels": `<Relationships><Relationship Type="x/officeDocument" Target="xl/book.xml"/></Relationships>`,
		"xl/book.xml": `<workbook><sheets><sheet name="P&amp;L" r:id="a"/></sheets></workbook>`,
		"xl/_rels/book.xml.rels": `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/Sheet.xml"/>` +
			`<Relationship Id="b" Type="x/sharedStrings" Target="text.xml"/></Relationships>`,
		"xl/sheet.xml": `<?xml version="1.0"?><worksheet><sheetData>` + rows + `</sheetData></worksheet>`,
		"xl/text.xml":  `<sst>` + sharedStrings + `</sst>`,
	})
}

func inlineCell(text string) string { return `<c t="inlineStr"><is><t>` + text + `</t></is></c>` }

func built(t *testing.T, fill func(book *excelize.File)) string {
	t.Helper()
	book := excelize.NewFile()
	defer book.Close()
	fill(book)
	out, err := book.WriteToBuffer()
	must(t, err)
	return out.String()
}

func TestWorkbookAsPeopleSaveIt(t *testing.T) {
	day := func(month time.Month, day int) time.Time { return time.Date(2024, month, day, 0, 0, 0, 0, time.UTC) }
	content := built(t, func(book *excelize.File) {
		for _, name := range []string{"Hidden", "Cover", "Sales"} {
			_, err := book.NewSheet(name)
			must(t, err)
		}
		must(t, book.SetSheetRow("Hidden", "A1", &[]string{"x", "y"}))
		must(t, book.SetSheetVisible("Hidden", false))
		must(t, book.SetCellValue("Cover", "A1", "Read me"))
		must(t, book.SetCellValue("Sales", "A1", "Sales report"))
		must(t, book.SetSheetRow("Sales", "B3", &[]string{" name ", "Cost Total $", "count", "day", "note"}))
		must(t, book.SetSheetRow("Sales", "B4", &[]any{"Zoë", 1234.5, 1, day(1, 31), `a, "b"`}))
		must(t, book.SetSheetRow("Sales", "B5", &[]any{"José", -0.125, "2000", day(2, 1), "two\nlines"}))
		must(t, book.SetSheetRow("Sales", "B8", &[]any{"Ann", 7, 3, day(12, 25)}))
		dates, err := book.NewStyle(&excelize.Style{NumFmt: 14})
		must(t, err)
		must(t, book.SetCellStyle("Sales", "E4", "E20", dates))
		must(t, book.SetCellStyle("Sales", "XFD4", "XFD4", dates))
	})
	for _, o := range []Options{{}, {Sheet: "Sales", HeaderRow: 3, Types: map[int]value.Type{2: value.Integer}}} {
		table, rows := read(t, content, o)
		wantEqual(t, "format", table.Format, XLSX)
		wantEqual(t, "sheets", table.Sheets, []string{"Sheet1", "Hidden", "Cover", "Sales"})
		wantEqual(t, "sheet", table.Sheet, "Sales")
		wantEqual(t, "header row", table.HeaderRow, 3)
		wantEqual(t, "columns", table.Columns, cleanColumns)
		wantEqual(t, "rows", rows, cleanRows)
	}
	table, _ := read(t, content, Options{Sheet: "Hidden"})
	wantEqual(t, "names", columnNames(table.Columns), []string{"x", "y"})
	_, err := inspect(t, content, Options{Sheet: "Sheet1"})
	wantError(t, err, Error{Message: `"Sheet1" is empty`})
	_, err = inspect(t, content, Options{Sheet: "Costs"})
	wantError(t, err, Error{Message: `no sheet named "Costs"`})
}

func TestNumberFormats(t *testing.T) {
	for _, c := range []struct {
		format   string
		number   float64
		from1904 bool
		as       value.Type
		want     string
	}{
		{"0.00", 1.234, false, value.Double, "1.234"},
		{"0%", 0.25, false, value.Double, "0.25"},
		{`#,##0 "days";[Red]-#,##0`, 1200, false, value.Integer, "1200"},
		{"0.00E+00", 1e20, false, value.Double, "1e+20"},
		{"00000", 501, false, value.String, "00501"},
		{"dd/mm/yyyy", 45323, false, value.Date, "2024-02-01"},
		{"dd/mm/yyyy", 43861, true, value.Date, "2024-02-01"},
		{`[$-804]yyyy"年"m"月"d"日"`, 45323, false, value.Date, "2024-02-01"},
		{"yyyy-mm-dd", 59, false, value.Date, "1900-02-28"},
		{"yyyy-mm-dd", 60, false, value.Integer, "60"},
		{"yyyy-mm-dd", -1, false, value.Integer, "-1"},
		{"yyyy-mm-dd", 45323.5, false, value.Timestamp, "2024-02-01T12:00:00Z"},
		{"yyyy-mm-dd hh:mm", 45323.3333333333, false, value.Timestamp, "2024-02-01T08:00:00Z"},
		{"h:mm AM/PM", 0.75, false, value.String, "6:00 PM"},
		{"[h]:mm", 1.5, false, value.String, "36:00"},
		{"h:mm", 1.5, false, value.String, "12:00"},
		{"hh:mm:ss", 0.999999, false, value.String, "00:00:00"},
		{"mm:ss.0", 83.46 / 86400, false, value.String, "01:23.5"},
		{"[mm]:ss", 0.0625, false, value.String, "90:00"},
		{"[h]:mm", -0.0625, true, value.String, "-1:30"},
		{`d "days" h:mm`, 2.25, false, value.String, "2 days 6:00"},
		{`[$-F400]h:mm:ss\ AM/PM`, 0.01, false, value.String, "12:14:24 AM"},
		{`00000\-0000`, 5011234, false, value.String, "00501-1234"},
		{`[<=9999999]###\-####;\(###\)\ ###\-####`, 5551234, false, value.String, "555-1234"},
		{`[<=9999999]###\-####;\(###\)\ ###\-####`, 2125551234, false, value.String, "(212) 555-1234"},
		{`0#" "##" "##" "##" "##`, 123456789, false, value.String, "01 23 45 67 89"},
		{`"MRN-"0000`, 123456, false, value.String, "MRN-123456"},
		{`"P-"0`, 7, false, value.String, "P-7"},
		{"00000", 1.5, false, value.Double, "1.5"},
		{`#\ ##0`, 1200, false, value.Integer, "1200"},
		{`"$"0`, 12, false, value.Integer, "12"},
		{`0 "hours"`, 12, false, value.Integer, "12"},
	} {
		t.Run(fmt.Sprint(c.format, " ", c.number), func(t *testing.T) {
			table, rows := read(t, built(t, func(book *excelize.File) {
				must(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &c.from1904}))
				style, err := book.NewStyle(&excelize.Style{CustomNumFmt: &c.format})
				must(t, err)
				must(t, book.SetSheetCol("Sheet1", "A1", &[]any{"value", c.number}))
				must(t, book.SetCellStyle("Sheet1", "A2", "A2", style))
			}), Options{})
			wantEqual(t, "type", table.Columns[0].Type, c.as)
			wantEqual(t, "cell", rows[0][0], c.want)
		})
	}
}

func TestCellsAsProgramsWriteThem(t *testing.T) {
	const shared = `<si><r><t>東</t></r><r><rPr><b/></rPr><t>京</t></r><rPh><t>トウキョウ</t></rPh></si><si/>`
	for name, c := range map[string]struct{ cell, want, warning string }{
		"17 digits":    {`<c><v>1.1000000000000001</v></c>`, "1.1", ""},
		"long integer": {`<c><v>9007199254740993</v></c>`, "9007199254740993", ""},
		"boolean":      {`<c t="b"><v>1</v></c>`, "true", ""},
		"ISO date":     {`<c t="d"><v>2024-02-01T10:00:00</v></c>`, "2024-02-01T10:00:00Z", ""},
		"formula":      {`<c><f>IF(1>0,2)</f><v>2</v></c>`, "2", ""},
		"empty result": {`<c t="str"><f>""</f><v></v></c>`, "", ""},
		"no result":    {`<c><f>1+1</f><v/></c>`, "", "not saved with the workbook were read as empty, first in cell A2"},
		"error":        {`<c t="e"><v>#DIV/0!</v></c>`, "#DIV/0!", "cell A2"},
		"rich text":    {`<c t="s"><v>0</v></c>`, "東京", ""},
		"empty string": {`<c t="s"><v>1</v></c>`, "", ""},
		"entities":     {inlineCell("&lt;&amp;&#233;&#x1F600;\r\n<![CDATA[<b>]]><!-- > -->"), "<&é😀\n<b>", ""},
		"escapes":      {inlineCell("a_x000D__x005F_x0041__xD83D__xDE00_"), "a\r_x0041_😀", ""},
		"NUL":          {inlineCell("a_x0000_b"), "ab", "NUL"},
		"prefixes":     {`<x:c note="a>b" t = 'inlineStr'> <x:is><x:t>a</x:t></x:is> </x:c>`, "a", ""},
	} {
		t.Run(name, func(t *testing.T) {
			table, rows := read(t,
				workbook(t, `<row>`+inlineCell("a")+inlineCell("b")+`</row><row>`+c.cell+inlineCell("x")+`</row><row/>`, shared), Options{})
			wantEqual(t, "sheet", table.Sheet, "P&L")
			wantEqual(t, "rows", rows, [][]string{{c.want, "x"}})
			wantWarning(t, table, c.warning)
		})
	}
}

func TestNumberCellsBesideDecimalCommas(t *testing.T) {
	_, rows := read(t, workbook(t,
		`<row>`+inlineCell("a")+`</row><row><c><v>1.234</v></c></row><row>`+inlineCell("2,5")+`</row>`, ""), Options{})
	wantEqual(t, "cells", columnOf(rows, 0), []string{"1.234", "2.5"})
}

func TestSharedStringsBeyondMemory(t *testing.T) {
	const count = 600_000
	text := func(i int) string { return fmt.Sprintf("string number %d", i) }
	var shared, cells strings.Builder
	var want []string
	for i := range count {
		shared.WriteString(`<si><t>` + text(i) + `</t></si>`)
		if i%1000 == 0 || i == count-1 {
			fmt.Fprintf(&cells, `<row><c t="s"><v>%d</v></c></row>`, i)
			want = append(want, text(i))
		}
	}
	_, rows := read(t, workbook(t, cells.String(), shared.String()), Options{HeaderRow: NoHeader})
	wantEqual(t, "cells", columnOf(rows, 0), want)
}

func TestArchivesThatCannotBeRead(t *testing.T) {
	whole := write(t, XLSX, cleanColumns, cleanRows)
	for name, c := range map[string]struct{ content, words string }{
		"cut":            {whole[:len(whole)/2], "damaged"},
		"unclosed row":   {workbook(t, `<row><c><v>1</v></c>`, ""), "damaged"},
		"missing string": {workbook(t, `<row><c t="s"><v>3</v></c></row>`, ""), "damaged"},
		"zipped CSV":     {zipOf(t, map[string]string{"a.csv": cleanCSV}), "zip archive"},
		"ods":            {zipOf(t, map[string]string{"content.xml": ""}), "OpenDocument"},
		"xlsb":           {zipOf(t, map[string]string{"xl/workbook.bin": ""}), "xlsb"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := inspect(t, c.content, Options{})
			wantError(t, err, Error{Message: c.words})
		})
	}
}

func TestADamagedByteNeverChangesRows(t *testing.T) {
	whole := workbook(t, `<row>`+inlineCell("a")+`</row><row><c><v>12345</v></c></row><row><c t="s"><v>0</v></c></row>`,
		`<si><t>6</t></si>`)
	for i := len(zipSignature); i < len(whole); i++ {
		damaged := []byte(whole)
		damaged[i] ^= 0x81
		table, err := inspect(t, string(damaged), Options{})
		if err == nil {
			wantEqual(t, "rows", allRows(t, table), [][]string{{"12345"}, {"6"}})
		} else if _, isFault := errors.AsType[*Error](err); !isFault {
			t.Fatalf("byte %d: %v", i, err)
		}
	}
}
