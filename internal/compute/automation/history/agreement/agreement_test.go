package agreement_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/google/uuid"

	"ambit/internal/compute/automation/history"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
	"ambit/models"
	"ambit/web"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// seen is a run as a viewer gets it. key is empty if its effects are withheld.
type seen struct{ rid, key string }

func seenOf(r history.Run) seen {
	if r.Detail == nil {
		return seen{r.RID.String(), ""}
	}
	if r.Mode == models.ProjectScope { // its Logic's trace has the key
		return seen{r.RID.String(), r.Effects[0].Blocks[0].Results[0]}
	}
	return seen{r.RID.String(), r.Key}
}

func TestEveryWayOfReadingHistoryAgreesWithTheModel(t *testing.T) {
	testdb.SkipIfShort(t)
	met := set{}
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			w := newWorld(t, seed)
			site := webtest.Serve(t, w.DB, web.Settings{})
			// An owner in user scope loses the role with which their runs read.
			w.saveAs(w.users[1], models.UserScope, false)
			w.upload()
			w.settle()
			w.setRoles(w.users[1], true, false)
			w.compare(site, w.users[1], met)
			w.setRoles(w.users[1], true, true)
			for range 3 {
				for range 20 {
					w.step()
				}
				for _, u := range w.users {
					w.compare(site, u, met)
				}
			}
		})
	}
	Equal(t, "the cases that arose", met.list(), []string{
		"PROJECT other: ran false, effects false", "PROJECT other: ran true, effects true", "PROJECT owner: ran false, effects false",
		"PROJECT owner: ran true, effects true",
		"USER other: ran false, effects false", "USER other: ran true, effects false",
		"USER owner: ran false, effects false", "USER owner: ran true, effects false", "USER owner: ran true, effects true",
	})
}

func (w *world) compare(site *webtest.Site, u *user, met set) {
	t, actor, rid := w.t, u.Actor(), w.automation.RID()
	var want []seen
	var all, linked models.IDs
	for _, r := range slices.Backward(w.runs) {
		ran, effects := u.sees(r, w.now)
		met[fmt.Sprintf("%s %s: ran %t, effects %t", r.mode, map[bool]string{true: "owner", false: "other"}[r.owner == u],
			ran, effects)] = true
		expected := seen{rid: resource.RunClass.RID(r.id).String()}
		if all = append(all, r.id); effects {
			expected.key, linked = r.key, append(linked, r.id)
		}
		if ran {
			want = append(want, expected)
		}
		if w.chance(85) {
			continue
		}
		if fetched, err := w.History.Run(w.Ctx, actor, rid, resource.RunClass.RID(r.id)); ran {
			OK(t, err)
			Equal(t, "a run that "+u.Name+" fetches", seenOf(fetched), expected)
		} else {
			Refused(t, err, fault.NotFound)
		}
	}
	links, err := w.History.Links(w.Ctx, actor, all)
	OK(t, err)
	Equal(t, "the links of "+u.Name, slices.DeleteFunc(all, func(id uuid.UUID) bool { return links.Of(&id) == nil }), linked)
	listed, err := w.History.Automations(w.Ctx, actor, history.Listing{Detailed: true})
	OK(t, err)
	if Equal(t, "whether "+u.Name+" lists it", len(listed.Rows) == 1, u.opens(w.now)); !u.opens(w.now) {
		Refused(t, Second(w.History.Runs(w.Ctx, actor, rid, history.Query{})), fault.NotFound)
		return
	}
	var last []seen
	if run := listed.Rows[0].LastRun; run != nil {
		last = append(last, seenOf(*run))
	}
	Equal(t, "the last run for "+u.Name, last, want[:min(len(want), 1)])
	Equal(t, "the runs of "+u.Name, Each(w.Runs(u.User, w.automation), seenOf), want)
	count, err := w.History.Count(w.Ctx, actor, rid, "")
	OK(t, err)
	Equal(t, "the count for "+u.Name, count, len(want))
	byStatus := 0
	for _, status := range []models.RunStatus{models.Succeeded, models.Failed} {
		page, err := w.History.Runs(w.Ctx, actor, rid, history.Query{Status: status, Page: paging.Request{Size: paging.MaxSize}})
		OK(t, err)
		byStatus += len(page.Rows)
	}
	Equal(t, "the runs whose status "+u.Name+" can tell", byStatus, len(linked))
	for name, read := range map[string]func(*webtest.Site, *user) ([]seen, int){"pages": w.onPages, "API": w.onAPI} {
		runs, count := read(site, u)
		Equal(t, "the runs of "+u.Name+" on the "+name, runs, want)
		Equal(t, "their count", count, len(want))
	}
}
