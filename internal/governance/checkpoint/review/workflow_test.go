package review_test

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/tabular"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func recordRID(r models.Record) resource.RID { return resource.RecordClass.RID(r.ID) }

func TestDecisionsAreForReviewersOtherThanTheCreator(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	config := c.GateExports()
	c.Role("Reviewer", access.ReviewRecords)
	bo, stranger := c.User("bo", c.Hospital), c.User("stranger", c.Hospital)
	c.Grant(c.Ana, c.Patients, "Reviewer", "bo")
	c.Appoint(c.Ana, models.GovernanceOfficer, c.Hospital.ID)
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "first")))
	OK(t, c.TryExport(c.Ana, c.Dataset(c.Ana, c.PatientData, "other"), Respond(config, "second")))
	both := Each(c.Records(c.Admin), recordRID)
	first := both[1:]
	decide := func(by User, rids []resource.RID, status models.ReviewStatus, note string) error {
		return c.Review.Decide(c.Ctx, by.Actor(), review.Verdict{Records: rids, Status: status, Note: note, Overrule: true})
	}
	Refused(t, decide(c.Ana, first, models.Accepted, ""), fault.Denied, "of their own")
	Refused(t, decide(stranger, first, models.Accepted, ""), fault.NotFound)
	Refused(t, decide(bo, both, models.Accepted, ""), fault.NotFound, "Nothing was decided")
	Refused(t, decide(bo, first, models.Flagged, " "), fault.Invalid, "needs a note")
	Refused(t, decide(bo, first, models.Unreviewed, ""), fault.Invalid)
	Equal(t, "decisions after refusals", c.Count("decisions"), 0)

	flag := func() error { return decide(bo, first, models.Flagged, "Why?") }
	Equal(t, "failures of a double click", Together(flag, flag), nil)
	withStatus := func(viewer User) [][]string {
		return Each(review.Statuses, func(s models.ReviewStatus) []string {
			return c.Answers(viewer, review.WithStatus(viewer.Actor(), s))
		})
	}
	Equal(t, "the officer's unreviewed, flagged and accepted", withStatus(c.Admin), [][]string{{"second"}, {"first"}, nil})
	Equal(t, "the reviewer's", withStatus(bo), [][]string{nil, {"first"}, nil})
	Equal(t, "the creator's, though she is an officer", withStatus(c.Ana), [][]string{nil, nil, nil})
	Equal(t, "what a negation tells her", c.Answers(c.Ana, review.Not(review.WithStatus(c.Ana.Actor(), models.Flagged))),
		[]string{"second", "first"})
	Equal(t, "what the log tells her", len(c.AuditLog(c.Ana)[0].Items), 0)

	Refused(t, decide(c.Admin, both, models.Accepted, "Fine"), fault.Conflict, "is now flagged")
	OK(t, decide(c.Admin, both[:1], models.Accepted, ""))
	OK(t, decide(c.Admin, first, models.Accepted, "Fine"))
	Equal(t, "the officer's after a second decision", withStatus(c.Admin), [][]string{nil, nil, {"second", "first"}})
	OK(t, c.Directory.Transfer(c.Ctx, c.Admin.Actor(), bo.ID, c.Organization("Lab").ID))
	decisions := func(viewer User) []string {
		details, err := c.Review.Record(c.Ctx, viewer.Actor(), first[0])
		OK(t, err)
		return append(Each(details.Decisions, func(d review.Decision) string {
			return d.Reviewer.Name + ":" + d.Note
		}), string(details.Status), string(c.Records(viewer)[1].Status))
	}
	Equal(t, "what the officer reads", decisions(c.Admin), []string{"admin:Fine", ":Why?", "ACCEPTED", "ACCEPTED"})
	Equal(t, "what the creator reads", decisions(c.Ana), []string{"", ""})

	OK(t, decide(c.Admin, first, models.Flagged, "=Ask again"))
	file := func(viewer User, format tabular.Format) string {
		return string(c.Content(c.Review.AsFile(c.Ctx, viewer.Actor(), review.WithID(first[0].ID), format), nil))
	}
	Equal(t, "the newest decision in the officer's files", []bool{
		strings.Contains(file(c.Admin, tabular.CSV), "FLAGGED,admin,2026-03-10T12:00:00Z,'=Ask again"),
		strings.Contains(file(c.Admin, tabular.JSONLines),
			`"reviewStatus":"FLAGGED","reviewer":"admin","reviewedAt":"2026-03-10T12:00:00Z","reviewNote":"=Ask again"`),
	}, []bool{true, true})
	Equal(t, "any of it in the creator's",
		strings.Contains(file(c.Ana, tabular.CSV)+file(c.Ana, tabular.JSONLines), "Ask again"), false)
	FailedWith(t, c.DB.Exec("DELETE FROM decisions").Error, "append-only")
}

