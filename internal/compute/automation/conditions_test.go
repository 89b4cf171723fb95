package automation_test

import (
	"strings"
	"testing"
	"time"

	"ambit/internal/compute/automation"
	"ambit/internal/compute/automation/history"
	"ambit/internal/data/object"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func keysOf(story []string) string {
	return strings.ReplaceAll(strings.Join(story, ","), " SUCCEEDED", "")
}

func TestEditsAndNewVersionsEachCountInTheirOrder(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.Health.Define(d.Ana, ActionType("admit", Parameters{
		Optional("id", value.String), Optional("region", value.String), Optional("risk", value.Integer),
	},
		models.Rule{Kind: models.Create, EntityID: d.Patient.ID, Set: Given("id", "region", "risk")}))
	d.Health.Define(d.Ana,
		ActionType("discharge", Parameters{Takes("patient", d.Patient)}, models.Rule{Kind: models.Delete, Object: "patient"}))
	watch := func(name string, kind models.TriggerKind, properties ...string) func() string {
		condition := When(kind, d.Patient, Where("risk", object.GreaterOrEqual, "30"))
		condition.Properties = properties
		a := d.Automate(d.Ana, d.Ops, Automating(name, models.ProjectScope, condition, d.counting()))
		return func() string { return keysOf(d.story(d.Ana, a)) }
	}
	added, removed, modified, renoted := watch("a", models.OnAdded), watch("b", models.OnRemoved), watch("c", models.OnModified),
		watch("d", models.OnModified, "notes")

	// Nothing is handled until the end, so each event must be judged as things then were.
	d.setRisk("P2", "40")
	d.setRisk("P2", "5")
	d.setRisk("P1", "31")
	d.setRisk("P1", "31")
	d.Health.Apply(d.Ana, "admit", "id", "P7", "region", "west", "risk", "80")
	d.Upload(d.Ana, d.Patients, "second", `id,region,risk,seen,clinicId,notes,unused
P1,east,0,2026-01-05,1,worried,x
P2,east,99,2026-01-20,2,,x
P3,west,35,2026-03-01,1,restless,x
P4,east,,,1,awake,x
P6,east,60,,,,x
`)
	d.setRisk("P3", "1")
	d.Health.Apply(d.Ana, "discharge", "patient", "P7")
	d.Work()
	Equal(t, "added, removed, modified and with new notes", []string{added(), removed(), modified(), renoted()},
		[]string{"P2,P7,P3,P6", "P2,P5,P3,P7", "P1,P1", "P1"})
	Equal(t, "the visits, and what is left in the outbox", []any{d.visits(), d.Count("events")}, []any{"11", 0})
}

func TestAChangeToAGuardedValueIsNoneToTheOwner(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.Guard("notes", OnlyFor("ana"))
	a := d.Automate(d.East, d.Ops, Automating("Any change", models.UserScope, When(models.OnModified, d.Patient),
		Telling("{{object}}: [{{object.notes}}]", "", d.East)))
	d.Health.Apply(d.Ana, "edit-patient", "patient", "P1", "notes", "secret")
	d.Upload(d.Ana, d.Patients, "second", strings.Replace(WardPatients, "asleep", "hidden", 1))
	d.raise("P1", "P3")
	Equal(t, "the runs and the inbox", [][]string{d.story(d.East, a), d.subjects(d.East)}, [][]string{{"P1 SUCCEEDED"}, {"P1: []"}})
}

func TestAThresholdRunsOnEachCrossing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	condition := When(models.OnThreshold, d.Patient, Where("region", object.Equals, "east"))
	condition.Threshold = models.Threshold{Metric: "sum", Property: "risk", Operator: models.Greater, Value: "35"}
	a := d.Automate(d.Ana, d.Ops, Automating("Total", models.ProjectScope, condition,
		Applying(d.CountVisit, Inputs{"clinic": Constant("1"), "name": {Kind: models.FigureInput}})))
	for _, risk := range []string{"31", "1", "2", "26", "27", "0"} {
		d.setRisk("P1", risk)
		d.Work()
	}
	d.Upload(d.Ana, d.Patients, "second", WardPatients+"P6,east,70,,1,\n")
	d.Work()
	OK(t, d.runNow(d.Bo, a, ""))
	d.Work()
	Equal(t, "the figures, without the one that it began above", keysOf(d.story(d.Ana, a)), "36,80,80")
	Equal(t, "the last that an effect was given", d.Health.Get(d.Ana, "Clinic", "1").Get("name"), "80")
}

