package automation_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ambit/internal/compute/automation"
	"ambit/internal/compute/automation/history"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func eachPatient(w Ward) models.Trigger {
	each := When(models.OnEachObject, w.Patient)
	each.Cron = "0 7 * * *"
	return each
}

func nextMorning(w Ward) {
	w.Advance(24 * time.Hour)
	w.Work()
}

func TestAnEffectRunsOnlyIfItsTestsPass(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Guard("risk", OnlyFor("ana", "west"))
	telling := func(subject, operator, than string) models.Effect {
		effect := Telling(subject+" {{object}}", "", w.Ana, w.East)
		effect.OnlyIf = []models.EffectTest{{Input: Its("risk"), Operator: operator, Value: than}}
		return effect
	}
	draft := Automating("Watch", models.UserScope, eachPatient(w), telling("High", "gt", "25"), telling("Unknown", "isNull", ""))
	draft.Definition.Effects[0].Recipients = models.IDs{w.Ana.ID, w.East.ID, w.West.ID}
	a := w.Automate(w.Ana, w.Care, draft)
	nextMorning(w)
	Equal(t, "ana's notices", slices.Sorted(slices.Values(w.Subjects(w.Ana))), []string{"High P1", "High P5", "Unknown P4"})
	Equal(t, "those of east, from whom the risk is guarded", len(w.Subjects(w.East)), 0)
	Equal(t, "those of west, who sees it", w.Subjects(w.West), []string{"High P5"})
	Equal(t, "the runs", Each(w.Runs(w.Ana, a), func(r history.Run) models.RunStatus { return r.Status }),
		slices.Repeat([]models.RunStatus{models.Succeeded}, 5))
	for words, test := range map[string]models.EffectTest{
		"is not a whole number": {Input: Its("risk"), Operator: "gt", Value: "high"},
		"has no property":       {Input: Its("age"), Operator: "isNull"},
		"there is no result":    {Input: models.Input{Kind: models.ResultInput}, Operator: "isNull"},
	} {
		draft.Name, draft.Definition.Effects[0].OnlyIf = words, []models.EffectTest{test}
		Refused(t, Second(w.TryAutomate(w.Ana, w.Care, draft)), fault.Invalid, "In effect 1", words)
	}
}

func TestANotificationTakesItsRecipientFromAProperty(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Health.Apply(w.Ana, "edit-patient", "patient", "P1", "notes", "East")
	w.Health.Apply(w.Ana, "edit-patient", "patient", "P3", "notes", "staff")
	effect := Telling("Yours: {{object}}", "")
	effect.RecipientProperty = "notes"
	a := w.Automate(w.Ana, w.Care, Automating("Watch", models.UserScope, eachPatient(w), effect))
	nextMorning(w)
	Equal(t, "the notices", [][]string{w.Subjects(w.East), w.Subjects(w.West)}, [][]string{{"Yours: P1"}, {"Yours: P3"}})
	runs := w.Runs(w.Ana, a)
	at := slices.IndexFunc(runs, func(r history.Run) bool { return r.Key == "P4" })
	Equal(t, "an unknown name", strings.Contains(runs[at].Effects[0].Error, "“asleep”, which names no user or group"), true)
	w.Guard("notes", OnlyFor("ana"))
	nextMorning(w)
	Equal(t, "east's notices, once the property is guarded from them", len(w.Subjects(w.East)), 1)
}

func TestOneUploadMakesOneNoticeUnlessTheAutomationNeverGathered(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	automate := func(name string, gather *bool, to User) resource.Located {
		effect := Telling("New: {{object}}", "", to)
		effect.Gather = gather
		return w.Automate(w.Ana, w.Care, Automating(name, models.UserScope, When(models.OnAdded, w.Patient), effect))
	}
	gathering, old := automate("New", nil, w.East), automate("Old", new(false), w.West)
	saved := w.Describe(w.Ana, old)
	OK(t, Second(w.Automations.Save(w.Ctx, w.Ana.Actor(), old.RID(),
		automation.Draft{Mode: saved.Mode, Definition: *saved.Definition},
		automation.SaveOptions{BasedOn: saved.Version})))
	rows := WardPatients
	for _, upload := range []string{"Q", "R"} {
		for i := range 8 {
			rows += fmt.Sprintf("%s%d,%s,1,,1,\n", upload, i, []string{"west", "east"}[i%2])
		}
		w.Upload(w.Ana, w.Patients, "patients", rows)
		w.Work()
	}
	Equal(t, "east's notices", slices.Sorted(slices.Values(Each(w.Notices(w.East), func(e inbox.Entry) string {
		return fmt.Sprint(e.Subject, " +", e.Gathered)
	}))),
		[]string{"New: Q1 +3", "New: R1 +3"})
	unread, err := w.Inbox.Unread(w.Ctx, w.East.Actor())
	OK(t, err)
	all, err := w.Inbox.List(w.Ctx, w.East.Actor(), inbox.Query{Automation: gathering.ID})
	OK(t, err)
	Equal(t, "east's unread ones, east's one by one, and west's",
		[]int{unread, len(all.Rows), len(w.Notices(w.West))}, []int{2, 8, 8})
}
