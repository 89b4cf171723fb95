package action_test

import (
	"slices"
	"strings"
	"testing"

	"ambit/internal/compute/action"
	"ambit/internal/data/object"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func kinds(entries []object.Entry) []models.EditKind {
	return Each(entries, func(e object.Entry) models.EditKind { return e.Kind })
}

func TestCreateDeleteAndCreateAgain(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	defineAdmitAndDischarge(w)
	Refused(t, w.Health.TryApply(w.East, "admit", "region", "east"), fault.Invalid, "primary key")
	for _, padded := range []string{" ", " P1", "P1\u00a0"} {
		Refused(t, w.Health.TryApply(w.East, "admit", "id", padded, "region", "east"), fault.Invalid, "begin or end with a space")
	}
	Refused(t, w.Health.TryApply(w.East, "admit", "id", "P3", "region", "east"), fault.Conflict, "already taken")
	Refused(t, w.Health.TryApply(w.East, "admit", "id", "P6", "region", "west"), fault.Denied, "hide an object from you")
	Refused(t, w.Health.TryApply(w.East, "discharge", "patient", "P3"), fault.NotFound)

	actor := w.East.Actor()
	admit := func() error {
		return Second(w.Actions.Apply(w.Ctx, actor, w.Health.Request("admit", "id", "P6", "region", "east")))
	}
	Equal(t, "the losers of a race for one key", len(Together(slices.Repeat([]func() error{admit}, 5)...)), 4)
	w.Health.Apply(w.West, "discharge", "patient", "P3")
	w.Upload(w.Ana, w.Patients, "patients", WardPatients+"P6,west,1,,,\n")
	Equal(t, "west's patients", w.Health.Keys(w.West, Objects("Patient")), []string{"P5"})
	Equal(t, "the deleted one's history", kinds(w.Health.History(w.West, "Patient", "P3")), []models.EditKind{models.Delete})

	w.Health.Apply(w.East, "admit", "id", "P3", "region", "east")
	Equal(t, "the new one has nothing of the old", w.Health.Get(w.East, "Patient", "P3").Values,
		[]string{"P3", "east", "", "", "", ""})
	Equal(t, "nor its history", kinds(w.Health.History(w.East, "Patient", "P3")), []models.EditKind{models.Create})
}

func TestLinkAndUnlink(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	for _, kind := range []models.EditKind{models.Link, models.Unlink} {
		for name, ends := range map[string][2]resource.Located{"doctor": {w.TreatedBy, w.Doctor}, "clinic": {w.Attends, w.Clinic}} {
			w.Health.Define(w.Ana, ActionType(string(kind)+"-"+name, Parameters{Takes("patient", w.Patient), Takes("to", ends[1])},
				models.Rule{Kind: kind, EntityID: ends[0].ID, Object: "patient", Other: "to"}))
		}
	}
	for _, step := range []struct{ action, patient, to, link, want string }{
		{"link-doctor", "P2", "D2", "doctors", "D2"}, {"link-doctor", "P2", "D2", "doctors", "D2"},
		{"unlink-doctor", "P1", "D1", "doctors", "D2"}, {"link-doctor", "P1", "D1", "doctors", "D1 D2"},
		{"unlink-doctor", "P2", "D2", "doctors", ""},
		{"link-clinic", "P1", "10", "clinic", "10"}, {"unlink-clinic", "P1", "2", "clinic", "10"},
		{"unlink-clinic", "P1", "10", "clinic", ""},
	} {
		w.Health.Apply(w.East, step.action, "patient", step.patient, "to", step.to)
		Equal(t, "after "+step.action, w.Health.Keys(w.East, w.Health.Get(w.East, "Patient", step.patient).Linked(step.link)),
			strings.Fields(step.want))
	}
	Equal(t, "a doctor's history for east", kinds(w.Health.History(w.East, "Doctor", "D2")),
		[]models.EditKind{models.Link, models.Unlink})
	Equal(t, "and for west", w.Health.History(w.West, "Doctor", ""), nil)
	Refused(t, w.Health.TryApply(w.West, "link-doctor", "patient", "P2", "to", "D1"), fault.NotFound)
	w.Guard("clinicId", OnlyFor("ana"))
	Refused(t, w.Health.TryApply(w.East, "unlink-clinic", "patient", "P2", "to", "1"), fault.Denied, "guarded")
}

func TestMarkingsAreNotShedByCopying(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	naming := func(name string, value models.Operand) resource.Located {
		return w.Health.Define(w.Ana, ActionType(name, Parameters{Takes("patient", w.Patient), Takes("clinic", w.Clinic)},
			models.Rule{Kind: models.Modify, Object: "clinic", Set: []models.Assignment{{Property: "name", Value: value}}}))
	}
	copying := naming("copy", propertyOf("patient", "notes"))
	naming("copy-key", propertyOf("patient", ""))
	naming("constant", constant("Annex"))
	apply := func(name string) error { return w.Health.TryApply(w.East, name, "patient", "P1", "clinic", "1") }
	OK(t, apply("copy"))
	phi := w.Marking("PHI", w.Hospital, w.Ana.ID, w.East.ID)
	w.Mark(w.Ana, w.Patients, phi)
	Refused(t, apply("copy"), fault.Denied, "PHI", "manager")
	Refused(t, apply("copy-key"), fault.Denied, "PHI")
	OK(t, apply("constant"))

	w.Grant(w.Ana, w.Care, "Viewer", "admin")
	allow := func(by User, version int, allowed bool) error {
		return w.Actions.SetAllowance(w.Ctx, by.Actor(),
			action.Allowance{Ontology: "health", Action: "copy", Version: version, Marking: "PHI", Allowed: allowed})
	}
	e, _ := w.Health.Reader(w.Ana).Schema.Get(models.ActionType, copying.ID)
	Refused(t, allow(w.Ana, e.Version, true), fault.Denied, "manager")
	Refused(t, allow(w.Admin, e.Version-1, true), fault.Conflict, "version")
	OK(t, allow(w.Admin, e.Version, true))
	OK(t, apply("copy"))
	OK(t, allow(w.Admin, e.Version, false))
	Refused(t, apply("copy"), fault.Denied, "PHI")
	OK(t, allow(w.Admin, e.Version, true))
	OK(t, w.Health.Change(w.Ana, copying, func(d *models.Definition) { d.Action.Rules[0].Set[0].Value.Property = "region" }))
	Refused(t, apply("copy"), fault.Denied, "PHI")
	w.Mark(w.Ana, w.Clinics, phi)
	OK(t, apply("copy"))
}

func defineAdmitAndDischarge(w Ward) {
	w.Health.Define(w.Ana, ActionType("admit", Parameters{Optional("id", value.String), Optional("region", value.String)},
		models.Rule{Kind: models.Create, EntityID: w.Patient.ID, Set: Given("id", "region")}))
	w.Health.Define(w.Ana,
		ActionType("discharge", Parameters{Takes("patient", w.Patient)}, models.Rule{Kind: models.Delete, Object: "patient"}))
}
