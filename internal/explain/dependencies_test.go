package explain_test

import (
	"fmt"
	"slices"
	"testing"

	"ambit/internal/explain"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func verdicts(report explain.Report) []string {
	all := Each(report.Dependencies, func(d explain.Dependency) string { return fmt.Sprint(d.Name, " ", d.Need, " ", d.Allowed) })
	slices.Sort(all)
	return all
}

func TestAFunctionBehindAnActionIsNotNeeded(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	own := d.check(d.East, d.Desk, d.East)
	Equal(t, "what east is told", verdicts(own), []string{
		"Doctor REQUIRED true", "Patient REQUIRED true", "countPatients REQUIRED false", "raise REQUIRED true",
		"raiseRisk NOT_NEEDED true",
	})
	Equal(t, "the verdicts", []bool{own.CanOpen, own.CanUse}, []bool{true, false})
	// Only the code leads to Clinic.
	d.conceals(own, "ward-code", "Code", "Clinic\"", d.Publisher.ID.String())

	owners := d.check(d.Ana, d.Desk, d.East)
	Equal(t, "the need of Clinic, to one who reads the code", d.dependency(owners, "Clinic").Need, explain.Sometimes)
	offer := d.line(d.dependency(owners, "countPatients").Requirements, explain.Role).Offer
	d.Grant(d.Ana, offer.On, offer.Role, "east")
	Equal(t, "whether east can use it all", d.check(d.East, d.Desk, d.East).CanUse, true)
}

func TestHiddenDependenciesAreRedacted(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	nina := d.User("nina", d.Hospital)
	d.Grant(d.Ana, d.Desk, "Viewer", "nina")
	report := d.check(nina, d.Desk, d.Ana)
	Equal(t, "the dependencies", report.Dependencies, []explain.Dependency{
		{Kind: models.FunctionVersion, Need: explain.Required, Allowed: true},
		{Kind: models.ActionType, Need: explain.Required, Allowed: true},
		{Kind: models.ObjectType, Need: explain.Required, Allowed: true},
	})

	d.Grant(d.Ana, d.Raise, "Discoverer", "nina")
	report = d.check(nina, d.Desk, d.West)
	Equal(t, "why west cannot apply it", missing(d.dependency(report, "raise").Requirements), []string{"All that it needs in turn"})
	d.conceals(report, "raiseRisk", "Patient", "nurses", "countPatients")
}

func TestApplyingAnAction(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	Equal(t, "whether east can", d.check(d.Ana, d.Raise, d.East).CanUse, true)
	west := d.check(d.Ana, d.Raise, d.West)
	Equal(t, "whether west can", west.CanUse, false)
	Equal(t, "why not", d.line(west.Using, explain.Criterion).Detail, "When it fails, it says: “Only nurses can.”")

	d.Trash(d.Ana, d.Publisher, true)
	Equal(t, "what is missing", missing(d.check(d.East, d.Raise, d.East).Using),
		[]string{"The repository of its function is not in the trash"})
}

func TestAnActionThatWouldShedAMarking(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	copying := w.Health.Define(w.Ana,
		ActionType("copy", Parameters{Takes("patient", w.Patient), Takes("clinic", w.Clinic)}, models.Rule{
			Kind: models.Modify, Object: "clinic", Set: []models.Assignment{
				{Property: "name", Value: models.Operand{Kind: models.FromParameter, Parameter: "patient", Property: "notes"}},
			},
		}))
	Equal(t, "whether ana can apply it", w.check(w.Ana, copying, w.Ana).CanUse, true)
	w.Mark(w.Ana, w.Patients, w.Marking("PHI", w.Hospital, w.Ana.ID))
	Equal(t, "what is missing", missing(w.check(w.Ana, copying, w.Ana).Using), []string{"Leave to copy marked data"})
	FailedWith(t, w.Health.TryApply(w.Ana, "copy", "patient", "P1", "clinic", "1"), "PHI")
}

func TestAnAutomationAndWhatItHasLost(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	rename := w.Health.Define(w.Ana, ActionType("rename", Parameters{Takes("clinic", w.Clinic), Optional("name", value.String)},
		models.Rule{Kind: models.Modify, Object: "clinic", Set: Given("name")}))
	watch := w.Automate(w.Ana, w.Care,
		Automating("Watch", models.UserScope, When(models.OnAdded, w.Patient), Applying(rename, Inputs{"clinic": Constant("1")})))
	w.Revoke(w.Ana, w.Clinics, "Viewer", "staff")
	Equal(t, "the dependencies", verdicts(w.check(w.Ana, watch, w.East)),
		[]string{"Clinic REQUIRED false", "Patient REQUIRED true", "rename REQUIRED false"})

	OK(t, w.Health.Change(w.Ana, rename, nil))
	Equal(t, "the dependencies", verdicts(w.check(w.Ana, watch, w.Ana)), []string{"Patient REQUIRED true", "rename REQUIRED false"})
	Equal(t, "whether the deleted action type opens", w.check(w.Ana, rename, w.Ana).CanOpen, false)
}