func TestASampleIsDrawnFromAllThatTheViewerMayReview(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	config := c.GateExports()
	c.Grant(c.Ana, c.Patients, "Viewer", "admin")
	OK(t, c.TryExport(c.Admin, c.Patients, Respond(config, "own")))
	for i := range 6 {
		OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, fmt.Sprint("r", i))))
	}
	draw := func(where review.Criterion, size int) []string {
		sample, err := c.Review.DrawSample(c.Ctx, c.Admin.Actor(), where, size)
		OK(t, err)
		Equal(t, "what another user finds by its id", c.Answers(c.Ana, review.InSample(c.Ana.Actor(), sample.ID)), nil)
		return c.Answers(c.Admin, review.InSample(c.Admin.Actor(), sample.ID))
	}
	Equal(t, "a sample larger than the matches", draw(review.Criterion{}, 50), []string{"r5", "r4", "r3", "r2", "r1", "r0"})
	Refused(t, Second(c.Review.DrawSample(c.Ctx, c.Ana.Actor(), review.Criterion{}, 5)), fault.Conflict,
		"No record that you may review")
	Refused(t, Second(c.Review.DrawSample(c.Ctx, c.Admin.Actor(), review.Criterion{}, review.MaxSample+1)), fault.Invalid)
	Equal(t, "audit entries", c.Count("audit_entries WHERE action = ?", audit.SampleDrawn), 1)

	// Half are older than the newest 10,000, and as many again are another organization's.
	OK(t, c.DB.Exec(`INSERT INTO records SELECT gen_random_uuid(), created_at - n * interval '1 minute', gen_random_uuid(),
		config_id, 1, false, type, user_id, username,
		CASE WHEN n % 2 = 0 THEN organization_id ELSE gen_random_uuid() END, '', '', '', '', jsonb_build_object('type', 'response',
			'response', CASE WHEN n > 20000 THEN 'old' ELSE 'new' END),
		items, export, resource_ids, place_ids, '', '', '' FROM (SELECT * FROM records WHERE user_id = ? LIMIT 1) r,
			generate_series(1, 40000) n`, c.Ana.ID).Error)
	drawn := draw(review.Criterion{}, 100)
	// By chance this fails once in 10^10 runs.
	if old := len(slices.DeleteFunc(slices.Clone(drawn), func(answer string) bool { return answer != "old" })); len(drawn) != 100 ||
		old < 18 || old > 82 {
		t.Errorf("%d of %d are from the older half", old, len(drawn))
	}
}

func TestSavedFiltersAreTheirUsersOwn(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	save := func(name, user string) error {
		filter, err := c.Review.ParseFilter(c.Ctx, c.Admin.Actor(), url.Values{"user": {user}}, time.UTC)
		OK(t, err)
		return Second(c.Review.SaveFilter(c.Ctx, c.Admin.Actor(), name, filter, ""))
	}
	saved := func(user User) []review.SavedFilter {
		all, err := c.Review.SavedFilters(c.Ctx, user.Actor())
		OK(t, err)
		return all
	}
	Refused(t, save("Empty", ""), fault.Invalid, "no filter")
	OK(t, save("mine", "admin"))
	OK(t, save("Mine", "ana"))
	Equal(t, "each one's", [][]review.SavedFilter{saved(c.Admin), saved(c.Ana)},
		[][]review.SavedFilter{{{Name: "Mine", Query: "user=ana"}}, nil})
	Refused(t, c.Review.DeleteFilter(c.Ctx, c.Ana.Actor(), "Mine"), fault.NotFound)
	for i := range review.MaxSavedFilters - 1 {
		OK(t, save(fmt.Sprint(i), "ana"))
	}
	Refused(t, save("More", "ana"), fault.Invalid, "limit")
	OK(t, c.Review.DeleteFilter(c.Ctx, c.Admin.Actor(), "MINE"))
	OK(t, save("More", "ana"))
}

func TestAProofTellsNoMoreThanItsRecord(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(c.GateExports(), "why")))
	rid := recordRID(c.Records(c.Ana)[0])
	Refused(t, Second(c.Review.Proof(c.Ctx, c.Ana.Actor(), rid)), fault.Conflict, "not sealed yet")
	OK(t, ledger.Seal(c.Ctx, c.DB, LedgerKey()))
	Equal(t, "whose proof names the dataset", Each([]User{c.Ana, c.Admin}, func(viewer User) bool {
		proof, err := c.Review.Proof(c.Ctx, viewer.Actor(), rid)
		OK(t, err)
		OK(t, proof.Check(LedgerKey().Public))
		return strings.Contains(fmt.Sprint(proof), "patients")
	}), []bool{true, false})
	Refused(t, Second(c.Review.Proof(c.Ctx, c.User("bo", c.Hospital).Actor(), rid)), fault.NotFound)
	Refused(t, Second(c.Review.Head(c.Ctx, c.Ana.Actor())), fault.Denied, "officer")
	OK(t, Second(c.Review.Head(c.Ctx, c.Admin.Actor())))
}
