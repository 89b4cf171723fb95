package object_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"ambit/internal/data/object"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

var patients = Objects("Patient")

func keys(list string) []string { return strings.Fields(list) }

func TestListsAreFilteredSortedAndPaged(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Health.Apply(w.Ana, "edit-patient", "patient", "P2", "risk", "40", "notes", "Très calme, 安静")
	Equal(t, "ana's", w.Health.Keys(w.Ana, patients), keys("P1 P2 P3 P4 P5"))
	Equal(t, "east's", w.Health.Keys(w.East, patients), keys("P1 P2 P4"))
	Equal(t, "whole numbers as keys", w.Health.Keys(w.East, Objects("Clinic")), keys("1 2 10"))
	Equal(t, "by risk", w.Health.Keys(w.Ana, patients, object.Order{Property: "risk"}), keys("P3 P1 P2 P5 P4"))
	Equal(t, "by two", w.Health.Keys(w.Ana, patients, object.Order{Property: "region"},
		object.Order{Property: "seen", Descending: true}), keys("P2 P1 P4 P3 P5"))
	for want, filter := range map[string]object.Filter{
		"P2 P5":       Where("risk", object.Greater, "30"),
		"P1 P3 P4":    {Op: object.Not, Parts: []object.Filter{Where("risk", object.Greater, "30")}},
		"P4":          Where("risk", object.IsNull),
		"P1 P5":       Where("id", object.In, "P1", "P5", "P9"),
		"P1 P2":       Where("notes", object.HasText, "CALM"),
		"P2":          Where("notes", object.HasAllTerms, "安静 TRÈS"),
		"P1 P3":       Where("notes", object.HasAnyTerm, "calm restless"),
		"P3":          Where("notes", object.StartsWith, "Rest"),
		"P1 P2 P3 P5": Where("seen", object.LessOrEqual, "2026-03-01"),
		"":            Where("notes", object.HasPhrase, "calme très"),
	} {
		Equal(t, fmt.Sprint(filter), w.Health.Keys(w.Ana, Objects("Patient", filter)), keys(want))
	}
	count, err := w.Health.Reader(w.West).Count(patients)
	OK(t, err)
	Equal(t, "west's count", count, 2)
	Equal(t, "one patient", w.Health.Get(w.East, "Patient", "P1").Values, keys("P1 east 30 2026-01-05 1 calm"))
	Refused(t, Second(w.Health.TryGet(w.West, "Patient", "P1")), fault.NotFound, "no Patient with the key “P1”")
	Refused(t, Second(w.Health.TryGet(w.West, "Clinic", "x")), fault.NotFound, "no Clinic")

	reader := w.Health.Reader(w.Ana)
	Refused(t, Second(reader.Count(Objects("Patient", Where("risk", object.Equals, "high")))), fault.Invalid, "risk", "whole number")
	Refused(t, Second(reader.Count(Objects("Patient", Where("age", object.IsNull)))), fault.NotFound, "age")
	Refused(t, Second(reader.List(patients, nil, paging.Request{After: &paging.Cursor{Name: "[1]"}})), fault.Invalid, "page token")
}

func TestLongSortValuesStillPage(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	for _, key := range keys("P1 P3 P4") {
		w.Health.Apply(w.Ana, "edit-patient", "patient", key, "notes", strings.Repeat("z", 2000))
	}
	Equal(t, "by notes", w.Health.Keys(w.Ana, patients, object.Order{Property: "notes"}), keys("P1 P3 P4 P2 P5"))
}

