package dependents_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ambit/internal/compute/application"
	"ambit/internal/compute/dependents"
	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// desk is a Ward with one of each kind of dependent, all in the project Desk.
type desk struct {
	Ward
	Desk, Code, Board, Watch, Spare resource.Located
}

var functions = map[string]string{
	"note": `return (await client(Patient).fetchOne("P1")).notes ?? "unknown";`,
	"risky": `return (await client(Patient).where({ risk: { $gte: 20 } }).fetchPage({ $orderBy: { seen: "desc" } ` +
		`})).data.map((p) => p.id).join();`,
	"whole":  `return JSON.stringify(await client(Clinic).fetchOne(1));`,
	"linked": `return (await (await client(Patient).fetchOne("P2")).$link.clinic.fetchOne()).name ?? "unknown";`,
	"grouped": `const all = await client(Patient).aggregate({ $select: { "risk:sum": "desc" }, $groupBy: { region: "exact" } });
		return all.map((g) => g.$group.region + " " + g.risk.sum).join();`,
}

func newDesk(t *testing.T) desk {
	testdb.SkipIfShort(t)
	return Copy(t, "desk", func(world *World) desk {
		d := desk{Ward: BuildWard(world)}
		d.Desk = d.Project(d.Ana, d.Clinical, "Desk")
		d.Spare = d.Upload(d.Ana, d.Data, "spare", "id,name,visits\n1,East,5\n2,West,5\n").Dataset
		d.Import(d.Ana, d.Desk, d.Patient, d.Clinic, d.Attends, d.ByRegion, d.Clinics)
		var files []string
		for name, body := range functions {
			imported := regexp.MustCompile(`client\((\w+)`).FindStringSubmatch(body)[1]
			files = append(files, name, `import type { Client } from "@osdk/client"; import { `+imported+` } from "@ontology/sdk";
				export default async function `+name+`(client: Client): Promise<string> {`+body+"}")
		}
		d.Code = d.Repository(d.Ana, d.Desk, "code", files...)
		d.Publish(d.Ana, d.Code, "1.0.0")
		board, err := d.Applications.Create(d.Ctx, d.Ana.Actor(), d.Desk.RID(), "Board", application.Content{
			Widgets: []models.Widget{{Kind: models.ObjectTable, TargetID: d.Patient.ID, Properties: []string{"seen", "notes"}}},
		})
		OK(t, err)
		d.Board = board.Resource.Located
		d.Watch = d.Automate(d.Ana, d.Desk, Automating("Watch", models.ProjectScope,
			When(models.OnModified, d.Patient, Where("region", object.Equals, "east")),
			Telling("Seen", "{{ object.seen }}", d.Ana), Applying(d.EditPatient, Inputs{"patient": Its(""), "risk": Its("risk")})))
		return d
	})
}

func renaming(names ...string) func(*models.Definition) {
	renames := models.Renames{}
	for i := 0; i < len(names); i += 2 {
		renames[names[i]] = names[i+1]
	}
	return func(d *models.Definition) {
		o := d.Object
		for i, p := range o.Properties {
			o.Properties[i].APIName = renames.Of(p.APIName)
		}
		o.Key[0], o.Title = renames.Of(o.Key[0]), renames.Of(o.Title)
	}
}

func removing(name string) func(*models.Definition) {
	return func(d *models.Definition) {
		d.Object.Properties = slices.DeleteFunc(d.Object.Properties, func(p models.Property) bool { return p.APIName == name })
	}
}

// answers uses each dependent, and says what came of that, by its name.
func (d desk) answers(t *testing.T) map[string]string {
	all := map[string]string{}
	for name := range functions {
		all[name] = fmt.Sprint(d.Health.TryExecute(d.Ana, name))
	}
	board, err := d.Applications.Get(d.Ctx, d.Ana.Actor(), d.Board.RID())
	OK(t, err)
	patient := d.Health.Get(d.Ana, d.Patient.RID().String(), "P1")
	all["Board"] = fmt.Sprint(Each(board.Widgets[0].Properties, patient.Get))

	earlier := len(d.Runs(d.Ana, d.Watch))
	if err := d.Automations.RunNow(d.Ctx, d.Ana.Actor(), d.Watch.RID(), "P1", checkpoint.Submission{}); err == nil {
		d.Work()
	}
	runs := d.Runs(d.Ana, d.Watch)
	notices := slices.DeleteFunc(d.Notices(d.Ana), func(e inbox.Entry) bool { return e.Kind != models.Notification })
	if len(runs) > earlier {
		all["Watch"] = fmt.Sprint(runs[0].Status, notices[0].Body, notices[len(notices)-1].Body)
	} else {
		all["Watch"] = "held"
	}
	return all
}

