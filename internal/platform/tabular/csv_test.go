package tabular

import (
	"context"
	"errors"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"ambit/internal/platform/tabular/grid"
	"ambit/internal/platform/value"
)

const cleanCSV = `name,Cost Total $,count,day,note
Zoë,1234.5,1,2024-01-31,"a, ""b"""
José,-0.125,2000,2024-02-01,"two
lines"
Ann,7,3,2024-12-25,
`

var (
	cleanColumns = []value.Column{
		{Name: "name", Type: value.String}, {Name: "Cost Total $", Type: value.Double}, {Name: "count", Type: value.Integer},
		{Name: "day", Type: value.Date}, {Name: "note", Type: value.String},
	}
	cleanRows = [][]string{
		{"Zoë", "1234.5", "1", "2024-01-31", `a, "b"`},
		{"José", "-0.125", "2000", "2024-02-01", "two\nlines"},
		{"Ann", "7", "3", "2024-12-25", ""},
	}
)

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

// edited replaces pairs of texts in the clean file, trying them in order.
func edited(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanCSV) }

func TestFilesAsPeopleSaveThem(t *testing.T) {
	semicolons := edited("a, ", "a, ", ",", ";", "1234.5", "1.234,50", "-0.125", "-0,125", "2000", "2.000",
		"2024-01-31", "31.01.2024")
	lineEnds := func(end string) string { return edited("two\n", "two\n", "\n", end) }
	for name, c := range map[string]struct {
		content, encoding string
		separator         rune
		headerRow         int
	}{
		"clean":                 {cleanCSV, "utf-8", ',', 1},
		"byte-order mark":       {"\uFEFF" + cleanCSV, "utf-8", ',', 1},
		"UTF-16LE":              {encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), cleanCSV), "utf-16le", ',', 1},
		"UTF-16BE":              {encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), cleanCSV), "utf-16be", ',', 1},
		"UTF-16 without a mark": {encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), cleanCSV), "utf-16le", ',', 1},
		"Windows-1252":          {encode(t, charmap.Windows1252, cleanCSV), "windows-1252", ',', 1},
		"CRLF":                  {lineEnds("\r\n"), "utf-8", ',', 1},
		"CR":                    {lineEnds("\r"), "utf-8", ',', 1},
		"no last line end":      {strings.TrimSuffix(cleanCSV, "\n"), "utf-8", ',', 1},
		"tabs":                  {edited("a, ", "a, ", ",", "\t"), "utf-8", '\t', 1},
		"bars":                  {edited("a, ", "a, ", ",", "|"), "utf-8", '|', 1},
		"decimal commas":        {semicolons, "utf-8", ';', 1},
		"sep line":              {"sep=;\n" + semicolons, "utf-8", ';', 2},
		"title":                 {"Sales report\n" + cleanCSV, "utf-8", ',', 2},
		"title with a comma":    {"Sales, by person\n" + cleanCSV, "utf-8", ',', 2},
		"padded title":          {"Sales report,,,,\n,,,,\n" + cleanCSV, "utf-8", ',', 3},
		"title of several rows": {"Sales\nExported,2024-03-01\nBy,Ann\n\n" + cleanCSV, "utf-8", ',', 5},
		"empty rows":            {"\n" + lineEnds("\n\n,,,,\n  \n"), "utf-8", ',', 2},
		"padded header":         {edited("name,", " name ,\u00A0", "count", `" count "`), "utf-8", ',', 1},
		"padded cells":          {edited("a, ", "a, ", ",", " , "), "utf-8", ',', 1},
		"trailing separators":   {lineEnds(",,\n"), "utf-8", ',', 1},
		"empty first column":    {"," + strings.TrimSuffix(lineEnds("\n,"), ","), "utf-8", ',', 1},
		"all at once":           {encode(t, charmap.Windows1252, "Übersicht\r\n\r\n"+semicolons), "windows-1252", ';', 3},
	} {
		t.Run(name, func(t *testing.T) {
			detected := Options{Separator: c.separator, Encoding: c.encoding, HeaderRow: c.headerRow}
			// Confirming what was detected must change nothing.
			var needed Options
			if c.encoding == "windows-1252" || strings.HasSuffix(name, "without a mark") {
				_, err := inspect(t, c.content, Options{})
				if err == nil || !strings.Contains(err.Error(), "encoding") {
					t.Fatalf("with no encoding chosen: %v", err)
				}
				needed.Encoding = c.encoding
			}
			for _, o := range []Options{needed, detected} {
				table, rows := read(t, c.content, o)
				wantEqual(t, "layout", Options{Separator: table.Separator, Encoding: table.Encoding, HeaderRow: table.HeaderRow}, detected)
				wantEqual(t, "columns", table.Columns, cleanColumns)
				wantEqual(t, "rows", rows, cleanRows)
				wantEqual(t, "sample", table.Sample, cleanRows)
			}
		})
	}
}

