package api_test

import (
	"encoding/csv"
	"fmt"
	"mime"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/checkout"
	"ambit/internal/testkit/webtest"
)

// table reads an exported file, with each cell as text.
func (r reply) table() []object {
	r.t.Helper()
	switch mediaType := r.is(200).Header.Get("Content-Type"); {
	case strings.Contains(mediaType, "json"):
		rows := r.objects("")
		for _, row := range rows {
			for name, value := range row {
				row[name] = fmt.Sprint(value)
			}
		}
		return rows
	case strings.Contains(mediaType, "csv"):
		return readCSV(r.t, strings.TrimPrefix(r.Text, "\uFEFF"))
	}
	workbook, err := excelize.OpenReader(strings.NewReader(r.Text))
	OK(r.t, err)
	defer workbook.Close()
	lines, err := workbook.GetRows(workbook.GetSheetName(0), excelize.Options{RawCellValue: true})
	OK(r.t, err)
	return byHeader(lines)
}

func readCSV(t *testing.T, content string) []object {
	lines, err := csv.NewReader(strings.NewReader(content)).ReadAll()
	OK(t, err)
	return byHeader(lines)
}

func byHeader(lines [][]string) []object {
	return Each(lines[1:], func(cells []string) object {
		row := object{}
		for i, cell := range cells {
			row[lines[0][i]] = cell
		}
		return row
	})
}

func (c client) uploadRoute(query string) string {
	return "/projects/" + c.rid(sandbox) + "/datasets?" + query
}

func TestVersionsOfADataset(t *testing.T) {
	c := demoAs(t, "developer")
	const name = `患者 "list".csv`
	created := c.post(c.uploadRoute("name="+url.QueryEscape(name)),
		"id,born,ok,ok\n1,1815-12-10,true,\n2,,false,=1+1\n").is(201).has(object{
		"rowCount": 2, "version": 1,
		"columns": []object{
			{"name": "id", "type": "integer"}, {"name": "born", "type": "date"}, {"name": "ok", "type": "boolean"},
			{"name": "ok (2)", "type": "string"},
		},
	})
	Equal(t, "whether the repeated name is warned of", strings.Contains(created.text("warnings.0"), "ok (2)"), true)
	dataset := "/resources/" + created.text("rid")
	c.get("/resources?path=" + url.QueryEscape(sandbox+"/"+name)).has(object{"rid": created.text("rid"), "type": "dataset"})

	c.call("PUT", dataset+"/content?name=people.csv", SmallCSV).is(201).
		has(object{"rid": created.text("rid"), "version": 2, "warnings": []string{}})
	Equal(t, "the versions", column(c.list(dataset+"/versions", 1), "fileName"), []string{"people.csv", name})
	Equal(t, "the newest rows", column(c.list(dataset+"/rows", 1), "name"), []string{"Ada", "Grace"})

	first := []object{
		{"id": 1, "born": "1815-12-10", "ok": true, "ok (2)": nil}, {"id": 2, "born": nil, "ok": false, "ok (2)": "=1+1"},
	}
	c.get(dataset + "/rows?version=1").has(object{"data": first, "version": 1})
	c.passing("GET", dataset+"/export?format=json&version=1", nil).has(object{"": first})
	c.get(dataset+"/export?version=3").refused(404, "VersionNotFound")

	file := c.passing("GET", dataset+"/export", nil)
	Equal(t, "the default export", file.Text, "\uFEFFid,name\r\n1,Ada\r\n2,Grace\r\n")
	_, disposition, err := mime.ParseMediaType(file.Header.Get("Content-Disposition"))
	OK(t, err)
	Equal(t, "the file's name", disposition["filename"], name)
}

func TestReadingOptions(t *testing.T) {
	c := demoAs(t, "developer")
	workbook := c.passing("GET", c.at(clinics, "/export?format=xlsx"), nil).Text
	for i, test := range []struct {
		query, content string
		first          object
	}{
		{"separator=tab", "a,b\tc\n1,2 x\t3\n", object{"a,b": "1,2 x", "c": 3}},
		{"separator=%3B&decimalMark=,", "a;b\n1,234;x\n", object{"a": 1.234, "b": "x"}},
		{"encoding=gb18030", "a\n\xbb\xbc\xd5\xdf\n", object{"a": "患者"}},
		{"skipLastRow=true", "a,b\n1,2\nTotal,2\n", object{"a": 1, "b": 2}},
		{"headerRow=0", "a,b\n", object{"Column 1": "a", "Column 2": "b"}},
		{"headerRow=2", "x,y\na,b\n1,2\n", object{"a": 1, "b": 2}},
		{"dateOrder=dmy", "a\n01/02/2024\n", object{"a": "2024-02-01"}},
		{"columnType=1:string&columnType=3:string", "a,b,c\n1,2,3\n", object{"a": "1", "b": 2, "c": "3"}},
		{"", workbook, object{"id": "C01", "name": "Alder Street Clinic", "status": "open"}},
	} {
		rid := c.post(c.uploadRoute(fmt.Sprintf("name=%d&%s", i, test.query)), test.content).is(201).text("rid")
		c.get("/resources/" + rid + "/rows").has(object{"data.0": test.first})
	}
	c.post(c.uploadRoute("name=x&sheet=Missing"), workbook).refused(400, "InvalidFile", "Missing")
}

