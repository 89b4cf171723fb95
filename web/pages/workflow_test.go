package pages_test

import (
	"encoding/json"
	"strings"
	"testing"

	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/browsertest"
	"ambit/views/link"
)

func TestAnOfficerWorksThroughASampleAndTakesProof(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	OK(t, ledger.Seal(t.Context(), v.site.DB, LedgerKey()))
	before := v.site.Count("decisions")
	v.WaitText("main", "Your cases, and the overdue")
	v.inspect("reviewers-home")
	v.ClickText("a", "Review all that wait")
	v.WaitText(".filters", "Status Unreviewed")
	v.Click("#saved summary")
	v.Type("#saved [name=name]:not([type=hidden])", "To do")
	v.Press("Enter")
	v.WaitText("#toasts", "“To do” is saved")

	v.Click("#sampling summary")
	v.Type("#sampling [name=size]", "3")
	v.Press("Enter")
	v.WaitText("#tally", "3 records")
	v.WaitText("#sealing", "Sealed at position")
	v.inspect("sample")
	v.Press("a")
	v.WaitText("#records tr:nth-child(1)", "Accepted")
	v.WaitText("#records tr:nth-child(2)[aria-current]", "Unreviewed")
	v.WaitText("#tally", "3 records")
	v.Press("f")
	v.ClickText("#decide button", "Flag")
	v.WaitText("#decide [data-problem]", "A flag needs a note")
	v.Type("#decide textarea", "Ask <who> received it")
	// The note outlasts a look at another record, and nobody's ticks are cleared unasked.
	v.Press("Escape")
	v.Press("ArrowUp")
	v.WaitText(".decision", "Accepted by Governance officer")
	v.Press("ArrowDown")
	v.WaitText("#panel h3", "Review Unreviewed")
	v.Click("#records tr:nth-child(3) [type=checkbox]")
	v.ClickText("#decide button", "Flag")
	v.WaitText("#confirm", "clears your choice of 1")
	v.Click("#confirm button[value]:not([value=''])")
	v.WaitText("#records tr:nth-child(3)[aria-current]", "Unreviewed")
	v.WaitText("#tally", "3 records")
	v.Press("ArrowUp")
	v.WaitText(".decision", "Flagged by Governance officer")
	v.WaitText(".decision", "Ask <who> received it")

	v.ClickText("#sealing a", "Download its proof")
	_, content := v.Download()
	var proof ledger.Proof
	OK(t, json.Unmarshal(content, &proof))
	OK(t, proof.Check(LedgerKey().Public))
	v.Press("Escape")
	v.ClickText("a", "Ledger")
	v.WaitText("main", LedgerKey().Public)
	v.inspect("ledger")
	v.ClickText("a", "Download the head")
	_, content = v.Download()
	head, err := ledger.OpenHead(string(content), LedgerKey().Public)
	OK(t, err)
	Equal(t, "the entries that the head signs", int(head.N), v.site.Count("ledger_leaves"))
	Equal(t, "the records among them", v.site.Count("ledger_leaves WHERE kind = 'record'"), v.site.Count("records"))

	v.Back()
	v.Click("#saved summary")
	v.ClickText("#saved a", "To do")
	v.WaitText(".filters", "Status Unreviewed")
	v.Click("#records tr:nth-child(2) [type=checkbox]")
	v.Click("[data-tick-all]")
	v.WaitText("#bulk", "50 chosen")
	v.inspect("bulk")
	v.DoubleClick("#bulk .primary")
	v.WaitText("#toasts", "50 records accepted")
	Equal(t, "new decisions", v.site.Count("decisions")-before, 52)
}