func named(err error) (names []string) {
	if warning, ok := errors.AsType[*dependents.WouldBreak](err); ok {
		names = Each(warning.Dependents, func(d dependents.Dependent) string { return d.Name })
	}
	return names
}

func TestEachDependentAnswersAsBeforeOrWasNamed(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			d, random := newDesk(t), rand.New(rand.NewPCG(seed, 17))
			before, broken := d.answers(t), map[string]bool{}
			for step := range 12 {
				words, names := d.changeAtRandom(t, random, step)
				for _, name := range names {
					broken[name] = true
				}
				for name, answer := range d.answers(t) {
					if !broken[name] {
						Equal(t, name+" after "+words, answer, before[name])
					}
				}
			}
		})
	}
}

// changeAtRandom only renames at first. It returns what it did, and what it was warned of.
func (d desk) changeAtRandom(t *testing.T, random *rand.Rand, step int) (string, []string) {
	of := []resource.Located{d.Patient, d.Patient, d.Clinic}[random.IntN(3)]
	e, _ := d.Health.Reader(d.Ana).Schema.Get(of.Kind, of.ID)
	a, b := e.Object.Properties[random.IntN(len(e.Object.Properties))].APIName,
		e.Object.Properties[random.IntN(len(e.Object.Properties))].APIName
	fresh := fmt.Sprint("n", step)
	changes := []struct {
		of   resource.Located
		edit func(*models.Definition)
	}{
		{of, renaming(a, fresh)}, {of, renaming(a, b, b, a)}, {of, func(d *models.Definition) { d.APIName = fresh }},
		{d.Attends, func(d *models.Definition) { d.APIName, d.Link.Forward = fresh, fresh }},
		{of, removing(a)}, {of, func(d *models.Definition) { removing(a)(d); renaming(b, a)(d) }},
		{of, func(d *models.Definition) { d.Object.Title = a }}, {d.Attends, nil}, {d.EditPatient, nil},
		{d.Clinic, func(def *models.Definition) { def.Object.DatasourceID = d.Spare.ID }},
		{d.EditPatient, func(d *models.Definition) { d.Action.Parameters[1].Optional = false }},
	}
	chosen := random.IntN(min(len(changes), max(4, 2*step-4)))
	change, on := changes[chosen], d.Health
	words := fmt.Sprintf("change %d to %s with %s and %s", chosen, e.APIName, a, b)
	apply := func(answers ...checkpoint.Answer) error {
		return on.TryChange(d.Ana, change.of, change.edit, answers...)
	}
	if random.IntN(3) == 0 {
		if on = d.Health.Branch(d.Ana, "for "+fresh); apply() != nil {
			return words + ", refused on a branch", nil
		}
		apply = func(answers ...checkpoint.Answer) error {
			return Second(d.Ontologies.Merge(d.Ctx, d.Ana.Actor(), on.Ref, 0, answers...))
		}
	}
	err := apply()
	if warning, ok := errors.AsType[*dependents.WouldBreak](err); ok && (chosen >= 4 || slices.Equal(named(err), []string{"code"})) {
		OK(t, apply(checkpoint.Answer{Confirms: warning.Hash()}))
	} else if err != nil && (!fault.IsRefusal(err) || chosen < 3) {
		t.Fatal(words, ": ", err)
	}
	return words, named(err)
}

func TestARemovalIsListedConfirmedAndThenFailsByName(t *testing.T) {
	d := newDesk(t)
	before := d.answers(t)
	err := d.Health.TryChange(d.Ana, d.Patient, removing("seen"))
	Equal(t, "what would break", named(err), []string{"Board", "Watch", "risky", "code"})
	RefusedAs(t, d.Health.TryChange(d.Ana, d.Patient, removing("seen"), checkpoint.Answer{Confirms: "another list"}), "WouldBreak")
	d.Grant(d.Ana, d.Care, "Editor", "east")
	d.Grant(d.Ana, d.Data, "Editor", "east")
	refusal := Refused(t, d.Health.TryChange(d.East, d.Patient, removing("seen")), fault.Conflict,
		"4 things that you cannot discover")
	Equal(t, "whether it names any", regexp.MustCompile("Board|Watch|risky|code").MatchString(refusal.Message), false)
	Equal(t, "the answers so far", d.answers(t), before)

	OK(t, d.Health.Change(d.Ana, d.Patient, removing("seen")))
	Refused(t, Second(d.Health.TryExecute(d.Ana, "risky")), fault.Conflict, "The property “seen” of “Patient” has been removed")
	runs := len(d.Runs(d.Ana, d.Watch))
	d.Health.Apply(d.Ana, "edit-patient", "patient", "P1", "risk", "31")
	d.Work()
	held := d.Describe(d.Ana, d.Watch)
	Equal(t, "the hold, and new runs", []any{held.Held, len(d.Runs(d.Ana, d.Watch)) - runs}, []any{models.HeldBroken, 0})
	Equal(t, held.Why, strings.HasSuffix(held.Why, "“Patient” no longer has the property “seen”."), true)

	OK(t, d.Health.Change(d.Ana, d.Clinic, removing("name")))
	OK(t, d.Health.Change(d.Ana, d.Attends, nil))
	Refused(t, Second(d.Health.TryExecute(d.Ana, "whole")), fault.Invalid, "The property “name” of “Clinic” has been removed")
	Refused(t, Second(d.Health.TryExecute(d.Ana, "linked")), fault.Conflict, "The link type “clinic” has been deleted")
}

