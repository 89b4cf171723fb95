package ontology_test

import (
	"testing"

	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestOnlyTheDatasOwnerLetsAnActionOpenAGuard(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Guard("notes", &models.Policy{Column: "risk", Operator: models.Less, Values: []string{"25"}})
	w.Grant(w.Ana, w.Health.Located, "Editor", w.East.Name)
	setting := func(name, property string) models.Definition {
		set := []models.Assignment{{Property: property, Value: models.Operand{Kind: models.FromConstant, Constant: "1"}}}
		return ActionType(name, Parameters{{APIName: "patient", ObjectTypeID: w.Patient.ID}},
			models.Rule{Kind: models.Modify, Object: "patient", Set: set})
	}
	Refused(t, Second(w.Health.TryDefine(w.East, setting("lower", "risk"))), fault.Denied, "Owner role on the datasource")
	w.Health.Define(w.East, setting("relocate", "clinicId"))
	w.Health.Define(w.Ana, setting("lower", "risk"))

	swap := func(d *models.Definition) {
		other := map[string]string{"notes": "region", "region": "notes"}
		for i, p := range d.Object.Properties {
			if name, ok := other[p.APIName]; ok {
				d.Object.Properties[i].APIName = name
			}
		}
	}
	Refused(t, w.Health.Change(w.East, w.Patient, swap), fault.Denied, "Owner")
	OK(t, w.Health.Change(w.Ana, w.Patient, swap))
}
