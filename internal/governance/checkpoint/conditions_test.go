package checkpoint_test

import (
	"testing"

	"ambit/internal/data/object"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

type conditions = map[models.ConditionKind]checkpoint.Condition

// asks makes a configuration, checks which of the attempts it stops, and switches it off.
func asks(t *testing.T, w Ward, draft checkpoint.Draft, attempts []func() error, want ...bool) {
	t.Helper()
	config := w.Config(w.Admin, draft)
	Equal(t, "what “"+draft.Name+"” asks about", Each(attempts, func(attempt func() error) bool {
		err := attempt()
		if err != nil {
			Refused(t, err, fault.Unanswered)
		}
		return err != nil
	}), want)
	draft.Enabled = false
	OK(t, Second(w.Checkpoints.UpdateConfig(w.Ctx, w.Admin.Actor(), config.RID, config.Version, draft)))
}

// markedWard has PHI on the patients and Public on the clinics, and lets Admin discover everything.
func markedWard(t *testing.T) Ward {
	w := NewWard(t)
	w.Mark(w.Ana, w.Patients, w.Marking("PHI", w.Hospital, w.Ana.ID, w.Admin.ID))
	w.Mark(w.Ana, w.Clinics, w.Marking("Public", w.Hospital, w.Ana.ID, w.Admin.ID))
	w.Grant(w.Ana, w.Care, "Discoverer", "admin")
	w.Grant(w.Ana, w.Data, "Discoverer", "admin")
	return w
}

func narrowed(
	w Ward, name string, t models.CheckpointType, kind models.ConditionKind, match string, exempt ...string,
) checkpoint.Draft {
	draft := DraftOf(name, t, w.Clinical.RID())
	draft.Conditions = conditions{kind: {Match: match, Exempt: exempt}}
	return draft
}

func ridOf(l resource.Located) string { return l.RID().String() }

func TestConditionsOnActions(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	rename := w.Health.Define(w.Ana, ActionType("rename", Parameters{Takes("clinic", w.Clinic), Optional("name", value.String)},
		models.Rule{Kind: models.Modify, Object: "clinic", Set: Given("name")}))
	attempts := []func() error{
		func() error { return w.Health.TryApply(w.Ana, "edit-patient", "patient", "P1", "risk", "1") },
		func() error { return w.Health.TryApply(w.Ana, "rename", "clinic", "1", "name", "Annex") },
	}
	submit := checkpoint.SubmitAction
	asks(t, w, narrowed(w, "one action", submit, models.ActionTypeCondition, ridOf(rename)), attempts, false, true)
	asks(t, w, narrowed(w, "all but one", submit, models.ActionTypeCondition, "", ridOf(rename)), attempts, true, false)
	asks(t, w, narrowed(w, "patients", submit, models.ObjectTypeCondition, ridOf(w.Patient)), attempts, true, false)
	asks(t, w, narrowed(w, "all but patients", submit, models.ObjectTypeCondition, "", ridOf(w.Patient)), attempts, false, true)
	asks(t, w, narrowed(w, "marked", submit, models.MarkingCondition, "PHI"), attempts, true, false)
	asks(t, w, narrowed(w, "unmarked", submit, models.MarkingCondition, "", "PHI"), attempts, false, true)

	create := func(draft checkpoint.Draft) error {
		return Second(w.Checkpoints.CreateConfig(w.Ctx, w.Admin.Actor(), draft))
	}
	Refused(t, create(narrowed(w, "x", checkpoint.ExportObjects, models.ActionTypeCondition, ridOf(rename))), fault.Invalid,
		"cannot be narrowed")
	Refused(t, create(narrowed(w, "x", submit, models.ActionTypeCondition, ridOf(w.Patient))), fault.Invalid,
		"an action type is needed")
	w.Revoke(w.Ana, w.Care, "Discoverer", "admin")
	Refused(t, create(narrowed(w, "x", submit, models.ActionTypeCondition, ridOf(rename))), fault.NotFound)
}

func TestNoViewOrLinkIsAWayAroundAnExportCheckpoint(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	elsewhere := w.Project(w.Ana, w.Space("Research", w.Hospital), "Elsewhere")
	w.Move(w.Ana, w.Health.Located, elsewhere)
	w.Move(w.Ana, w.ByRegion, elsewhere)
	w.Grant(w.Ana, elsewhere, "Discoverer", "admin")
	OK(t, w.Projects.SetMarking(w.Ctx, w.Ana.Actor(), w.ByRegion.RID(), "Public", true))
	attempts := Each([]object.Set{Objects("Patient"), Objects("Clinic"), {Type: "Clinic", Steps: []object.Step{{Link: "patients"}}}},
		func(set object.Set) func() error { return func() error { return w.Health.TryExport(w.Ana, set) } })
	export := checkpoint.ExportObjects
	located := DraftOf("the dataset", export, w.Clinical.RID())
	located.Location = new(w.Patients.RID())
	asks(t, w, DraftOf("the space", export, w.Clinical.RID()), attempts, true, true, true)
	asks(t, w, DraftOf("another space", export, w.Space("Finance", w.Hospital).RID()), attempts, false, false, false)
	asks(t, w, located, attempts, true, false, true)
	asks(t, w, narrowed(w, "patients", export, models.ObjectTypeCondition, ridOf(w.Patient)), attempts, true, false, true)
	asks(t, w, narrowed(w, "all but clinics", export, models.ObjectTypeCondition, "", ridOf(w.Clinic)), attempts, true, false, true)
	asks(t, w, narrowed(w, "marked", export, models.MarkingCondition, "PHI"), attempts, true, false, true)
	asks(t, w, narrowed(w, "all but public", export, models.MarkingCondition, "", "Public"), attempts, true, false, true)

	attempts = []func() error{func() error {
		return w.TryExport(w.Ana, w.ByRegion)
	}, func() error { return w.TryExport(w.Ana, w.Clinics) }}
	located.Name, located.Type = "the dataset's file", checkpoint.ExportResource
	asks(t, w, located, attempts, true, false)
	asks(t, w, narrowed(w, "marked files", located.Type, models.MarkingCondition, "PHI"), attempts, true, false)
	asks(t, w, narrowed(w, "all but public files", located.Type, models.MarkingCondition, "", "Public"), attempts, true, false)
}