func TestLinksLeadBothWaysToWhatIsSeen(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	linked := func(by User, objectType, key, link string) []string {
		return w.Health.Keys(by, w.Health.Get(by, objectType, key).Linked(link))
	}
	Equal(t, "a patient's clinic", linked(w.East, "Patient", "P2", "clinic"), keys("2"))
	Equal(t, "a clinic's patients", linked(w.Ana, "Clinic", "1", "patients"), keys("P1 P3 P4"))
	Equal(t, "those of the west", linked(w.West, "Clinic", "1", "patients"), keys("P3"))
	Equal(t, "a patient's doctors", linked(w.East, "Patient", "P1", "doctors"), keys("D1 D2"))
	Equal(t, "a doctor's patients", linked(w.Ana, "Doctor", "D1", "patients"), keys("P1 P3"))
	Equal(t, "those of the east", linked(w.East, "Doctor", "D1", "patients"), keys("P1"))
	twoSteps := object.Set{Type: "Clinic", Steps: []object.Step{{Link: "patients"}, {Link: "doctors"}}}
	Equal(t, "by way of seen patients", w.Health.Keys(w.West, twoSteps), keys("D1"))

	w.Guard("clinicId", OnlyFor("ana"))
	Equal(t, "by a guarded foreign key", linked(w.East, "Clinic", "1", "patients"), nil)
	w.Revoke(w.Ana, w.Treating, "Viewer", "staff")
	Refused(t, Second(w.Health.Reader(w.West).Count(twoSteps)), fault.Denied, "Viewer")
}

func figures(groups []object.Group) []string {
	texts := func(cells []value.Cell) string {
		return strings.Join(Each(cells, func(c value.Cell) string { return c.Text }), " ")
	}
	return Each(groups, func(g object.Group) string { return texts(g.Keys) + ": " + texts(g.Metrics) })
}

func TestAggregatesAndCharts(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	reader := w.Health.Reader(w.Ana)
	aggregate := func(metrics []object.Metric, groupings ...object.Grouping) []string {
		groups, err := reader.Aggregate(patients, object.Aggregation{Metrics: metrics, Groupings: groupings})
		OK(t, err)
		return figures(groups)
	}
	ofRisk := Each([]object.MetricKind{
		object.Count, object.Min, object.Max, object.Sum, object.Average, object.Distinct, object.Percentile,
	},
		func(kind object.MetricKind) object.Metric {
			return object.Metric{Kind: kind, Property: "risk", Fraction: 0.5}
		})
	Equal(t, "of all", aggregate(ofRisk), []string{": 5 10 50 110 27.5 4 25"})
	count := ofRisk[:1]
	Equal(t, "by value", aggregate(count, object.Grouping{Property: "region"}), []string{"east: 3", "west: 2"})
	Equal(t, "with nulls", aggregate(count, object.Grouping{Property: "clinicId", KeepNulls: true}), []string{"1: 3", "2: 1", ": 1"})
	Equal(t, "by width", aggregate(count, object.Grouping{Property: "risk", Width: 25}), []string{"0: 2", "25: 1", "50: 1"})
	Equal(t, "by range", aggregate(count, object.Grouping{Property: "risk", Ranges: [][2]string{{"", "30"}, {"20", ""}}}),
		[]string{"0: 2", "1: 3"})
	Equal(t, "by month", aggregate(count, object.Grouping{Property: "seen", Period: "months", Periods: 1}),
		[]string{"2026-01-01: 2", "2026-02-01: 1", "2026-03-01: 1"})
	Equal(t, "by days", len(aggregate(count, object.Grouping{Property: "seen", Period: "days", Periods: 2})), 4)

	for property, want := range map[string]int64{"id": 5, "region": 5, "risk": 4, "seen": 4, "clinicId": 4} {
		bars, err := reader.Chart(patients, property)
		OK(t, err)
		var total int64
		for _, bar := range bars {
			total += bar.Count
		}
		Equal(t, "the bars of "+property, total, want)
	}
}

