package automation_test

import (
	"strings"
	"testing"

	"ambit/internal/compute/action"
	"ambit/internal/compute/automation"
	"ambit/internal/compute/imports"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func outline(tree []automation.Dependency) string {
	return strings.Join(Each(tree, func(d automation.Dependency) string {
		line := d.RID.Kind().Words() + " " + d.Name +
			map[automation.Presence]string{automation.Missing: "!", automation.Imported: "+"}[d.Presence]
		if len(d.Needs) > 0 {
			line += " (" + outline(d.Needs) + ")"
		}
		return line
	}), ", ")
}

func TestProjectScopeImportsEveryDependencyInOneStep(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.publish("countPatients", CountPatients)
	d.Guard("notes", OnlyFor("ana", "bo"))
	draft := Automating("Report", models.ProjectScope, Every("0 8 * * *"), d.running("countPatients", nil), d.counting())
	preview, err := d.Automations.PreviewDraft(d.Ctx, d.Ana.Actor(), d.Ops.RID(), &draft)
	OK(t, err)
	const tree = "ontology health!, function countPatients (repository code!, object type Patient! (security policy Patient! " +
		"(restricted view by-region))), " +
		"action type count-visit! (object type Clinic! (dataset clinics!))"
	Equal(t, "the tree", outline(preview.Tree), tree)
	says(t, "the limits", strings.Join(preview.Limits, " "), "Row-level security applies to the object type “Patient”")
	Refused(t, Second(d.Automations.Create(d.Ctx, d.Ana.Actor(), d.Ops.RID(), draft, automation.SaveOptions{})), fault.Conflict,
		"the repository “code”", "the security policy of “Patient”")
	Equal(t, "what a refusal left",
		d.Count("resources WHERE kind = 'automation'")+d.Count("imports WHERE project_id = ?", d.Ops.ID), 0)

	a := d.Automate(d.Ana, d.Ops, draft)
	described := d.Describe(d.Ana, a)
	Equal(t, "the tree", outline(described.Tree), strings.ReplaceAll(tree, "!", "+"))
	Equal(t, "the differences", described.Differences, nil)
	draft.Name, draft.Mode = "Private", models.UserScope
	d.Automate(d.Ana, d.Data, draft)
	Equal(t, "the imports of user scope", d.Count("imports WHERE project_id = ?", d.Data.ID), 0)
}

func TestWhatTheUserMayNotImportIsNamedWithWhomToAsk(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	code := d.publish("countVisit", countingBy("1"))
	OK(t, d.Health.Change(d.Ana, d.CountVisit, d.backedBy("countVisit")))
	d.Move(d.Ana, code, d.Project(d.Ana, d.Clinical, "Code"))
	draft := d.escalation(models.ProjectScope)
	Refused(t, Second(d.TryAutomate(d.Bo, d.Ops, draft)), fault.Denied, "You may not import a repository that you cannot discover")
	d.Grant(d.Ana, code, "Discoverer", "bo")
	Refused(t, Second(d.TryAutomate(d.Bo, d.Ops, draft)), fault.Denied, "You may not import the repository “code”",
		"Ask an Owner: ana")
	d.Import(d.Ana, d.Ops, code)
	a := d.Automate(d.Bo, d.Ops, draft)
	d.raise("P1")
	logs := func(viewer User) []any { e := d.last(viewer, a).Effects[0]; return []any{len(e.Logs), e.LogsWithheld} }
	Equal(t, "the logs, for the owner and for a Viewer of the repository", [][]any{logs(d.Bo), logs(d.Ana)},
		[][]any{{0, true}, {1, false}})

	draft.Definition.Effects[0].Inputs["name"] = Constant("wrong")
	OK(t, d.save(d.Ana, a, draft))
	d.raise("P2")
	Equal(t, "the error that every reader gets", d.last(d.Bo, a).Effects[0].Error,
		"The function behind this action failed, and nothing was changed. Tell an Owner of the action type.")
	says(t, "the logs", strings.Join(d.last(d.Ana, a).Effects[0].Logs, "\n"), "countVisit.ts:5", "a secret of the code")
}

func TestEachChangeToADependencyHoldsTheEventsUntilAnUpdate(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		before, change func(desk)
		difference     string
		visits         string
	}{
		"an edited action type": {nil, func(d desk) {
			OK(t, d.Health.Change(d.Bo, d.CountVisit, func(a *models.Definition) { a.Action.Rules[0].Set[1].Value.Constant = "10" }))
		}, "The action type “count-visit” was edited by bo, who changed its rules.", "20"},
		"a new function version": {func(d desk) {
			code := d.publish("countVisit", countingBy("1"))
			OK(t, d.Health.Change(d.Ana, d.CountVisit, d.backedBy("countVisit")))
			d.Commit(d.Ana, code, "countVisit", countingBy("100"))
			d.Publish(d.Ana, code, "1.1.0")
		}, func(d desk) {
			OK(t, d.Health.Change(d.Ana, d.CountVisit, d.backedBy("countVisit")))
		}, "The action type “count-visit” was edited by ana. It now runs countVisit 1.1.0, in place of countVisit 1.0.0.", "200"},
		"an updated security policy": {func(d desk) {
			d.Guard("notes", OnlyFor("ana"))
		}, func(d desk) { d.Guard("notes", OnlyFor("ana", "bo")) },
			"The security policy of “Patient” was updated to version 2, from 1.|The project does not import the security policy of " +
				"“Patient”.", "2"},
		"a new security policy": {nil, func(d desk) { d.Guard("notes", OnlyFor("ana")) },
			"The object type “Patient” was given a security policy.|It now also depends on the security policy of “Patient”.|The " +
				"project does not import the security policy of “Patient”.", "2"},
		"a view's new policy": {nil, func(d desk) {
			OK(t, d.Datasets.SetViewPolicy(d.Ctx, d.Ana.Actor(), d.ByRegion.RID(), 0, *OnlyFor("ana")))
		}, "The restricted view “by-region” has a new policy: version 2, in place of 1.", "2"},
		"a swapped datasource": {nil, func(d desk) {
			other := d.Upload(d.Ana, d.Ops, "others", "id,name,visits\n1,Other,5\n").Dataset
			OK(t, d.Health.Change(d.Ana, d.Clinic, func(c *models.Definition) { c.Object.DatasourceID = other.ID }))
		}, "The object type “Clinic” now has the dataset “others” as its datasource.|It now also depends on the dataset “others”.",
			"7"},
		"a removed import": {nil, func(d desk) {
			plan, err := d.Imports.Apply(d.Ctx, d.Ana.Actor(),
				imports.Change{Project: d.Ops.RID(), Remove: []resource.RID{d.Clinics.RID()}})
			OK(t, err)
			Equal(t, "what the warning names", Each(plan.Breaks, func(b imports.Broken) []any {
				return []any{b.Name, b.Automation}
			}), [][]any{{"Escalate", true}})
		}, "The project does not import the dataset “clinics”.", "2"},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			if c.before != nil {
				c.before(d)
			}
			a := d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope))
			d.Work()
			jobs := d.Count("river_job")
			c.change(d)
			stale := d.Describe(d.Ana, a)
			Equal(t, "at once", []any{stale.OutOfDate, stale.Held, strings.Join(stale.Differences, "|")},
				[]any{true, models.HeldOutOfDate, c.difference})
			Equal(t, "whether a worker is woken to tell the owner", d.Count("river_job") > jobs, true)
			d.raise("P1", "P3")
			Equal(t, "meanwhile", []any{len(d.Runs(d.Ana, a)), d.Describe(d.Ana, a).Waiting, d.subjects(d.Ana)},
				[]any{0, 2, []string{"Scope out of date"}})
			Refused(t, d.runNow(d.Ana, a, "P1"), fault.Conflict, "until it is updated")

			OK(t, Second(d.Automations.Renew(d.Ctx, d.Ana.Actor(), a.RID(), "",
				automation.SaveOptions{BasedOn: stale.Version, Accepts: stale.Fingerprint})))
			d.Work()
			Equal(t, "after the update", []any{d.Describe(d.Ana, a).OutOfDate, d.story(d.Ana, a), d.visits()},
				[]any{false, []string{"P1 SUCCEEDED", "P3 SUCCEEDED"}, c.visits})
		})
	}
}