func TestAScheduledTimeFiresOnceAcrossClockChangesAndDowntime(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	at := func(moment string) time.Time {
		parsed, err := time.Parse(time.RFC3339, moment)
		OK(t, err)
		return parsed
	}
	d.SetTime(at("2026-03-28T12:00:00Z"))
	a := d.Automate(d.Ana, d.Ops, Automating("Nightly", models.ProjectScope,
		models.Trigger{Kind: models.OnSchedule, Cron: "30 2 * * *", Zone: "Europe/Paris"}, d.counting()))
	// Two replicas look every half hour.
	pass := func(from, until string) {
		for d.SetTime(at(from)); d.Now().Before(at(until)); d.Advance(30 * time.Minute) {
			drain := func() error { return d.Engine.Drain(d.Ctx) }
			Equal(t, "failures", Together(drain, drain), nil)
		}
	}
	pass("2026-03-28T23:00:00Z", "2026-03-29T04:00:00Z")
	pass("2026-10-24T22:00:00Z", "2026-10-25T04:00:00Z")
	Equal(t, "the runs, newest first", Each(d.Runs(d.Ana, a), func(r history.Run) string {
		return r.StartedAt.UTC().Format("Jan 2 15:04")
	}),
		[]string{"Oct 25 00:30", "Oct 24 22:00", "Mar 29 01:30"})
	Equal(t, "the next time", d.Describe(d.Ana, a).NextAt.UTC(), at("2026-10-26T01:30:00Z"))
}

func TestAScheduleOverASetSharesOnlyThatItRan(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	condition := When(models.OnEachObject, d.Patient, Where("region", object.Equals, "east"))
	condition.Cron = "0 * * * *"
	draft := Automating("Rounds", models.UserScope, condition, Applying(d.CountVisit, Inputs{"clinic": Its("clinicId")}))
	draft.Shared, draft.Definition.EndsAt = true, new(Start.Add(150*time.Minute))
	a := d.Automate(d.Ana, d.Ops, draft)
	for range 4 {
		d.Advance(time.Hour)
		d.Work()
	}
	Equal(t, "the owner's runs, until the end", keysOf(d.story(d.Ana, a)), "P1,P2,P4,P1,P2,P4")
	Equal(t, "a Viewer's", d.story(d.East, a), []string{"ran", "ran"})
	Refused(t, d.runNow(d.Ana, a, ""), fault.Conflict, "has ended")
}

func TestTwoAutomationsInALoopAreStoppedAndNamed(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	counts := func(name, from, to string) automation.Draft {
		return Automating(name, models.ProjectScope, When(models.OnModified, d.Clinic, Where("id", object.Equals, from)),
			Applying(d.CountVisit, Inputs{"clinic": Constant(to)}))
	}
	ping, pong := d.Automate(d.Ana, d.Ops, counts("Ping", "1", "2")), d.Automate(d.Bo, d.Ops, counts("Pong", "2", "1"))
	warns := func(a resource.Located) bool {
		return strings.Contains(strings.Join(d.Describe(d.Ana, a).Limits, " "), "uses the object type that it watches")
	}
	Equal(t, "which warn that they may trigger themselves",
		[]bool{warns(ping), warns(d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope)))}, []bool{true, false})
	d.Health.Apply(d.Ana, "count-visit", "clinic", "1")
	d.Work()
	Equal(t, "the runs", [][]string{d.story(d.Ana, ping), d.story(d.Ana, pong)},
		[][]string{{"1 SUCCEEDED", "1 SUCCEEDED", "1 LOOP_STOPPED"}, {"2 SUCCEEDED", "2 SUCCEEDED"}})
	Equal(t, "the loop", Each(d.last(d.Ana, ping).Loop, func(n models.Named) string { return n.Name }), []string{"Ping", "Pong"})
	Equal(t, "the visits and the owner's inbox", []any{d.visits(), d.subjects(d.Ana)}, []any{"3", []string{"A run failed"}})
}

func TestTheTrashPausesAndGathersNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.UserScope))
	d.setRisk("P1", "90")
	d.Trash(d.Ana, d.Ops, true)
	d.raise("P2")
	d.Trash(d.Bo, d.Ops, false)
	d.Work()
	Equal(t, "after a restore", []any{d.Describe(d.Ana, a).Paused, d.visits()}, []any{true, "0"})
	OK(t, d.Automations.Resume(d.Ctx, d.Ana.Actor(), a.RID(), false, checkpoint.Submission{}))
	d.raise("P3")
	Equal(t, "the runs", keysOf(d.story(d.Ana, a)), "P1,P3")
}

func TestHistoryIsKeptForItsDays(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	a := d.Automate(d.Ana, d.Ops, Automating("Escalate", models.ProjectScope, d.atRisk(), Telling("{{object}}", "", d.Bo)))
	d.raise("P1")
	d.Advance(100 * 24 * time.Hour)
	d.Mark(d.Ana, d.Patients, d.Marking("PHI", d.Hospital, d.Ana.ID, d.Bo.ID))
	d.raise("P2")
	kept := func(days time.Duration) []any {
		d.Advance(days * 24 * time.Hour)
		OK(t, d.Engine.Prune(d.Ctx))
		return []any{keysOf(d.story(d.Bo, a)), len(d.subjects(d.Bo)), d.Count("run_terms")}
	}
	Equal(t, "at 179 days", kept(79), []any{"P1,P2", 2, 2})
	Equal(t, "at 182 days", kept(3), []any{"P2", 1, 1})
}

func TestADryRunRunsAsTheActorAndChangesNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.publish("countPatients", CountPatients)
	a := d.Automate(d.Ana, d.Ops, Automating("All", models.ProjectScope, When(models.OnModified, d.Patient),
		d.running("countPatients", nil), Applying(d.CountVisit, Inputs{"clinic": Its("clinicId")}),
		Telling("{{object}} of {{result}}", "", d.Ana)))
	r, err := d.Engine.DryRun(d.Ctx, d.East.Actor(), a.RID(), nil, "P2")
	OK(t, err)
	Equal(t, "the dry run", []any{r.InSet, r.Effects[0].Result, r.Effects[1].Edits[0].Object.Key, r.Effects[2].Preview},
		[]any{int64(3), "3", "2", "P2 of 3\n\n"})
	Refused(t, Second(d.Engine.DryRun(d.Ctx, d.East.Actor(), a.RID(), nil, "P3")), fault.NotFound)
	r, err = d.Engine.DryRun(d.Ctx, d.Ana.Actor(), a.RID(), nil, "P5")
	OK(t, err)
	says(t, "the error for a patient with no clinic", r.Effects[1].Error, "needs a value")
	Equal(t, "what it left", d.Count("runs")+d.Count("notices")+d.Count("edit_entries"), 0)
}

func TestAWrongDefinitionNamesItsCauseAndItsField(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.publish("raiseRisk", RaiseRisk)
	inputs := func(given Inputs) func(*models.AutomationDefinition) {
		return func(a *models.AutomationDefinition) { a.Effects[0].Inputs = given }
	}
	for _, c := range []struct {
		field, says string
		spoil       func(*models.AutomationDefinition)
	}{
		{"cron", "five fields", func(a *models.AutomationDefinition) { a.Condition = Every("every day") }},
		{"zone", "Mars/Olympus", func(a *models.AutomationDefinition) {
			a.Condition = Every("* * * * *")
			a.Condition.Zone = "Mars/Olympus"
		}},
		{"", "not a whole number", func(a *models.AutomationDefinition) { a.Condition.Where = Where("risk", object.Equals, "high") }},
		{"effects", "control character", func(a *models.AutomationDefinition) {
			a.Condition.Where = Where("notes", object.Equals, "\x00")
		}},
		{"property", "a number", func(a *models.AutomationDefinition) {
			a.Condition.Kind, a.Condition.Threshold = models.OnThreshold, models.Threshold{
				Metric: "max", Property: "notes", Operator: models.Less, Value: "1",
			}
		}},
		{"effects", "1 to 10 effects", func(a *models.AutomationDefinition) { a.Effects = nil }},
		{"tries", "1 to 5", func(a *models.AutomationDefinition) { a.Tries = 6 }},
		{"endsAt", "already passed", func(a *models.AutomationDefinition) { a.EndsAt = &Start }},
		{"effects.0.inputs.clinic", "a value is needed", inputs(nil)},
		{"effects.0.inputs.clinic", "“one” is not a whole number", inputs(Inputs{"clinic": Constant("one")})},
		{"effects.0.inputs.clinic", "the triggering object is of type Patient", inputs(Inputs{"clinic": Its("")})},
		{"effects.0.inputs.clinic", "and this gives a date", inputs(Inputs{"clinic": Its("seen")})},
		{"effects.0.inputs.clinic", "no property “ward”", inputs(Inputs{"clinic": Its("ward")})},
		{"effects.0.inputs.clinic", "no result", inputs(Inputs{"clinic": {Kind: models.ResultInput}})},
		{"effects.0.inputs", "no parameter “place”", inputs(Inputs{"place": Constant("1")})},
		{"effects.0.target", "returns edits", func(a *models.AutomationDefinition) { a.Effects[0] = d.running("raiseRisk", nil) }},
		{"fallback.subject", "{{risk}} is not a placeholder", func(a *models.AutomationDefinition) {
			a.Fallback = new(Telling("{{risk}}", "", d.Ana))
		}},
		{"fallback.body", "no figure", func(a *models.AutomationDefinition) { a.Fallback = new(Telling("Hi", "{{figure}}", d.Ana)) }},
	} {
		draft := d.escalation(models.ProjectScope)
		c.spoil(&draft.Definition)
		Equal(t, "the field for "+c.says, Refused(t, Second(d.TryAutomate(d.Ana, d.Ops, draft)), fault.Invalid, c.says).Field, c.field)
	}
	Equal(t, "automations", d.Count("resources WHERE kind = 'automation'"), 0)
}
