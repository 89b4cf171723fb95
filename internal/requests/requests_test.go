package requests_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/app"
	"ambit/internal/compute/imports"
	"ambit/internal/governance/access"
	"ambit/internal/governance/approval"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/requests"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func role(name string, on resource.Located, days int) requests.Draft {
	return requests.Draft{Type: models.RoleRequest, Resource: on.RID(), Role: name, Days: days, Reason: "Covering"}
}

func may(w *World, user User, on resource.Located, op models.Operation) bool {
	return Second(access.Require(w.DB, user.Actor(), on.RID(), op)) == nil
}

func waiting(t *testing.T, w *World, viewer User) []string {
	t.Helper()
	found, err := w.Requests.List(w.Ctx, viewer.Actor(), approval.Query{Waiting: true})
	OK(t, err)
	return Each(found.Rows, approval.Details.Title)
}

func status(t *testing.T, w *World, viewer User, rid resource.RID) models.RequestStatus {
	t.Helper()
	found, err := w.Requests.Get(w.Ctx, viewer.Actor(), rid)
	OK(t, err)
	return found.Status
}

func TestTwoApproversAtOnceMakeOneChange(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Grant(w.Ana, w.Care, "Owner", "west")
	rid := w.Ask(w.East, role("Editor", w.Care, 0))
	Equal(t, "the same request again", w.Ask(w.East, role("Editor", w.Care, 0)), rid)
	Equal(t, "what waits for an Owner", waiting(t, w.World, w.Ana), []string{"Editor on “Care”, with no end"})
	Equal(t, "what waits for the asker, or an officer", append(waiting(t, w.World, w.East), waiting(t, w.World, w.Admin)...), nil)
	grants := w.Count("audit_entries")

	failures := Together(func() error { return w.Approve(w.Ana, rid) }, func() error { return w.Approve(w.West, rid) })
	Equal(t, "failures", len(failures), 1)
	RefusedAs(t, failures[0], "RequestAlreadyDone")
	Equal(t, "audited grants, and steps", []int{w.Count("audit_entries") - grants, w.Count("steps")}, []int{1, 2})
	Equal(t, "that east edits", may(w.World, w.East, w.Care, access.Edit), true)
	Equal(t, "the asker's notices", w.Subjects(w.East), []string{"Your request was approved"})
	Equal(t, "unread notices of it", w.Count("notices WHERE read_at IS NULL AND kind = ?", models.RequestWaiting), 0)
}

func TestWhatCannotBeApprovedIsRefusedByNameAndChangesNothing(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	refused := func(by User, rid resource.RID, name string) {
		t.Helper()
		before := w.Count("grants") + w.Count("steps")
		RefusedAs(t, w.Approve(by, rid), name)
		Equal(t, "grants and steps", w.Count("grants")+w.Count("steps"), before)
	}
	decide := func(by User, rid resource.RID, step models.StepKind) error {
		return w.Requests.Decide(w.Ctx, by.Actor(), rid, step, "Not now")
	}
	refused(w.Ana, w.Ask(w.Ana, role("Editor", w.Care, 0)), "OwnRequest")
	robot := w.ServiceUser("robot", w.Ana)
	refused(w.Ana, w.Ask(robot, role("Editor", w.Care, 0)), "OwnRequest")

	rid := w.Ask(w.East, role("Editor", w.Care, 0))
	w.Grant(w.Ana, w.Care, "Owner", "robot")
	refused(robot, rid, "OwnRequest")
	refused(w.West, rid, "RequestNotFound")
	refused(w.Admin, rid, "NotAnApprover")
	Refused(t, decide(w.Ana, rid, models.RequestWithdrawn), fault.Denied)
	OK(t, decide(w.East, rid, models.RequestWithdrawn))
	refused(w.Ana, rid, "RequestWithdrawn")

	rid = w.Ask(w.East, role("Editor", w.Care, 0))
	OK(t, decide(w.Ana, rid, models.RequestDenied))
	refused(w.Ana, rid, "RequestDenied")

	w.Grant(w.Ana, w.Care, "Owner", "west")
	rid = w.Ask(w.East, role("Editor", w.Care, 0))
	w.Revoke(w.Ana, w.Care, "Owner", "west")
	refused(w.West, rid, "NotAnApprover")
	w.Advance(approval.LapsesAfter)
	refused(w.Ana, rid, "RequestLapsed")
	Equal(t, "what waits", waiting(t, w.World, w.Ana), nil)
	OK(t, w.Requests.Tidy(w.Ctx))
	Equal(t, "unread notices of it", w.Count("notices WHERE read_at IS NULL AND kind = ?", models.RequestWaiting), 0)

	for words, draft := range map[string]requests.Draft{
		"reason": {Type: models.RoleRequest, Resource: w.Care.RID(), Role: "Editor"}, "1 to 3660": role("Editor", w.Care, -1),
		"Only Discoverer": role("Owner", w.Clinical, 0), "not for “export”": {Type: models.ExportRequest, Reason: "x"},
		"not a group": {Type: models.GroupRequest, Group: "ana", Reason: "x"},
	} {
		Refused(t, Second(w.Requests.Ask(w.Ctx, w.East.Actor(), draft)), fault.Invalid, words)
	}
}

