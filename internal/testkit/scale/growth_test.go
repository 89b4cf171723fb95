//go:build scale

package scale_test

import (
	"net/url"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
	"ambit/views/link"
	"ambit/views/ui"
)

// measureGrowth compares other pages between the worlds.
func measureGrowth(_ *testing.B, small, large *world) {
	growth := table{title: "Other pages ÷ the same with a tenth of the records and runs", target: 1.5}
	compare := func(row, about string, in func(*world) func()) {
		times := InTurn(11, in(large), in(small))
		growth.add(row, about, times[0], times[1])
	}
	whole := func(viewer string, address func(*world) string) func(*world) func() {
		return func(w *world) func() {
			serve, _ := w.page(w.checked, viewer, address(w))
			return serve
		}
	}
	fixed := func(address string) func(*world) string { return func(*world) string { return address } }

	for _, viewer := range []string{"ana", "user-0", "east"} {
		for about, query := range map[string]func(*world) url.Values{
			"first":  func(*world) url.Values { return nil },
			"deep":   (*world).deepRuns,
			"failed": func(*world) url.Values { return url.Values{"status": {string(models.Failed)}} },
		} {
			compare("Run history", viewer+" "+about, whole(viewer, func(w *world) string {
				return link.With("/resources/"+w.RID("ana", "/Clinical/Care/Escalate").String()+"/runs", query(w))
			}))
		}
		compare("Automations", viewer, whole(viewer, fixed("/automations")))
	}
	for _, viewer := range viewers {
		compare("Home", viewer, whole(viewer, fixed(link.Home)))
		for _, typed := range []string{"", "claims-1", "nothing"} {
			compare("Resource search", viewer+" “"+typed+"”", whole(viewer, fixed("/search?q="+typed)))
			for _, source := range []ui.Source{
				ui.Organizations, ui.Spaces, ui.Types, ui.Users, ui.Principals, ui.LocationsAndTrashed, ui.Configs,
			} {
				compare("Picker of "+string(source), viewer+" “"+typed+"”", func(w *world) func() {
					return w.part(viewer, "/pick/"+string(source)+"?q="+typed)
				})
			}
		}
		// Signing in has no item, so it is in no space.
		// Both parts have many records, and only reading one of them shows that they share none.
		compare("Review, two wide filters with no match", viewer, whole(viewer, func(w *world) string {
			return link.Review(url.Values{review.TypeParameter: {"LOGIN"}, review.SpaceParameter: {w.RID("admin", "/space-0").String()}})
		}))
	}
	growth.print()
}

func (w *world) deepRuns() url.Values {
	var before struct {
		StartedAt time.Time
		ID        uuid.UUID
	}
	OK(w.tb, w.DB.Raw("SELECT started_at, id FROM runs ORDER BY started_at DESC OFFSET ? LIMIT 1",
		(deepPage-1)*paging.DefaultSize).Scan(&before).Error)
	return url.Values{"pageToken": {paging.Cursor{Time: before.StartedAt, ID: before.ID}.Token()}}
}
