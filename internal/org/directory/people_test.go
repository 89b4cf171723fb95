package directory_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/tabular"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func edit(w *World, user User, change func(*directory.UserFields)) error {
	return w.Directory.EditUser(w.Ctx, w.Admin.Actor(), user.ID, "", change)
}

func TestAUserIsSavedWhollyAndNeverOverAnotherChange(t *testing.T) {
	t.Parallel()
	w := New(t)
	bo := w.User("bo", w.Hospital)
	fields := func() directory.UserFields {
		details, err := w.Directory.User(w.Ctx, w.Admin.Actor(), bo.ID)
		OK(t, err)
		return details.Fields()
	}
	opened := fields().Fingerprint()
	save := func(name string) func() error {
		return func() error {
			return w.Directory.EditUser(w.Ctx, w.Admin.Actor(), bo.ID, opened, func(u *directory.UserFields) {
				u.Attributes[name] = []string{"A"}
			})
		}
	}
	failures := Together(save("region"), save("ward"))
	Equal(t, "failures", len(failures), 1)
	RefusedAs(t, failures[0], "UserChanged")
	saved := fields()
	RefusedAs(t, edit(w, bo, func(u *directory.UserFields) { u.DisplayName, u.Name = "Porter", "Admin" }), "NameTaken")
	Refused(t, edit(w, bo, func(u *directory.UserFields) {
		u.Attributes["bed"] = slices.Repeat([]string{"1"}, directory.MaxAttributeValues)
	}), fault.Invalid, "1000 values")
	Refused(t, w.Directory.EditUser(w.Ctx, bo.Actor(), bo.ID, "", func(u *directory.UserFields) { u.Name = "boss" }), fault.Denied)
	Equal(t, "what is left", fields(), saved)
}

func TestRenamingChangesNobodysRowsAndNoNameIsUsedAgain(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	admin, secret, nights := w.Admin.Actor(), w.Marking("Secret", w.Hospital, w.East.ID), w.Group("nights", w.Hospital, w.East.ID)
	data := w.Upload(w.Ana, w.Care, "for", "who\neast\nnights\nSecret\nnew-user\nnew-group\nnew-marking\n").Dataset
	var either models.Policy
	for _, fact := range []models.UserFact{models.UserName, models.UserGroups, models.UserMarkings} {
		either.Any = append(either.Any, models.Policy{Column: "who", Operator: models.IsOneOf, User: fact})
	}
	view := w.View(w.Ana, w.Care, data, "own", either)
	OK(t, w.TryExport(w.East, view, Respond(w.Config(w.Admin, ExportsOf("Exports", w.Clinical.RID())), "Mine")))
	rows := w.Rows(w.East, view)
	Equal(t, "the rows", len(rows), 3)

	OK(t, edit(w.World, w.East, func(u *directory.UserFields) { u.Name, u.DisplayName = "new-user", "Ward nurse" }))
	OK(t, w.Directory.RenameEntry(w.Ctx, admin, directory.Groups, nights.ID, "new-group"))
	OK(t, w.Directory.RenameEntry(w.Ctx, admin, directory.Markings, secret.ID, "new-marking"))
	Refused(t, w.Directory.RenameEntry(w.Ctx, w.Ana.Actor(), directory.Groups, nights.ID, "mine"), fault.Denied)
	Equal(t, "the rows after renaming", w.Rows(w.East, view), rows)
	Equal(t, "the record's name", w.Records(w.Admin)[0].Username, "east")
	barred := w.View(w.Ana, w.Care, data, "others",
		models.Policy{User: models.UserName, Operator: models.NotEquals, Values: []string{"new-user"}})
	Equal(t, "the rows that a policy keeps from the new name", len(w.Rows(w.East, barred)), 0)
	OK(t, w.Health.Change(w.Ana, w.EditPatient, func(d *models.Definition) {
		d.Action.Criteria = []models.Criterion{
			{
				Message: "Not you", Left: models.Operand{Kind: models.FromUsername}, Operator: models.IsNotOneOf,
				Values: []string{"new-user"},
			},
		}
	}))
	result, err := w.Actions.Apply(w.Ctx, w.East.Actor(), w.Health.Request("edit-patient", "patient", "P1", "risk", "1"))
	OK(t, err)
	Equal(t, "the criteria that the new name fails", result.Unmet(), []string{"Not you"})
	RefusedAs(t, edit(w.World, w.West, func(u *directory.UserFields) { u.Name = "East" }), "NameTaken")
	RefusedAs(t, Second(w.Directory.CreateUser(w.Ctx, admin, directory.NewUser{Name: "nights", OrganizationID: w.Hospital.ID})),
		"NameTaken")
	RefusedAs(t, Second(w.Directory.CreateMarking(w.Ctx, admin, "secret", w.Hospital.ID)), "NameTaken")

	OK(t, edit(w.World, w.West, func(u *directory.UserFields) { u.DisplayName = "Porter" }))
	stranger := w.User("stranger", w.Organization("Lab"))
	OK(t, edit(w.World, stranger, func(u *directory.UserFields) { u.DisplayName = "porter" }))
	people := func(viewer User) []directory.Person {
		found, err := w.Directory.People(w.Ctx, viewer.Actor(), []string{"east", "west", "stranger"})
		OK(t, err)
		return found
	}
	Equal(t, "whom ana knows", people(w.Ana), []directory.Person{
		{"east", "Ward nurse", false, true}, {"west", "Porter", false, false},
	})
	Equal(t, "the namesakes that an administrator knows", people(w.Admin)[1].Ambiguous, true)
}

