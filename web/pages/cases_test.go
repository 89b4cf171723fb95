package pages_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/browsertest"
	"ambit/models"
	"ambit/views/link"
)

func TestFromAnAlertToAnOutcomeWithTwoReviewers(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	OK(t, v.site.Directory.SetAppointment(t.Context(), v.site.As("admin"), models.Appointment{
		PrincipalID: v.site.As("reviewer").UserID, Office: models.GovernanceOfficer, ScopeID: v.site.As("officer").OrganizationID,
	}, true))
	v.Go(link.Inbox)
	v.WaitText("#pressing", "Alert: unusually many rows")
	v.ClickText("#pressing a", "The alert")
	v.WaitText("#alerts", "developer read or exported 1,080 rows in a day")
	v.inspect("alerts")
	v.ClickText("#alerts a", "See the evidence")
	v.WaitText("#report", "developer")
	rows := v.Count("#report tbody tr")
	v.Click("#question .primary")
	v.WaitText("#report", "developer")
	Equal(t, "the alert's reads, once the form is sent again", v.Count("#report tbody tr"), rows)
	Equal(t, "whether the exact period is kept", strings.Contains(v.URL(), "T00%3A00%3A00Z"), true)
	v.ClickText(".tabs a", "Alerts")
	v.ClickText("a", "When alerts fire")
	v.Type("[name=exports]", "15")
	v.inspect("alert-settings")
	v.Press("Enter")
	v.WaitText("#toasts", "saved")
	v.ClickText(".tabs a", "People")
	v.WaitText("#people", "developer")
	v.inspect("people")
	v.ClickText("#people a", "developer")
	v.WaitText(".filters", "User developer")

	v.ClickText(".tabs a", "Alerts")
	v.DoubleClick("#alerts button")
	v.WaitText("h1", ": developer")
	address := strings.TrimPrefix(v.URL(), v.site.URL)
	v.Click("#ask summary")
	v.Type("#ask textarea", "Why <b>three</b> times?")
	v.Click("#ask .primary")
	v.WaitText("#thread", "Why <b>three</b> times?")

	other := open(t, v.site)
	other.become("developer")
	other.Go(link.Inbox)
	other.ClickText("#pressing a", "The record")
	other.WaitText(".panel", "Why <b>three</b> times?")
	Equal(t, "whether the user sees the flag or the case", regexp.MustCompile(`Flagged|Case`).MatchString(other.Text("main")), false)
	other.Type("#reply textarea", "The download failed twice")
	other.inspect("reply")
	other.Click("#reply .primary")
	other.WaitText("#toasts", "reply is sent")

	other.become("reviewer")
	other.Go(link.Cases)
	other.inspect("cases")
	other.Click("tbody tr:first-child a")
	v.Go(address)
	for _, reviewer := range []visit{other, v} {
		reviewer.WaitText("#thread", "The download failed twice")
		reviewer.Click("#close [value=JUSTIFIED]")
		reviewer.Type("#close textarea", "A slow connection")
	}
	v.Type("#comment textarea", "Plausible")
	v.Click("#comment .primary")
	v.WaitText("#toasts", "comment is added")
	Equal(t, "the note and the comment after commenting", v.Value("#close textarea")+v.Value("#comment textarea"),
		"A slow connection")
	v.Click("#close [value=JUSTIFIED]")
	v.inspect("case")
	other.Click("#close .primary")
	other.WaitText(".heading", "Justified")
	v.Click("#close .primary")
	v.WaitText("#close [data-problem]", "already closed, as justified")
	Equal(t, "the note that was refused", v.Value("#close textarea"), "A slow connection")
	v.Go(link.Inbox)
	v.WaitText("#pressing", "Your flag was overruled")
}

