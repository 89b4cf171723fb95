package project_test

import (
	"testing"

	"ambit/internal/governance/access"
	"ambit/internal/org/project"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestOnlyAPlatformAdministratorCreatesSpaces(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	wanted := project.NewSpace{Name: "Finance", Organizations: OrganizationRIDs(c.Hospital), Administrator: "BO"}
	Refused(t, Second(c.Projects.CreateSpace(c.Ctx, c.ana.Actor(), wanted)), fault.Denied, "Platform administrator")
	space, err := c.Projects.CreateSpace(c.Ctx, c.Admin.Actor(), wanted)
	OK(t, err)
	Equal(t, "what bo administers", c.bo.Actor().AdministratorOf, models.IDs{space.ID})
	Equal(t, "the space, for its creator", c.get(c.Admin, space).Name, "")
	Refused(t, Second(c.Projects.CreateSpace(c.Ctx, c.Admin.Actor(), wanted)), fault.Conflict, "already in use")
	Refused(t, Second(c.Projects.CreateSpace(c.Ctx, c.Admin.Actor(), project.NewSpace{Name: "Empty"})), fault.Invalid,
		"at least one organization")
}

func TestASpaceAdministratorSaysWhoCreatesProjects(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	create := func(name string) error {
		return Second(c.Projects.CreateProject(c.Ctx, c.bo.Actor(), project.NewProject{Space: c.Clinical.RID(), Name: name}))
	}
	Refused(t, create("Trials"), fault.NotFound)
	c.Grant(c.ana, c.project, "Owner", "bo")
	Refused(t, create("Trials"), fault.Denied, "Space Administrator", "Ask one: admin.")

	leave := models.Appointment{
		PrincipalID: c.Group("researchers", c.Hospital, c.bo.ID).ID, Office: models.ProjectCreator, ScopeID: c.Clinical.ID,
	}
	Refused(t, c.Directory.SetAppointment(c.Ctx, c.ana.Actor(), leave, true), fault.Denied, "Space Administrator")
	OK(t, c.Directory.SetAppointment(c.Ctx, c.Admin.Actor(), leave, true))
	OK(t, create("Trials"))
	Refused(t, create("TRIALS"), fault.Conflict, "already in use")
	trials, err := c.Projects.ByPath(c.Ctx, c.bo.Actor(), "/Clinical/Trials")
	OK(t, err)
	Equal(t, "whether its creator owns it", trials.Can(access.Grant), true)
}

func TestAProjectsOrganizationsComeFromItsSpace(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	lab, vendor, hidden := c.Organization("Lab"), c.Organization("Vendor"), c.Organization("Hidden")
	c.Discover(c.Hospital, lab, true)
	c.Discover(c.Hospital, vendor, true)
	shared := c.Space("Shared", c.Hospital, lab, hidden)
	for _, test := range []struct {
		chosen []models.Organization
		cause  string
	}{
		{[]models.Organization{c.Hospital, vendor}, "not an organization that you can choose"},
		{[]models.Organization{c.Hospital, hidden}, "not an organization that you can choose"},
		{[]models.Organization{lab}, "that you belong to"},
	} {
		wanted := project.NewProject{Space: shared.RID(), Name: "Joint", Organizations: OrganizationRIDs(test.chosen...)}
		Refused(t, Second(c.Projects.CreateProject(c.Ctx, c.Admin.Actor(), wanted)), fault.Invalid, test.cause)
	}

	joint, cy := c.Project(c.ana, shared, "Joint"), c.User("cy", lab)
	OK(t, c.Projects.SetDefaultRole(c.Ctx, c.ana.Actor(), joint.RID(), "Editor"))
	Equal(t, "whether bo and cy read it", []bool{c.reads(c.bo, joint), c.reads(cy, joint)}, []bool{true, false})
	both := OrganizationRIDs(c.Hospital, lab)
	Refused(t, c.Projects.SetOrganizations(c.Ctx, c.bo.Actor(), joint.RID(), both), fault.Denied, "Owner")
	OK(t, c.Projects.SetOrganizations(c.Ctx, c.ana.Actor(), joint.RID(), both))
	Equal(t, "whether cy reads it now", c.reads(cy, joint), true)
	Refused(t, c.Projects.SetOrganizations(c.Ctx, c.ana.Actor(), joint.RID(), both[1:]), fault.Conflict, "no Owner")

	Refused(t, c.Projects.SetOrganizations(c.Ctx, c.ana.Actor(), shared.RID(), both), fault.Denied, "Space Administrator")
	Refused(t, c.Projects.SetOrganizations(c.Ctx, c.Admin.Actor(), shared.RID(), both[:1]), fault.Conflict, "still open")
	OK(t, c.Projects.SetOrganizations(c.Ctx, c.Admin.Actor(), shared.RID(), both))
	Equal(t, "whether the hidden organization stayed", c.get(c.Admin, shared).OrganizationIDs.Has(hidden.ID), true)
}