func TestHeaders(t *testing.T) {
	for name, c := range map[string]struct {
		content   string
		headerRow int
		names     []string
		rows      int64
		warning   string
	}{
		"Chinese":       {"姓名,金额\n张三,1\n", 0, []string{"姓名", "金额"}, 1, ""},
		"only a header": {"a,b", 0, []string{"a", "b"}, 0, ""},
		"duplicates":    {"a,a,a (2),A\n1,2,3,4\n", 0, []string{"a", "a (3)", "a (2)", "A"}, 1, `repeats the name "a"`},
		"blanks":        {",b,,d\nw,x,,z\n", 0, []string{"Column 1", "b", "Column 3", "d"}, 1, "Column 3 has no name"},
		"years": {
			"Report\ncountry,2023,2024\nPeru,1,2\n", 0, []string{"country", "2023", "2024"}, 1, "skipped as a title",
		},
		"data as header":      {"1,2.5\n3,4.5\n", 0, []string{"1", "2.5"}, 1, "looks like data"},
		"no header":           {"1,2\n3,4,5\n", NoHeader, []string{"Column 1", "Column 2", "Column 3"}, 2, ""},
		"chosen":              {"\"broken,title\nx,y\na,b\n1,2\n", 3, []string{"a", "b"}, 1, ""},
		"short rows":          {"a,b,c\n1,2,3\n4\n", 0, []string{"a", "b", "c"}, 2, "first on line 3"},
		"total":               {"a,b\nx,1\nTotal,1\n", 0, []string{"a", "b"}, 2, "line 3, looks like a total"},
		"one column":          {"name\nSmith, Ann\nLee, Bo\n", 0, []string{"name"}, 2, ""},
		"one column, a gap":   {"name\n\nAnn\nBo\n", 0, []string{"name"}, 2, ""},
		"one column, a title": {"Report\n\namount\n1,5\n2,5\n", 0, []string{"amount"}, 2, "skipped as a title"},
	} {
		t.Run(name, func(t *testing.T) {
			table, _ := read(t, c.content, Options{HeaderRow: c.headerRow})
			wantEqual(t, "names", columnNames(table.Columns), c.names)
			wantEqual(t, "row count", table.RowCount, c.rows)
			wantWarning(t, table, c.warning)
		})
	}
}

func TestErrorsNameLineAndCause(t *testing.T) {
	for name, c := range map[string]struct {
		content string
		options Options
		want    Error
	}{
		"empty":            {"", Options{}, Error{Message: "empty"}},
		"blank":            {"\uFEFF\n,,\n", Options{HeaderRow: NoHeader}, Error{Message: "empty"}},
		"long row":         {"a,b\n\"x\ny\",2\n1,2,3\n", Options{}, Error{Line: 4, Message: "Line 4 has 3 cells"}},
		"long row of text": {"a,b\np,q,r,s\nx,y\nx,y\n", Options{}, Error{Line: 2, Message: "Line 2 has 4 cells"}},
		"open quote":       {"a,b\n1,2\n3,\"x\n4,y\n", Options{}, Error{Line: 3, Message: "never closed"}},
		"stray quote":      {"a,b\n1,\"x\n2,\"y\"\n", Options{}, Error{Line: 2, Message: "opens a quote"}},
		"damaged UTF-8":    {"a,b\né,è\n\xFF,x\n", Options{}, Error{Line: 3, Message: "not valid in UTF-8"}},
		"header past end":  {"a,b\n", Options{HeaderRow: 5}, Error{Line: 5, Message: "nothing on or below line 5"}},
		"PDF":              {"%PDF-1.7\n", Options{}, Error{Message: "PDF"}},
		"JSON":             {`[{"a": 1}]`, Options{}, Error{Message: "JSON"}},
		"xls":              {"\xD0\xCF\x11\xE0\xA1\xB1", Options{}, Error{Message: "old Excel workbook"}},
		"encoding":         {"a\n", Options{Encoding: "ebcdic"}, Error{Message: "ebcdic"}},
		"separator":        {"a\n", Options{Separator: '"'}, Error{Message: "cannot be a separator"}},
		"header row":       {"a\n", Options{HeaderRow: -2}, Error{Message: "header row"}},
		"decimal mark":     {"a\n", Options{DecimalMark: ';'}, Error{Message: "decimal mark"}},
		"date order":       {"a\n", Options{DateOrder: "ymd"}, Error{Message: "date order"}},
		"type":             {"a\n", Options{Types: map[int]value.Type{0: "money"}}, Error{Message: "money"}},
		"type's column":    {"a\n", Options{Types: map[int]value.Type{1: value.String}}, Error{Message: "column 2"}},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := inspect(t, c.content, c.options)
			wantError(t, err, c.want)
		})
	}
}

