package automation_test

import (
	"fmt"
	"testing"
	"time"

	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestHeldUploadsAreComparedUnderTheEditsOfTheirTimeAndCopyNone(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	upload := func(risks ...int) {
		content := "id,region,risk,seen,clinicId,notes\n"
		for i, risk := range risks {
			content += fmt.Sprintf("P%d,east,%d,2026-01-05,1,calm\n", i+1, risk)
		}
		d.Upload(d.Ana, d.Patients, "patients", content)
	}
	d.setRisk("P1", "1")
	watchers := Each([]string{"First", "Second"}, func(name string) resource.Located {
		return d.Automate(d.Ana, d.Ops, Automating(name, models.UserScope, d.atRisk(), d.counting()))
	})
	upload(90, 90, 1, 1, 1) // P1's edit hides its new risk
	Equal(t, "the edits that are stored", d.Count("object_edits")+d.Count("earlier_edits"), 1)
	d.setRisk("P2", "2")
	d.setRisk("P3", "3")
	upload(90, 90, 90, 90, 1)
	d.setRisk("P4", "4")
	d.setRisk("P1", "95")
	d.setRisk("P1", "5")
	upload(1, 1, 1, 1, 90)
	upload(1, 1, 1, 1, 1)
	Equal(t, "the earlier edits", d.Count("earlier_edits"), 4)
	d.Advance(time.Hour)
	OK(t, d.Datasets.Archive(d.Ctx))
	d.Work()
	for _, watcher := range watchers {
		Equal(t, "the runs", d.story(d.Ana, watcher), []string{"P2 SUCCEEDED", "P4 SUCCEEDED", "P1 SUCCEEDED", "P5 SUCCEEDED"})
	}
	Equal(t, "the earlier edits that are left", d.Count("earlier_edits"), 0)
}