func TestSwappingTheConditionsDataWarnsThatHeldChangesMakeNoRuns(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope))
	d.setRisk("P1", "90")
	other := d.Upload(d.Ana, d.Ops, "others", WardPatients).Dataset
	OK(t, d.Health.Change(d.Ana, d.Patient, func(p *models.Definition) { p.Object.DatasourceID = other.ID }))
	says(t, "the differences", strings.Join(d.Describe(d.Ana, a).Differences, "|"), "now has the dataset “others”",
		"will make no runs")
	d.setRisk("P3", "90")
	Refused(t, d.Renew(d.Ana, a), fault.Conflict, "no longer has", "At least 1")
	OK(t, Second(d.Automations.Renew(d.Ctx, d.Ana.Actor(), a.RID(), "", automation.SaveOptions{DropObsolete: true})))
	d.Work()
	Equal(t, "the runs", d.story(d.Ana, a), []string{"P3 SUCCEEDED"})
	Equal(t, "the audit entries", d.Count("audit_entries WHERE action = ?", audit.EventsDiscarded), 1)
}

func TestAnUpdateAcceptsOnlyWhatWasShownAndCanDiscard(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope))
	rename := func(name string) {
		OK(t, d.Health.Change(d.Bo, d.CountVisit, func(a *models.Definition) { a.DisplayName = name }))
	}
	rename("One")
	shown := d.Describe(d.Ana, a)
	rename("Two")
	d.raise("P1")
	d.Upload(d.Ana, d.Patients, "again", WardPatients+"P6,east,70,,1,\n")
	Refused(t, Second(d.Automations.Renew(d.Ctx, d.Ana.Actor(), a.RID(), "", automation.SaveOptions{Accepts: shown.Fingerprint})),
		fault.Conflict, "More has changed")
	OK(t, Second(d.Automations.Renew(d.Ctx, d.Ana.Actor(), a.RID(), "", automation.SaveOptions{Discard: true})))
	d.raise("P2")
	Equal(t, "the runs", d.story(d.Ana, a), []string{"P2 SUCCEEDED"})
	Equal(t, "the stores of edits, with no copy left", d.Count("(SELECT DISTINCT store_id FROM object_edits) stores"), 2)
}

