package review_test

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/evidence"
	"ambit/internal/governance/access"
	"ambit/internal/governance/alert"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func flagging(w *World, by User, into resource.RID, records ...models.Record) error {
	rids := Each(records, func(r models.Record) resource.RID { return resource.RecordClass.RID(r.ID) })
	return w.Review.Decide(w.Ctx, by.Actor(), review.Verdict{Records: rids, Status: models.Flagged, Note: "Why?", Case: into})
}

func TestACaseGoesFromAFlagToAnOutcome(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	config, bo := c.GateExports(), c.User("bo", c.Hospital)
	c.Appoint(bo, models.GovernanceOfficer, c.Hospital.ID)
	c.Appoint(c.Ana, models.GovernanceOfficer, c.Hospital.ID)
	for range 3 {
		OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "A meeting")))
	}
	records, admin := c.Records(c.Admin), c.Admin.Actor()
	statuses := func() []models.ReviewStatus {
		return Each(c.Records(c.Admin), func(r models.Record) models.ReviewStatus { return r.Status })
	}
	OK(t, flagging(c.World, bo, resource.RID{}, records[0]))
	seen := c.Cases(c.Admin)[0]
	rid, record := seen.RID(), resource.RecordClass.RID(records[0].ID)
	Equal(t, "the cases of the officer whom it is about", len(c.Cases(c.Ana)), 0)
	Refused(t, c.Review.Comment(c.Ctx, c.Ana.Actor(), rid, "Mine"), fault.NotFound)
	Refused(t, c.Review.Assign(c.Ctx, admin, rid, "ana", "", time.UTC), fault.Invalid, "cannot take this case")
	OK(t, c.Review.Assign(c.Ctx, bo.Actor(), rid, c.Admin.Name, "", time.UTC))
	OK(t, c.Review.Comment(c.Ctx, admin, rid, "Looks odd"))

	RefusedAs(t, c.Review.Reply(c.Ctx, c.Ana.Actor(), record, "Unasked"), "NoQuestion")
	Refused(t, c.Review.Ask(c.Ctx, c.Ana.Actor(), record, "Myself?"), fault.Denied)
	OK(t, c.Review.Ask(c.Ctx, admin, record, "Which meeting?"))
	Refused(t, c.Review.Reply(c.Ctx, bo.Actor(), record, "For her"), fault.Denied)
	OK(t, c.Review.Reply(c.Ctx, c.Ana.Actor(), record, "The board's"))
	own, err := c.Review.Record(c.Ctx, c.Ana.Actor(), record)
	OK(t, err)
	Equal(t, "what its creator sees", []any{
		Each(own.Questions, func(e thread.Entry) string { return e.Text }), len(own.Cases), len(own.Decisions),
	},
		[]any{[]string{"Which meeting?", "The board's"}, 0, 0})
	Equal(t, "her notices", c.Subjects(c.Ana), []string{"A reviewer has a question for you"})

	// A flag that came in meanwhile is not cleared unseen.
	OK(t, flagging(c.World, bo, rid, records[1]))
	RefusedAs(t, c.Review.CloseCase(c.Ctx, admin, rid, models.Justified, "Explained", seen.Version), "CaseChanged")
	closing := func() error { return c.Review.CloseCase(c.Ctx, c.Admin.Actor(), rid, models.Justified, "Explained", 0) }
	failures := Together(closing, closing)
	Equal(t, "failures of closing twice at once", len(failures), 1)
	RefusedAs(t, failures[0], "CaseClosed")
	Equal(t, "the flagger's notices", c.Subjects(bo), []string{"Your flag was overruled"})

	OK(t, flagging(c.World, bo, resource.RID{}, records[2]))
	c.Advance(review.DueAfter)
	overdue, err := c.Review.Cases(c.Ctx, c.Admin.Actor(), review.CaseQuery{Overdue: true})
	OK(t, err)
	Equal(t, "overdue cases", len(overdue.Rows), 1)
	OK(t, c.Review.CloseCase(c.Ctx, admin, overdue.Rows[0].RID(), models.Breach, "Sent outside", 0))
	RefusedAs(t, c.Review.Withdraw(c.Ctx, bo.Actor(), resource.RecordClass.RID(records[2].ID), 0), "DecisionNotWithdrawable")
	Equal(t, "the statuses", statuses(), []models.ReviewStatus{models.Accepted, models.Accepted, models.Flagged})
	steps := func(viewer User) int {
		return len(slices.DeleteFunc(c.Feed(viewer), func(e evidence.FeedEntry) bool { return e.Kind != models.CaseEvidence }))
	}
	Equal(t, "the steps in the feed of a reviewer, and of the creator", []int{steps(bo), steps(c.Ana)}, []int{9, 2})
}