func TestAccessForATimeEndsByItself(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	secret, nights := w.Marking("Secret", w.Hospital), w.Group("nights", w.Hospital)
	OK(t, w.Approve(w.Ana, w.Ask(w.East, role("Owner", w.Data, 2))))
	OK(t, w.Approve(w.Admin, w.Ask(w.East, requests.Draft{Type: models.MarkingRequest, Marking: "Secret", Days: 2})))
	OK(t, w.Approve(w.Admin, w.Ask(w.East, requests.Draft{Type: models.GroupRequest, Group: "nights", Days: 2})))
	// Neither a shorter request nor the user's own grant changes when it ends.
	OK(t, w.Approve(w.Ana, w.Ask(w.East, role("Owner", w.Data, 1))))
	OK(t, w.Approve(w.Admin, w.Ask(w.East, requests.Draft{Type: models.GroupRequest, Group: "nights", Days: 1})))
	Refused(t, w.Projects.GrantUntil(w.Ctx, w.East.Actor(), w.Data.RID(), "Owner", "east", nil), fault.Denied)
	holds := func() []bool {
		actor := w.East.Actor()
		return []bool{may(w.World, w.East, w.Patients, access.Read), actor.Markings.Has(secret.ID), actor.Principals.Has(nights.ID)}
	}
	w.Advance(48*time.Hour - time.Second)
	Equal(t, "the role, the marking and the group", holds(), []bool{true, true, true})
	w.Advance(time.Second)
	Equal(t, "the same, a second later", holds(), []bool{false, false, false})
	before := w.Count("audit_entries")
	OK(t, w.Requests.Tidy(w.Ctx))
	Equal(t, "audited endings", w.Count("audit_entries")-before, 2)

	// What is held for good stays so.
	w.Grant(w.Ana, w.Data, "Viewer", "west")
	OK(t, w.Approve(w.Ana, w.Ask(w.West, role("Viewer", w.Data, 1))))
	w.Advance(48 * time.Hour)
	Equal(t, "that west reads", may(w.World, w.West, w.Patients, access.Read), true)
}

func TestApprovingPassesTheApproversCheckpoints(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	config := w.Config(w.Admin, DraftOf("Granting", checkpoint.GrantRole, w.Clinical.RID()))
	rid := w.Ask(w.East, role("Editor", w.Care, 0))
	Refused(t, w.Approve(w.Ana, rid), fault.Unanswered)
	Equal(t, "its status", status(t, w.World, w.East, rid), models.Pending)
	OK(t, w.Approve(w.Ana, rid, Respond(config, "Agreed")))
	Equal(t, "the approver's records", w.Answers(w.Ana), []string{"Agreed"})
}

func TestARequestDoesNotTellWhetherSomethingExists(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	missing := w.Patients
	missing.ID = uuid.New()
	told := func(on resource.Located) []any {
		d, err := w.Requests.Ask(w.Ctx, w.East.Actor(), role("Viewer", on, 0))
		OK(t, err)
		return []any{d.Title(), d.Approvers, d.Status, d.ShowsRows}
	}
	Equal(t, "what the asker is told", told(w.Patients), told(missing))
	Equal(t, "what waits for the Owner", waiting(t, w.World, w.Ana), []string{"Viewer on “patients”, with no end"})
}

func TestAMoveIsMadeAsItsAskerWithConsent(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	elsewhere := w.Project(w.Ana, w.Space("Research", w.Hospital), "Studies")
	w.Config(w.Admin, ExportsOf("Exports", w.Clinical.RID()))
	Refused(t, Second(w.Projects.Move(w.Ctx, w.Ana.Actor(), w.Doctors.RID(), elsewhere.RID())), fault.Denied, "allow this move")
	moving := requests.Draft{Type: models.MoveRequest, Resource: w.Doctors.RID(), Place: elsewhere.RID(), Reason: "A study"}
	Refused(t, Second(w.Requests.Ask(w.Ctx, w.East.Actor(), moving)), fault.Denied)
	rid := w.Ask(w.Ana, moving)
	OK(t, w.Approve(w.Admin, rid))
	Equal(t, "its status", status(t, w.World, w.Ana, rid), models.Done)
	Equal(t, "moved datasets", w.Count("resources WHERE project_id = ? AND kind = 'dataset'", elsewhere.ID), 1)
	Equal(t, "who moved it", w.AuditLog(w.Admin)[0].ActorName, "ana")

	w.Move(w.Ana, w.Doctors, w.Data)
	Refused(t, Second(w.Projects.Move(w.Ctx, w.Ana.Actor(), w.Doctors.RID(), elsewhere.RID())), fault.Denied, "allow this move")
}

// accessState is all that gives access.
const accessState = `SELECT concat_ws(' ', principal_id, role_id, resource_id) FROM grants
	UNION ALL SELECT concat_ws(' ', principal_id, marking_id) FROM marking_members
	UNION ALL SELECT concat_ws(' ', member_id, group_id) FROM group_members
	UNION ALL SELECT concat_ws(' ', project_id, resource_id) FROM imports ORDER BY 1`