func TestAnEditorRegistersAnExternalApplication(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	v.Go(v.at("/Finance/Billing", ""))
	v.Click("#new summary")
	v.ClickText("#new a", "External application")
	v.Type("#name", "Payroll tool")
	v.Type("#types", "refund issued")
	v.Click("#save")
	v.WaitText("[data-problem]", "Another application has")
	v.Type("#types", "salary viewed")
	v.ClickText("button", "Guard a path")
	v.Type("#f-guards-0-prefix", "/salaries/")
	v.Click("#save")
	v.WaitText("[data-problem]", "need the tool's address")
	v.Type("[name=toolUrl]", "https://payroll.example.org")
	v.inspect("external-editor")
	v.Click("#save")
	v.WaitText("main", "/salaries Salary viewed That one path, for 15 minutes")
	v.inspect("external")
	v.ClickText("a", "New checkpoint")
	Equal(t, "the new checkpoint's type", v.Value("[name=type]"), "SALARY_VIEWED")

	v.Go("/checkpoints/review")
	v.filter("type", "refund", "Refund issued")
	v.ClickText("#records td", "clerk")
	v.WaitText(".panel", "Ambit did not see the user")
}

func TestReviewByKeyboardOnASlowConnection(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	before := v.site.Count("decisions")
	v.Go("/checkpoints/review?status=UNREVIEWED&record=first")
	v.WaitText("#panel h3", "Review Unreviewed")

	// What is typed after F is the note, though the record has not come yet.
	browsertest.Eval[bool](v.Browser, `(() => {
		const quick = fetch, slow = new Promise((resolve) => (window.arrive = resolve));
		window.fetch = (...request) => slow.then(() => quick(...request));
		return true;
	})()`)
	for _, key := range []string{"ArrowDown", "f", "a", "h", "a"} {
		v.Press(key)
	}
	browsertest.Eval[bool](v.Browser, `(arrive(), true)`)
	for range 30 {
		v.Press("a")
	}
	Eventually(t, "the note has the focus", func() bool { return v.focused("#decide textarea") })
	v.Reload()
	v.WaitText("#panel h3", "Review Unreviewed")
	Equal(t, "the note after a reload, and the decisions", []any{v.Value("#decide textarea"), v.site.Count("decisions") - before},
		[]any{"aha" + strings.Repeat("a", 30), 0})

	// Down goes on to the next page.
	v.Click("#records tbody tr:last-child a")
	v.WaitText("#panel h3", "Review Unreviewed")
	v.Press("ArrowDown")
	v.WaitURL("pageToken")
	v.WaitText("#records tr:nth-child(1)[aria-current]", "Unreviewed")

	// A flag that the page did not show is not cleared.
	rid, err := resource.ParseRID("", v.Value("#decide [name=recordRids]"))
	OK(t, err)
	OK(t, v.site.DB.Exec(`INSERT INTO decisions (record_id, status, note, reviewer_id, created_at)
		SELECT ?, 'FLAGGED', 'Too many rows', id, now() FROM principals WHERE name = 'space-admin'`, rid.ID).Error)
	v.Press("a")
	v.WaitText("#panel h3", "Review Flagged")
	v.WaitText("#decide [data-problem]", "now flagged, by a decision of space-admin: “Too many rows”")
	v.Type("#decide textarea", "It was agreed")
	v.ClickText("#decide button", "Overrule the flag")
	v.WaitText("#confirm", "tells whoever flagged it")
	v.Click("#confirm button[value]:not([value=''])")
	v.WaitText("#toasts", "1 record accepted")
	v.Go("/checkpoints/review?record=" + rid.String())
	v.Click("#withdraw")
	v.WaitText("#panel h3", "Review Flagged")
	v.inspect("withdrawn")

	v.become("space-admin")
	v.Go("/inbox")
	v.WaitText("main", "Your flag was overruled")
}

func TestAFromAfterAToKeepsTheFilters(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	for _, list := range []string{link.AllRecords, link.Activity} {
		v.Go(list + "?from=2026-02-01&to=2026-01-01")
		v.WaitText("main", "ends before it starts")
		Equal(t, "the From of "+list, v.Value(".filters [name=from]:not([type=hidden])"), "2026-02-01")
	}
}

func TestActivitySetsAnExportsSizeApartFromItsName(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	v.Go(link.Activity + "?event=DATASET_EXPORT")
	v.wantText("tbody", "clinics Rows: 12")
}

func TestATimeFiltersChipsAreInWords(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	for _, list := range []string{link.AllRecords, link.Activity} {
		v.Go(list + "?from=2026-01-01&to=2026-02-01T12:30:00%2B02:00")
		v.wantText(".filters", "From 1 Jan 2026", "To 1 Feb 2026, 10:30:00 UTC")
	}
}
