package explain_test

import (
	"encoding/json"
	"errors"
	"flag"
	"slices"
	"strings"
	"testing"

	"ambit/internal/compute/application"
	"ambit/internal/data/ontology"
	"ambit/internal/explain"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

// TestMain fixes the seed, so that every run checks the same cases. The -rapid flags override these.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.nofailfile", "true"), flag.Set("rapid.checks", "4"),
		flag.Set("rapid.shrinktime", "1s")); err != nil {
		panic(err)
	}
	testdb.Main(m)
}

// ward takes this package's own helpers as methods.
type ward struct {
	Ward
	t *testing.T
}

func newWard(t *testing.T) ward { return ward{NewWard(t), t} }

func (w ward) try(asker User, of resource.Located, username string) error {
	return Second(w.Explain.Check(w.Ctx, asker.Actor(), of.RID(), username))
}

func (w ward) check(asker User, of resource.Located, user User) explain.Report {
	w.t.Helper()
	report, err := w.Explain.Check(w.Ctx, asker.Actor(), of.RID(), user.Name)
	OK(w.t, err)
	return report
}

// conceals ends the test if any of the secrets is anywhere in a report.
func (w ward) conceals(report explain.Report, secrets ...string) {
	w.t.Helper()
	whole, err := json.Marshal(report)
	OK(w.t, err)
	for _, secret := range secrets {
		if strings.Contains(string(whole), secret) {
			w.t.Fatalf("the report gives away %q: %s", secret, whole)
		}
	}
}

func (w ward) line(lines []explain.Requirement, kind explain.Kind) explain.Requirement {
	w.t.Helper()
	at := slices.IndexFunc(lines, func(r explain.Requirement) bool { return r.Kind == kind })
	if at < 0 {
		w.t.Fatalf("no requirement is about %s: %+v", kind, lines)
	}
	return lines[at]
}

func (w ward) dependency(report explain.Report, name string) explain.Dependency {
	w.t.Helper()
	at := slices.IndexFunc(report.Dependencies, func(d explain.Dependency) bool { return d.Name == name })
	if at < 0 {
		w.t.Fatalf("no dependency is named %q: %+v", name, report.Dependencies)
	}
	return report.Dependencies[at]
}

func missing(lines ...[]explain.Requirement) (titles []string) {
	for _, r := range slices.Concat(lines...) {
		if r.Status == explain.Missing {
			titles = append(titles, r.Title)
		}
	}
	return titles
}

// desk is a ward with an application in Care. Its functions are in the project Code, which only ana can open.
type desk struct {
	ward
	Code, Publisher, Raise, Desk resource.Located
	Nurses                       models.Principal
}

func newDesk(t *testing.T) desk {
	d := desk{ward: newWard(t)}
	d.Nurses = d.Group("nurses", d.Hospital, d.Ana.ID, d.East.ID)
	d.Code = d.Project(d.Ana, d.Clinical, "Code")
	d.Import(d.Ana, d.Code, d.Health.Located, d.Patient, d.Clinic, d.Attends)
	d.Publisher = d.Repository(d.Ana, d.Code, "ward-code", "countPatients", CountPatients, "raiseRisk", RaiseRisk)
	d.Publish(d.Ana, d.Publisher, "1.0.0")
	raiseRisk := d.Health.Function(d.Ana, "raiseRisk").PublishedFunction
	raise := ActionType("raise", ontology.ParametersOf(raiseRisk))
	raise.Action.Function = &models.FunctionPin{ID: raiseRisk.ID}
	raise.Action.Criteria = []models.Criterion{{Message: "Only nurses can.", Groups: []string{"nurses"}}}
	d.Raise = d.Health.Define(d.Ana, raise)
	created, err := d.Applications.Create(d.Ctx, d.Ana.Actor(), d.Care.RID(), "Desk", application.Content{Widgets: []models.Widget{
		{Kind: models.FunctionResult, TargetID: d.Health.Function(d.Ana, "countPatients").ID},
		{Kind: models.ActionButton, TargetID: d.Raise.ID},
		{Kind: models.ObjectTable, TargetID: d.Doctor.ID},
	}})
	OK(t, err)
	d.Desk = created.Resource.Located
	return d
}
