package automation_test

import (
	"slices"
	"testing"

	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/org/account"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestTheOwnerMustMeetTheSubmissionCriteria(t *testing.T) {
	t.Parallel()
	inBothScopes(t, func(t *testing.T, d desk, mode models.ScopeMode) {
		team := d.Group("team", d.Hospital, d.Ana.ID)
		OK(t, d.Health.Change(d.Ana, d.CountVisit, func(a *models.Definition) {
			a.Action.Criteria = []models.Criterion{{Groups: []string{"team"}, Message: "Only the team counts."}}
		}))
		Refused(t, Second(d.TryAutomate(d.Bo, d.Ops, d.escalation(mode))), fault.Denied, "run as bo", "Only the team counts.")
		a := d.Automate(d.Ana, d.Ops, d.escalation(mode))
		d.Health.Apply(d.East, "edit-patient", "patient", "P1", "risk", "90")
		d.Work()
		OK(t, d.Directory.RemoveGroupMember(d.Ctx, d.Admin.Actor(), team.ID, d.Ana.ID))
		d.raise("P2")
		Equal(t, "the runs", d.story(d.Ana, a), []string{"P1 SUCCEEDED", "P2 FAILED"})
		failed := d.last(d.Ana, a).Effects[0]
		says(t, "the error", failed.Error, "not met for the owner", "Only the team counts.")
		Equal(t, "the tries, the visits and the owner's inbox", []any{failed.Tries, d.visits(), d.subjects(d.Ana)},
			[]any{1, "1", []string{"A run failed"}})
	})
}

func TestFunctionsRunWithTheOwnersIdentity(t *testing.T) {
	t.Parallel()
	inBothScopes(t, func(t *testing.T, d desk, mode models.ScopeMode) {
		const notes = Preamble + `export default async function notes(client: Client): Promise<string> {
  return (await client(Patient).fetchPage()).data.map((p) => p.notes ?? "-").join();
}`
		d.publish("notes", notes)
		d.Guard("notes", OnlyFor("ana"))
		a := d.Automate(d.Ana, d.Ops, Automating("Notes", mode, d.atRisk(), d.running("notes", nil)))
		d.Health.Apply(d.East, "edit-patient", "patient", "P1", "risk", "90")
		d.Work()
		Equal(t, "what it read after east's edit", d.last(d.Ana, a).Effects[0].Result, `"calm,-,restless,asleep,-"`)
		if mode == models.ProjectScope {
			OK(t, d.runNow(d.East, a, "P1"))
			d.Work()
			run := d.last(d.Ana, a)
			Equal(t, "a run that east started", []string{run.Owner.Name, run.StartedBy.Name, run.Effects[0].Result},
				[]string{"ana", "east", `"calm,-,restless,asleep,-"`})
			Equal(t, "what east sees of it", d.story(d.East, a), nil)
		}
	})
}

func TestEditHistoryAndTheAuditLogNameTheOwnerAndLinkTheRun(t *testing.T) {
	t.Parallel()
	inBothScopes(t, func(t *testing.T, d desk, mode models.ScopeMode) {
		a := d.Automate(d.Ana, d.Ops, d.escalation(mode))
		d.Health.Apply(d.East, "edit-patient", "patient", "P1", "risk", "90")
		d.Work()
		run, edit := d.last(d.Ana, a).RID.ID, d.Health.History(d.East, "Clinic", "1")[0]
		Equal(t, "the edit", []any{edit.User.Name, *edit.RunID}, []any{"ana", run})
		entry := d.AuditLog(d.Admin)[0]
		Equal(t, "the audit entry", []any{entry.Action, entry.ActorName, entry.Route, *entry.RunID, entry.Items[1].ID},
			[]any{audit.ActionApplied, "ana", models.RouteRun, run, a.ID})
		linked := func(viewer User) bool {
			links, err := d.History.Links(d.Ctx, viewer.Actor(), models.IDs{run})
			OK(t, err)
			return links.Of(&run) != nil
		}
		Equal(t, "who is shown the link", Each([]User{d.Ana, d.Bo, d.East, d.Admin}, linked),
			[]bool{true, mode == models.ProjectScope, false, false})
	})
}