func TestBadUploadsStoreNothing(t *testing.T) {
	c := demoAs(t, "owner")
	gated := c.answering(changed(c.gateUploads(object{"type": "acknowledgement"}), object{"acknowledged": true}))
	create, replace := "/projects/"+c.rid(billing)+"/datasets?name=new", c.at(invoices, "/content?name=new")
	before := c.stored()
	for _, test := range []struct{ query, content, cause string }{
		{"", "", "empty"},
		{"", "a,b\n1,\"open\n2,3\n", "quote"},
		{"", "a,b\n" + strings.Repeat("1,2\n", 50_000) + "1,2,3\n", "50002"},
		{"", "PK\x03\x04 and then no archive", "damaged"},
		{"", "\x1f\x8b\x08\x00\x00\x00\x00\x00", "gzip"},
		{"&columnType=2:integer", SmallCSV, "Ada"},
		{"&columnType=2:money", SmallCSV, "money"},
		{"&columnType=9:string", SmallCSV, "9"},
		{"&columnType=name", SmallCSV, "such as 3:string"},
		{"&columnType=1:string&columnType=1:integer", SmallCSV, "two types"},
		{"&separator=ab", SmallCSV, "one character"},
		{"&encoding=ebcdic", SmallCSV, "ebcdic"},
		{"&dateOrder=later", SmallCSV, "later"},
		{"&headerRow=9", SmallCSV, "9"},
	} {
		gated.post(create+test.query, test.content).is(400).says(test.cause)
		gated.call("PUT", replace+test.query, test.content).is(400).says(test.cause)
	}
	gated.post(create, strings.Repeat("a,", 1000)+"a\n").says("1,000")
	gated.post(create, "a\n"+strings.Repeat("x", 1<<20+1)).says("1 MB")
	gated.with("Content-Type", "Multipart/form-data; boundary=x").post(create, "--x--").refused(400, "InvalidBody", "multipart")
	gated.post(c.uploadRoute(""), SmallCSV).is(400).says("name is empty")
	gated.post(c.uploadRoute("name=a/b"), SmallCSV).is(400).says("slash")
	gated.post("/projects/"+c.rid(billing)+"/datasets?name=INVOICES", SmallCSV).is(409)
	gated.post("/projects/"+c.rid(invoices)+"/datasets?name=new", SmallCSV).refused(400, "WrongResourceType")
	gated.call("PUT", c.at(billing, "/content"), SmallCSV).refused(400, "WrongResourceType")
	Equal(t, "what is stored", c.stored(), before)
}

func TestExportsThatGiveNoFileRecordNothing(t *testing.T) {
	c := demoAs(t, "clerk")
	export := c.at(invoices, "/export")
	c = c.answering(answersTo(c.get(export))...)
	before := c.stored()
	c.get(export+"?format=pdf").is(400).says("“pdf”", "csv, xlsx or json")
	for _, path := range []string{export, "/checkpoints/records/export"} {
		Equal(t, "the status of a HEAD", webtest.Send(t, c.request("HEAD", path, nil)).StatusCode, 400)
	}
	Equal(t, "what is stored", c.stored(), before)
}

// roundTrip uploads a file, and gives its rows once every format has exported them unchanged.
func (c client) roundTrip(name string, rowCount int, types ...string) (rows []object) {
	content := string(checkout.Data(c.t, name))
	created := c.post(c.uploadRoute("name="+name), content).is(201).has(object{"rowCount": rowCount, "warnings": []string{}})
	Equal(c.t, "the types", column(created.objects("columns"), "type"), types)
	original := readCSV(c.t, content)
	for _, format := range []string{"csv", "xlsx", "json"} {
		rows = c.passing("GET", "/resources/"+created.text("rid")+"/export?format="+format, nil).table()
		Equal(c.t, "the rows of the "+format, len(rows), rowCount)
		for i, row := range rows {
			Equal(c.t, "a row of the "+format, row, original[i])
		}
	}
	return rows
}

func TestPublicFiles(t *testing.T) {
	c := demoAs(t, "developer")
	names, states := map[string]string{}, map[string]int{}
	for _, airport := range c.roundTrip("airports.csv", 3376, "string", "string", "string", "string", "string", "double", "double") {
		names[textAt(airport, "iata")] = textAt(airport, "name")
		states[textAt(airport, "state")]++
	}
	Equal(t, "codes and states", []int{len(names), states["AK"], states["TX"], states["CA"], states["NA"]},
		[]int{3376, 263, 209, 205, 12})
	Equal(t, "awkward rows", []any{names["0E0"] != "", names["0E8"] != "", names["35A"]},
		[]any{true, true, "Union County, Troy Shelton"})

	total, routes, flights := 0, map[string]int{}, map[string]int{}
	for _, route := range c.roundTrip("flights-airport.csv", 5366, "string", "string", "integer") {
		count, err := strconv.Atoi(textAt(route, "count"))
		OK(t, err)
		origin := textAt(route, "origin")
		total, routes[origin], flights[origin] = total+count, routes[origin]+1, flights[origin]+count
		Equal(t, "whether "+origin+" is an airport", names[origin] != "", true)
	}
	Equal(t, "the sums", []int{total, routes["ATL"], flights["ATL"]}, []int{7_009_728, 173, 414_513})
}
