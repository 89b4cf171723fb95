package pages_test

import (
	"strings"
	"testing"
	"time"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/browsertest"
)

func TestKeysMoveThroughRecords(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	v.Go("/checkpoints/review")
	v.WaitText("#tally", "records")
	row := func(n string) string { return v.Attribute("[data-row]:nth-child("+n+")", "data-row") }
	for _, step := range []struct{ key, row string }{{"ArrowDown", "1"}, {"ArrowDown", "2"}, {"ArrowDown", "3"}, {"ArrowUp", "2"}} {
		v.Press(step.key)
		v.WaitText(".panel", row(step.row))
		v.WaitURL(row(step.row))
		Equal(t, "the marked row", v.Attribute("[data-row][aria-current]", "data-row"), row(step.row))
	}
	v.Press("Escape")
	v.WaitGone(".panel")
	Equal(t, "the address", v.URL(), v.site.URL+"/checkpoints/review")
	Equal(t, "the focus stays on the row", v.focused("[data-row]:nth-child(2) a"), true)
	v.Back()
	v.WaitText(".panel", row("2"))

	v.Click("#filter-user summary")
	v.Type("#pick-user", "nurse")
	v.Press("Enter")
	v.WaitText(".chip.accent", "nurse")
	v.Click(".chip.accent a")
	v.WaitGone(".chip.accent")
}

func TestEnterNeverChoosesFromTheAnswerToAnEarlierText(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	v.Go("/checkpoints/review")
	v.Click("#filter-user summary")
	v.WaitText("#pick-user-choices", "admin")
	// The text changes, and Enter is pressed, just as the answer for no text arrives.
	browsertest.Eval[bool](v.Browser, `(() => {
		const input = document.querySelector("#pick-user");
		input.addEventListener("htmx:before:response", () => {
			input.value = "nurse";
			input.dispatchEvent(new Event("input", {bubbles: true}));
			input.dispatchEvent(new KeyboardEvent("keydown", {key: "Enter", bubbles: true}));
		}, {once: true});
		return input.dispatchEvent(new Event("ambit:search"));
	})()`)
	Equal(t, "the filter", v.Text(".chip.accent .clip"), "nurse")
}

func TestAnExpiredSessionInThePanelComesBack(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	v.Go("/checkpoints/review?text=%E9%9A%8F%E8%AE%BF")
	v.WaitText("#tally", "record")
	OK(t, v.site.DB.Exec("UPDATE credentials SET expires_at = now() - interval '1 second'").Error)
	v.Click("[data-row] a")
	v.WaitURL("/sign-in?next=")
	v.Click(`.personas [value="officer"]`)
	v.WaitText(".chip.accent", "随访")
	v.WaitText(".panel", "随访")
}

func TestTimesAndTheChartAreInTheViewersZone(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	v.TimeZone("Pacific/Auckland")
	v.Go("/checkpoints/review")
	v.WaitText("html[data-zone='Pacific/Auckland'] #tally", "records")
	zone, err := time.LoadLocation("Pacific/Auckland")
	OK(t, err)
	newest, err := time.Parse(time.RFC3339, v.Attribute("[data-row] time", "datetime"))
	OK(t, err)
	Equal(t, "the time shown", v.Text("[data-row] time"), newest.In(zone).Format("2 Jan 2006, 15:04"))

	day := newest.In(zone).Format(time.DateOnly)
	v.Click("#tally g:last-child")
	v.WaitURL("from=" + day + "&to=" + day)
	v.WaitText("#tally", "record")
	Equal(t, "rows", v.Count("[data-row]"), v.site.Count(
		"records WHERE organization_name = 'Northfield Health' AND (created_at AT TIME ZONE 'Pacific/Auckland')::date = ?::date", day))
}

func TestRedactedNamesAppearNowhere(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "space-admin")
	v.Go("/checkpoints/review?resource=" + v.site.RID("owner", "/Clinical/Patient Data/visits").String())
	v.WaitText(".chip.accent", "Redacted")
	v.Click("[data-row] a")
	v.WaitText(".panel", "A name is redacted when you cannot discover")
	v.inspect("redacted")
	if html := browsertest.Eval[string](v.Browser, "document.documentElement.outerHTML"); strings.Contains(html, "visits") {
		t.Error("the page holds the name of a dataset that its viewer cannot discover")
	}
	for parameter, hidden := range map[string]string{
		"resource": "visits", "user": "outsider", "organization": "Harbor", "space": "Finance",
	} {
		v.Click("#filter-" + parameter + " summary")
		v.Type("#pick-"+parameter, hidden)
		v.WaitText("#pick-"+parameter+"-choices", "Nothing that you can see matches")
		v.Press("Escape")
	}
}
