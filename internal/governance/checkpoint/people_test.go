package checkpoint_test

import (
	"slices"
	"testing"
	"time"

	"ambit/internal/compute/imports"
	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/org/account"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// doing is something to try, and the same thing supposed.
type doing struct {
	checkpoint.Hypothetical
	do func() error
}

// asksAndSays is asks, and also holds the configuration's own answer to “would it apply?” to what then happens.
func asksAndSays(t *testing.T, w Ward, draft checkpoint.Draft, doings []doing, want ...bool) {
	t.Helper()
	config := w.Config(w.Admin, draft)
	Equal(t, "what “"+draft.Name+"” says that it asks about", Each(doings, func(d doing) bool {
		trial, err := w.Checkpoints.Try(w.Ctx, w.Admin.Actor(), config.RID, d.Hypothetical)
		OK(t, err)
		Equal(t, "whether every finding is met", !slices.ContainsFunc(trial.Findings, func(f checkpoint.Finding) bool {
			return f.Outcome != checkpoint.Met
		}), trial.Applies)
		return trial.Applies
	}), want)
	OK(t, w.Checkpoints.DeleteConfig(w.Ctx, w.Admin.Actor(), config.RID))
	asks(t, w, draft, Each(doings, func(d doing) func() error { return d.do }), want...)
}

func organizationWide(w Ward, draft checkpoint.Draft) checkpoint.Draft {
	draft.Scope = OrganizationRID(w.Hospital)
	return draft
}

func TestConditionsOnWhoSubmits(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	w.Group("everybody", w.Hospital, w.Group("inner", w.Hospital, w.East.ID).ID, w.West.ID)
	doings := Each([]User{w.Ana, w.East, w.West}, func(u User) doing {
		return doing{checkpoint.Hypothetical{User: u.Name, Resource: w.Doctors.RID()}, func() error {
			return w.TryExport(u, w.Doctors)
		}}
	})
	by := func(match string, exempt ...string) checkpoint.Draft {
		return narrowed(w, "by "+match, checkpoint.ExportResource, models.SubmitterCondition, match, exempt...)
	}
	asksAndSays(t, w, by("ANA"), doings, true, false, false)
	asksAndSays(t, w, by("everybody"), doings, false, true, true)
	asksAndSays(t, w, by("everybody", "inner"), doings, false, false, true)
	asksAndSays(t, w, by("", w.West.ID.String(), "ana"), doings, false, true, false)
	w.User("hidden", w.Organization("Elsewhere"))
	Refused(t, Second(w.Checkpoints.CreateConfig(w.Ctx, w.Admin.Actor(), by("hidden"))), fault.NotFound,
		"no user or group named “hidden”")
}

// undone makes a change and, if that was let through, takes it back.
func undone(set func(on bool) error) func() error {
	return func() error {
		if err := set(true); err != nil {
			return err
		}
		return set(false)
	}
}

func TestConditionsOnWhoIsSelected(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	w.Group("contractors", w.Hospital, w.East.ID)
	doings := Each([]string{"east", "west", "staff", "contractors"}, func(name string) doing {
		return doing{checkpoint.Hypothetical{User: "ana", Resource: w.Doctors.RID(), Selected: name},
			undone(func(on bool) error {
				return w.Projects.SetGrant(w.Ctx, w.Ana.Actor(), w.Doctors.RID(), "Editor", name, on)
			})}
	})
	about := func(match string, exempt ...string) checkpoint.Draft {
		return narrowed(w, "about "+match, checkpoint.GrantRole, models.SelectedCondition, match, exempt...)
	}
	// staff holds east, so a grant to it is no way around.
	asksAndSays(t, w, about("contractors"), doings, true, false, true, true)
	asksAndSays(t, w, about("west"), doings, false, true, true, false)
	asksAndSays(t, w, about("", "east"), doings, false, true, true, true)
	asksAndSays(t, w, about("", "staff"), doings, false, false, false, true)
	asks(t, w, about("west"), []func() error{func() error {
		return w.Projects.SetDefaultRole(w.Ctx, w.Ana.Actor(), w.Data.RID(), "Viewer")
	}}, true)
	Refused(t, Second(w.Checkpoints.CreateConfig(w.Ctx, w.Admin.Actor(),
		narrowed(w, "no", checkpoint.ExportResource, models.SelectedCondition, "east"))), fault.Invalid, "cannot be narrowed")
}

func TestJoiningAGroupInvolvesItAndItsMarkings(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	inner, plain := w.Group("inner", w.Hospital), w.Group("plain", w.Hospital)
	outer := w.Group("outer", w.Hospital, inner.ID)
	w.Marking("Secret", w.Hospital, outer.ID)
	w.Marking("Harmless", w.Hospital, outer.ID, plain.ID)
	doings := Each([]models.Principal{inner, plain}, func(group models.Principal) doing {
		return doing{checkpoint.Hypothetical{User: "admin", Group: group.Name, Selected: "east"}, undone(func(on bool) error {
			return w.Directory.SetRostered(w.Ctx, w.Admin.Actor(),
				directory.Roster{Category: directory.Groups, ID: group.ID, Relation: directory.Members}, w.East.ID, on, nil)
		})}
	})
	joining := func(kind models.ConditionKind, match string, exempt ...string) checkpoint.Draft {
		return organizationWide(w, narrowed(w, "joining "+match, checkpoint.AddGroupMember, kind, match, exempt...))
	}
	asksAndSays(t, w, joining(models.MarkingCondition, "Secret"), doings, true, false)
	asksAndSays(t, w, joining(models.MarkingCondition, "", "Harmless"), doings, true, false)
	asksAndSays(t, w, joining(models.SelectedCondition, "outer"), doings, true, false)
	Refused(t, Second(w.Checkpoints.CreateConfig(w.Ctx, w.Admin.Actor(),
		DraftOf("no", checkpoint.AddGroupMember, w.Clinical.RID()))), fault.Invalid, "happens in no space")
}

func TestSharingOrMovingAProjectIsNoWayAroundWhatItHolds(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	sharing := Each([]resource.Located{w.Data, w.Patients, w.Doctors, w.Care}, func(on resource.Located) doing {
		return doing{checkpoint.Hypothetical{User: "ana", Resource: on.RID(), Selected: "east"},
			undone(func(granted bool) error {
				return w.Projects.SetGrant(w.Ctx, w.Ana.Actor(), on.RID(), "Editor", "east", granted)
			})}
	})
	located := func(t models.CheckpointType) checkpoint.Draft {
		draft := DraftOf("on patients", t, w.Clinical.RID())
		draft.Location = new(w.Patients.RID())
		return draft
	}
	asksAndSays(t, w, located(checkpoint.GrantRole), sharing, true, true, false, true)
	asksAndSays(t, w, narrowed(w, "PHI", checkpoint.GrantRole, models.MarkingCondition, "PHI", "Public"), sharing,
		true, true, false, true)

	archive := w.Space("Archive", w.Hospital)
	w.Appoint(w.Ana, models.ProjectCreator, archive.ID)
	move := func(what, to resource.Located, answers ...checkpoint.Answer) error {
		return Second(w.Projects.Move(w.Ctx, w.Ana.Actor(), what.RID(), to.RID(), answers...))
	}
	leaving := w.Config(w.Admin, located(checkpoint.MoveResource))
	Refused(t, move(w.Data, archive), fault.Unanswered)
	OK(t, move(w.Data, archive, Respond(leaving, "Closing")))
	// It is matched where it leaves, and its record follows it.
	keeper := w.User("keeper", w.Hospital)
	w.Appoint(keeper, models.SpaceAdministrator, w.Clinical.ID)
	Equal(t, "what the old space's administrator sees", w.Answers(keeper), nil)
	OK(t, move(w.Data, w.Clinical))
	Equal(t, "what they see once it is back", w.Answers(keeper), []string{"Closing"})
}

func TestOnlyTheMarkingThatIsRemovedIsMatched(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	for _, marking := range w.Ana.Actor().Markings {
		w.Appoint(w.Ana, models.MarkingManager, marking)
	}
	OK(t, w.Projects.SetMarking(w.Ctx, w.Ana.Actor(), w.Patients.RID(), "Public", true))
	doings := Each([]string{"PHI", "Public"}, func(marking string) doing {
		return doing{checkpoint.Hypothetical{User: "ana", Resource: w.Patients.RID(), Marking: marking},
			undone(func(removed bool) error {
				return w.Projects.SetMarking(w.Ctx, w.Ana.Actor(), w.Patients.RID(), marking, !removed)
			})}
	})
	asksAndSays(t, w, narrowed(w, "PHI", checkpoint.RemoveMarking, models.MarkingCondition, "PHI"), doings, true, false)
	asksAndSays(t, w, narrowed(w, "all but Public", checkpoint.RemoveMarking, models.MarkingCondition, "", "Public"),
		doings, true, false)
}

func TestATrialFollowsTheDataAndKeepsSecrets(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	exporting := Each([]resource.Located{w.ByRegion, w.Doctors}, func(of resource.Located) doing {
		return doing{checkpoint.Hypothetical{User: "ana", Resource: of.RID()}, func() error { return w.TryExport(w.Ana, of) }}
	})
	asksAndSays(t, w, narrowed(w, "PHI", checkpoint.ExportResource, models.MarkingCondition, "PHI"), exporting, true, false)
	acting := []doing{{checkpoint.Hypothetical{User: "ana", Resource: w.EditPatient.RID()}, func() error {
		return w.Health.TryApply(w.Ana, "edit-patient", "patient", "P1", "risk", "1")
	}}}
	asksAndSays(t, w, narrowed(w, "PHI", checkpoint.SubmitAction, models.MarkingCondition, "PHI"), acting, true)
	asksAndSays(t, w, narrowed(w, "doctors", checkpoint.SubmitAction, models.ObjectTypeCondition, ridOf(w.Doctor)), acting, false)

	config := w.Config(w.Admin, ExportsOf("All", w.Clinical.RID()))
	try := func(by User, user string, of resource.RID) error {
		return Second(w.Checkpoints.Try(w.Ctx, by.Actor(), config.RID, checkpoint.Hypothetical{User: user, Resource: of}))
	}
	w.User("hidden", w.Organization("Elsewhere"))
	Refused(t, try(w.East, "ana", w.Doctors.RID()), fault.Denied)
	Refused(t, try(w.Admin, "hidden", w.Doctors.RID()), fault.NotFound)
	Refused(t, try(w.Admin, "ana", w.Project(w.Ana, w.Clinical, "Private").RID()), fault.NotFound)
	Refused(t, try(w.Admin, "staff", w.Doctors.RID()), fault.Invalid, "a group")
	Refused(t, try(w.Admin, "ana", resource.RID{}), fault.Invalid, "Choose the resource")
}

func TestACheckpointAtSignInCannotLockEveryoneOut(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	asking := func(q models.Question) error {
		draft := DraftOf("Terms", checkpoint.SignIn, OrganizationRID(c.Hospital))
		draft.Question = q
		return Second(c.Checkpoints.CreateConfig(c.Ctx, c.Admin.Actor(), draft))
	}
	Refused(t, asking(models.Question{Type: models.Reauthentication}), fault.Invalid, "just proved")
	Refused(t, asking(models.Question{Type: models.Response, Pattern: "("}), fault.Invalid, "not a valid regular expression")
	for _, pattern := range []string{`a^`, `\s+`, `[^\x00-\x{10FFFF}]`, ` x`, `\x00`, `.{1000}.{1000}.{1000}.{1000}x`} {
		Refused(t, asking(models.Question{Type: models.Response, Pattern: pattern}), fault.Invalid, "lock everyone out")
	}
	for _, pattern := range []string{`.{10,}`, `(?i)^(OPS|DEV)-\d+( .*)?$`, `\S+`, `\p{Han}+`} {
		OK(t, asking(models.Question{Type: models.Response, Pattern: pattern}))
	}
}

func TestACheckpointAtSignInIsAskedOncePerPeriodAndVersion(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	c.GivePassword(c.Ana)
	draft := DraftOf("Terms", checkpoint.SignIn, OrganizationRID(c.Hospital))
	draft.PeriodDays, draft.Question = 7, models.Question{Type: models.Response, Pattern: "Yes", PatternHint: "Guess."}
	terms := c.Config(c.Admin, draft)
	begin := func(name string) account.Visit {
		issued, err := c.Accounts.SignIn(c.Ctx, name, Password, account.Visit{Origin: Browser})
		OK(t, err)
		return account.Visit{Origin: Browser, Session: issued.Secret}
	}
	finish := func(visit account.Visit, answer string) error {
		return Second(c.Accounts.FinishSignIn(c.Ctx, visit, []checkpoint.Answer{Respond(terms, answer)}))
	}
	asked := func(name string) bool { return finish(begin(name), "Yes") == nil }
	Refused(t, finish(begin("ana"), "No"), fault.Invalid, "Guess. (Yes)")
	Equal(t, "who is asked", Each([]string{"ana", "ana", "admin"}, asked), []bool{true, false, true})
	c.Advance(7*24*time.Hour - time.Second)
	Equal(t, "within the period", asked("ana"), false)
	c.Advance(time.Second)
	Equal(t, "after it", asked("ana"), true)
	terms = c.Update(t, terms, func(d *checkpoint.Draft) { d.Prompt = "New terms." })

	pending := begin("ana")
	c.GivePassword(c.Ana)
	Refused(t, finish(pending, "Yes"), fault.Unauthenticated)
	pending = begin("ana")
	c.Advance(time.Hour)
	Refused(t, finish(pending, "Yes"), fault.Unauthenticated)
	Equal(t, "for a new version", asked("ana"), true)
}

func TestARecordRedactsItsPeopleAndMarkings(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	lab := c.Organization("Lab")
	cy, officer, assays := c.User("cy", lab), c.User("officer", c.Hospital), c.Marking("Assays", lab)
	c.Appoint(officer, models.GovernanceOfficer, c.Hospital.ID)
	config := c.Config(c.Admin, DraftOf("Why", checkpoint.AddMarkingMember, OrganizationRID(c.Hospital)))
	for range 2 {
		OK(t, c.Directory.SetMarkingMember(c.Ctx, c.Admin.Actor(), assays.ID, cy.ID, true, Respond(config, "Joined")))
	}
	names := func() []string {
		records := c.Records(officer)
		Equal(t, "the records of a double click", len(records), 1)
		return Each(records[0].Items, func(item models.Item) string { return item.Name })
	}
	Equal(t, "what an officer who cannot discover Lab reads", names(), []string{"", ""})
	c.Discover(c.Hospital, lab, true)
	Equal(t, "what they read once they can", names(), []string{"Assays", "cy"})
	Equal(t, "what the selected user sees", c.Answers(cy), nil)
}

func TestSharingAViewMatchesItsDataAndTellsItsReviewers(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	elsewhere := w.Project(w.Ana, w.Space("Research", w.Hospital), "Elsewhere")
	view := w.View(w.Ana, elsewhere, w.Patients, "copy", ByAttribute("region"))
	w.Grant(w.Ana, elsewhere, "Discoverer", "admin")
	sharing := Each([]resource.Located{view, elsewhere, w.Doctors}, func(on resource.Located) doing {
		return doing{checkpoint.Hypothetical{User: "ana", Resource: on.RID(), Selected: "east"},
			undone(func(granted bool) error {
				return w.Projects.SetGrant(w.Ctx, w.Ana.Actor(), on.RID(), "Editor", "east", granted)
			})}
	})
	asksAndSays(t, w, narrowed(w, "PHI", checkpoint.GrantRole, models.MarkingCondition, "PHI"), sharing, true, true, false)
	importing := []doing{{checkpoint.Hypothetical{User: "ana", Resource: w.ByRegion.RID(), Project: w.Care.RID()}, func() error {
		return Second(w.Imports.Apply(w.Ctx, w.Ana.Actor(), imports.Change{
			Project: w.Care.RID(), Add: []resource.RID{w.ByRegion.RID()},
		}))
	}}}
	asksAndSays(t, w, narrowed(w, "PHI", checkpoint.AddImport, models.MarkingCondition, "PHI"), importing, true)

	w.Role("Reviewer", access.ReviewRecords)
	w.Grant(w.Ana, w.Doctors, "Reviewer", "west")
	draft := DraftOf("on doctors", checkpoint.GrantRole, w.Clinical.RID())
	draft.Location = new(w.Doctors.RID())
	OK(t, w.Projects.SetGrant(w.Ctx, w.Ana.Actor(), w.Data.RID(), "Viewer", "east", true,
		Respond(w.Config(w.Admin, draft), "Joined")))
	Equal(t, "what the dataset's reviewer sees", w.Answers(w.West), []string{"Joined"})
}

func TestATrialTellsNothingOfHiddenResourcesOrOfGroups(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	officer := w.User("officer", w.Hospital)
	w.Appoint(officer, models.GovernanceOfficer, w.Hospital.ID)
	w.Grant(w.Ana, w.Data, "Discoverer", "officer")
	config := w.Config(officer, organizationWide(w, narrowed(w, "PHI", checkpoint.GrantRole, models.MarkingCondition, "PHI")))
	Equal(t, "whom it tells that the project holds PHI", Each([]User{officer, w.Admin}, func(asker User) bool {
		trial, err := w.Checkpoints.Try(w.Ctx, asker.Actor(), config.RID,
			checkpoint.Hypothetical{User: "ana", Resource: w.Data.RID(), Selected: "east"})
		OK(t, err)
		return trial.Applies
	}), []bool{false, true})

	draft := narrowed(w, "probe", checkpoint.ExportResource, models.SubmitterCondition, "staff")
	draft.Location = new(w.Data.RID())
	probe := w.Config(w.Ana, draft)
	try := func(by User, user string) error {
		return Second(w.Checkpoints.Try(w.Ctx, by.Actor(), probe.RID, checkpoint.Hypothetical{User: user, Resource: w.Doctors.RID()}))
	}
	Refused(t, try(w.Ana, "east"), fault.Denied, "who is in them")
	OK(t, try(w.Ana, "ana"))
	OK(t, try(w.Admin, "east"))
}

func TestAProofIsSpentOnceEvenIfTwoRequestsFoundIt(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	configs := Each([]string{"One", "Two"}, func(name string) checkpoint.Config {
		return c.Asking(name, models.Question{Type: models.Reauthentication})
	})
	proof, err := access.Issue(c.DB, models.IdentityProof, &c.Ana.ID, "session", time.Minute)
	OK(t, err)
	answers := Each(configs, func(config checkpoint.Config) checkpoint.Answer {
		return Answering(config, models.Justification{ReauthenticationID: proof.ID})
	})
	OK(t, c.TryExport(c.Ana, c.Patients, answers...))
	Refused(t, c.TryExport(c.Ana, c.Patients, answers...), fault.Invalid, "already answered")
}

func TestARedactedUsersTokenLosesItsName(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	token, err := c.Accounts.CreateToken(c.Ctx, c.User("cy", c.Organization("Lab")).Actor(), "cy's laptop", 1)
	OK(t, err)
	OK(t, c.Accounts.RevokeAny(c.Ctx, c.Admin.Actor(), token.ID))
	Equal(t, "the names in the entry",
		Each(c.AuditLog(c.Admin)[0].Items, func(item models.Item) string { return item.Name }), []string{"", ""})
}
