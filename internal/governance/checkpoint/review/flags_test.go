package review_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/tabular"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestAFlagIsNeverLost(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	config, bo := c.GateExports(), c.User("bo", c.Hospital)
	c.Appoint(bo, models.GovernanceOfficer, c.Hospital.ID)
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "for a meeting")))
	rid := recordRID(c.Records(c.Admin)[0])
	decide := func(by User, status, shown models.ReviewStatus, note string, overrule bool) error {
		return c.Review.Decide(c.Ctx, by.Actor(), review.Verdict{
			Records: []resource.RID{rid}, Status: status, Note: note, Overrule: overrule,
			Expected: map[resource.RID]models.ReviewStatus{rid: shown},
		})
	}
	status := func() models.ReviewStatus { return c.Records(c.Admin)[0].Status }
	withdraw := func(by User) error { return c.Review.Withdraw(c.Ctx, by.Actor(), rid, 0) }

	OK(t, decide(bo, models.Flagged, models.Unreviewed, "Which meeting?", false))
	Equal(t, "the refusals", []string{
		Refused(t, decide(c.Admin, models.Accepted, models.Unreviewed, "", false), fault.Conflict, "bo", "Which meeting?").Name,
		Refused(t, decide(c.Admin, models.Accepted, "", "Fine", false), fault.Conflict, "overrule").Name,
		Refused(t, decide(c.Admin, models.Accepted, models.Flagged, " ", true), fault.Conflict, "needs a note").Name,
		Refused(t, decide(c.Admin, models.Flagged, models.Unreviewed, "Odd", false), fault.Conflict, "now flagged").Name,
	}, []string{"RecordFlagged", "RecordFlagged", "RecordFlagged", "ReviewStatusChanged"})
	Refused(t, withdraw(c.Admin), fault.Conflict, "of your own")
	Refused(t, withdraw(c.Ana), fault.Denied)
	Equal(t, "the flagger's notices so far", len(c.Notices(bo)), 0)

	overrule := func() error { return decide(c.Admin, models.Accepted, models.Flagged, "The board's", true) }
	Equal(t, "failures of a double click", Together(overrule, overrule), nil)
	Equal(t, "what the flagger is told", Each(c.Notices(bo), func(e inbox.Entry) []any { return []any{e.Subject, e.About.ID} }),
		[][]any{{"Your flag was overruled", rid.ID}})
	Refused(t, withdraw(bo), fault.Conflict, "newest")
	OK(t, withdraw(c.Admin))
	Equal(t, "the status without the overruling", status(), models.Flagged)
	OK(t, withdraw(bo))
	Equal(t, "the status without either", status(), models.Unreviewed)

	for _, format := range []tabular.Format{tabular.CSV, tabular.JSONLines} {
		file := func(viewer User) string {
			return string(c.Content(c.Review.AsFile(c.Ctx, viewer.Actor(), review.And(), format), nil))
		}
		Equal(t, "what the "+string(format)+" holds", []int{
			strings.Count(file(bo), "Which meeting?"), strings.Count(file(bo), "The board's"), strings.Count(file(bo), "withdrawal"),
			strings.Count(file(c.Ana), "Which meeting?"),
		}, []int{1, 1, 2, 0})
	}

	// Of two reviewers at once, the second is refused.
	Equal(t, "the losers of a race", len(Together(
		func() error { return decide(bo, models.Flagged, models.Unreviewed, "Again", false) },
		func() error { return decide(c.Admin, models.Accepted, models.Unreviewed, "", false) },
	)), 1)
}

func TestTheTextFilterFindsWhatTheColumnShows(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	asking := c.Asking("Reason", models.Question{
		Type: models.Dropdown, Options: []models.Option{{Label: "Audit"}, {Label: "Other", NeedsText: true}},
	})
	OK(t, c.TryExport(c.Ana, c.Patients, Answering(asking, Choosing("Other", "Checking totals"))))
	c.Update(t, asking, func(d *checkpoint.Draft) { d.Enabled = false })
	ticking := c.Asking("Tick", models.Question{Type: models.Acknowledgement})
	OK(t, c.TryExport(c.Ana, c.Patients, checkpoint.Answer{ConfigID: ticking.RID.ID, Version: 1, Acknowledged: true}))
	for query, want := range map[string]int{
		"Other: Checking": 1, "her: ch": 1, "other:": 1, "Audit: Checking": 0, "acknowledged": 1,
	} {
		filter, err := c.Review.ParseFilter(c.Ctx, c.Admin.Actor(), url.Values{review.TextParameter: {query}}, time.UTC)
		OK(t, err)
		Equal(t, query, len(c.Records(c.Admin, filter.Where)), want)
	}
}
