package project_test

import (
	"fmt"
	"testing"

	"ambit/internal/governance/access"
	"ambit/internal/org/project"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestEachChangeTakesItsRole(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Marking("PHI", c.Hospital, c.bo.ID)
	destination, p, rid := c.Project(c.bo, c.Clinical, "Destination").RID(), c.Projects, c.patients.RID()
	c.Grant(c.ana, c.project, "Viewer", "bo")
	bo := c.bo.Actor()
	for _, needed := range []struct {
		role    string
		changes func() []error
	}{
		{"Editor", func() []error {
			return []error{
				Second(p.Rename(c.Ctx, bo, rid, "renamed")), Second(p.PreviewTrash(c.Ctx, bo, rid)),
				Second(p.SetTrashed(c.Ctx, bo, rid, true)), Second(p.SetTrashed(c.Ctx, bo, rid, false)),
			}
		}},
		{"Owner", func() []error {
			return []error{
				p.SetGrant(c.Ctx, bo, rid, "Viewer", "admin", true), p.SetGrant(c.Ctx, bo, rid, "Viewer", "admin", false),
				p.SetDefaultRole(c.Ctx, bo, c.project.RID(), "Viewer"), p.SetMarking(c.Ctx, bo, rid, "PHI", true),
				Second(p.PreviewMove(c.Ctx, bo, rid, destination)), Second(p.Move(c.Ctx, bo, rid, destination)),
			}
		}},
	} {
		for _, err := range needed.changes() {
			Refused(t, err, fault.Denied, "the "+needed.role+" role", "Ask an Owner: ana.")
		}
		c.Grant(c.ana, c.project, needed.role, "bo")
		for _, err := range needed.changes() {
			OK(t, err)
		}
	}
}

func TestAProjectKeepsAnOwner(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	resign := func(user User) func() error {
		actor := user.Actor()
		return func() error { return c.Projects.SetGrant(c.Ctx, actor, c.project.RID(), "Owner", user.Name, false) }
	}
	lab, gone := c.Organization("Lab"), c.User("gone", c.Hospital)
	c.Discover(c.Hospital, lab, true)
	c.User("outsider", lab)
	c.Group("empty", c.Hospital)
	OK(t, c.Directory.SetDisabled(c.Ctx, c.Admin.Actor(), gone.ID, true))
	for _, ownerInNameOnly := range []string{"outsider", "empty", "gone"} {
		c.Grant(c.ana, c.project, "Owner", ownerInNameOnly)
	}
	Refused(t, resign(c.ana)(), fault.Conflict, "no Owner")

	c.Grant(c.ana, c.project, "Owner", "bo")
	failures := Together(resign(c.ana), resign(c.bo))
	Equal(t, "resignations refused", len(failures), 1)
	Refused(t, failures[0], fault.Conflict, "no Owner")
}

func TestAnOwnerThroughAGroupOrTheDefaultRoleCounts(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Group("stewards", c.Hospital, c.Group("seniors", c.Hospital, c.bo.ID).ID)
	c.Grant(c.ana, c.project, "Owner", "stewards")
	c.Revoke(c.ana, c.project, "Owner", "ana")
	OK(t, c.Projects.SetDefaultRole(c.Ctx, c.bo.Actor(), c.project.RID(), "Owner"))
	c.Revoke(c.bo, c.project, "Owner", "stewards")
	Refused(t, c.Projects.SetDefaultRole(c.Ctx, c.bo.Actor(), c.project.RID(), ""), fault.Conflict, "no Owner")
}

func TestLimitsOnGrants(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Role("Reviewer", access.ReviewRecords)
	c.Group("stewards", c.Hospital, c.ana.ID)
	c.User("hidden", c.Organization("Lab"))
	grant := func(role, to string) error {
		return c.Projects.SetGrant(c.Ctx, c.ana.Actor(), c.project.RID(), role, to, true)
	}
	OK(t, grant("reviewer", "BO"))
	OK(t, grant("Viewer", "stewards"))
	Refused(t, grant("Reviewer", "ana"), fault.Denied, "raise your own access")
	Refused(t, grant("Reviewer", "stewards"), fault.Denied, "raise your own access")
	Refused(t, c.Projects.SetDefaultRole(c.Ctx, c.ana.Actor(), c.project.RID(), "Reviewer"), fault.Denied, "raise your own access")
	for _, name := range []string{"hidden", "", "Everyone", "bo\x00"} {
		Refused(t, grant("Viewer", name), fault.NotFound, "no user or group")
	}
	Refused(t, grant("King", "bo"), fault.NotFound, "no role")

	Refused(t, c.Projects.SetGrant(c.Ctx, c.ana.Actor(), c.Clinical.RID(), "Discoverer", "bo", true), fault.Denied,
		"Space Administrator")
	Refused(t, c.Projects.SetGrant(c.Ctx, c.Admin.Actor(), c.Clinical.RID(), "Viewer", "admin", true),
		fault.Invalid, "Only Discoverer")
}

func TestGrantsAreListedToReadersWithoutHiddenPeople(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	lab := c.Organization("Lab")
	c.User("cy", lab)
	c.Guest(c.ana, lab, true)
	c.Grant(c.ana, c.project, "Viewer", "cy")
	c.Grant(c.ana, c.patients, "Viewer", "bo")
	c.Grant(c.ana, c.project, "Viewer", "bo")
	c.Grant(c.Admin, c.Clinical, "Discoverer", "admin")
	listed := func(user User) map[string]int {
		counts := map[string]int{}
		for _, g := range All(t, func(page paging.Request) (paging.Page[project.Grant], error) {
			return c.Projects.Grants(c.Ctx, user.Actor(), c.patients.RID(), page)
		}) {
			counts[fmt.Sprint(g.Principal, " ", g.Role, " ", g.OnKind)]++
		}
		return counts
	}
	want := map[string]int{"admin Discoverer space": 1, "ana Owner project": 1, "bo Viewer project": 1, "bo Viewer dataset": 1}
	Equal(t, "for bo", listed(c.bo), want)
	want["cy Viewer project"] = 1
	Equal(t, "for ana", listed(c.ana), want)
	Refused(t, Second(c.Projects.Grants(c.Ctx, c.Admin.Actor(), c.patients.RID(), paging.Request{})), fault.Denied, "Viewer")
}

func TestApplyingAMarkingTakesHoldingItAndRemovingItsManager(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	phi := c.Marking("PHI", c.Hospital)
	OK(t, c.Projects.SetDefaultRole(c.Ctx, c.ana.Actor(), c.project.RID(), "Viewer"))
	Refused(t, c.Projects.SetMarking(c.Ctx, c.ana.Actor(), c.project.RID(), "PHI", true), fault.Denied, "do not hold")
	OK(t, c.Directory.SetMarkingMember(c.Ctx, c.Admin.Actor(), phi.ID, c.ana.ID, true))
	c.Mark(c.ana, c.project, phi)
	Equal(t, "whether bo reads the dataset", c.reads(c.bo, c.patients), false)

	restrictions, err := c.Projects.Restrictions(c.Ctx, c.ana.Actor(), c.get(c.ana, c.patients))
	OK(t, err)
	hospital := []models.Named{{ID: c.Hospital.ID, Name: "Hospital"}}
	Equal(t, "the restrictions", restrictions, project.Restrictions{
		Organizations: hospital, Offered: hospital, InheritedMarkings: []models.Named{{ID: phi.ID, Name: "PHI"}}, DefaultRole: "Viewer",
	})

	Refused(t, c.Projects.SetMarking(c.Ctx, c.ana.Actor(), c.project.RID(), "PHI", false), fault.Denied, "Marking manager", "admin")
	c.Appoint(c.ana, models.MarkingManager, phi.ID)
	Refused(t, c.Projects.SetMarking(c.Ctx, c.ana.Actor(), c.patients.RID(), "PHI", false), fault.Conflict, "inherits")
	OK(t, c.Projects.SetMarking(c.Ctx, c.ana.Actor(), c.project.RID(), "PHI", false))
	Equal(t, "whether bo reads it now", c.reads(c.bo, c.patients), true)
}