func TestEncodingIsJudgedByTheWholeFile(t *testing.T) {
	content := "a,b\r\n" + strings.Repeat("plain,texts\r\n", 50_000) + "caf\xE9,\x80\r\n"
	_, err := inspect(t, content, Options{})
	wantError(t, err, Error{Line: 50_002, Message: "Choose the file's encoding"})
	refusal, _ := errors.AsType[*Error](err)
	wantEqual(t, "first choice", refusal.Decodings[0], grid.Decoding{Encoding: "windows-1252", Text: "café,€"})
	table, rows := read(t, content, Options{Encoding: "latin1"})
	wantEqual(t, "encoding", table.Encoding, "windows-1252")
	wantEqual(t, "last row", rows[len(rows)-1], []string{"café", "€"})
}

func TestChosenEncoding(t *testing.T) {
	content := encode(t, simplifiedchinese.GB18030, "姓名,城市\n张三,北京\n")
	_, err := inspect(t, content, Options{})
	wantError(t, err, Error{Line: 1, Message: "not valid in UTF-8"})
	_, err = inspect(t, content+"x,\x81\n", Options{Encoding: "gbk"})
	wantError(t, err, Error{Line: 3, Message: "not valid in GBK"})
	_, rows := read(t, content, Options{Encoding: "gb18030"})
	wantEqual(t, "rows", rows, [][]string{{"张三", "北京"}})
}

func TestNULIsRemoved(t *testing.T) {
	table, rows := read(t, "name,city\nAn\x00n,Rome\n", Options{})
	wantEqual(t, "rows", rows, [][]string{{"Ann", "Rome"}})
	wantWarning(t, table, "line 2")
}

func TestRowsAcrossReadBoundaries(t *testing.T) {
	const row, count = "\"é \"\"q\"\"\r\nz\",12\r\n", 16_000
	for shift := range len(row) {
		_, rows := read(t, strings.Repeat("h", shift+1)+",n\r\n"+strings.Repeat(row, count), Options{})
		wantEqual(t, "row count", len(rows), count)
		for _, got := range rows {
			if got[0] != "é \"q\"\r\nz" || got[1] != "12" {
				t.Fatalf("shift %d gave %q", shift, got)
			}
		}
	}
}

func TestPartialFileMayBeCutAnywhere(t *testing.T) {
	for _, e := range []encoding.Encoding{unicode.UTF8, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)} {
		content := encode(t, e, cleanCSV)
		for end := len(encode(t, e, cleanCSV[:strings.Index(cleanCSV, "Zoë")])); end <= len(content); end++ {
			table, rows := read(t, content[:end], Options{Partial: true})
			wantEqual(t, "names", columnNames(table.Columns), columnNames(cleanColumns))
			for i, row := range rows {
				wantEqual(t, "row", row, cleanRows[i])
			}
		}
	}
}

func TestSampleAndLongestCell(t *testing.T) {
	long := strings.Repeat("😀", 3000)
	table, rows := read(t, "a,b\n"+long+",1\n"+strings.Repeat("x,2\n", 30), Options{})
	wantEqual(t, "longest cell", table.LongestCell, 6000)
	wantEqual(t, "sample rows", len(table.Sample), 20)
	wantEqual(t, "sampled cell", table.Sample[0][0], strings.Repeat("😀", 2000)+"…")
	wantEqual(t, "whole cell", rows[0][0], long)
}

func TestStopping(t *testing.T) {
	for _, content := range []string{cleanCSV, write(t, XLSX, cleanColumns, cleanRows)} {
		table, _ := read(t, content, Options{})
		stop := errors.New("stop")
		wantEqual(t, "error of yield", table.Rows(t.Context(), func([][]byte) error { return stop }), stop)

		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		wantEqual(t, "error of Rows", table.Rows(ctx, func([][]byte) error { return nil }), context.Canceled)
		_, err := Inspect(ctx, spoolText(t, content), "", Options{})
		wantEqual(t, "error of Inspect", err, context.Canceled)
	}
}
