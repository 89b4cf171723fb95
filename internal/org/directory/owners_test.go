package directory_test

import (
	"testing"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestTheLastOwnerIsTakenOnlyByForce(t *testing.T) {
	t.Parallel()
	for _, way := range []string{"disable", "transfer", "guest", "group", "marking"} {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			c := NewClinic(t)
			lab := c.Organization("Lab")
			c.Discover(c.Hospital, lab, true)
			bo := c.User("bo", map[bool]models.Organization{true: lab, false: c.Hospital}[way == "guest"])
			if way == "guest" {
				c.Guest(bo, c.Hospital, true)
			}
			inner, phi := c.Group("inner", c.Hospital, bo.ID), c.Marking("PHI", c.Hospital, c.Ana.ID, bo.ID)
			owners := c.Group("owners", c.Hospital, inner.ID)
			c.Mark(c.Ana, c.PatientData, phi)
			c.Grant(c.Ana, c.PatientData, "Owner", "owners")
			c.Revoke(bo, c.PatientData, "Owner", "ana")
			take := func(people *directory.Service) error {
				admin := c.Admin.Actor()
				return map[string]func() error{
					"disable":  func() error { return people.SetDisabled(c.Ctx, admin, bo.ID, true) },
					"transfer": func() error { return people.Transfer(c.Ctx, admin, bo.ID, lab.ID) },
					"guest":    func() error { return people.SetGuest(c.Ctx, admin, c.Hospital.ID, bo.ID, false) },
					"group":    func() error { return people.RemoveGroupMember(c.Ctx, admin, owners.ID, inner.ID) },
					"marking":  func() error { return people.SetMarkingMember(c.Ctx, admin, phi.ID, bo.ID, false) },
				}[way]()
			}
			// Admin cannot discover the project, and so is not told its name.
			Refused(t, take(c.Directory), fault.Conflict, "leave at least one project with no Owner")
			OK(t, c.TryExport(bo, c.Patients))
			OK(t, c.Directory.SetDisabled(c.Ctx, c.Admin.Actor(), c.Ana.ID, true))
			OK(t, take(c.Directory.Forced(true)))
			owned, err := access.AnyoneMay(c.DB, c.PatientData.ID, access.Grant)
			OK(t, err)
			Equal(t, "whether it has an Owner", owned, false)
			Equal(t, "forced removals that name the project", c.Count("audit_entries WHERE action = ? AND items::text LIKE ?",
				audit.LastOwnerForcedOut, "%"+c.PatientData.ID.String()+"%"), 1)
		})
	}
}

func TestARoleKeepsTheRightToShareWhileAProjectDependsOnIt(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	steward, bo := c.Role("Steward", access.Discover, access.Read, access.Grant), c.User("bo", c.Hospital)
	c.Grant(c.Ana, c.PatientData, "Steward", "bo")
	c.Revoke(c.Ana, c.PatientData, "Owner", "ana")
	weaken := func() error {
		return c.Directory.SetRoleOperations(c.Ctx, c.Admin.Actor(), steward.ID, access.Operations{access.Discover})
	}
	Refused(t, weaken(), fault.Conflict, "no Owner")
	c.Grant(bo, c.PatientData, "Owner", "ana")
	OK(t, weaken())
}
