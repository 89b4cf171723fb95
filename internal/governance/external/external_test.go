package external_test

import (
	"net/url"
	"testing"
	"time"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/external"
	"ambit/internal/org/account"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const tool = "https://tool.example.org"

type billing struct {
	Billing
	t *testing.T
}

func newBilling(t *testing.T) billing {
	t.Parallel()
	return billing{NewBilling(t, tool), t}
}

func (b billing) answered(key string) checkpoint.Submission {
	return checkpoint.Submission{Key: key, Answers: []checkpoint.Answer{Respond(b.Reason, "Charged twice")}}
}

func (b billing) signedIn(user User) *access.Actor {
	session, err := access.Issue(b.DB, models.Session, &user.ID, "Test", account.SessionLifetime)
	OK(b.t, err)
	actor, err := b.Accounts.Authenticate(b.Ctx, models.Session, session.Secret, Browser)
	OK(b.t, err)
	return actor
}

func (b billing) answer(as *access.Actor, prompt external.Prompt) url.Values {
	b.t.Helper()
	back, err := b.External.Answer(b.Ctx, as, b.Desk.RID(), prompt, b.answered(""))
	OK(b.t, err)
	address, err := url.Parse(back)
	OK(b.t, err)
	return address.Query()
}

func TestRegisteringTakesAnEditorWhoManagesTheServiceUser(t *testing.T) {
	b := newBilling(t)
	bo := b.User("bo", b.Hospital)
	b.Grant(b.Ana, b.PatientData, "Editor", "bo")
	create := func(by User, edit func(*external.Draft)) error {
		draft := b.Settings
		draft.Types, draft.Guards = []models.CheckpointType{"OTHER"}, nil
		edit(&draft)
		return Second(b.External.Create(b.Ctx, by.Actor(), b.PatientData.RID(), "Other", draft))
	}
	Refused(t, create(b.Clerk, func(*external.Draft) {}), fault.NotFound)
	Refused(t, create(bo, func(*external.Draft) {}), fault.Denied, "Service user manager")
	Refused(t, create(b.Ana, func(d *external.Draft) { d.ServiceUser = "clerk" }), fault.NotFound, "no service user")
	Refused(t, create(b.Ana, func(d *external.Draft) { d.Types = b.Settings.Types }), fault.Conflict, "Another application has")
	for words, edit := range map[string]func(*external.Draft){
		"Ambit's own":     func(d *external.Draft) { d.Types = []models.CheckpointType{checkpoint.SignIn} },
		"capital letters": func(d *external.Draft) { d.Types = []models.CheckpointType{"refund"} },
		"at least one":    func(d *external.Draft) { d.Types = nil },
		"not an address":  func(d *external.Draft) { d.ReturnURLs = []string{"javascript:alert(1)"} },
		"with no path":    func(d *external.Draft) { d.ToolURL = tool + "/sub" },
		"no wildcard":     func(d *external.Draft) { d.Guards = []models.Guard{{Prefix: "/a/*", Type: "OTHER"}} },
		"own types":       func(d *external.Draft) { d.Guards = b.Settings.Guards },
		"listed twice": func(d *external.Draft) {
			d.Guards = []models.Guard{{Prefix: "/a", Type: "OTHER"}, {Prefix: "/A/", Type: "OTHER"}}
		},
		"1 to 720 minutes": func(d *external.Draft) { d.OpenMinutes = -1 },
	} {
		Refused(t, create(b.Ana, edit), fault.Invalid, words)
	}
	Equal(t, "the types that are taken", b.Count("external_types"), 1)

	OK(t, Second(b.External.Save(b.Ctx, bo.Actor(), b.Desk.RID(), 1, b.Settings)))
	Refused(t, Second(b.External.Save(b.Ctx, bo.Actor(), b.Desk.RID(), 1, b.Settings)), fault.Conflict, "Someone changed")
	Refused(t, Second(b.External.Save(b.Ctx, b.Clerk.Actor(), b.Desk.RID(), 0, b.Settings)), fault.Denied)

	lab := b.Organization("Lab")
	stranger := b.User("stranger", lab)
	b.Appoint(stranger, models.GovernanceOfficer, lab.ID)
	Refused(t, Second(b.Checkpoints.CreateConfig(b.Ctx, stranger.Actor(), DraftOf("x", RefundIssued, OrganizationRID(lab)))),
		fault.Invalid, "not a checkpoint type")
}

func TestAnApplicationReportsOnlyItsOwnTypesForItsViewers(t *testing.T) {
	b := newBilling(t)
	report := func(by User, kind models.CheckpointType, user string, submission checkpoint.Submission) (external.Outcome, error) {
		return b.External.Report(b.Ctx, by.Actor(), b.Desk.RID(),
			external.Report{Type: kind, User: user, Reference: "I7", Submission: submission})
	}
	b.User("bo", b.Hospital)
	b.User("hidden", b.Organization("Lab"))
	Refused(t, Second(report(b.Robot, RefundIssued, "clerk", checkpoint.Submission{})), fault.Unanswered)
	Refused(t, Second(report(b.Robot, checkpoint.ExportResource, "clerk", b.answered(""))), fault.Invalid, "It has REFUND_ISSUED")
	Refused(t, Second(report(b.Robot, RefundIssued, "bo", b.answered(""))), fault.Denied, "does not have Viewer")
	for _, name := range []string{"nobody", "hidden"} {
		Refused(t, Second(report(b.Robot, RefundIssued, name, b.answered(""))), fault.NotFound,
			"There is no enabled user named “"+name+"”.")
	}
	Refused(t, Second(report(b.Ana, RefundIssued, "clerk", b.answered(""))), fault.Denied, "Only the service user")
	Refused(t, Second(report(b.ServiceUser("other", b.Ana), RefundIssued, "clerk", b.answered(""))), fault.NotFound)
	Equal(t, "records of refusals", b.Count("records"), 0)

	again := func() error { return Second(report(b.Robot, RefundIssued, "CLERK", b.answered("k"))) }
	Equal(t, "failures of one report sent three times at once", Together(again, again, again), nil)
	outcome, err := report(b.Robot, RefundIssued, b.Clerk.ID.String(), checkpoint.Submission{Key: "k"})
	OK(t, err)
	Refused(t, Second(report(b.Robot, RefundIssued, "ana", b.answered("k"))), fault.Conflict, "different request")
	records := b.Records(b.Clerk, review.ByDelegate(b.Robot.ID))
	Equal(t, "the record", []any{len(records), records[0].ID, *records[0].Delegate, records[0].Items[0].Name},
		[]any{1, outcome.Records[0].ID, models.Delegate{Way: models.Reported, UserID: b.Robot.ID, Reference: "I7"}, "Refund desk"})
	Equal(t, "what the service user sees", b.Answers(b.Robot), nil)

	b.Trash(b.Ana, b.Desk, true)
	Refused(t, again(), fault.Conflict, "trash")
}

func TestAResultGoesToARegisteredAddressAndIsRedeemedOnce(t *testing.T) {
	b := newBilling(t)
	clerk := b.signedIn(b.Clerk)
	prompt := external.Prompt{Type: RefundIssued, Reference: "I7", ReturnURL: tool + "/refunded?tab=2&result=old", State: "s"}
	for _, address := range []string{
		"", tool, tool + "/refunded/x", tool + ".evil.example/refunded", "http://tool.example.org/refunded",
		"https://u@tool.example.org/refunded", "/refunded",
	} {
		wrong := prompt
		wrong.ReturnURL = address
		Refused(t, Second(b.External.Ask(b.Ctx, clerk, b.Desk.RID(), wrong)), fault.Invalid, "not one of the return addresses")
	}
	Refused(t, Second(b.External.Ask(b.Ctx, b.signedIn(b.Admin), b.Desk.RID(), prompt)), fault.NotFound)
	Refused(t, Second(b.External.Answer(b.Ctx, clerk, b.Desk.RID(), prompt, checkpoint.Submission{})), fault.Unanswered)

	other, err := b.External.Create(b.Ctx, b.Ana.Actor(), b.PatientData.RID(), "Other",
		external.Draft{Types: []models.CheckpointType{"OTHER"}, ServiceUser: "robot"})
	OK(t, err)
	back := b.answer(clerk, prompt)
	Equal(t, "what comes back", []any{back.Get("tab"), back.Get("state"), len(back["result"])}, []any{"2", "s", 1})
	redeem := func() error {
		return Second(b.External.Redeem(b.Ctx, b.Robot.Actor(), b.Desk.RID(), back.Get("result")))
	}
	Refused(t, Second(b.External.Redeem(b.Ctx, b.Robot.Actor(), other.Resource.RID(), back.Get("result"))),
		fault.NotFound, "no such result")
	Refused(t, Second(b.External.Redeem(b.Ctx, clerk, b.Desk.RID(), back.Get("result"))), fault.Denied)
	failures := Together(redeem, redeem, redeem)
	Equal(t, "failures of three at once", len(failures), 2)
	Refused(t, failures[0], fault.Conflict, "already redeemed")

	back = b.answer(clerk, prompt)
	b.Advance(external.RedeemWithin)
	Refused(t, redeem(), fault.Conflict, "within 5 minutes")
	back = b.answer(clerk, prompt)
	b.Revoke(b.Ana, b.Desk, "Viewer", "clerk")
	Refused(t, redeem(), fault.Denied, "lost Viewer")
}

func TestAnAnswerOpensOnePathForOneBrowserWhileItsUserMay(t *testing.T) {
	b := newBilling(t)
	found, err := b.External.Tool(b.Ctx, b.Desk.RID())
	OK(t, err)
	opens := func(target, cookie string) bool {
		passage, err := b.External.Admit(b.Ctx, found, target, cookie)
		OK(t, err)
		return passage.Open
	}
	back := b.answer(b.signedIn(b.Clerk), external.Prompt{Target: "/refunds//7?x=1", Browser: external.HashBrowser("mine")})
	Equal(t, "whether it is open before the browser returns", opens("/refunds/7", "mine"), false)
	for _, cookie := range []string{"theirs", ""} {
		Refused(t, Second(b.External.Return(b.Ctx, found, back, cookie)), fault.NotFound, "another browser")
	}
	Refused(t, Second(b.External.Redeem(b.Ctx, b.Robot.Actor(), b.Desk.RID(), back.Get("result"))), fault.NotFound)
	address, err := b.External.Return(b.Ctx, found, back, "mine")
	OK(t, err)
	Equal(t, "where it leads", address, tool+"/refunds//7?x=1")
	Equal(t, "what is open", []bool{
		opens("/refunds/%37/", "mine"), opens("/refunds/7", "theirs"), opens("/refunds/70", "mine"),
		opens("/refunds/7/edit", "mine"), opens("/help", ""),
	},
		[]bool{true, false, false, false, true})
	Equal(t, "with a parameter, which may name something else", opens("/refunds/7;2", "mine"), false)
	for _, unclear := range []string{"//x/refunds", `/\x/refunds`, "/%2fx/refunds", "/;a%2Fb/refunds", `/x;a\b/refunds`} {
		Refused(t, Second(b.External.Admit(b.Ctx, found, unclear, "mine")), fault.Denied, "slash")
	}

	b.Settings.OpenMinutes = 1
	OK(t, Second(b.External.Save(b.Ctx, b.Ana.Actor(), b.Desk.RID(), 0, b.Settings)))
	b.Advance(time.Minute)
	Equal(t, "after the time was shortened", opens("/refunds/7", "mine"), false)
	OK(t, Second(b.External.Return(b.Ctx, found,
		b.answer(b.signedIn(b.Clerk), external.Prompt{Target: "/refunds/7", Browser: external.HashBrowser("mine")}), "mine")))
	b.Advance(external.DefaultOpenMinutes*time.Minute - time.Second)
	Equal(t, "at the last second", opens("/refunds/7", "mine"), true)
	b.Revoke(b.Ana, b.Desk, "Viewer", "clerk")
	Equal(t, "without Viewer", opens("/refunds/7", "mine"), false)
	b.Trash(b.Ana, b.Desk, true)
	Refused(t, Second(b.External.Tool(b.Ctx, b.Desk.RID())), fault.Denied, "closed")
}

func TestAFilterTellsNoStrangerThatATypeExists(t *testing.T) {
	b := newBilling(t)
	stranger := b.User("stranger", b.Organization("Elsewhere"))
	OK(t, checkpoint.CheckType(b.DB, b.Clerk.Actor(), "type", RefundIssued))
	Refused(t, checkpoint.CheckType(b.DB, stranger.Actor(), "type", RefundIssued), fault.Invalid, "not a checkpoint type")
}
