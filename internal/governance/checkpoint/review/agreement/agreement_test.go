// Package agreement_test builds random installations, and checks that every way
// of reading records agrees with a plain model of who may see what.
package agreement_test

import (
	"cmp"
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

var worlds = flag.Uint64("worlds", 4, "how many random installations to check")

func TestMain(m *testing.M) { testdb.Main(m) }

func TestEveryWayOfReadingAgreesWithTheModel(t *testing.T) {
	const rounds, stepsPerRound, filtersPerViewer = 2, 70, 1
	met, checked := situations{}, uint64(0)
	for seed := range *worlds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := generate(t, seed)
			for range rounds {
				for range stepsPerRound {
					g.step()
				}
				for _, viewer := range g.users {
					g.checkDecisions(viewer)
					g.checkEachRecord(viewer)
					g.checkLists(viewer, everything)
					met.note(&g.model, viewer)
					visible := append(g.matching(viewer, everything), pick(g, g.records))
					for range filtersPerViewer {
						met.noteFilter("Review filter", g.checkLists(viewer, g.reviewFilter(viewer, pick(g, visible))), len(visible)-1)
						met.noteFilter("criterion", g.checkLists(viewer, g.criterion(pick(g, visible), 2)), len(visible)-1)
					}
				}
			}
			checked++
		})
	}
	if checked == *worlds {
		met.requireAll(t)
	}
}

// matching gives the records that the model lets the viewer see, newest first.
func (g *generator) matching(viewer *user, c condition) []*record {
	records := slices.DeleteFunc(slices.Clone(g.records), func(r *record) bool { return !g.sees(viewer, r) || !c.holds(r) })
	slices.SortFunc(records, func(a, b *record) int { return cmp.Or(b.at.Compare(a.at), slices.Compare(b.id[:], a.id[:])) })
	return records
}

func shownOf(r models.Record) shown {
	s := shown{
		ID: r.ID, At: r.CreatedAt.UnixMicro(), Username: r.Username, Organization: r.OrganizationName,
		Answer: checkpoint.Words(r.Justification),
	}
	for _, item := range r.Items {
		path := []string{item.Space.Name}
		if item.Project != nil {
			path = append(path, item.Project.Name)
		}
		s.Paths = append(s.Paths, append(path, item.Name))
	}
	return s
}

func (g *generator) checkDecisions(viewer *user) {
	actor := viewer.Actor()
	for _, n := range g.nodes {
		found, err := g.w.Projects.Get(g.w.Ctx, actor, n.rid)
		if !g.discovers(viewer, n) {
			Refused(g.t, err, fault.NotFound)
			continue
		}
		OK(g.t, err)
		for _, op := range access.AllOperations {
			Equal(g.t, fmt.Sprintf("whether %s has %s on %s", viewer.Name, op, n.name), found.Can(op), g.may(viewer, op, n))
		}
	}
}

func (g *generator) checkEachRecord(viewer *user) {
	actor := viewer.Actor()
	var all, recorded models.IDs
	for _, r := range g.records {
		all = all.With(r.interaction)
		details, err := g.w.Review.Record(g.w.Ctx, actor, resource.RecordClass.RID(r.id))
		if !g.sees(viewer, r) {
			Refused(g.t, err, fault.NotFound, "does not exist, or you may not see it")
			continue
		}
		OK(g.t, err)
		Equal(g.t, "the grounds of "+viewer.Name, details.Reasons, g.grounds(viewer, r))
		Equal(g.t, "the details for "+viewer.Name, shownOf(details.Record), g.show(viewer, r))
		recorded = recorded.With(r.interaction)
	}
	linked, err := g.w.Review.Recorded(g.w.Ctx, actor, all)
	OK(g.t, err)
	Equal(g.t, "links that "+viewer.Name+" lacks", recorded.Without(linked...), nil)
	Equal(g.t, "links that "+viewer.Name+" should not have", linked.Without(recorded...), nil)
}

// checkFirstPages is cheap enough to follow every move, before a later one can hide its fault.
func (g *generator) checkFirstPages() {
	for _, viewer := range g.users[1:] {
		page, err := g.w.Review.Records(g.w.Ctx, viewer.Actor(), review.Search{Page: paging.Request{Size: paging.MaxSize}})
		OK(g.t, err)
		Equal(g.t, "what "+viewer.Name+" sees after a move",
			Each(page.Rows, func(r models.Record) uuid.UUID { return r.ID }), Each(g.matching(viewer, everything),
				func(r *record) uuid.UUID { return r.id }))
	}
}

// checkLists gives the number of matches.
func (g *generator) checkLists(viewer *user, c condition) int {
	actor, records := viewer.Actor(), g.matching(viewer, c)
	want := Each(records, func(r *record) shown { return g.show(viewer, r) })
	about := fmt.Sprintf(" of %s for %s", c.words, viewer.Name)
	for _, oldestFirst := range []bool{false, true} {
		listed := All(g.t, func(page paging.Request) (paging.Page[models.Record], error) {
			return g.w.Review.Records(g.w.Ctx, actor, review.Search{Where: c.where, Page: page, OldestFirst: oldestFirst})
		})
		if oldestFirst {
			slices.Reverse(listed)
		}
		Equal(g.t, "the length of the list"+about, len(listed), len(want))
		Equal(g.t, "the order of the list"+about, Each(listed, func(r models.Record) uuid.UUID { return r.ID }),
			Each(want, func(s shown) uuid.UUID { return s.ID }))
		Equal(g.t, "the list"+about, Each(listed, shownOf), want)
	}

	tally, err := g.w.Review.Tally(g.w.Ctx, actor, c.where, zone)
	OK(g.t, err)
	days, wantDays := map[string]int{}, map[string]int{}
	for _, day := range tally.Days {
		days[day.Date.Format(time.DateOnly)] = day.Count
	}
	for _, r := range records {
		wantDays[r.at.In(zone).Format(time.DateOnly)]++
	}
	Equal(g.t, "the count"+about, tally.Count, len(want))
	Equal(g.t, "the chart"+about, days, wantDays)

	reviewers := Each(records, func(r *record) string {
		switch {
		case r.reviewer == nil || r.creator == viewer:
			return ""
		case g.discoversOrganization(viewer, r.reviewer.primary):
			return r.reviewer.Name
		}
		return "Redacted"
	})
	var deciders []string
	for _, r := range records {
		for _, u := range r.deciders {
			if r.creator != viewer && g.discoversOrganization(viewer, u.primary) {
				deciders = append(deciders, u.Name)
			}
		}
	}
	sheet := g.w.Content(g.w.Review.AsFile(g.w.Ctx, actor, c.where, "csv"), nil)
	lines := g.w.Content(g.w.Review.AsFile(g.w.Ctx, actor, c.where, "jsonl"), nil)
	g.checkNoOtherName(about, slices.Concat(sheet, lines), want, deciders)
	g.checkCSV(about, sheet, want, reviewers)
	g.checkJSONLines(about, lines, want)
	return len(want)
}