// direct does what a draft asks, without a request.
func direct(w Ward, on *app.App, by *access.Actor, asker User, d requests.Draft, ids map[string]uuid.UUID) error {
	switch d.Type {
	case models.RoleRequest:
		return on.Projects.GrantUntil(w.Ctx, by, d.Resource, d.Role, asker.ID.String(), nil)
	case models.GroupRequest:
		return on.Directory.AddGroupMember(w.Ctx, by, ids[d.Group], asker.ID, nil)
	case models.MarkingRequest:
		return on.Directory.SetMarkingMember(w.Ctx, by, ids[d.Marking], asker.ID, true)
	default:
		return Second(on.Imports.Apply(w.Ctx, by, imports.Change{Project: d.Place, Add: []resource.RID{d.Resource}}))
	}
}

func TestNoRequestGivesMoreThanItsApproverCould(t *testing.T) {
	t.Parallel()
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			approveAtRandom(t, NewWard(t), rand.New(rand.NewPCG(seed, 16)))
		})
	}
}

func pick[T any](random *rand.Rand, among ...T) T { return among[random.IntN(len(among))] }

func approveAtRandom(t *testing.T, w Ward, random *rand.Rand) {
	lab := w.Organization("Lab")
	users := []User{w.Admin, w.Ana, w.East, w.West, w.User("outsider", lab), w.ServiceUser("robot", w.East)}
	secret := w.Marking("Secret", w.Hospital, w.Ana.ID)
	w.Appoint(w.Ana, models.MarkingManager, secret.ID)
	w.Mark(w.Ana, w.Doctors, secret)
	w.Role("Reviewer", access.ReviewRecords)
	ids := map[string]uuid.UUID{"Secret": secret.ID, "nights": w.Group("nights", w.Hospital).ID}
	resources, roles := []resource.Located{w.Data, w.Care, w.Patients, w.Doctors, w.Clinics},
		[]string{"Viewer", "Editor", "Owner", "Reviewer"}
	state := func(db *gorm.DB) (rows []string) {
		OK(t, db.Raw(accessState).Scan(&rows).Error)
		return rows
	}
	approved, refused := 0, 0
	for range 60 {
		asker := pick(random, users...)
		draft := pick(random, role(pick(random, roles...), pick(random, resources...), 0), role("Owner", pick(random, resources...), 0),
			requests.Draft{Type: models.GroupRequest, Group: "nights"}, requests.Draft{Type: models.MarkingRequest, Marking: "Secret"},
			requests.Draft{Type: models.ImportRequest, Resource: pick(random, resources[2:]...).RID(), Place: w.Care.RID()})
		draft.Reason = "Please"
		before := state(w.DB)
		made, err := w.Requests.Ask(w.Ctx, asker.Actor(), draft)
		Equal(t, "access after asking", state(w.DB), before)
		if fault.IsRefusal(err) {
			continue
		}
		OK(t, err)
		if random.IntN(2) == 0 {
			OK(t, w.DB.Exec("DELETE FROM grants WHERE principal_id = ?", pick(random, users[2:]...).ID).Error)
			before = state(w.DB)
		}
		for _, i := range random.Perm(len(users)) {
			approver, actor, tx := users[i], users[i].Actor(), w.DB.Begin()
			could := direct(w, AppOn(t, tx), actor, asker, draft, ids)
			want := state(tx)
			tx.Rollback()
			if err := w.Approve(approver, made.RID()); err != nil {
				Equal(t, "that this is a refusal: "+err.Error(), fault.IsRefusal(err), true)
				Equal(t, "access after a refusal", state(w.DB), before)
				refused++
				continue
			}
			about := fmt.Sprintf("%s approved %s for %s", approver.Name, made.Title(), asker.Name)
			Equal(t, "the direct way's error, though "+about, could, nil)
			Equal(t, "access after "+about, state(w.DB), want)
			own := approver.ID == asker.ID || approver.Name == "robot" || (approver.Name == "east" && asker.Name == "robot")
			Equal(t, "whether it was their own, though "+about, own, false)
			approved++
			break
		}
	}
	Equal(t, fmt.Sprint("that both happen often: ", approved, refused), approved > 15 && refused > 50, true)
}

func TestARoleForATimeCannotBeKept(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Group("owners", w.Hospital)
	w.Grant(w.Ana, w.Data, "Owner", "owners")
	own := w.Project(w.East, w.Clinical, "Own")
	OK(t, w.Approve(w.Admin, w.Ask(w.East, requests.Draft{Type: models.GroupRequest, Group: "owners", Days: 1})))
	Refused(t, w.Projects.GrantUntil(w.Ctx, w.East.Actor(), w.Data.RID(), "Owner", "east", nil), fault.Denied)
	Refused(t, Second(w.Projects.Move(w.Ctx, w.East.Actor(), w.Patients.RID(), own.RID())), fault.Denied,
		"temporary access permanent")
	w.Grant(w.East, w.Data, "Editor", "west")
}
