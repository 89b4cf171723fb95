package directory_test

import (
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/explain"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func rostered(t *testing.T, w *World, viewer User, r directory.Roster) []string {
	t.Helper()
	return Each(All(t, func(p paging.Request) (paging.Page[directory.Rostered], error) {
		found, err := w.Directory.Roster(w.Ctx, viewer.Actor(), r, "", p)
		return found.Page, err
	}), func(line directory.Rostered) string { return line.Name })
}

func TestOnlyAnAdministratorListsEveryEntry(t *testing.T) {
	t.Parallel()
	w := New(t)
	lab := w.Organization("Lab")
	ana, cy := w.User("ana", w.Hospital), w.User("cy", lab)
	w.Group("nurses", w.Hospital)
	w.Marking("PHI", w.Hospital)
	w.Appoint(ana, models.GovernanceOfficer, w.Hospital.ID)
	w.Appoint(ana, models.GroupManager, w.Group("chemists", lab).ID)
	w.Appoint(ana, models.GroupManager, w.Group("porters", w.Hospital).ID)
	w.Appoint(ana, models.MarkingManager, w.Marking("Assays", lab).ID)
	entries := func(viewer User, c directory.Category) []string {
		return Each(All(t, func(p paging.Request) (paging.Page[directory.Listed], error) {
			return w.Directory.Entries(w.Ctx, viewer.Actor(), c, "", p)
		}), func(e directory.Listed) string { return e.Name + "/" + e.OrganizationName })
	}
	for c, want := range map[directory.Category][]string{
		directory.Users: {"admin/Hospital", "ana/Hospital", "cy/Lab"}, directory.Organizations: {"Hospital/", "Lab/"},
		directory.Spaces: {"Clinical/"},
	} {
		Equal(t, string(c), entries(w.Admin, c), want)
		Refused(t, Second(w.Directory.Entries(w.Ctx, ana.Actor(), c, "", paging.Request{})), fault.Denied, "Platform administrator")
	}
	Equal(t, "an administrator's", [][]string{entries(w.Admin, directory.Groups), entries(w.Admin, directory.Markings)},
		[][]string{{"chemists/Lab", "nurses/Hospital", "porters/Hospital"}, {"Assays/Lab", "PHI/Hospital"}})
	Equal(t, "a manager's, without what she cannot discover",
		append(entries(ana, directory.Groups), entries(ana, directory.Markings)...), []string{"porters/Hospital", "Assays/"})
	Equal(t, "anyone else's", len(entries(cy, directory.Groups))+len(entries(cy, directory.Markings)), 0)
	Refused(t, Second(w.Directory.User(w.Ctx, ana.Actor(), ana.ID)), fault.Denied, "Platform administrator")

	candidates := func(viewer User) []string {
		return names(t, func(p paging.Request) (paging.Page[directory.Listed], error) {
			return w.Directory.Candidates(w.Ctx, viewer.Actor(), "", true, p)
		})
	}
	Equal(t, "the candidates", [][]string{candidates(w.Admin), candidates(cy)},
		[][]string{{"admin", "ana", "chemists", "cy", "nurses", "porters"}, {"chemists", "cy"}})
	Equal(t, "who has a use for the Control Panel", []bool{ana.Actor().Manages, cy.Actor().Manages}, []bool{true, false})
}

func TestEveryRosterIsKeptFromThoseWhoDoNotManageIt(t *testing.T) {
	t.Parallel()
	w := New(t)
	lab := w.Organization("Lab")
	bo, officer := w.User("bo", lab), w.User("officer", w.Hospital)
	w.Appoint(officer, models.GovernanceOfficer, w.Hospital.ID)
	w.Appoint(officer, models.SpaceAdministrator, w.Clinical.ID)
	for c, id := range map[directory.Category]uuid.UUID{
		directory.Installation: uuid.Nil, directory.Groups: w.Group("nurses", w.Hospital).ID, directory.Organizations: w.Hospital.ID,
		directory.Markings: w.Marking("PHI", w.Hospital).ID, directory.Spaces: w.Clinical.ID,
	} {
		for _, relation := range c.Relations() {
			r, who, name, refusal := directory.Roster{Category: c, ID: id, Relation: relation}, bo.ID, "bo", fault.Denied
			if relation == directory.Discovers {
				who, name = lab.ID, "Lab"
			}
			if c.Manager() != "" {
				refusal = fault.NotFound
			}
			before := rostered(t, w, w.Admin, r)
			Refused(t, Second(w.Directory.Roster(w.Ctx, officer.Actor(), r, "", paging.Request{})), refusal)
			Refused(t, w.Directory.SetRostered(w.Ctx, officer.Actor(), r, who, true, nil), refusal)
			OK(t, w.Directory.SetRostered(w.Ctx, w.Admin.Actor(), r, who, true, nil))
			found, err := w.Directory.Roster(w.Ctx, w.Admin.Actor(), r, name, paging.Request{})
			OK(t, err)
			Equal(t, string(c)+" "+string(relation),
				Each(found.Rows, func(line directory.Rostered) string { return line.Name }), []string{name})
			if relation != directory.Discovers {
				details, err := w.Directory.User(w.Ctx, w.Admin.Actor(), bo.ID)
				OK(t, err)
				Equal(t, "his organization", details.Organization, models.Named{ID: lab.ID, Name: "Lab"})
				holdings, err := w.Explain.Holdings(w.Ctx, w.Admin.Actor(), bo.ID)
				OK(t, err)
				Equal(t, "what his page lists", Each(holdings, func(h explain.Holding) string { return h.On }), []string{found.Entry.Name})
			}
			Refused(t, w.Directory.SetRostered(w.Ctx, officer.Actor(), r, who, false, nil), refusal)
			OK(t, w.Directory.SetRostered(w.Ctx, w.Admin.Actor(), r, who, false, nil))
			Equal(t, "after the removal", rostered(t, w, w.Admin, r), before)
		}
	}
	for _, odd := range []directory.Roster{
		{Category: directory.Organizations, ID: w.Hospital.ID, Relation: directory.Administrators},
		{Category: directory.Installation, ID: w.Hospital.ID, Relation: directory.Administrators},
		{Category: directory.Groups, ID: bo.ID, Relation: directory.Members},
	} {
		Refused(t, w.Directory.SetRostered(w.Ctx, w.Admin.Actor(), odd, bo.ID, true, nil), fault.NotFound)
	}
}