func TestASampleIsSharedWithinEachReviewersSight(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	config, bo, other := c.GateExports(), c.User("bo", c.Hospital), c.Dataset(c.Ana, c.PatientData, "other")
	c.Grant(c.Ana, other, c.Role("Reviewer", access.ReviewRecords).Name, "bo")
	for _, of := range []resource.Located{c.Patients, c.Patients, other} {
		OK(t, c.TryExport(c.Ana, of, Respond(config, of.Name)))
	}
	sample, err := c.Review.DrawSample(c.Ctx, c.Admin.Actor(), review.And(), 10)
	OK(t, err)
	Refused(t, c.Review.ShareSample(c.Ctx, c.Admin.Actor(), sample.ID, "ana"), fault.Invalid, "reviews no records")
	OK(t, c.Review.ShareSample(c.Ctx, c.Admin.Actor(), sample.ID, "bo"))
	OK(t, flagging(c.World, bo, resource.RID{}, c.Records(bo, review.InSample(bo.Actor(), sample.ID))...))
	progress := func(viewer User) []string {
		samples, err := c.Review.Samples(c.Ctx, viewer.Actor())
		OK(t, err)
		return Each(samples, review.Progress.Words)
	}
	Equal(t, "progress", [][]string{progress(c.Admin), progress(bo)}, [][]string{{"1 of 3 reviewed"}, {"1 of 1 reviewed"}})
	Refused(t, c.Review.DeleteSample(c.Ctx, bo.Actor(), sample.ID), fault.NotFound)
	OK(t, c.Review.DeleteSample(c.Ctx, c.Admin.Actor(), sample.ID))
	Equal(t, "samples after that", progress(bo), nil)
}

// hospital is a world in which things happen at random, with a plain list of them.
type hospital struct {
	*World
	random *rand.Rand
	users  []User
	data   []resource.Located
	// exported holds what each user exported. Each dataset has as many rows as SmallCSV.
	exported map[uuid.UUID][]resource.Located
}

func oneOf[T any](h hospital, among []T) T { return among[h.random.IntN(len(among))] }

func atRandom(t *testing.T, seed uint64) hospital {
	c := NewClinic(t)
	h := hospital{World: c.World, random: rand.New(rand.NewPCG(seed, 16)), exported: map[uuid.UUID][]resource.Located{}}
	lab := h.Organization("Lab")
	OK(t, h.Alerts.Configure(h.Ctx, h.Admin.Actor(),
		models.AlertSettings{OrganizationID: h.Hospital.ID, Rows: 1000, Factor: 10, Exports: 4, Refusals: 20}, nil))
	h.Discover(h.Hospital, lab, true)
	h.Discover(lab, h.Hospital, seed%2 == 0)
	h.users = []User{h.Admin, c.Ana, h.User("bo", h.Hospital), h.User("cy", lab), h.User("di", lab)}
	h.Appoint(h.users[3], models.GovernanceOfficer, lab.ID)
	h.Appoint(oneOf(h, h.users[1:3]), models.Auditor, h.Hospital.ID)
	space, reviewer := h.Space("Shared", h.Hospital, lab), h.Role("Reviewer", access.ReviewRecords)
	config := h.Config(h.Admin, ExportsOf("Exports", space.RID()))
	project := h.Project(c.Ana, space, "Study", h.Hospital, lab)
	for i := range 3 {
		h.data = append(h.data, h.Dataset(c.Ana, project, fmt.Sprint("data", i)))
		for _, user := range h.users[2:] {
			h.Grant(c.Ana, h.data[i], oneOf(h, []string{"Viewer", "Viewer", reviewer.Name}), user.Name)
		}
	}
	for range 120 {
		by, of := oneOf(h, h.users[1:]), oneOf(h, h.data)
		if id, err := h.Datasets.RequestExport(h.Ctx, by.Actor(), ExportOf(of, Respond(config, "Study"))); err == nil {
			h.Content(h.Datasets.Download(h.Ctx, by.Actor(), id))
			h.exported[by.ID] = append(h.exported[by.ID], of)
		}
		if h.Advance(time.Duration(h.random.IntN(90)) * time.Second); h.random.IntN(40) == 0 {
			h.Advance(time.Duration(h.random.IntN(40*24)) * time.Hour / 10)
		}
		if h.random.IntN(30) == 0 {
			OK(t, h.CountAndAlert(h.Ctx))
		}
	}
	return h
}

func TestCasesAlertsAndPeopleShowNothingBeyondTheViewersSight(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			h := atRandom(t, seed)
			h.countsAgree(t)
			for range 12 {
				by := oneOf(h, h.users)
				if seen := h.Records(by, review.Not(review.ByUser(by.ID))); len(seen) > 0 {
					err := flagging(h.World, by, resource.RID{}, oneOf(h, seen), oneOf(h, seen))
					Equal(t, fmt.Sprint("that flagging worked or was refused: ", err), err == nil || fault.IsRefusal(err), true)
				}
			}
			OK(t, Second(h.Review.OpenCase(h.Ctx, h.Admin.Actor(), h.Raised(h.Admin)[0].RID())))
			h.Revoke(h.users[1], h.data[0], "Viewer", "cy")
			for _, viewer := range h.users {
				h.casesAgree(t, viewer)
				h.alertsAndPeopleAgree(t, viewer)
			}
		})
	}
}

