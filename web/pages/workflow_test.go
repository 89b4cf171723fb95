package pages_test

import (
	"encoding/json"
	"testing"

	. "ambit/internal/apptest"
	"ambit/internal/ledger"
)

func TestAnOfficerWorksThroughASampleAndTakesProof(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	OK(t, ledger.Seal(t.Context(), v.site.DB))
	before := v.site.Count("decisions")
	v.WaitText("main", "Flagged records")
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
	v.ClickText("#decide button", "Flag")
	v.WaitText("#records tr:nth-child(3)[aria-current]", "Unreviewed")
	v.WaitText("#tally", "3 records")
	v.Press("ArrowUp")
	v.WaitText(".decision", "Flagged by officer")
	v.WaitText(".decision", "Ask <who> received it")

	v.ClickText("#sealing a", "Download its proof")
	_, content := v.Download()
	var proof ledger.Proof
	OK(t, json.Unmarshal(content, &proof))
	OK(t, proof.Check(LedgerKey().Public))
	v.Press("Escape")
	v.ClickText("a", "Ledger head")
	_, content = v.Download()
	head, err := ledger.OpenHead(string(content), LedgerKey().Public)
	OK(t, err)
	Equal(t, "the records that the head signs", int(head.N), v.site.Count("records"))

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
