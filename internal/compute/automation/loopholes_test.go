package automation_test

import (
	"strings"
	"testing"
	"time"

	"ambit/internal/compute/automation"
	"ambit/internal/governance/checkpoint"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// peak is the condition that the greatest value of a property has reached some number.
func peak(on models.Trigger, property, value string) models.Trigger {
	on.Kind, on.Threshold = models.OnThreshold, models.Threshold{
		Metric: "max", Property: property, Operator: models.GreaterOrEqual, Value: value,
	}
	return on
}

func TestADryRunKeepsAnActionsLogsFromThoseWhoCannotOpenItsRepository(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	code := d.publish("countVisit", countingBy("1"))
	OK(t, d.Health.Change(d.Ana, d.CountVisit, d.backedBy("countVisit")))
	d.Move(d.Ana, code, d.Project(d.Ana, d.Clinical, "Code"))
	logs := func(by User, name string) string {
		draft := Automating("Try", models.UserScope, Every("0 8 * * *"),
			Applying(d.CountVisit, Inputs{"clinic": Constant("1"), "name": Constant(name)}))
		r, err := d.Engine.DryRun(d.Ctx, by.Actor(), d.Ops.RID(), &draft, "")
		OK(t, err)
		return strings.Join(r.Effects[0].Logs, "\n")
	}
	says(t, "the logs for a Viewer of the repository", logs(d.Ana, "wrong"), "counting at North")
	Equal(t, "the logs for someone else", []string{logs(d.Bo, "right"), logs(d.Bo, "wrong")}, []string{"", ""})
}

func TestAChangeThatCommitsAsTheConditionBecomesAScheduleMakesNoRun(t *testing.T) {
	t.Parallel()
	for _, kind := range []models.TriggerKind{models.OnSchedule, models.OnEachObject} {
		d := newDesk(t)
		condition := When(kind, d.Patient)
		condition.Cron = "0 0 1 1 *"
		a := d.Automate(d.Ana, d.Ops, Automating("Yearly", models.UserScope, condition, d.counting()))
		// This is what an edit or an upload finds if it began before the condition was changed.
		OK(t, d.DB.Create(&models.Watch{WatcherID: a.ID, SubjectID: d.Patient.ID}).Error)
		d.setRisk("P1", "90")
		d.Upload(d.Ana, d.Patients, "second", WardPatients+"P6,east,70,,1,\n")
		d.Work()
		Equal(t, "the runs, the events and the stores of edits", []int{
			len(d.Runs(d.Ana, a)), d.Count("events"), d.Count("(SELECT DISTINCT store_id FROM object_edits) stores"),
		}, []int{0, 0, 1})
	}
}

func TestAFullMailboxKeepsNoEmailFromTheOtherRecipients(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	box := d.withMail(map[string]int{"ana@example.org": 452, "bo@example.org": 452})
	everyone := []User{d.Ana, d.Bo, d.East}
	a := d.Automate(d.Ana, d.Ops, Automating("Mail", models.ProjectScope, d.atRisk(), emailing(Telling("Hello", "", everyone...))))
	d.raise("P1")
	Equal(t, "the first try", []int{len(box.tried), len(box.received)}, []int{3, 1})
	d.Advance(5 * time.Second)
	d.Work()
	Equal(t, "the second", []any{d.story(d.Ana, a), len(box.tried), len(box.received)}, []any{[]string{"P1 SUCCEEDED"}, 5, 3})
}

func TestARetryIsNotJudgedByAnotherTypesMarkings(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	box := d.withMail(map[string]int{"ana@example.org": 451})
	d.Mark(d.Ana, d.Patients, d.Marking("PHI", d.Hospital, d.Ana.ID))
	effect := emailing(Telling("The peak is {{figure}}", "", d.Ana))
	a := d.Automate(d.Ana, d.Ops, Automating("Peak", models.UserScope, peak(When("", d.Patient), "risk", "90"), effect))
	d.raise("P1")
	OK(t, d.save(d.Ana, a, Automating("", models.UserScope, peak(When("", d.Clinic), "visits", "90"), effect)))
	d.Advance(5 * time.Second)
	d.Work()
	Equal(t, "the emails", Each(box.received, func(e email) string { return e.subject }), nil)
	Equal(t, "the runs", d.story(d.Ana, a), []string{"90 FAILED"})
}

func TestAHeldCrossingSurvivesATakeOver(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	a := d.Automate(d.Bo, d.Ops,
		Automating("Busy", models.UserScope, peak(When("", d.Clinic), "visits", "1"), Telling("Busy", "", d.Ana)))
	OK(t, d.Directory.SetDisabled(d.Ctx, d.Admin.Actor(), d.Bo.ID, true))
	d.Health.Apply(d.Ana, "count-visit", "clinic", "1")
	d.Work()
	OK(t, d.Renew(d.Ana, a))
	d.Work()
	Equal(t, "the runs", d.story(d.Ana, a), []string{"1 SUCCEEDED"})
}

func TestAThresholdIsReadAnewAfterATimeInWhichItGatheredNothing(t *testing.T) {
	t.Parallel()
	for name, gap := range map[string]func(d desk, a automation.Automation, meanwhile func()){
		"ended": func(d desk, a automation.Automation, meanwhile func()) {
			d.Advance(2 * time.Hour)
			meanwhile()
			a.Definition.EndsAt = nil
			OK(t, d.save(d.Ana, a.Resource, automation.Draft{Mode: a.Mode, Definition: a.Definition}))
		},
		"trashed": func(d desk, a automation.Automation, meanwhile func()) {
			d.Trash(d.Ana, a.Resource, true)
			meanwhile()
			d.Trash(d.Ana, a.Resource, false)
			OK(t, d.Automations.Resume(d.Ctx, d.Ana.Actor(), a.Resource.RID(), false, checkpoint.Submission{}))
		},
	} {
		d := newDesk(t)
		draft := Automating("Peak", models.ProjectScope, peak(When("", d.Patient), "risk", "90"), d.counting())
		draft.Definition.EndsAt = new(d.Now().Add(time.Hour))
		a, err := d.Automations.Create(d.Ctx, d.Ana.Actor(), d.Ops.RID(), draft, Saving())
		OK(t, err)
		d.raise("P1")
		gap(d, a, func() { d.setRisk("P1", "1") })
		d.raise("P2")
		Equal(t, "the runs of one that was "+name, keysOf(d.story(d.Ana, a.Resource)), "90,90")
	}
}

func TestAFigureThatCannotBeWorkedOutHoldsTheAutomation(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	amounts := d.Upload(d.Ana, d.Data, "amounts", "id,size\n1,0.5\n2,0.5\n").Dataset
	condition := When(models.OnThreshold, d.Health.Define(d.Ana, ObjectType("Amount", amounts, "id", "size")))
	condition.Threshold = models.Threshold{Metric: "sum", Property: "size", Operator: models.Greater, Value: "5"}
	a := d.Automate(d.Ana, d.Ops, Automating("Total", models.UserScope, condition, d.counting()))
	d.Upload(d.Ana, amounts, "huge", "id,size\n1,1.5e308\n2,1.5e308\n")
	d.Work()
	says(t, "the hold", d.Describe(d.Ana, a).Why, "too large or too small")
	Equal(t, "the owner's notices", len(d.Notices(d.Ana)), 1)
	OK(t, d.Automations.Pause(d.Ctx, d.Ana.Actor(), a.RID(), checkpoint.Submission{}))
	OK(t, d.Automations.Resume(d.Ctx, d.Ana.Actor(), a.RID(), false, checkpoint.Submission{}))
	d.Work()
	d.Upload(d.Ana, amounts, "mended", "id,size\n1,3.5\n2,3.5\n")
	d.Work()
	Equal(t, "the runs", d.story(d.Ana, a), []string{"7 SUCCEEDED"})
}

func TestAHeldUploadAddsOnlyItsNewObjectsThoughThePolicyMovedToAColumnThatItBrought(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.setRisk("P1", "90")
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope))
	d.Upload(d.Ana, d.Patients, "second",
		"id,region,risk,seen,clinicId,notes,ward\nP1,east,30,2026-01-05,1,calm,A\nP6,east,70,,1,,A\n")
	d.Attribute(d.Ana, "ward", "A")
	OK(t, d.Datasets.SetViewPolicy(d.Ctx, d.Ana.Actor(), d.ByRegion.RID(), 0, ByAttribute("ward")))
	OK(t, d.Renew(d.Ana, a))
	d.Work()
	Equal(t, "the runs", keysOf(d.story(d.Ana, a)), "P6")
}