func TestEveryReadAndWriteUsesTheOwnersAccessOfThatMoment(t *testing.T) {
	t.Parallel()
	inBothScopes(t, func(t *testing.T, d desk, mode models.ScopeMode) {
		a := d.Automate(d.Bo, d.Ops, d.escalation(mode))
		d.setRisk("P1", "90")
		d.setRisk("P3", "90")
		d.Attribute(d.Bo, "region", "east")
		if d.Work(); mode == models.UserScope {
			Equal(t, "the runs of an owner who no longer sees the west", d.story(d.Bo, a), []string{"P1 SUCCEEDED"})
		} else {
			says(t, "the hold", d.Describe(d.Bo, a).Why, "Some rows of “Patient” are hidden from bo")
			Equal(t, "the visits while it is held", d.visits(), "0")
		}
		d.Attribute(d.Bo, "region", "east", "west")
		d.Work()
		before := d.visits()
		Equal(t, "the visits", before, map[models.ScopeMode]string{models.UserScope: "1", models.ProjectScope: "2"}[mode])

		d.Revoke(d.Ana, d.Data, "Editor", "bo")
		d.Grant(d.Ana, d.ByRegion, "Viewer", "bo")
		d.raise("P2")
		says(t, "the error", d.last(d.Bo, a).Effects[0].Error, "Viewer role on its datasource")
		d.Revoke(d.Ana, d.ByRegion, "Viewer", "bo")
		d.raise("P4")
		held := d.Describe(d.Bo, a)
		Equal(t, "the hold and the visits", []any{held.Held, d.visits()}, []any{models.HeldBlocked, before})
		says(t, "the hold", held.Why, "To open the data of “Patient”")
	})
}

func TestWhoeverChangesAnAutomationTakesItOver(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.Grant(d.Ana, d.Ops, "Viewer", "west")
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope))
	Refused(t, d.Renew(d.West, a), fault.Denied, "Editor")
	Refused(t, d.Renew(d.East, a), fault.Denied, "Some rows of “Patient” are hidden from east")
	asAna := d.escalation(models.UserScope)
	asAna.Owner = "ana"
	Refused(t, d.save(d.East, a, asAna), fault.Denied, "must be you")
	OK(t, d.Renew(d.Bo, a))
	Equal(t, "the owner", d.Describe(d.West, a).Owner.Name, "bo")
	Equal(t, "what the old and the new owner are told", [][]string{d.subjects(d.Ana), d.subjects(d.Bo)},
		[][]string{{"Your automation was taken over"}, nil})

	OK(t, d.Automations.Pause(d.Ctx, d.East.Actor(), a.RID(), checkpoint.Submission{}))
	d.raise("P1", "P3")
	OK(t, d.save(d.East, a, d.escalation(models.UserScope)))
	Refused(t, d.Automations.Resume(d.Ctx, d.Ana.Actor(), a.RID(), false, checkpoint.Submission{}), fault.Denied, "Only its owner")
	Equal(t, "the held events that east sees", d.Describe(d.East, a).Waiting, 1)
	OK(t, d.Automations.Resume(d.Ctx, d.East.Actor(), a.RID(), false, checkpoint.Submission{}))
	d.Work()
	Equal(t, "the held events, judged as the new owner", d.story(d.East, a), []string{"P1 SUCCEEDED"})
	Equal(t, "who edited the clinic", d.Health.History(d.Ana, "Clinic", "1")[0].User.Name, "east")
	Refused(t, d.runNow(d.Ana, a, "P1"), fault.Denied, "Only its owner")
}

func TestRunNowNeedsAnObjectInTheSetThatTheStarterSees(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.setRisk("P1", "90")
	d.setRisk("P3", "90")
	d.Grant(d.Ana, d.Ops, "Viewer", "west")
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope))
	Refused(t, d.runNow(d.West, a, "P3"), fault.Denied, "Editor")
	Refused(t, d.runNow(d.East, a, ""), fault.Invalid, "Choose one")
	Refused(t, d.runNow(d.East, a, "P2"), fault.Invalid, "not in the automation's set")
	Refused(t, d.runNow(d.East, a, "P3"), fault.NotFound)
	OK(t, d.runNow(d.East, a, "P1"))
	d.Work()
	Equal(t, "the runs, which leave out what was already in the set", d.story(d.Ana, a), []string{"P1 SUCCEEDED"})
}

