package access_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

var viewing = access.Operations{access.Discover, access.Read, access.Export}

// allowed is nil for what the user cannot discover.
func allowed(t *testing.T, w *World, user User, on resource.Located) access.Operations {
	t.Helper()
	found, err := access.Find(w.DB, user.Actor(), on.RID())
	if err != nil {
		Refused(t, err, fault.NotFound)
	}
	return found.Operations
}

func newDataset(t *testing.T) (w *World, ana User, project, patients resource.Located) {
	t.Helper()
	w = New(t)
	ana = w.User("ana", w.Hospital)
	project = w.Project(ana, w.Clinical, "Patient Data")
	return w, ana, project, w.Dataset(ana, project, "patients")
}

func TestEachDefaultRoleIncludesTheOneBefore(t *testing.T) {
	t.Parallel()
	w, ana, project, patients := newDataset(t)
	all := access.Operations{
		access.Discover, access.Read, access.Export, access.Edit, access.Trash, access.Grant, access.Move, access.SetPolicy,
	}
	for role, count := range map[string]int{"Discoverer": 1, "Viewer": 3, "Editor": 5, "Owner": 8} {
		user := w.User("a-"+role, w.Hospital)
		w.Grant(ana, project, role, user.Name)
		Equal(t, role, allowed(t, w, user, patients), all[:count])
	}
}

func TestTheDecisionNeedsOrganizationMarkingsAndRole(t *testing.T) {
	t.Parallel()
	w, ana, project, patients := newDataset(t)
	lab := w.Organization("Lab")
	w.Discover(w.Hospital, lab, true)
	w.Discover(lab, w.Hospital, true)
	bo := w.User("bo", lab)
	phi, genetic := w.Marking("PHI", w.Hospital, ana.ID), w.Marking("Genetic", w.Hospital, ana.ID)
	w.Mark(ana, project, phi)
	w.Mark(ana, patients, genetic)
	holding := func(marking models.Marking) func(bool) {
		return func(met bool) { OK(t, w.Directory.SetMarkingMember(w.Ctx, w.Admin.Actor(), marking.ID, bo.ID, met)) }
	}
	requirements := map[string]func(bool){
		"the organization":      func(met bool) { w.Guest(bo, w.Hospital, met) },
		"the project's marking": holding(phi),
		"the dataset's marking": holding(genetic),
		"the role":              func(met bool) { OK(t, w.Projects.SetGrant(w.Ctx, ana.Actor(), project.RID(), "Viewer", "bo", met)) },
	}
	for _, set := range requirements {
		set(true)
	}
	for name, set := range requirements {
		Equal(t, "with everything", allowed(t, w, bo, patients), viewing)
		set(false)
		Equal(t, "without "+name, allowed(t, w, bo, patients), nil)
		set(true)
	}
}

func TestARoleReachesDownAndNotUpOrSideways(t *testing.T) {
	t.Parallel()
	w, ana, project, patients := newDataset(t)
	codes, bo := w.Dataset(ana, project, "codes"), w.User("bo", w.Hospital)
	Equal(t, "the space before", allowed(t, w, bo, w.Clinical), nil)
	w.Grant(ana, patients, "Viewer", "bo")
	Equal(t, "the dataset", allowed(t, w, bo, patients), viewing)
	Equal(t, "its neighbour", allowed(t, w, bo, codes), nil)
	Equal(t, "its project", allowed(t, w, bo, project), nil)
	w.Grant(w.Admin, w.Clinical, "Discoverer", "bo")
	Equal(t, "its neighbour, through the space", allowed(t, w, bo, codes), access.Operations{access.Discover})
}

func TestNestedMembershipEndsAtItsExpiry(t *testing.T) {
	t.Parallel()
	w, ana, project, patients := newDataset(t)
	bo := w.User("bo", w.Hospital)
	nurses, staff := w.Group("nurses", w.Hospital, bo.ID), w.Group("staff", w.Hospital)
	OK(t, w.Directory.AddGroupMember(w.Ctx, w.Admin.Actor(), staff.ID, nurses.ID, new(Start.Add(time.Hour))))
	w.Grant(ana, project, "Viewer", "staff")

	w.Advance(time.Hour - time.Microsecond)
	Equal(t, "just before", allowed(t, w, bo, patients), viewing)
	w.Advance(time.Microsecond)
	Equal(t, "at the expiry", allowed(t, w, bo, patients), nil)
	OK(t, w.Directory.AddGroupMember(w.Ctx, w.Admin.Actor(), staff.ID, nurses.ID, nil))
	Equal(t, "renewed for good", allowed(t, w, bo, patients), viewing)
}

