package automation_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"testing"
	"time"

	"ambit/internal/compute/automation"
	"ambit/internal/data/object"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/webhook"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func (d desk) pause(a resource.Located) {
	OK(d.tb, d.Automations.Pause(d.Ctx, d.Ana.Actor(), a.RID(), checkpoint.Submission{}))
}

func (d desk) resume(a resource.Located, discard bool) {
	OK(d.tb, d.Automations.Resume(d.Ctx, d.Ana.Actor(), a.RID(), discard, checkpoint.Submission{}))
	d.Work()
}

// The automations are paused throughout. Their runs must be those that reading the figure after every change gives.
func TestEachCrossingMakesOneRunHoweverLateItIsHandled(t *testing.T) {
	t.Parallel()
	d, random := newDesk(t), rand.New(rand.NewPCG(14, 0))
	limits := map[string]string{"count": "2", "sum": "150", "avg": "50", "min": "25", "max": "80"}
	conditions, held, want, crossed := map[string]models.Trigger{}, map[string]resource.Located{},
		map[string][]string{}, map[string]bool{}
	for metric, limit := range limits {
		c := When(models.OnThreshold, d.Patient, Where("region", object.Equals, "east"))
		c.Threshold = models.Threshold{Metric: metric, Property: "risk", Operator: models.Greater, Value: limit}
		conditions[metric], held[metric] = c, d.Automate(d.Ana, d.Ops, Automating(metric, models.UserScope, c, d.counting()))
		d.pause(held[metric])
	}
	for step := range 60 {
		for metric, c := range conditions {
			figure, holds, err := automation.Figure(d.Health.Reader(d.Ana), c)
			OK(t, err)
			if holds && !crossed[metric] && step > 0 {
				want[metric] = append(want[metric], figure+" SUCCEEDED")
			}
			crossed[metric] = holds
		}
		key, risk := fmt.Sprint("P", 1+random.IntN(4)), strconv.Itoa(random.IntN(100))
		switch {
		case step == 59:
		case step%15 == 7:
			d.Upload(d.Ana, d.Patients, "next", WardPatients+fmt.Sprintf("P%d,east,%s,,1,\n", 10+step, risk))
		default:
			d.Health.Apply(d.Ana, "edit-patient", "patient", key, "risk", risk, "region", []string{"east", "west"}[random.IntN(2)])
		}
	}
	for metric, a := range held {
		d.resume(a, false)
		Equal(t, "whether "+metric+" was crossed twice", len(want[metric]) > 1, true)
		Equal(t, "the runs for "+metric, d.story(d.Ana, a), want[metric])
	}
}

func TestHeldEventsDoNotRunPastTheEnd(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	draft := d.escalation(models.ProjectScope)
	draft.Definition.EndsAt = new(d.Now().Add(time.Hour))
	a := d.Automate(d.Ana, d.Ops, draft)
	d.pause(a)
	d.raise("P1")
	d.Advance(2 * time.Hour)
	d.resume(a, false)
	Equal(t, "past its end", []any{d.story(d.Ana, a), d.Describe(d.Ana, a).Held, d.subjects(d.Ana)},
		[]any{[]string(nil), models.HeldEnded, []string(nil)})
	draft.Definition.EndsAt = nil
	OK(t, d.save(d.Ana, a, draft))
	d.Work()
	Equal(t, "without an end", d.story(d.Ana, a), []string{"P1 SUCCEEDED"})
}

func TestRetriesAreRememberedAndCanBeDiscarded(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	pager := d.receiver(webhook.Draft{Name: "Pager", RowRestricted: true}, http.StatusBadGateway, http.StatusNoContent,
		http.StatusBadGateway)
	draft := Automating("Page", models.ProjectScope, d.atRisk(), pager.calling(nil))
	draft.Definition.Tries = 3
	a := d.Automate(d.Ana, d.Ops, draft)
	d.raise("P1")
	d.Advance(time.Minute)
	d.Work()
	effect := d.last(d.Ana, a).Effects[0]
	Equal(t, "the effect", []any{effect.Status, effect.Error, len(effect.FailedTries)}, []any{models.Succeeded, "", 1})
	says(t, "the failed try", effect.FailedTries[0].Error, "502")

	d.raise("P2")
	d.pause(a)
	d.Advance(time.Minute)
	d.resume(a, true)
	Equal(t, "the runs and calls", []any{d.story(d.Ana, a), outcomes(d.last(d.Ana, a)), len(pager.calls)},
		[]any{[]string{"P1 SUCCEEDED", "P2 FAILED"}, []string{"FAILED 1"}, 3})

	pager.Disabled = true
	OK(t, Second(d.Webhooks.Update(d.Ctx, d.Admin.Actor(), pager.RID, pager.Draft, false)))
	OK(t, d.Renew(d.Bo, a))
	draft.Name = "Another"
	Refused(t, Second(d.TryAutomate(d.Ana, d.Ops, draft)), fault.Denied, "switched off")
}

func TestHeldEventsThatNoLongerFitAreDroppedOnlyOnRequest(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	draft := d.escalation(models.UserScope)
	a := d.Automate(d.Ana, d.Ops, draft)
	d.pause(a)
	d.raise("P1", "P2")
	draft.Definition.Condition.Kind = models.OnModified
	Refused(t, d.save(d.Ana, a, draft), fault.Conflict, "another kind of condition", "At least 2")
	Equal(t, "the events after the refusal", d.Count("events"), 2)

	other := d.Upload(d.Ana, d.Ops, "others", WardPatients).Dataset
	OK(t, d.Health.Change(d.Ana, d.Patient, func(p *models.Definition) { p.Object.DatasourceID = other.ID }))
	d.resume(a, false)
	Equal(t, "after a change of dataset", []any{d.Describe(d.Ana, a).Held, d.Count("events")}, []any{models.HeldOutOfDate, 2})
	Refused(t, d.Renew(d.Ana, a), fault.Conflict, "no longer has")
	OK(t, Second(d.Automations.Save(d.Ctx, d.Ana.Actor(), a.RID(), draft, automation.SaveOptions{DropObsolete: true})))
	Equal(t, "the events and the audit entries",
		[]int{d.Count("events"), d.Count("audit_entries WHERE action = ?", audit.EventsDiscarded)}, []int{0, 1})
}

func TestAServiceUsersManagersHearOfItsFailuresAndNoMore(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	robot := d.ServiceUser("robot", d.Ana)
	for _, project := range []resource.Located{d.Ops, d.Care, d.Data} {
		d.Grant(d.Ana, project, "Editor", "robot")
	}
	draft := Automating("Count", models.UserScope, Every("* * * * *"), Applying(d.CountVisit, Inputs{"clinic": Constant("99")}))
	draft.Owner = "robot"
	d.Automate(d.Ana, d.Ops, draft)
	d.Advance(time.Minute)
	d.Work()
	Equal(t, "who is told", [][]string{d.subjects(d.Ana), d.subjects(robot), d.subjects(d.Bo)},
		[][]string{{"A run failed"}, {"A run failed"}, nil})
	Equal(t, "whether the manager is led to the run", d.Notices(d.Ana)[0].RunID != nil, false)
}
