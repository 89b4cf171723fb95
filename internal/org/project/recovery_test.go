package project_test

import (
	"testing"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

func TestASpaceAdministratorReplacesOnlyALostOwner(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	bob := c.User("bob", c.Hospital)
	c.Grant(c.Admin, c.Clinical, "Discoverer", "admin")
	c.Grant(c.Admin, c.Clinical, "Discoverer", "bob")
	grant := func(by User, role string) error {
		return c.Projects.SetGrant(c.Ctx, by.Actor(), c.PatientData.RID(), role, "bob", true)
	}
	Refused(t, grant(c.Admin, "Owner"), fault.Denied)
	OK(t, c.Directory.Forced(true).SetDisabled(c.Ctx, c.Admin.Actor(), c.Ana.ID, true))
	Refused(t, grant(bob, "Owner"), fault.Denied)
	Refused(t, grant(c.Admin, "Viewer"), fault.Denied)
	OK(t, grant(c.Admin, "Owner"))
	OK(t, c.TryExport(bob, c.Patients))
}

func TestAGrantThatCannotBeListedCanStillBeRevoked(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	partner := c.Organization("Partner")
	gil, bob := c.User("gil", partner), c.User("bob", c.Hospital)
	c.Guest(gil, c.Hospital, true)
	c.Discover(c.Hospital, partner, true)
	c.Grant(c.Ana, c.Patients, "Viewer", "gil")
	c.Grant(c.Ana, c.Patients, "Viewer", "bob")
	c.Discover(c.Hospital, partner, false)
	OK(t, c.TryExport(gil, c.Patients))
	Refused(t, c.Projects.RevokeUndiscoverable(c.Ctx, bob.Actor(), c.Patients.RID(), checkpoint.Submission{}), fault.Denied)
	OK(t, c.Projects.RevokeUndiscoverable(c.Ctx, c.Ana.Actor(), c.Patients.RID(), checkpoint.Submission{}))
	Refused(t, c.TryExport(gil, c.Patients), fault.NotFound)
	OK(t, c.TryExport(bob, c.Patients))
}

func TestAnInheritedRightToReviewCannotBeMadeOnesOwn(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	c.Role("Reviewer", access.ReviewRecords)
	c.User("bob", c.Hospital)
	c.Grant(c.Ana, c.PatientData, "Owner", "admin")
	c.Grant(c.Admin, c.PatientData, "Reviewer", "ana")
	Refused(t, c.Projects.SetGrant(c.Ctx, c.Ana.Actor(), c.Patients.RID(), "Reviewer", "ana", true), fault.Denied,
		"raise your own access")
	c.Grant(c.Ana, c.Patients, "Reviewer", "bob")
}

func TestAProjectsFormerNameIsOnlyForThoseWhoDiscoverIt(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	c.Role("Reviewer", access.ReviewRecords)
	bob := c.User("bob", c.Hospital)
	c.Grant(c.Ana, c.Patients, "Reviewer", "bob")
	config := c.GateExports()
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "before")))
	OK(t, Second(c.Projects.Rename(c.Ctx, c.Ana.Actor(), c.PatientData.RID(), "Misc")))
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "after")))
	projects := func(viewer User) []string {
		records := c.Records(viewer)
		return []string{records[0].Items[0].Project.Name, records[1].Items[0].Project.Name}
	}
	Equal(t, "for the project's Owner", projects(c.Ana), []string{"Misc", "Patient Data"})
	Equal(t, "for a reviewer of one dataset", projects(bob), []string{"Misc", ""})
}