func TestAnImportIsAskedForInTheDialogAndApprovedInTheInbox(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "developer")
	OK(t, v.site.DB.Exec("UPDATE grants SET role_id = ? WHERE principal_id = ? AND resource_id = ?", models.DiscovererRoleID,
		v.site.As("developer").UserID, v.site.RID("owner", "/Clinical/Patient Data/patients-by-region").ID).Error)
	v.Go(v.at(scratch, ""))
	v.Click("#lacks button")
	v.Click("#backing [data-ask]")
	v.Type("[name=reason]", "To preview draftCount")
	v.inspect("ask")
	v.DoubleClick("main form .primary")
	v.WaitText("#request", "It waits for owner")
	v.inspect("request")

	v.become("owner")
	v.WaitText("main", "Requests that wait for you")
	v.Go(link.Inbox)
	v.WaitText("#pressing li:first-child", "Import “patients-by-region” into “Sandbox”")
	v.inspect("inbox-requests")
	v.Click("#pressing li:first-child .primary")
	v.WaitText("#gate", "Before you import")
	v.Click("#gate [type=checkbox]")
	v.DoubleClick("#gate .primary")
	v.WaitText("#toasts", "The request is approved")

	v.become("developer")
	v.Go(link.Requests)
	v.WaitText("table", "Done")
	v.inspect("requests")
	v.Go(v.at("/Clinical/Sandbox", "/references"))
	v.WaitText("table", "patients-by-region")
}

func TestALargeExportWaitsForASecondPerson(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "officer")
	v.writeCheckpoint("Large exports", "COMPASS_EXPORT", "1", "acknowledgement", func() {
		v.pick("approvers", "space", "space-admin")
		v.Type("[name=minRows]", "500")
		v.inspect("editor-approval")
	})
	v.become("owner")
	v.Go(v.at("/Clinical/Patient Data/patients", ""))
	v.export("csv")
	v.WaitText("#gate", "Above 500 rows")
	v.Type("#gate textarea", "For the yearly registry")
	v.Click("#gate [type=checkbox]")
	v.Click("#gate .primary")
	v.WaitText("#request", "It waits for space-admin")

	approver := open(t, v.site)
	approver.become("space-admin")
	approver.Go(link.Inbox)
	approver.WaitText("#pressing", "Export “Redacted” (600 rows)")
	approver.Click("#pressing .primary")
	approver.WaitText("#toasts", "approved")

	v.Reload()
	v.inspect("approved")
	v.ClickText("button", "Go ahead")
	_, content := v.Download()
	Equal(t, "the file's lines", strings.Count(string(content), "\n"), 601)
	v.WaitText("#request", "the approval is used")
	v.Go("/checkpoints/review?text=registry&record=first")
	v.WaitText(".panel", "For the yearly registry")
	Equal(t, "records with an approver", v.site.Count("records WHERE approval IS NOT NULL"), 1)
}

func TestTheReviewTableStartsHighAndKeepsItsStatusInSight(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "space-admin")
	v.Viewport(1280, 800)
	for _, address := range []string{link.AllRecords, link.AllRecords + "?record=first"} {
		v.Go(address)
		v.WaitText("#tally", "records")
		v.picture("review-1280" + fmt.Sprint(len(address)))
		if top := browsertest.Eval[float64](v.Browser,
			`document.querySelector("#records thead").getBoundingClientRect().top`); top > 800/3 {
			t.Errorf("the table of %s starts at %.0f pixels", address, top)
		}
	}
	Equal(t, "that the status is in sight", browsertest.Eval[bool](v.Browser, `(() => {
		const cell = document.querySelector("#records [aria-current] td:last-child"), box = cell.getBoundingClientRect();
		return /Unreviewed|Accepted/.test(cell.innerText) && cell.contains(document.elementFromPoint(box.right - 4, box.top + 8));
	})()`), true)
	v.Click("#sampling summary")
	v.Type("#sampling [name=size]", "3")
	v.Press("Enter")
	v.WaitText(".filters", "of 3 reviewed")
	v.Go(link.Samples)
	v.pick("reviewer-0", "offi", "officer")
	v.inspect("samples")
	v.ClickText("button", "Send")
	v.WaitText("#toasts", "sent")

	v.Go(link.AllRecords)
	v.ClickText("#redacted a", "its marking")
	v.pick("marking", "ph", "PHI")
	v.Type("[name=reason]", "To review exports")
	v.ClickText("button", "Send the request")
	v.WaitText("#request", "It waits for admin")
}
