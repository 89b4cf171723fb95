package action_test

import (
	"strings"
	"testing"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func defineAssign(w Ward) {
	w.Health.Define(w.Ana, ActionType("assign", Parameters{Takes("p", w.Patient), Takes("d", w.Doctor)},
		models.Rule{Kind: models.Link, EntityID: w.TreatedBy.ID, Object: "p", Other: "d"}))
}

func TestEditsKeepTheirMarkingWhenTheDatasourceChanges(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	phi := w.Marking("PHI", w.Hospital, w.Ana.ID)
	plain := w.View(w.Ana, w.Data, w.Patients, "plain", ByAttribute("region"))
	w.Mark(w.Ana, w.ByRegion, phi)
	toPlain := func(d *models.Definition) { d.Object.DatasourceID = plain.ID }
	Refused(t, w.Health.Change(w.Ana, w.Patient, toPlain), fault.Denied, "Marking manager")
	w.Appoint(w.Ana, models.MarkingManager, phi.ID)
	OK(t, w.Health.Change(w.Ana, w.Patient, toPlain))
}

func TestALinkTypesEditorCannotTurnAnActionOnAProperty(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	defineAssign(w)
	w.Grant(w.Ana, w.TreatedBy, "Editor", "east")
	toNotes := func(d *models.Definition) { d.Link.Through, d.Link.ForeignKey = nil, "notes" }
	Refused(t, w.Health.Change(w.East, w.TreatedBy, toNotes), fault.Denied, "the Editor role on that action type")
	OK(t, w.Health.Change(w.Ana, w.TreatedBy, toNotes))
}

func TestABranchWithAnotherKeyDoesNotUndoTheEditThatHidAnObject(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	definition := ObjectType("Case", w.Upload(w.Ana, w.Data, "cases", "id,code,region\nC1,a,east\nC2,b,east\n").Dataset,
		"id", "code", "region")
	definition.Object.Secured, definition.Object.Rows = true, new(ByAttribute("region"))
	cases := w.Health.Define(w.Ana, definition)
	w.Health.Define(w.Ana, ActionType("transfer", Parameters{Takes("c", cases), Optional("region", value.String)},
		models.Rule{Kind: models.Modify, Object: "c", Set: Given("region")}))
	w.Health.Apply(w.Ana, "transfer", "c", "C1", "region", "west")
	branch := w.Health.Branch(w.Ana, "rekey")
	OK(t, branch.Change(w.Ana, cases, func(d *models.Definition) { d.Object.Key = []string{"code"} }))
	Equal(t, "on main", w.Health.Keys(w.East, Objects("Case")), []string{"C2"})
	Refused(t, Second(branch.TryGet(w.East, "Case", "a")), fault.Denied)
	Equal(t, "for the data's Owner", branch.Keys(w.Ana, Objects("Case")), []string{"a", "b"})
}

func TestAMergedBranchShowsNoMoreThanMain(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	branch := w.Health.Branch(w.Ana, "trial")
	cohort := branch.Define(w.Ana, ObjectType("Cohort", w.Clinics, "id", "name"))
	OK(t, branch.Merge(w.Ana))
	w.Mark(w.Ana, cohort, w.Marking("PHI", w.Hospital, w.Ana.ID))
	w.Guard("notes", &models.Policy{Column: "notes", Operator: models.NotEquals, Values: []string{"QUOTED"}})
	w.Grant(w.Ana, branch.Located, "Editor", "east")
	for _, viewer := range []User{w.Ana, w.East} {
		changes, _, err := branch.Reader(viewer).Differences()
		OK(t, err)
		versions, err := branch.Reader(viewer).Versions(&w.Patient.ID, paging.Request{})
		OK(t, err)
		quoted := strings.Contains(strings.Join(versions.Rows[0].Differences, " "), "QUOTED")
		Equal(t, "whether "+viewer.Name+" sees the type and the policy", []bool{len(changes) == 1, quoted},
			[]bool{viewer.ID == w.Ana.ID, viewer.ID == w.Ana.ID})
	}
}

func TestAGuardedPropertyDoesNotPassForAnEmptyOne(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Guard("notes", OnlyFor("ana"))
	discharge := ActionType("discharge", Parameters{Takes("p", w.Patient)}, models.Rule{Kind: models.Delete, Object: "p"})
	discharge.Action.Criteria = []models.Criterion{
		{
			Message: "It has notes.", Operator: models.IsEmpty,
			Left: models.Operand{Kind: models.FromParameter, Parameter: "p", Property: "notes"},
		},
	}
	w.Health.Define(w.Ana, discharge)
	for _, user := range []User{w.Ana, w.East} {
		result, err := w.Actions.Apply(w.Ctx, user.Actor(), w.Health.Request("discharge", "p", "P1"))
		OK(t, err)
		Equal(t, "unmet for "+user.Name, result.Unmet(), []string{"It has notes."})
	}
	w.Health.Apply(w.Ana, "discharge", "p", "P5")
}

func TestHistoryOutlivesADroppedRow(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Health.Apply(w.Ana, "edit-patient", "patient", "P1", "notes", "x")
	w.Upload(w.Ana, w.Patients, "patients", "id,region,risk,seen,clinicId,notes\nP2,east,10,2026-01-20,2,a\n")
	Equal(t, "entries for east and west",
		[]int{len(w.Health.History(w.East, "Patient", "")), len(w.Health.History(w.West, "Patient", ""))}, []int{1, 0})
}

func TestAMarkingConditionCoversAllThatAnActionWorksOn(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	defineAssign(w)
	w.Mark(w.Ana, w.Treating, w.Marking("PHI", w.Hospital, w.Ana.ID))
	w.Mark(w.Ana, w.Doctors, w.Marking("Public", w.Hospital, w.Ana.ID))
	draft := DraftOf("Marked", checkpoint.SubmitAction, OrganizationRID(w.Hospital))
	draft.Conditions = map[models.ConditionKind]checkpoint.Condition{
		models.MarkingCondition: {Match: "PHI", Exempt: []string{"Public"}},
	}
	w.Config(w.Admin, draft)
	Refused(t, w.Health.TryApply(w.Ana, "assign", "p", "P2", "d", "D2"), fault.Unanswered)
	w.Health.Apply(w.Ana, "edit-patient", "patient", "P1", "notes", "x")
}
