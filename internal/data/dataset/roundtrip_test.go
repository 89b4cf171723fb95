package dataset_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/tabular"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
)

// Files are written and read here by other libraries than Ambit's own.

func writeCSV(t *testing.T, rows [][]string) string {
	t.Helper()
	var file strings.Builder
	OK(t, csv.NewWriter(&file).WriteAll(rows))
	return file.String()
}

func readCSV(t *testing.T, file []byte) [][]string {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(file, []byte("\uFEFF")))).ReadAll()
	OK(t, err)
	return rows
}

func readXLSX(t *testing.T, file []byte) [][]string {
	t.Helper()
	book, err := excelize.OpenReader(bytes.NewReader(file))
	OK(t, err)
	rows, err := book.GetRows(book.GetSheetName(0), excelize.Options{RawCellValue: true})
	OK(t, err)
	return rows
}

func readJSON(t *testing.T, file []byte) (objects []map[string]any) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader(file))
	decoder.UseNumber()
	OK(t, decoder.Decode(&objects))
	return objects
}

func typeOf(column value.Column) value.Type { return column.Type }

// typed has a column of each type, with extreme values and a null in each.
var typed = [][]string{
	{"string", "integer", "double", "boolean", "date", "timestamp"},
	{"007", "9223372036854775807", "0.1", "true", "2024-02-29", "2024-02-29T23:59:59.999999Z"},
	{"NA", "-9223372036854775808", "-1.5e+300", "false", "1582-10-10", "1969-12-31T23:59:59Z"},
	{"", "0", "", "true", "", "9999-12-31T00:00:00Z"},
	{"审计", "", "2.5e-10", "", "9999-12-31", ""},
}

func TestAllTypesAndNullsRoundTrip(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	stored := c.Upload(c.ana, c.project, "typed", writeCSV(t, typed))
	Equal(t, "the types", Each(stored.Version.Columns, typeOf), value.Types)
	Equal(t, "the rows", c.rows(stored.Dataset, dataset.Latest), typed[1:])
	Equal(t, "the CSV", readCSV(t, c.export(stored.Dataset, "csv")), typed)
	Equal(t, "the JSON", readJSON(t, c.export(stored.Dataset, "json"))[1:3], []map[string]any{
		{
			"string": "NA", "integer": json.Number("-9223372036854775808"), "double": json.Number("-1.5e+300"), "boolean": false,
			"date": "1582-10-10", "timestamp": "1969-12-31T23:59:59Z",
		},
		{"string": nil, "integer": json.Number("0"), "double": nil, "boolean": true, "date": nil, "timestamp": "9999-12-31T00:00:00Z"},
	})
	again := c.Upload(c.ana, c.project, "again", string(c.export(stored.Dataset, "xlsx")))
	inMilliseconds := readCSV(t, []byte(strings.Replace(writeCSV(t, typed), ".999999Z", ".999Z", 1)))
	Equal(t, "the rows through xlsx, which holds no finer times", c.rows(again.Dataset, dataset.Latest), inMilliseconds[1:])
}

var awkward = []string{
	"a\tb", `back\slash`, `\`, `\N`, `\.`, "line\n\\.\nbreak", "a\rb", `"quoted"`, "NULL", "null", "{a,b}", `\"`, " padded ", "?",
	"@name $1", "😀\u2028",
}

// widen puts filler columns before those of rows.
func widen(rows [][]string, fillers int) [][]string {
	var header []string
	for i := range fillers {
		header = append(header, fmt.Sprint("filler ", i))
	}
	wide := Each(rows, func(row []string) []string {
		return slices.Concat(slices.Repeat([]string{"twenty-three characters"}, fillers), row)
	})
	copy(wide[0], header)
	return wide
}

func TestAwkwardTextSurvivesInAnyColumn(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	narrow := [][]string{{`text"; DROP TABLE records; --`}}
	for _, text := range awkward {
		narrow = append(narrow, []string{text})
	}
	for _, fillers := range []int{0, 255, 256, tabular.MaxColumns - 1} {
		rows := widen(narrow, fillers)
		upload := UploadOf(c.project, fmt.Sprint(fillers), writeCSV(t, rows))
		upload.Options.Separator = ','
		stored, err := c.Datasets.Upload(c.Ctx, c.ana.Actor(), upload)
		OK(t, err)
		Equal(t, "the rows", c.rows(stored.Dataset, dataset.Latest), rows[1:])
		Equal(t, "the JSON", Each(readJSON(t, c.export(stored.Dataset, "json")), func(o map[string]any) string {
			return fmt.Sprint(o[narrow[0][0]])
		}), awkward)
	}
}

func TestColumnsOfAVeryWideTableKeepTheirTypes(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	rows := append(slices.Clone(typed), []string{"x", "12", "1.50", "TRUE", "2024-01-02", "2024-01-02T03:04:05.100+02:00"})
	narrow, wide := c.Upload(c.ana, c.project, "narrow", writeCSV(t, rows)), c.Upload(c.ana, c.project, "wide",
		writeCSV(t, widen(rows, 300)))
	Equal(t, "the types", Each(wide.Version.Columns[300:], typeOf), value.Types)
	Equal(t, "the rows", Each(c.rows(wide.Dataset, dataset.Latest), func(row []string) []string { return row[300:] }),
		c.rows(narrow.Dataset, dataset.Latest))
}