func TestOnlyWhatIsUnusedIsDeleted(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	admin, secret, nights := w.Admin.Actor(), w.Marking("Secret", w.Hospital), w.Group("nights", w.Hospital, w.East.ID)
	remove := func(c directory.Category, id uuid.UUID) error { return w.Directory.DeleteEntry(w.Ctx, admin, c, id) }
	Refused(t, remove(directory.Groups, nights.ID), fault.Conflict, "has members")
	OK(t, w.Directory.RemoveGroupMember(w.Ctx, admin, nights.ID, w.East.ID))
	w.Grant(w.Ana, w.Data, "Viewer", "nights")
	Refused(t, remove(directory.Groups, nights.ID), fault.Conflict, "has a role")
	w.Revoke(w.Ana, w.Data, "Viewer", "nights")
	w.View(w.Ana, w.Data, w.Clinics, "cleared", models.Policy{
		User: models.UserMarkings, Operator: models.IsOneOf, Values: []string{"Secret"},
	})
	Refused(t, remove(directory.Markings, secret.ID), fault.Conflict, "a policy names it")
	Refused(t, w.Directory.DeleteEntry(w.Ctx, w.Ana.Actor(), directory.Groups, nights.ID), fault.Denied)
	OK(t, remove(directory.Groups, nights.ID))
	OK(t, remove(directory.Markings, w.Marking("Spare", w.Hospital).ID))

	Equal(t, "its name in the log", w.AuditLog(w.Admin)[0].Items[0].Name, "Spare")
	Refused(t, w.Projects.SetGrant(w.Ctx, w.Ana.Actor(), w.Data.RID(), "Viewer", "nights", true), fault.NotFound)
	Refused(t, Second(w.Directory.Entry(w.Ctx, admin, directory.Markings, "Spare")), fault.NotFound)
	RefusedAs(t, Second(w.Directory.CreateGroup(w.Ctx, admin, "nights", w.Hospital.ID)), "NameTaken")
}

func TestAFileOfPeopleIsAppliedWhollyOrNotAtAll(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Group("nights", w.Hospital)
	w.User("stranger", w.Organization("Lab"))
	load := func(by User, file string, preview bool, answers ...checkpoint.Answer) ([]directory.Imported, error) {
		rows, err := directory.ReadPeople(w.Ctx, strings.NewReader(file), tabular.Options{})
		if err != nil {
			return nil, err
		}
		return w.Directory.ImportPeople(w.Ctx, by.Actor(),
			directory.Import{
				Rows: rows, OrganizationID: w.Hospital.ID, Preview: preview, Submission: checkpoint.Submission{Answers: answers},
			})
	}
	const file = "Username,Display name,E-mail,Groups,region\n007,Porter,p@example.org,staff; nights,east;west\n" +
		"East,Nurse,,nights,\n"
	stored := func() int { return w.Count("users") + w.Count("group_members") + w.Count("audit_entries") }
	gate := w.Config(w.Admin, DraftOf("Members", checkpoint.AddGroupMember, OrganizationRID(w.Hospital)))
	before := stored()
	for row, words := range map[string]string{
		"cy,,not an address,,": "Row 3 below the header (cy): “not an address”", "cy,,,absent,": "no group named “absent”",
		"```,,,,": "a letter or a digit", "EAST,,,,": "same username", "stranger,,,,": "another organization",
		"staff,,,,": "already in use", ",Nobody,,,": "no username",
	} {
		Refused(t, Second(load(w.Admin, file+row+"\n", false)), fault.Invalid, words)
	}
	Refused(t, Second(load(w.Ana, file, true)), fault.Denied)
	Refused(t, Second(load(w.Admin, file, false)), fault.Unanswered)
	clean, err := load(w.Admin, file, true)
	OK(t, err)
	saved, err := load(w.Admin, "\ufeff"+strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(file), true)
	OK(t, err)
	clean[0].ID, saved[0].ID = uuid.Nil, uuid.Nil
	Equal(t, "the file as Excel saves it", saved, clean)
	Equal(t, "what was stored", stored(), before)

	OK(t, Second(load(w.Admin, file, false, Respond(gate, "New starters"))))
	Equal(t, "the records", len(w.Records(w.Admin)), 3)
	Equal(t, "what they see", []int{len(w.Rows(w.Existing("007"), w.ByRegion)), len(w.Rows(w.East, w.ByRegion))}, []int{5, 3})
	OK(t, Second(load(w.Admin, "userPrincipalName,Region\neast,west\n", false)))
	Equal(t, "what one sees whose region was replaced", len(w.Rows(w.East, w.ByRegion)), 2)
	Refused(t, Second(load(w.Admin, "username,Password\ncy,secret\n", true)), fault.Invalid, "no passwords")
	Equal(t, "the display name", w.East.Actor().DisplayName, "Nurse")
}