func TestAnAutomationWithoutItsOwnerPausesAndTellsTheProjectsOwners(t *testing.T) {
	t.Parallel()
	for cause, lose := range map[string]func(desk){
		"its owner is disabled.":             func(d desk) { OK(t, d.Directory.SetDisabled(d.Ctx, d.Admin.Actor(), d.Bo.ID, true)) },
		"its owner is no longer its Editor.": func(d desk) { d.Revoke(d.Ana, d.Ops, "Editor", "bo") },
	} {
		d := newDesk(t)
		a := d.Automate(d.Bo, d.Ops, d.escalation(models.UserScope))
		lose(d)
		d.raise("P1")
		says(t, "why it is held", d.Describe(d.East, a).Why, "paused", cause)
		Equal(t, "the visits and the inboxes", []any{d.visits(), d.subjects(d.Ana), len(d.subjects(d.East))},
			[]any{"0", []string{"Paused: it needs an owner"}, 0})
		OK(t, d.Renew(d.Ana, a))
		d.Work()
		Equal(t, "the runs", d.story(d.Ana, a), []string{"P1 SUCCEEDED"})
	}
}

func TestAServiceUsersManagerCanMakeItTheOwner(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	robot, err := d.Directory.CreateUser(d.Ctx, d.Admin.Actor(), directory.NewUser{
		Name: "robot", OrganizationID: d.Hospital.ID, Service: true, Attributes: models.Attributes{"region": {"east", "west"}},
	})
	OK(t, err)
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope))
	give := func(by User) error { return Second(d.Automations.Renew(d.Ctx, by.Actor(), a.RID(), "robot", Saving())) }
	Refused(t, give(d.Ana), fault.Denied, "a service user that you manage")
	Refused(t, Second(d.Accounts.CreateTokenFor(d.Ctx, d.Ana.Actor(), robot.ID, account.NewToken{Name: "CI", Days: 1},
		checkpoint.Submission{})), fault.Denied)
	d.Appoint(d.Ana, models.ServiceUserManager, robot.ID)
	OK(t, Second(d.Accounts.CreateTokenFor(d.Ctx, d.Ana.Actor(), robot.ID, account.NewToken{Name: "CI", Days: 1},
		checkpoint.Submission{})))
	Refused(t, give(d.Ana), fault.Denied, "robot needs the Editor role")
	d.Grant(d.Ana, a, "Editor", "robot")
	Refused(t, give(d.Ana), fault.NotFound, "run as robot")
	d.Grant(d.Ana, d.Care, "Viewer", "robot")
	d.Grant(d.Ana, d.Data, "Viewer", "robot")
	OK(t, give(d.Ana))
	OK(t, d.save(d.Ana, a, d.escalation(models.ProjectScope)))
	d.raise("P1")
	Equal(t, "who edited the clinic", d.Health.History(d.Ana, "Clinic", "1")[0].User.Name, "robot")
	OK(t, d.Renew(d.Bo, a))
	Equal(t, "the owner after someone else's update", d.Describe(d.Ana, a).Owner.Name, "bo")
	Equal(t, "whether that is audited", slices.ContainsFunc(d.AuditLog(d.Bo), func(e models.AuditEntry) bool {
		return e.Action == audit.AutomationTakenOver
	}), true)
}

func TestADefinitionIsKeptFromThoseWhoLackItsDatasMarkings(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.Mark(d.Ana, d.Patients, d.Marking("PHI", d.Hospital, d.Ana.ID, d.Bo.ID))
	a := d.Automate(d.Ana, d.Ops, d.escalation(models.ProjectScope))
	Equal(t, "who reads it", []bool{d.Describe(d.Bo, a).Definition != nil, d.Describe(d.East, a).Definition != nil},
		[]bool{true, false})
	Refused(t, Second(d.Automations.PreviewDraft(d.Ctx, d.East.Actor(), a.RID(), nil)), fault.Denied, "PHI")
	Refused(t, Second(d.Engine.DryRun(d.Ctx, d.East.Actor(), a.RID(), nil, "")), fault.Denied, "PHI")
}