func TestAManagerSeesAndChangesOnlyTheirShareOfARoster(t *testing.T) {
	t.Parallel()
	w := New(t)
	manager, bo, cy := w.User("manager", w.Hospital), w.User("bo", w.Hospital), w.User("cy", w.Organization("Lab"))
	for c, id := range map[directory.Category]uuid.UUID{
		directory.Groups: w.Group("nurses", w.Hospital, cy.ID).ID, directory.Markings: w.Marking("PHI", w.Hospital, cy.ID).ID,
	} {
		w.Appoint(manager, c.Manager(), id)
		r, managers := directory.Roster{Category: c, ID: id, Relation: c.Relations()[0]},
			directory.Roster{Category: c, ID: id, Relation: directory.Managers}
		OK(t, w.Directory.SetRostered(w.Ctx, manager.Actor(), r, bo.ID, true, nil))
		Equal(t, string(c), [][]string{rostered(t, w, manager, r), rostered(t, w, w.Admin, r)}, [][]string{{"bo"}, {"bo", "cy"}})
		Refused(t, w.Directory.SetRostered(w.Ctx, manager.Actor(), r, cy.ID, false, nil), fault.NotFound)
		Refused(t, w.Directory.SetRostered(w.Ctx, manager.Actor(), r, manager.ID, true, nil), fault.Denied, "your own access")
		Refused(t, w.Directory.SetRostered(w.Ctx, manager.Actor(), managers, bo.ID, true, nil), fault.Denied, "Platform administrator")
	}
}

func TestAManagerGainsNothingThroughTheirServiceUser(t *testing.T) {
	t.Parallel()
	w := New(t)
	manager, other := w.User("manager", w.Hospital), w.User("other", w.Hospital)
	robot, err := w.Directory.CreateUser(w.Ctx, w.Admin.Actor(),
		directory.NewUser{Name: "robot", OrganizationID: w.Hospital.ID, Service: true})
	OK(t, err)
	w.Appoint(manager, models.ServiceUserManager, robot.ID)
	machines := w.Group("machines", w.Hospital, w.Group("robots", w.Hospital, robot.ID).ID)
	for c, id := range map[directory.Category]uuid.UUID{
		directory.Groups: w.Group("nurses", w.Hospital).ID, directory.Markings: w.Marking("PHI", w.Hospital).ID,
	} {
		w.Appoint(manager, c.Manager(), id)
		w.Appoint(other, c.Manager(), id)
		r := directory.Roster{Category: c, ID: id, Relation: c.Relations()[0]}
		for _, who := range []uuid.UUID{robot.ID, machines.ID} {
			Refused(t, w.Directory.SetRostered(w.Ctx, manager.Actor(), r, who, true, nil), fault.Denied, "service user that you manage")
			OK(t, w.Directory.SetRostered(w.Ctx, other.Actor(), r, who, true, nil))
			OK(t, w.Directory.SetRostered(w.Ctx, manager.Actor(), r, who, false, nil))
		}
	}
}

func TestAManagerCannotKeepAMarkingThatAGroupLendsThem(t *testing.T) {
	t.Parallel()
	w := New(t)
	manager := w.User("manager", w.Hospital)
	team := w.Group("team", w.Hospital, manager.ID)
	phi := w.Marking("PHI", w.Hospital, w.Group("on-call", w.Hospital, manager.ID).ID)
	w.Appoint(manager, models.MarkingManager, phi.ID)
	for _, who := range []uuid.UUID{manager.ID, team.ID} {
		Refused(t, w.Directory.SetMarkingMember(w.Ctx, manager.Actor(), phi.ID, who, true), fault.Denied, "your own access")
	}
	OK(t, w.Directory.SetMarkingMember(w.Ctx, w.Admin.Actor(), phi.ID, manager.ID, true))
	OK(t, w.Directory.SetMarkingMember(w.Ctx, manager.Actor(), phi.ID, team.ID, true))
}

func TestAnExpiredMembershipLeavesTheRoster(t *testing.T) {
	t.Parallel()
	w := New(t)
	bo, r := w.User("bo", w.Hospital), directory.Roster{
		Category: directory.Groups, ID: w.Group("nurses", w.Hospital).ID, Relation: directory.Members,
	}
	OK(t, w.Directory.SetRostered(w.Ctx, w.Admin.Actor(), r, bo.ID, true, new(w.Now().Add(time.Hour))))
	found, err := w.Directory.Roster(w.Ctx, w.Admin.Actor(), r, "", paging.Request{})
	OK(t, err)
	Equal(t, "the time left", found.Rows[0].ExpiresAt.Sub(w.Now()), time.Hour)
	w.Advance(time.Hour)
	Equal(t, "the members", len(rostered(t, w, w.Admin, r)), 0)
}
