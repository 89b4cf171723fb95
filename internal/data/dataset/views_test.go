package dataset_test

import (
	"testing"

	"ambit/internal/data/dataset"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
)

func firstCell(row dataset.Row) string { return row.Cells[0] }

func TestAViewShowsEachUserTheirRows(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	Equal(t, "east's rows, numbered without gaps", Each(w.Rows(w.East, w.ByRegion), func(r dataset.Row) []any {
		return []any{int(r.Number), r.Cells[0]}
	}),
		[][]any{{1, "P1"}, {2, "P2"}, {3, "P4"}})
	rows, err := w.Datasets.Rows(w.Ctx, w.West.Actor(), w.ByRegion.RID(), dataset.Latest, paging.Request{})
	OK(t, err)
	Equal(t, "the count and the size", []int64{rows.Version.RowCount, rows.Version.ByteSize}, []int64{2, 0})
	Equal(t, "west's export", string(w.Download(w.West, ExportOf(w.ByRegion))),
		"\uFEFFid,region,risk,seen,clinicId,notes\r\nP3,west,20,2026-03-01,1,restless\r\nP5,west,50,2026-02-11,,\r\n")
	Refused(t, w.TryExport(w.West, w.Patients), fault.NotFound)
	w.Attribute(w.East, "region", "north")
	Equal(t, "with another attribute", w.Rows(w.East, w.ByRegion), nil)

	w.Upload(w.Ana, w.Patients, "patients", WardPatients+"P6,north,,,,\n")
	Equal(t, "after a new version", Each(w.Rows(w.East, w.ByRegion), firstCell), []string{"P6"})
	Refused(t, Second(w.Datasets.Rows(w.Ctx, w.East.Actor(), w.ByRegion.RID(), 1, paging.Request{})), fault.NotFound, "newest")
}

func TestAViewsPolicyTakesOwnerOnTheDataset(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Grant(w.Ana, w.Data, "Editor", "east")
	w.Grant(w.Ana, w.ByRegion, "Owner", "east")
	create := func() error {
		return Second(w.Datasets.CreateView(w.Ctx, w.East.Actor(), dataset.NewView{
			Project: w.Data.RID(), Dataset: w.Patients.RID(), Name: "mine", Policy: *OnlyFor("east"),
		}))
	}
	change := func() error {
		return w.Datasets.SetViewPolicy(w.Ctx, w.East.Actor(), w.ByRegion.RID(), 1, *OnlyFor("east"))
	}
	Refused(t, create(), fault.Denied, "Owner")
	Refused(t, change(), fault.Denied, "Owner")
	w.Grant(w.Ana, w.Patients, "Owner", "east")
	OK(t, create())
	OK(t, change())
	Refused(t, change(), fault.Conflict, "Someone changed")
	Equal(t, "the rows of east and west", []int{len(w.Rows(w.East, w.ByRegion)), len(w.Rows(w.West, w.ByRegion))}, []int{5, 0})

	view, err := w.Datasets.View(w.Ctx, w.East.Actor(), w.ByRegion.RID())
	OK(t, err)
	Equal(t, "the policy's versions", len(view.Policies), 2)
	Refused(t, Second(w.Datasets.View(w.Ctx, w.West.Actor(), w.ByRegion.RID())), fault.Denied, "Editor")
}

func TestTestingAViewShowsOnlyTheTestersRows(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	try := func(tester User, as string) []any {
		trial, err := w.Datasets.TestView(w.Ctx, tester.Actor(), w.ByRegion.RID(), as)
		OK(t, err)
		return []any{int(trial.Passing), int(trial.Total), trial.CanOpen, Each(trial.Shared.Rows, firstCell)}
	}
	Refused(t, Second(w.Datasets.TestView(w.Ctx, w.West.Actor(), w.ByRegion.RID(), "ana")), fault.Denied, "Owner")
	w.Grant(w.Ana, w.ByRegion, "Owner", "west")
	Equal(t, "west as ana", try(w.West, "ana"), []any{5, 5, true, []string{"P3", "P5"}})
	Equal(t, "west as east", try(w.West, "east"), []any{3, 5, true, []string(nil)})
	Equal(t, "ana as east", try(w.Ana, "east"), []any{3, 5, true, []string{"P1", "P2", "P4"}})
	Equal(t, "ana as admin", try(w.Ana, "admin"), []any{0, 5, false, []string(nil)})
}

func TestAMarkingHidesAViewsDataButNotItsName(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Mark(w.Ana, w.Patients, w.Marking("PHI", w.Hospital, w.Ana.ID, w.East.ID))
	OK(t, Second(w.Projects.Get(w.Ctx, w.West.Actor(), w.ByRegion.RID())))
	Refused(t, Second(w.Datasets.Rows(w.Ctx, w.West.Actor(), w.ByRegion.RID(), dataset.Latest, paging.Request{})),
		fault.Denied, "PHI", "admin")
	Refused(t, w.TryExport(w.West, w.ByRegion), fault.Denied, "PHI")
	Equal(t, "a holder's rows", len(w.Rows(w.East, w.ByRegion)), 3)
}
