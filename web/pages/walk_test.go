package pages_test

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/checkout"
)

func TestFromUploadToTheOfficersReview(t *testing.T) {
	t.Parallel()
	airports := checkout.DataPath(t, "airports.csv")
	const reason = "Runway survey for the 机场 planning board <b>2027</b>"
	v := openDemo(t, "developer")
	recordsBefore := v.site.Count("records")

	v.ClickText(".rail a", "Projects")
	v.ClickText("table a", "Sandbox")
	v.ClickText("a", "Upload a file")
	v.Upload("[type=file]", airports)
	v.WaitText("#preview", "Comma separated · UTF-8 · header in row 1 · 7 columns · 3,376 rows")
	v.inspect("upload")
	v.DoubleClick("#upload .primary")
	v.WaitText("#summary", "Version 1 · 3,376 rows")
	Equal(t, "datasets made by a double click", v.site.Count("resources WHERE name = 'airports.csv'"), 1)
	v.inspect("rows")

	v.export("csv")
	v.WaitText("dialog", "Why are you exporting this?")
	v.Type("dialog textarea", "too short")
	v.Click("dialog .primary")
	v.WaitText("dialog [data-problem]", "At least 10 characters")
	Equal(t, "the refused answer", v.Value("dialog textarea[aria-invalid]"), "too short")
	v.inspect("dialog")
	v.Type("dialog textarea", reason)
	v.Press("Escape")
	v.WaitGone("dialog[open]")
	Equal(t, "the focus is back on Export", v.focused("#export summary"), true)
	Equal(t, "records after a wrong answer and a cancel", v.site.Count("records"), recordsBefore)

	v.export("csv")
	v.WaitText("dialog[open]", "Why are you exporting this?")
	Equal(t, "the answer after a cancel", v.Value("dialog textarea"), reason)
	v.DoubleClick("dialog .primary")
	name, content := v.Download()
	rows, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	OK(t, err)
	Equal(t, "the file's name", name, "airports.csv")
	Equal(t, "its lines", len(rows), 1+3376)
	v.Reload()
	v.WaitText("#summary", "3,376 rows")
	Equal(t, "records after a double click and a reload", v.site.Count("records"), recordsBefore+1)

	v.become("officer")
	v.ClickText(".rail a", "Checkpoints")
	v.WaitText("#coverage", "members of Northfield Health")
	v.WaitText("#tally", "records")
	v.inspect("review")
	v.filter("organization", "north", "Northfield Health")
	v.filter("space", "cli", "Clinical")
	v.filter("type", "exp", "Export a resource")
	v.filter("user", "DEV", "developer")
	if v.Count("[data-row]") < 2 {
		t.Fatal("the developer's past records are missing")
	}
	v.filter("resource", "air", "airports.csv")
	v.Click("#filter-time summary")
	v.ClickText("#filter-time a", "Last 7 days")
	v.WaitText(".filters .chip.accent", "Last 7 days")
	v.WaitText("#tally", "1 record")
	Equal(t, "rows", v.Count("[data-row]"), 1)

	v.ClickText("[data-row] td", reason)
	for _, part := range []string{
		reason, "Why are you exporting this?", "developer", "Version 1 of the data, as CSV", "Sandbox",
		"Data governance officer or an Auditor of Northfield Health",
	} {
		v.WaitText(".panel", part)
	}
	v.WaitURL("record=ri.checkpoints")
	v.inspect("details")

	v.Reload()
	v.WaitText(".panel", reason)
	Equal(t, "selected rows after a reload", v.Count("[data-row][aria-current]"), 1)
	v.Back()
	v.WaitGone(".panel")
	v.WaitText("#tally", "1 record")
	Equal(t, "chips after going back", v.Count(".filters .chip.accent"), 7)
	v.Forward()
	v.WaitText(".panel", reason)
	v.WaitText(".rail", "Checkpoints")
	direct := strings.TrimPrefix(v.URL(), v.site.URL)

	v.Press("Escape")
	v.WaitGone(".panel")
	v.ClickText("summary", "Export")
	v.ClickText(".popup button", "CSV")
	_, content = v.Download()
	rows, err = csv.NewReader(bytes.NewReader(content)).ReadAll()
	OK(t, err)
	Equal(t, "exported records", len(rows)-1, 1)
	Equal(t, "the exported justification", rows[1][slices.Index(rows[0], "justification")], reason)

	v.become("admin")
	v.Go(direct)
	v.WaitText(".panel", "does not exist, or you may not see it")
	if page := v.Text("body"); strings.Contains(page, "Runway") || strings.Contains(page, "airports") {
		t.Errorf("a Platform administrator is shown the record:\n%s", page)
	}
}