func TestOfficesGiveNoAccessToData(t *testing.T) {
	t.Parallel()
	w, _, project, patients := newDataset(t)
	Equal(t, "the project", allowed(t, w, w.Admin, project), nil)
	Equal(t, "the dataset", allowed(t, w, w.Admin, patients), nil)
}

func TestWhatIsHiddenAnswersLikeWhatIsMissing(t *testing.T) {
	t.Parallel()
	w, ana, _, patients := newDataset(t)
	outsider, missing := w.User("outsider", w.Organization("Lab")).Actor(), patients.RID().Class.RID(uuid.New())
	w.Marking("PHI", w.Hospital)
	w.Trash(ana, patients, true)
	alike := func(hiddenName string, hidden error, missingName string, missing error) {
		t.Helper()
		one, other := Refused(t, hidden, fault.NotFound), Refused(t, missing, fault.NotFound)
		Equal(t, "the refusal", one.Name+strings.ReplaceAll(one.Message, hiddenName, missingName), other.Name+other.Message)
	}
	for _, kind := range []models.Kind{models.Dataset, models.Project} {
		alike(patients.ID.String(), Second(access.RequireKind(w.DB, outsider, patients.RID(), kind, access.Read)),
			missing.ID.String(), Second(access.RequireKind(w.DB, outsider, missing, kind, access.Read)))
	}
	alike("ana", Second(access.FindPrincipal(w.DB, outsider, "ana")), "zed", Second(access.FindPrincipal(w.DB, outsider, "zed")))
	alike("PHI", Second(access.FindMarking(w.DB, outsider, "PHI")), "XYZ", Second(access.FindMarking(w.DB, outsider, "XYZ")))
	Refused(t, Second(access.Find(w.DB, ana.Actor(), resource.ClassOf(models.Project).RID(patients.ID))), fault.NotFound)
}

func TestARefusalSaysWhatIsMissingAndWhomToAsk(t *testing.T) {
	t.Parallel()
	w, ana, project, patients := newDataset(t)
	lab := w.Organization("Lab")
	bo, hidden, gone := w.User("bo", w.Hospital), w.User("hidden", lab), w.User("gone", w.Hospital)
	w.Guest(hidden, w.Hospital, true)
	w.Guest(ana, lab, true)
	w.Group("stewards", w.Hospital, ana.ID)
	for _, owner := range []string{"hidden", "gone", "stewards"} {
		w.Grant(ana, project, "Owner", owner)
	}
	OK(t, w.Directory.SetDisabled(w.Ctx, w.Admin.Actor(), gone.ID, true))
	w.Grant(ana, patients, "Discoverer", "bo")
	for op, message := range map[models.Operation]string{
		access.Export: "To export “patients” you need the Viewer role on it. Ask an Owner: ana or stewards.",
		access.Trash:  "To trash “patients” you need the Editor role on it. Ask an Owner: ana or stewards.",
		access.ReviewRecords: "To review records on “patients” you need a role that contains checkpoints:review-records on it. " +
			"Ask an Owner: ana or stewards.",
	} {
		Equal(t, "the refusal", Refused(t, Second(access.Require(w.DB, bo.Actor(), patients.RID(), op)), fault.Denied).Message, message)
	}
}

func TestAnOperationJudgesItsActorAfresh(t *testing.T) {
	t.Parallel()
	w, ana, project, patients := newDataset(t)
	bo := w.User("bo", w.Hospital)
	editors := w.Group("editors", w.Hospital, bo.ID)
	w.Grant(ana, project, "Editor", "editors")
	stale := bo.Actor()
	OK(t, Second(w.Projects.Rename(w.Ctx, stale, patients.RID(), "first")))
	OK(t, w.Directory.RemoveGroupMember(w.Ctx, w.Admin.Actor(), editors.ID, bo.ID))
	Refused(t, Second(w.Projects.Rename(w.Ctx, stale, patients.RID(), "second")), fault.NotFound)
	OK(t, w.Directory.SetDisabled(w.Ctx, w.Admin.Actor(), bo.ID, true))
	Refused(t, Second(w.Projects.Rename(w.Ctx, stale, patients.RID(), "third")), fault.Unauthenticated)
}