func TestInUserScopeOnlyAnothersEditOfTheActionHolds(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.UserScope))
	countBy := func(editor User, amount string) {
		OK(t, d.Health.Change(editor, d.CountVisit, func(a *models.Definition) { a.Action.Rules[0].Set[1].Value.Constant = amount }))
	}
	d.Guard("notes", OnlyFor("ana"))
	countBy(d.Ana, "10")
	d.raise("P1")
	countBy(d.Bo, "1000")
	countBy(d.Ana, "100")
	d.raise("P2")
	Equal(t, "while it is held", []any{d.visits(), d.Describe(d.Ana, a).Held}, []any{"10", models.HeldOutOfDate})
	OK(t, d.Renew(d.Ana, a))
	d.Work()
	Equal(t, "once the owner has accepted", d.visits(), "110")
}

func TestADeletedActionIsNamed(t *testing.T) {
	t.Parallel()
	inBothScopes(t, func(t *testing.T, d desk, mode models.ScopeMode) {
		a := d.Automate(d.Ana, d.Ops, d.escalation(mode))
		OK(t, d.Health.Change(d.Ana, d.CountVisit, nil))
		d.raise("P1")
		Equal(t, "the differences", d.Describe(d.Ana, a).Differences,
			[]string{"The action type “count-visit” was deleted. Edit the automation to do without it."})
		Refused(t, d.Renew(d.Ana, a), fault.Conflict, "In effect 1", "“count-visit” was deleted")
		OK(t, d.save(d.Ana, a, Automating("", mode, d.atRisk(), Telling("At risk: {{object}}", "", d.East))))
		d.Work()
		Equal(t, "what became of the held event", d.subjects(d.East), []string{"At risk: P1"})
	})
}