func TestARetryDoesNotSendAFigureFromDataThatHasSinceBeenSwapped(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	box := d.withMail(map[string]int{"ana@example.org": 451})
	a := d.Automate(d.Ana, d.Ops, Automating("Peak", models.UserScope, peak(When("", d.Patient), "risk", "90"),
		emailing(Telling("The peak is {{figure}}", "", d.Ana))))
	d.raise("P1")
	OK(t, d.Health.Change(d.Ana, d.Patient, func(p *models.Definition) { p.Object.DatasourceID = d.Patients.ID }))
	d.Advance(5 * time.Second)
	d.Work()
	says(t, "the problem", d.last(d.Ana, a).Problem, "lost a marking or a policy")
	Equal(t, "the emails", box.received, nil)
}

func TestANoticeFollowsItsAutomationsLaterMarkings(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	a := d.Automate(d.Ana, d.Ops, Automating("Tell", models.UserScope, d.atRisk(), Telling("Hello", "", d.Ana, d.East)))
	d.raise("P1")
	Equal(t, "before", d.subjects(d.East), []string{"Hello"})
	d.Mark(d.Ana, a, d.Marking("Legal", d.Hospital, d.Ana.ID))
	Equal(t, "after", Each([]User{d.Ana, d.East}, d.subjects), [][]string{{"Hello"}, {"Withheld"}})
}

func TestRecipientsAreCountedOnlyWhereTheReaderDiscoversThem(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	other := d.Organization("Other")
	effect := Telling("Hello", "")
	effect.Recipients = models.IDs{d.Group("mixed", d.Hospital, d.East.ID, d.User("stranger", other).ID).ID}
	a := d.Automate(d.Ana, d.Ops, Automating("Tell", models.ProjectScope, Every("0 8 * * *"), effect))
	OK(t, d.runNow(d.Ana, a, ""))
	d.Work()
	Equal(t, "the count", d.last(d.Ana, a).Effects[0].Notified, 1)
	d.Discover(d.Hospital, other, true)
	Equal(t, "the count once they are discovered", d.last(d.Ana, a).Effects[0].Notified, 2)
}
