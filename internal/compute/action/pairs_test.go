package action_test

import (
	"testing"

	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestARecreatedKeyInheritsNoLinks(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	defineAdmitAndDischarge(w)
	w.Health.Define(w.Ana, ActionType("treat", Parameters{Takes("patient", w.Patient), Takes("doctor", w.Doctor)},
		models.Rule{Kind: models.Link, EntityID: w.TreatedBy.ID, Object: "patient", Other: "doctor"}))
	doctors := func(key string) []string {
		set := Objects("Patient", Where("id", object.Equals, key))
		set.Steps = []object.Step{{Link: "doctors"}}
		return w.Health.Keys(w.Ana, set)
	}
	w.Health.Apply(w.West, "treat", "patient", "P3", "doctor", "D2")
	Equal(t, "the first P3's doctors", doctors("P3"), []string{"D1", "D2"})
	w.Health.Apply(w.West, "discharge", "patient", "P3")
	w.Revoke(w.Ana, w.Treating, "Viewer", "staff")
	w.Health.Apply(w.East, "admit", "id", "P3", "region", "east")
	Equal(t, "the second's, and another's", [][]string{doctors("P3"), doctors("P1")}, [][]string{nil, {"D1", "D2"}})
	w.Health.Apply(w.Ana, "treat", "patient", "P3", "doctor", "D1")
	Equal(t, "the second's, once linked", doctors("P3"), []string{"D1"})
}

func TestAnExportFollowsOnlyPairsThatMayBeExported(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	set := object.Set{Type: "Patient", Steps: []object.Step{{Link: "doctors"}}}
	OK(t, w.Health.TryExport(w.East, set))
	w.Revoke(w.Ana, w.Treating, "Viewer", "staff")
	w.Grant(w.Ana, w.Treating, w.Role("Reader", access.Discover, access.Read).Name, "staff")
	Equal(t, "what they can still read", w.Health.Keys(w.East, set), []string{"D1", "D2"})
	Refused(t, w.Health.TryExport(w.East, set), fault.Denied, "treating")
}