func TestHistoryShowsWhoChangedWhat(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Guard("notes", OnlyFor("ana"))
	applied := w.Health.Apply(w.East, "edit-patient", "patient", "P1", "risk", "31")
	w.Health.Apply(w.Ana, "edit-patient", "patient", "P1", "notes", "secret")
	w.Health.Apply(w.Ana, "edit-patient", "patient", "P3", "region", "east")
	Equal(t, "ana's entries", len(w.Health.History(w.Ana, "Patient", "")), 3)
	Equal(t, "west's entries", w.Health.History(w.West, "Patient", ""), nil)
	entries := w.Health.History(w.East, "Patient", "")
	Equal(t, "east's entries", len(entries), 1)
	e := entries[0]
	Equal(t, "the entry", []any{e.Kind, e.User.Name, e.Action.Name, e.At.UTC(), e.InteractionID, e.Written},
		[]any{models.Modify, "east", "edit-patient", Start, applied.InteractionID, []int{2}})
	Equal(t, "the values", [][]string{e.Before, e.After},
		[][]string{{"P1", "east", "30", "2026-01-05", "1", ""}, {"P1", "east", "31", "2026-01-05", "1", ""}})
	Equal(t, "the history of a type with no policy", w.Health.History(w.East, "Clinic", "1"), nil)
}

func TestAnExportHoldsWhatIsSeen(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Guard("notes", OnlyFor("ana"))
	Equal(t, "the file", w.Health.Download(w.West, patients, object.Order{Property: "risk", Descending: true}),
		"\uFEFFid,region,risk,seen,clinicId,notes\r\nP5,west,50,2026-02-11,,\r\nP3,west,20,2026-03-01,1,\r\n")

	export := object.Export{Ontology: w.Health.Ref, Set: patients, Format: "xlsx"}
	id, err := w.Objects.RequestExport(w.Ctx, w.West.Actor(), export)
	OK(t, err)
	w.Revoke(w.Ana, w.Care, "Viewer", "staff")
	Refused(t, Second(w.Objects.Download(w.Ctx, w.West.Actor(), id)), fault.NotFound)

	id, err = w.Objects.RequestExport(w.Ctx, w.Ana.Actor(), export)
	OK(t, err)
	w.Upload(w.Ana, w.Patients, "patients", WardPatients)
	Refused(t, Second(w.Objects.Download(w.Ctx, w.Ana.Actor(), id)), fault.Conflict, "changed")
}

func TestABranchReadsTheSameObjects(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Health.Apply(w.Ana, "edit-patient", "patient", "P1", "risk", "31")
	branch := w.Health.Branch(w.Ana, "draft")
	OK(t, branch.Change(w.Ana, w.Patient, func(d *models.Definition) { d.Object.Properties[3].APIName = "lastSeen" }))
	Equal(t, "on the branch", branch.Get(w.East, "Patient", "P1").Get("lastSeen"), "2026-01-05")
	Equal(t, "main's edit", branch.Get(w.East, "Patient", "P1").Get("risk"), "31")
	Equal(t, "on main", w.Health.Get(w.East, "Patient", "P1").Get("lastSeen"), "")
	Equal(t, "the view's rows", len(w.Rows(w.East, w.ByRegion)), 3)
	Refused(t, branch.TryExport(w.Ana, patients), fault.Invalid, "branch")
}

func TestAFirstPageSpendsTwoQueriesBeforeItsOwn(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Config(w.Admin, ExportsOf("Exports", OrganizationRID(w.Hospital)))
	actor := w.East.Actor()
	page := func() error {
		reader, err := w.Objects.Open(w.Ctx, actor, w.Health.Ref)
		OK(t, err)
		return Second(reader.List(Objects("Patient"), nil, paging.Request{}))
	}
	OK(t, page())
	// Another copy of the database has the same ontology, and changes it.
	other := NewWard(t)
	other.Guard("notes", OnlyFor("ana"))
	other.Health.Get(other.East, "Patient", "P1")
	statements := Statements(t, w.DB, func() { OK(t, page()) })
	Equal(t, "the queries before the page's own", slices.IndexFunc(statements, func(s Statement) bool {
		return strings.Contains(s.SQL, "dataset_rows.")
	}), 2)
	w.Revoke(w.Ana, w.ByRegion, "Viewer", "staff")
	Refused(t, page(), fault.Denied)
}
