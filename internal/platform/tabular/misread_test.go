package tabular

import (
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"ambit/internal/platform/value"
	"ambit/internal/testkit/checkout"
)

func wantWards(t *testing.T, content, warning string) {
	t.Helper()
	for _, o := range []Options{{}, {HeaderRow: 2}} {
		table, rows := read(t, content, o)
		wantEqual(t, "names", columnNames(table.Columns),
			[]string{"Ward", "Admitted Day", "Admitted Night", "Discharged Day", "Discharged Night"})
		wantEqual(t, "rows", rows, [][]string{{"A", "1", "2", "3", "4"}, {"B", "5", "6", "7", "8"}})
		wantWarning(t, table, warning)
	}
}

func TestAHeaderOfTwoRows(t *testing.T) {
	wantWards(t, "Ward,Admitted,,Discharged,\n,Day,Night,Day,Night\nA,1,2,3,4\nB,5,6,7,8\n", "lines 1 and 2 were joined")

	table, _ := read(t, "Census\n\nWard,In,,Out,,\n,Day,Night,Day,Night,Note\nA,1,2,3,4,x\nB,5,6,7,8,y\n", Options{})
	wantEqual(t, "below a title", columnNames(table.Columns), []string{"Ward", "In Day", "In Night", "Out Day", "Out Night", "Note"})

	table, rows := read(t, built(t, func(book *excelize.File) {
		must(t, book.SetSheetRow("Sheet1", "A1", &[]string{"id", "name", "", "ward"}))
		must(t, book.MergeCell("Sheet1", "B1", "C1"))
		must(t, book.SetSheetRow("Sheet1", "A2", &[]string{"a", "Ann", "Lee", "east"}))
	}), Options{})
	wantEqual(t, "text below a merged name", rows, [][]string{{"a", "Ann", "Lee", "east"}})
	wantWarning(t, table, "Column 3 has no name")

	wantWards(t, string(checkout.Data(t, "misread/two-row-header.xlsx")), "")
}

func TestFormattedCodes(t *testing.T) {
	table, rows := read(t, string(checkout.Data(t, "misread/formatted-codes.xlsx")), Options{})
	wantEqual(t, "type", table.Columns[1].Type, value.String)
	wantEqual(t, "codes", columnOf(rows, 1), []string{"012-34-5678", "900-11-2222"})
}

func TestAnEncodingIsNeverGuessed(t *testing.T) {
	gbk, polish := string(checkout.Data(t, "misread/gbk.csv")), string(checkout.Data(t, "misread/windows-1250.csv"))
	for line, content := range map[int]string{1: gbk, 2: polish} {
		_, err := inspect(t, content, Options{})
		wantError(t, err, Error{Line: line, Message: "Choose the file's encoding"})
	}
	table, _ := read(t, gbk, Options{Encoding: "gbk"})
	wantEqual(t, "names", columnNames(table.Columns), []string{"编号", "科室"})
	_, rows := read(t, polish, Options{Encoding: "windows-1250"})
	wantEqual(t, "cities", columnOf(rows, 1), []string{"Gdańsk", "Wrocław"})
}

func TestAByteOrderMarkOverridesTheChoice(t *testing.T) {
	const content = "a\né\uFFFD\n"
	utf16 := encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), content)
	for _, marked := range []string{"\uFEFF" + content, utf16} {
		_, rows := read(t, marked, Options{Encoding: "gbk"})
		wantEqual(t, "rows", rows, [][]string{{"é\uFFFD"}})
	}
	_, err := inspect(t, "\xFF\xFEa\x00\n\x00\x00\xD8\n\x00", Options{})
	wantError(t, err, Error{Line: 2, Message: "not valid in UTF-16LE"})
}

func TestEveryListedEncodingHasItsStandardName(t *testing.T) {
	for _, name := range Encodings {
		table, _ := read(t, "a\nb\n", Options{Encoding: name})
		wantEqual(t, "encoding", table.Encoding, name)
	}
}

func TestAmountsAreNumbersOnceChosen(t *testing.T) {
	double := Options{Types: map[int]value.Type{1: value.Double}}
	_, rows := read(t, "a;b\nx;7\nx;1.250,50 €\nx;-€3\nx;2,5-\n", double)
	wantEqual(t, "euros", columnOf(rows, 1), []string{"7", "1250.5", "-3", "-2.5"})
	_, err := inspect(t, "a,b\nx,$5\nx,€5\n", double)
	wantError(t, err, Error{Line: 3, Message: "another unit"})
	_, err = inspect(t, "a,b\nx,5%\n", Options{Types: map[int]value.Type{1: value.Integer}})
	wantError(t, err, Error{Line: 2, Message: "does not fit"})

	content := string(checkout.Data(t, "misread/amounts.csv"))
	table, rows := read(t, content, Options{})
	wantEqual(t, "as text", rows[0], []string{"1", "$1,250.50", "5%"})
	wantWarning(t, table, `"cost" stays text because it has amounts`)
	wantWarning(t, table, `"5%" on line 2. Choose its type to read them as numbers`)
	double.Types[2] = value.Double
	_, rows = read(t, content, double)
	wantEqual(t, "as numbers", rows, [][]string{{"1", "1250.5", "0.05"}, {"2", "80.25", "0.125"}, {"3", "-7.75", "1"}})
}

func TestATotalCanBeLeftOut(t *testing.T) {
	content := string(checkout.Data(t, "misread/total-row.csv"))
	table, _ := read(t, content, Options{})
	wantWarning(t, table, "leave out the last row")
	table, rows := read(t, content, Options{SkipLastRow: true})
	wantEqual(t, "type", table.Columns[0].Type, value.Integer)
	wantEqual(t, "rows", rows, [][]string{{"1", "10.1"}, {"2", "20.2"}})
}
