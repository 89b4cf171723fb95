package explain_test

import (
	"testing"

	"ambit/internal/explain"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestCriteriaWithOneMessageHaveTheirOwnVerdicts(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	onlyFor := func(name string) models.Criterion {
		return models.Criterion{
			Message: "Not you.", Left: models.Operand{Kind: models.FromUsername}, Operator: models.IsOneOf, Values: []string{name},
		}
	}
	OK(t, w.Health.Change(w.Ana, w.EditPatient, func(d *models.Definition) {
		d.Action.Criteria = []models.Criterion{onlyFor("east"), onlyFor("west")}
	}))
	statuses := Each(w.check(w.Ana, w.EditPatient, w.East).Using, func(r explain.Requirement) explain.Status { return r.Status })
	Equal(t, "the verdicts", statuses, []explain.Status{explain.Met, explain.Missing})
}

func TestAnActionNeedsAnObjectThatTheUserCanChoose(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	w.Grant(w.Ana, w.EditPatient, "Editor", "staff")
	w.Attribute(w.West, "region")
	for user, can := range map[User]bool{w.East: true, w.West: false} {
		report := w.check(user, w.EditPatient, user)
		patient := w.dependency(report, "Patient")
		Equal(t, "the verdicts for "+user.Name, []bool{
			report.CanUse, patient.Allowed, w.line(patient.Requirements, explain.RowPolicy).Status != explain.Missing,
			w.Health.TryApply(user, "edit-patient", "patient", "P1", "risk", "1") == nil,
		}, []bool{can, can, can, can})
	}
}