func TestLongCellsShortenAPageAndLoseNoRow(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	const count = 12
	long := c.Upload(c.ana, c.project, "long", "note\n"+strings.Repeat(strings.Repeat("x", 1_000_000)+"\n", count)).Dataset
	page, err := c.Datasets.Rows(c.Ctx, c.ana.Actor(), long.RID(), dataset.Latest, paging.Request{})
	OK(t, err)
	if len(page.Rows) == count || page.Next == nil {
		t.Errorf("the page has %d rows, and goes on at %v", len(page.Rows), page.Next)
	}
	Equal(t, "lines exported", bytes.Count(c.export(long, "csv"), []byte("\n")), 1+count)
}

func TestAHeaderAloneIsADatasetWithoutRows(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	empty := c.Upload(c.ana, c.project, "empty", "id,name\n").Dataset
	Equal(t, "the rows", c.rows(empty, dataset.Latest), nil)
	Equal(t, "the CSV", readCSV(t, c.export(empty, "csv")), [][]string{{"id", "name"}})
	Equal(t, "the JSON", readJSON(t, c.export(empty, "json")), nil)
}

func TestSpreadsheetsAreGuardedAndJSONIsExact(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	risky := c.Upload(c.ana, c.project, "risky", "note,change\n=1+1,-5\n").Dataset
	Equal(t, "the CSV", readCSV(t, c.export(risky, "csv"))[1], []string{"'=1+1", "-5"})
	Equal(t, "the xlsx", readXLSX(t, c.export(risky, "xlsx"))[1], []string{"=1+1", "-5"})
	Equal(t, "the JSON", readJSON(t, c.export(risky, "json")), []map[string]any{{"note": "=1+1", "change": json.Number("-5")}})
}

func TestFilesAsPeopleSaveThemGiveTheSameRows(t *testing.T) {
	t.Parallel()
	const clean = "Name,Cost Total $,Note\nZoë,12.5,\"two\nlines\"\nJosé,0.75,\nAnn,3.25,€\n"
	encoded := func(as encoding.Encoding, s string) string {
		file, err := as.NewEncoder().String(s)
		OK(t, err)
		return file
	}
	book := excelize.NewFile()
	for i, row := range [][]any{
		{"Costs in March"}, {}, {"Name", "Cost Total $", "Note"}, {"Zoë", 12.5, "two\nlines"}, {"José", 0.75}, {"Ann", 3.25, "€"},
	} {
		OK(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	workbook, err := book.WriteToBuffer()
	OK(t, err)

	c := newClinic(t)
	for name, content := range map[string]string{
		"clean":           clean,
		"byte-order mark": "\uFEFF" + clean,
		"UTF-16 tabs":     encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(clean, ",", "\t")),
		"UTF-16 BE":       encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"CRLF":            strings.NewReplacer("two\n", "two\n", "\n", "\r\n").Replace(clean),
		"decimal commas":  strings.NewReplacer(",", ";", ".", ",").Replace(clean),
		"title":           "Costs in March\n\n" + clean,
		"empty rows":      strings.Replace(clean, "Ann", "\n,,\nAnn", 1) + ",,\n\n",
		"padded headers":  strings.Replace(clean, "Name,Cost Total $,Note", " Name , Cost Total $\u00a0,Note ", 1),
		"xlsx":            workbook.String(),
	} {
		stored := c.Upload(c.ana, c.project, name, content)
		Equal(t, "the types of "+name, Each(stored.Version.Columns, typeOf), []value.Type{value.String, value.Double, value.String})
		Equal(t, "the CSV of "+name, readCSV(t, c.export(stored.Dataset, "csv")), readCSV(t, []byte(clean)))
		Equal(t, "the line break of "+name, c.rows(stored.Dataset, dataset.Latest)[0][2], "two\nlines")
	}

	western := func(target resource.Located, chosen string) dataset.Upload {
		return dataset.Upload{
			Target: target.RID(), Kind: target.Kind, Name: "western", Body: strings.NewReader(encoded(charmap.Windows1252, clean)),
			Size: -1, Options: tabular.Options{Encoding: chosen},
		}
	}
	Refused(t, c.try(c.ana, western(c.project, "")), fault.Invalid, "Line 2", "encoding")
	stored, err := c.Datasets.Upload(c.Ctx, c.ana.Actor(), western(c.project, "windows-1252"))
	OK(t, err)
	for range 2 {
		OK(t, c.try(c.ana, western(stored.Dataset, "")))
		Equal(t, "a version in the remembered encoding", readCSV(t, c.export(stored.Dataset, "csv")), readCSV(t, []byte(clean)))
	}
}

func TestDuplicateAndBlankHeadersGetDistinctNamesAndAWarning(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	stored := c.Upload(c.ana, c.project, "odd", "姓名,姓名,,城市\n张,三,1,北京\n李,四,2,上海\n")
	first := readJSON(t, c.export(stored.Dataset, "json"))[0]
	Equal(t, "the first row", []any{len(first), first["姓名"], first["城市"]}, []any{4, "张", "北京"})
	page, err := c.Datasets.Rows(c.Ctx, c.ana.Actor(), stored.Dataset.RID(), dataset.Latest, paging.Request{})
	OK(t, err)
	if len(page.Version.Warnings) == 0 {
		t.Error("the version keeps no warning")
	}
}
