package automation_test

import (
	"errors"
	"testing"

	"ambit/internal/compute/automation"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func asked(t *testing.T, err error) []string {
	t.Helper()
	required, ok := errors.AsType[*checkpoint.Required](err)
	if !ok {
		t.Fatalf("want checkpoints, got %v", err)
	}
	return Each(required.Checkpoints, func(c models.ConfigVersion) string { return c.Name })
}

func (d desk) gate(name string, t models.CheckpointType) checkpoint.Config {
	draft := DraftOf(name, t, d.Clinical.RID())
	if t == checkpoint.SubmitAction {
		d.Grant(d.Ana, d.Clinic, "Discoverer", "admin")
		draft.Conditions[models.ObjectTypeCondition] = checkpoint.Condition{Match: d.Clinic.RID().String()}
	}
	return d.Config(d.Admin, draft)
}

func TestEachRunMakesARecordWithTheOwnersAnswer(t *testing.T) {
	t.Parallel()
	inBothScopes(t, func(t *testing.T, d desk, mode models.ScopeMode) {
		why := d.gate("Why", checkpoint.SubmitAction)
		Equal(t, "what saving asks", asked(t, Second(d.TryAutomate(d.Ana, d.Ops, d.escalation(mode)))), []string{"Why"})
		a := d.Automate(d.Ana, d.Ops, d.escalation(mode), Respond(why, "Standing order"))
		Equal(t, "the records of saving", d.Count("records"), 0)
		d.raise("P1", "P2")
		record := d.Records(d.Admin)[0]
		Equal(t, "the records", d.Answers(d.Admin, review.OfConfig(why.RID.ID)), []string{"Standing order", "Standing order"})
		Equal(t, "the last", []any{record.Username, record.Items[0].ID, record.Items[1].ID}, []any{"ana", d.CountVisit.ID, a.ID})

		why.Prompt = "Say why, again."
		edited, err := d.Checkpoints.UpdateConfig(d.Ctx, d.Admin.Actor(), why.RID, 0, why.Draft)
		OK(t, err)
		d.raise("P3")
		Equal(t, "after an edit", []any{d.Describe(d.Ana, a).Held, d.visits(), d.subjects(d.Ana)},
			[]any{models.HeldUnanswered, "2", []string{"A checkpoint needs your answer"}})
		OK(t, d.Renew(d.Ana, a, Respond(edited, "Still so")))
		second := d.gate("Why else", checkpoint.SubmitAction)
		d.Work()
		Equal(t, "what a new one asks", asked(t, d.Renew(d.Ana, a)), []string{"Why else"})
		Equal(t, "what taking over asks", asked(t, d.Renew(d.Bo, a)), []string{"Why", "Why else"})
		OK(t, d.Renew(d.Ana, a, Respond(second, "Because")))
		d.Work()
		Equal(t, "the records and the visits", []any{d.Answers(d.Admin)[:2], d.visits()}, []any{[]string{"Because", "Still so"}, "3"})
	})
}

func TestReauthenticationCannotBeAnsweredAhead(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	draft := DraftOf("Prove it", checkpoint.SubmitAction, d.Clinical.RID())
	draft.Question.Type = models.Reauthentication
	d.Config(d.Admin, draft)
	Refused(t, Second(d.TryAutomate(d.Ana, d.Ops, d.escalation(models.UserScope))), fault.Conflict, "“Prove it?”",
		"cannot be answered ahead")
}

func TestCreatingChangingRunningAndDeletingAreGated(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	importing, acting, creating := d.gate("Import", checkpoint.AddImport), d.gate("Act", checkpoint.SubmitAction), d.gate("Create",
		checkpoint.CreateAutomation)
	changing, running, deleting := d.gate("Change", checkpoint.ChangeAutomation), d.gate("Run", checkpoint.RunAutomation),
		d.gate("Delete", checkpoint.DeleteAutomation)
	draft := Automating("Daily", models.ProjectScope, Every("0 8 * * *"), d.counting())
	Equal(t, "what is asked with one answer of three", asked(t, Second(d.TryAutomate(d.Ana, d.Ops, draft, Respond(importing, "i")))),
		[]string{"Import", "Act", "Create"})
	Refused(t, Second(d.TryAutomate(d.Ana, d.Ops, draft, Respond(importing, "i"), Respond(acting, "a"), Respond(creating, " "))),
		fault.Invalid)
	Equal(t, "what that left", d.Count("records")+d.Count("imports")+d.Count("automations"), 0)

	saving := Saving(Respond(importing, "i"), Respond(acting, "a"), Respond(creating, "c"))
	saving.Submission.Key = "one form"
	actor := d.Ana.Actor()
	var created automation.Automation
	create := func() error {
		made, err := d.Automations.Create(d.Ctx, actor, d.Ops.RID(), draft, saving)
		if err == nil {
			created = made
		}
		return err
	}
	failures := Together(create, create)
	_, repeated := errors.AsType[*checkpoint.Repeated](errors.Join(failures...))
	Equal(t, "a double click's failures", []any{len(failures), repeated}, []any{1, true})
	a := created.Resource

	Equal(t, "changing", asked(t, d.save(d.Ana, a, draft)), []string{"Change"})
	Equal(t, "pausing", asked(t, d.Automations.Pause(d.Ctx, actor, a.RID(), checkpoint.Submission{})), []string{"Change"})
	Equal(t, "running", asked(t, d.runNow(d.Ana, a, "")), []string{"Run"})
	Equal(t, "trashing", asked(t, Second(d.Projects.SetTrashed(d.Ctx, actor, a.RID(), true))), []string{"Delete"})
	Equal(t, "trashing its project", asked(t, Second(d.Projects.SetTrashed(d.Ctx, actor, d.Ops.RID(), true))), []string{"Delete"})
	OK(t, d.save(d.Ana, a, draft, Respond(changing, "m")))
	OK(t, d.runNow(d.Ana, a, "", Respond(running, "r")))
	d.Work()
	OK(t, Second(d.Projects.SetTrashed(d.Ctx, actor, a.RID(), true, Respond(deleting, "d"))))
	Equal(t, "the records, newest first", d.Answers(d.Ana), []string{"d", "a", "r", "m", "c", "i"})

	OK(t, Second(d.Projects.SetTrashed(d.Ctx, actor, a.RID(), false)))
	OK(t, Second(d.Projects.SetTrashed(d.Ctx, actor, d.Ops.RID(), true, Respond(deleting, "all"))))
	Equal(t, "what trashing its project names", Each(d.Records(d.Ana)[0].Items, func(i models.Item) string { return i.Name }),
		[]string{d.Ops.Name, "Daily"})
}
