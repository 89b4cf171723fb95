package automation_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

const readsNotes = Preamble + `export default async function notes(client: Client): Promise<string> {
  const all = (await client(Patient).fetchPage()).data.map((p) => p.notes ?? "-").join();
  console.log(all);
  return all;
}`

func TestAnOwnerSeesEffectsOnlyWhileTheyCanReadWhatTheRunRead(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.publish("notes", readsNotes)
	d.Grant(d.Ana, d.Ops, "Editor", "west")
	d.Attribute(d.West, "region", "east", "west")
	a := d.Automate(d.West, d.Ops, Automating("Notes", models.UserScope, Every("0 0 * * *"),
		d.running("notes", nil), Telling("{{result}}", "", d.West)))
	OK(t, d.runNow(d.West, a, ""))
	d.Work()
	sees := func(when string, want bool) {
		t.Helper()
		Equal(t, "the run and the notice "+when, [][]string{d.story(d.West, a), d.subjects(d.West)}, map[bool][][]string{
			true: {{"SUCCEEDED"}, {"calm,-,restless,asleep,-"}}, false: {{"ran"}, {"Withheld"}},
		}[want])
	}
	sees("at first", true)
	d.Revoke(d.Ana, d.ByRegion, "Viewer", "staff")
	sees("without the role", false)
	d.Grant(d.Ana, d.ByRegion, "Viewer", "staff")
	d.Attribute(d.West, "region", "east", "west", "north")
	sees("with more regions", true)
	d.Attribute(d.West, "region", "west")
	sees("with fewer regions", false)
	d.Upload(d.Ana, d.Patients, "second", "id,region,risk,seen,clinicId,notes\nP3,west,20,2026-03-01,1,restless\n")
	sees("once the rows that they lost are gone", false)
	d.Attribute(d.West, "region", "east", "west")
	d.Guard("notes", OnlyFor("ana", "west"))
	sees("under a guard that they pass", true)
	d.Guard("notes", OnlyFor("ana"))
	sees("under one that they do not", false)
}

func TestAFunctionsLogsAndStackNeedItsRepository(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	private := d.Project(d.Ana, d.Clinical, "Code")
	d.Import(d.Ana, private, d.Health.Located)
	code := d.Repository(d.Ana, private, "code", "fails",
		`export default function fails(): string { console.log("a secret log"); throw new Error("a secret"); }`)
	d.Publish(d.Ana, code, "1.0.0")
	a := d.Automate(d.Ana, d.Ops, Automating("Fails", models.ProjectScope, Every("0 0 * * *"), d.running("fails", nil)))
	OK(t, d.runNow(d.Ana, a, ""))
	d.Work()
	secrets := func(viewer User) int { return strings.Count(fmt.Sprint(d.last(viewer, a).Effects), "a secret") }
	Equal(t, "what the author and a colleague read", []int{secrets(d.Ana), secrets(d.Bo)}, []int{2, 0})
	// The first release stored neither of these.
	OK(t, d.DB.Exec("UPDATE runs SET effects = effects #- '{0,repositoryId}' #- '{0,mentions}'").Error)
	Equal(t, "the same of an old run", []int{secrets(d.Ana), secrets(d.Bo)}, []int{2, 0})
	d.Grant(d.Ana, code, "Viewer", "bo")
	Equal(t, "what the colleague reads as its Viewer", secrets(d.Bo), 2)
}

func TestAStackOverflowBehindAnActionDoesNotNameTheFunction(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	private := d.Project(d.Ana, d.Clinical, "Code")
	d.Import(d.Ana, private, d.Health.Located, d.Patient, d.Clinic)
	d.Publish(d.Ana, d.Repository(d.Ana, private, "code", "countVisit", countingBy("countVisit(client, clinic).length")), "1.0.0")
	OK(t, d.Health.Change(d.Ana, d.CountVisit, d.backedBy("countVisit")))
	for user, named := range map[User]bool{d.Ana: true, d.Bo: false} {
		err := d.Health.TryApply(user, "count-visit", "clinic", "1")
		Refused(t, err, fault.Invalid, "overflowed its stack")
		Equal(t, "whether "+user.Name+" is told its name", strings.Contains(err.Error(), "countVisit"), named)
	}
}

func TestARunNamesNoTypeThatItsViewerCannotDiscover(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	outsider := d.User("outsider", d.Hospital)
	for name, clinic := range map[string]string{"Works": "1", "Fails": "99"} {
		a := d.Automate(d.Ana, d.Ops,
			Automating(name, models.ProjectScope, Every("0 0 * * *"), Applying(d.CountVisit, Inputs{"clinic": Constant(clinic)})))
		d.Grant(d.Ana, a, "Viewer", "outsider")
		OK(t, d.runNow(d.Ana, a, ""))
		d.Work()
		names := func(viewer User) bool { return strings.Contains(fmt.Sprint(d.last(viewer, a).Effects), "Clinic") }
		Equal(t, name+": who reads the type's name", []bool{names(d.Bo), names(outsider)}, []bool{true, false})
		OK(t, d.DB.Exec("UPDATE runs SET effects = effects #- '{0,mentions}'").Error)
		Equal(t, name+": the same of an old run", []bool{names(d.Bo), names(outsider)}, []bool{true, false})
	}
}

func TestAnOwnerLosesEffectsWithAPropertyThatIsWithdrawn(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.Guard("notes", nil)
	d.Revoke(d.Ana, d.ByRegion, "Viewer", "staff")
	a := d.Automate(d.East, d.Ops, Automating("Tell", models.UserScope, d.atRisk(), Telling("At risk", "", d.East)))
	d.raise("P1")
	Equal(t, "while the type shows it", d.story(d.East, a), []string{"P1 SUCCEEDED"})
	OK(t, d.Health.Change(d.Ana, d.Patient, func(p *models.Definition) {
		p.Object.Properties = slices.DeleteFunc(p.Object.Properties, func(p models.Property) bool { return p.APIName == "seen" })
	}))
	Equal(t, "once it does not", d.story(d.East, a), []string{"ran"})
}

func TestAPastFigureNeedsTheRowsThatItCameFrom(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	const eastOnly = "id,region,risk,seen,clinicId,notes\nP1,east,30,2026-01-05,1,calm\n"
	d.Upload(d.Ana, d.Patients, "second", eastOnly)
	condition := When(models.OnThreshold, d.Patient)
	condition.Threshold = models.Threshold{Metric: "sum", Property: "risk", Operator: models.Greater, Value: "100"}
	a := d.Automate(d.Ana, d.Ops, Automating("Total", models.ProjectScope, condition, d.counting()))
	d.pause(a)
	d.Upload(d.Ana, d.Patients, "third", eastOnly+"P3,west,900,2026-01-05,1,calm\n")
	d.Upload(d.Ana, d.Patients, "fourth", eastOnly)
	d.setRisk("P1", "101")
	d.resume(a, false)
	Equal(t, "the runs of the owner, and of someone who sees only east", [][]string{d.story(d.Ana, a), d.story(d.East, a)},
		[][]string{{"930 SUCCEEDED", "101 SUCCEEDED"}, {"101 SUCCEEDED"}})
}