// countsAgree holds the running totals to the list of records, in a zone whose days start at a quarter past an hour.
func (h hospital) countsAgree(t *testing.T) {
	zone := time.FixedZone("Chatham", 12*3600+45*60)
	all := h.Records(h.Admin)
	for range 40 {
		viewer, like := oneOf(h, h.users), oneOf(h, all)
		query, date := url.Values{}, like.CreatedAt.In(zone).Format(time.DateOnly)
		for _, term := range [][2]string{
			{"user", like.UserID.String()}, {"type", string(like.Type)}, {"from", date}, {"to", date},
			{"organization", resource.OrganizationClass.RID(like.OrganizationID).String()},
		} {
			if h.random.IntN(4) == 0 {
				query.Set(term[0], term[1])
			}
		}
		if h.random.IntN(3) == 0 {
			query.Set("from", like.CreatedAt.Add(-time.Duration(h.random.IntN(30))*time.Minute).Format(time.RFC3339))
			query.Set("to", like.CreatedAt.Add(time.Duration(1+h.random.IntN(30))*time.Minute).Format(time.RFC3339))
		}
		filter, err := h.Review.ParseFilter(h.Ctx, viewer.Actor(), query, zone)
		OK(t, err)
		tally, err := h.Review.Tally(h.Ctx, viewer.Actor(), filter.Where, zone)
		OK(t, err)
		want, got := map[string]int{}, map[string]int{}
		for _, record := range h.Records(viewer, filter.Where) {
			want[record.CreatedAt.In(zone).Format(time.DateOnly)]++
		}
		for _, day := range tally.Days {
			got[day.Date.Format(time.DateOnly)] = day.Count
		}
		Equal(t, viewer.Name+"'s chart of "+query.Encode(), got, want)
	}
}

func (h hospital) casesAgree(t *testing.T, viewer User) {
	var all []models.Case
	OK(t, h.DB.Order("created_at DESC, id DESC").Find(&all).Error)
	reviewable := Each(h.Records(viewer, review.Not(review.ByUser(viewer.ID))), func(r models.Record) uuid.UUID { return r.ID })
	var want []uuid.UUID
	for _, c := range all {
		sees := len(c.RecordIDs.Without(reviewable...)) == 0 && (c.AlertID == nil || viewer.Actor().Oversees.Has(h.Hospital.ID))
		if sees {
			want = append(want, c.ID)
		}
		Equal(t, viewer.Name+" opens "+c.Name(),
			Second(h.Review.Case(h.Ctx, viewer.Actor(), resource.CaseClass.RID(c.ID))) == nil, sees)
	}
	Equal(t, "that there are cases", len(all) > 3, true)
	Equal(t, viewer.Name+"'s cases", Each(h.Cases(viewer), func(c review.Case) uuid.UUID { return c.ID }), want)
}

func (h hospital) alertsAndPeopleAgree(t *testing.T, viewer User) {
	actor := viewer.Actor()
	Equal(t, viewer.Name+"'s alerts", len(h.Raised(viewer)), h.Count("alerts WHERE organization_id = ANY(?)", actor.Oversees))
	if len(actor.Oversees) == 0 {
		Refused(t, Second(h.Alerts.People(h.Ctx, actor, alert.Period{}, paging.Request{})), fault.Denied)
		return
	}
	want, got := map[string]alert.Figures{}, map[string]alert.Figures{}
	for _, user := range h.users {
		if !actor.Oversees.Has(user.OrganizationID) || len(h.exported[user.ID]) == 0 {
			continue
		}
		figures := alert.Figures{Exports: int64(len(h.exported[user.ID]))}
		for _, of := range h.exported[user.ID] {
			if Second(access.Find(h.DB, actor, of.RID())) == nil {
				figures.Rows += int64(strings.Count(SmallCSV, "\n") - 1)
			}
		}
		if user.ID != viewer.ID {
			figures.Flags = int64(len(h.Records(viewer, review.ByUser(user.ID), review.WithStatus(actor, models.Flagged))))
		}
		want[user.Name] = figures
	}
	for _, person := range h.People(viewer, url.Values{"from": {h.Now().AddDate(0, 0, -100).Format(time.DateOnly)}}) {
		if person.Total.Refusals = 0; person.Total != (alert.Figures{}) {
			got[person.Name] = person.Total
		}
	}
	Equal(t, viewer.Name+"'s People", got, want)
}