func TestUsedByIsCompleteAndCountsWhatIsHidden(t *testing.T) {
	d := newDesk(t)
	usedBy := func(viewer User) []any {
		list, err := d.Dependents.UsedBy(d.Ctx, viewer.Actor(), d.Patient.RID())
		OK(t, err)
		return []any{Each(list.Dependents, func(d dependents.Dependent) string { return d.Name }), list.Hidden}
	}
	Equal(t, "for the owner", usedBy(d.Ana), []any{[]string{
		"edit-patient", "Board", "Watch", "grouped", "linked", "note", "risky", "whole", "attends", "treated-by", "code",
	}, 0})
	Equal(t, "for someone outside the project", usedBy(d.East), []any{[]string{"edit-patient", "attends", "treated-by"}, 8})
	Refused(t, Second(d.Dependents.UsedBy(d.Ctx, d.Admin.Actor(), d.Patient.RID())), fault.NotFound)
}

func TestABranchFollowsRenamesAndIsNotTrashedUnasked(t *testing.T) {
	d := newDesk(t)
	branch := d.Health.Branch(d.Ana, "next")
	OK(t, branch.TryChange(d.Ana, d.EditPatient, func(d *models.Definition) { d.Description = "On the branch" }))
	OK(t, d.Health.TryChange(d.Ana, d.Patient, renaming("risk", "score")))
	OK(t, branch.TryChange(d.Ana, d.Patient, renaming("region", "notes", "notes", "region")))
	located := d.Health.Reader(d.Ana)
	branches, err := located.Branches()
	OK(t, err)
	d.Import(d.Ana, d.Desk, branches[0].Located)
	Equal(t, "what trashing it would break",
		named(Second(d.Projects.SetTrashed(d.Ctx, d.Ana.Actor(), branches[0].RID(), true))), []string{"code"})
	OK(t, branch.Merge(d.Ana))
	d.Health.Apply(d.Ana, "edit-patient", "patient", "P1", "risk", "7", "notes", "well")
	patient := d.Health.Get(d.Ana, "Patient", "P1")
	Equal(t, "what the action wrote", Each([]string{"score", "region", "notes"}, patient.Get), []string{"7", "well", "east"})
	OK(t, Second(d.Projects.SetTrashed(d.Ctx, d.Ana.Actor(), branches[0].RID(), true, Forcing)))
}

func TestARenameMovesNoGuardAndRedirectsNothing(t *testing.T) {
	d := newDesk(t)
	d.Guard("notes", OnlyFor("ana"))
	Refused(t, d.Health.Change(d.Ana, d.Patient, func(def *models.Definition) {
		p := def.Object.Properties
		p[1].APIName, p[1].Guard, p[5].APIName, p[5].Guard = "notes", p[5].Guard, "region", nil
	}), fault.Invalid, "“notes” is guarded, and would not be as “region”")

	opened, _ := d.Health.Reader(d.Ana).Schema.Get(models.ActionType, d.EditPatient.ID)
	swap := renaming("region", "notes", "notes", "region")
	Equal(t, "what a swap breaks", named(d.Health.TryChange(d.Ana, d.Patient, swap)), []string{"code"})
	OK(t, d.Health.Change(d.Ana, d.Patient, swap))
	stale := ontology.Edit{Kind: models.ActionType, Name: "edit-patient", BasedOn: opened.Revision(),
		Define: func(*ontology.View, *models.Definition) error { return nil }}
	RefusedAs(t, Second(d.Ontologies.Save(d.Ctx, d.Ana.Actor(), d.Health.Ref, stale)), "DefinitionChanged")

	OK(t, d.Health.Change(d.Ana, d.Patient, removing("seen")))
	OK(t, d.Health.Change(d.Ana, d.Patient, renaming("risk", "seen")))
	Equal(t, "the table's cells", d.answers(t)["Board"], "[ calm]")
}