func TestMovingAnAutomationPutsItOutOfDate(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope))
	impact, err := d.Projects.PreviewMove(d.Ctx, d.Ana.Actor(), a.RID(), d.Care.RID())
	OK(t, err)
	Equal(t, "what would stop working", Each(impact.Dependents.Rows, resource.Located.RID), []resource.RID{a.RID()})
	d.Move(d.Ana, a, d.Care)
	d.raise("P1")
	says(t, "the differences", strings.Join(d.Describe(d.Ana, a).Differences, " "), "moved to another project")
	Equal(t, "the visits", d.visits(), "0")
}

func TestARowThatHidesFromEveryoneHoldsTheAutomationAndNamesItsColumn(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope))
	d.Upload(d.Ana, d.Patients, "with a null", WardPatients+"P6,,70,,1,\n")
	d.raise("P1")
	says(t, "the hold", d.Describe(d.Bo, a).Why, "A row of “Patient” has nothing in the column “region”")
	Equal(t, "the runs and the inbox", []int{len(d.Runs(d.Ana, a)), len(d.Notices(d.Ana))}, []int{0, 1})
	d.Upload(d.Ana, d.Patients, "mended", WardPatients+"P6,east,70,,1,\n")
	d.Work()
	Equal(t, "the runs", d.story(d.Ana, a), []string{"P1 SUCCEEDED", "P6 SUCCEEDED"})

	d.Guard("notes", OnlyFor("ana"))
	Refused(t, d.Renew(d.Bo, a), fault.Denied, "The property “notes” of “Patient” is guarded from bo")
}

func TestAnAutomationShedsNoMarkingByCopying(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	copying := Automating("Copy", models.UserScope, d.atRisk(),
		Applying(d.CountVisit, Inputs{"clinic": Its("clinicId"), "name": Its("notes")}))
	a := d.Automate(d.Ana, d.Ops, copying)
	d.Mark(d.Ana, d.Patients, d.Marking("PHI", d.Hospital, d.Ana.ID))
	d.Automate(d.Ana, d.Ops, Automating("Count", models.UserScope, d.atRisk(),
		Applying(d.CountVisit, Inputs{"clinic": Its("clinicId"), "name": Constant("North")})))
	Refused(t, d.save(d.Ana, a, copying), fault.Denied, "would copy data marked PHI")
	d.raise("P1")
	says(t, "the error", d.last(d.Ana, a).Effects[0].Error, "would copy data marked PHI")
	Equal(t, "the clinic", d.Health.Get(d.Ana, "Clinic", "1").Values, []string{"1", "North", "1"})

	d.Grant(d.Ana, d.Care, "Viewer", "admin")
	allowance := action.Allowance{
		Ontology: "health", Action: "count-visit", Version: d.Health.Reader(d.Ana).Version, Marking: "PHI", Allowed: true,
	}
	OK(t, d.Actions.SetAllowance(d.Ctx, d.Admin.Actor(), allowance))
	OK(t, d.runNow(d.Ana, a, "P1"))
	d.Work()
	Equal(t, "the clinic, once that is allowed", d.Health.Get(d.Ana, "Clinic", "1").Get("name"), "calm")
}
