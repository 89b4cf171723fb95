package explain_test

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// changing is a desk in which east and west start with access to everything. ana keeps hers, and makes the changes.
type changing struct {
	desk
	Branch         Ontology
	Watch, Annex   resource.Located
	Harbor         models.Organization
	Staff, Shift   models.Principal
	PHI, Concealed models.Marking
}

func newChanging(t *testing.T) changing {
	c := changing{desk: newDesk(t)}
	c.Harbor = c.Organization("Harbor")
	c.Discover(c.Hospital, c.Harbor, true)
	c.Discover(c.Harbor, c.Hospital, true)
	OK(t, c.Projects.SetOrganizations(c.Ctx, c.Admin.Actor(), c.Clinical.RID(), OrganizationRIDs(c.Hospital, c.Harbor)))
	c.Annex = c.Project(c.Ana, c.Clinical, "Annex", c.Hospital, c.Harbor)
	c.Branch = c.Health.Branch(c.Ana, "trial")
	c.Watch = c.Automate(c.Ana, c.Care,
		Automating("Watch", models.UserScope, When(models.OnAdded, c.Doctor), Telling("New", "A doctor", c.Ana)))
	var err error
	c.Staff, err = c.Directory.Principal(c.Ctx, c.Ana.Actor(), "staff")
	OK(t, err)
	c.Shift = c.Group("shift", c.Hospital, c.East.ID, c.West.ID)
	for _, group := range []models.Principal{c.Staff, c.Nurses} {
		OK(t, c.Directory.AddGroupMember(c.Ctx, c.Admin.Actor(), group.ID, c.Shift.ID, nil))
		OK(t, c.Directory.RemoveGroupMember(c.Ctx, c.Admin.Actor(), group.ID, c.East.ID))
		OK(t, c.Directory.RemoveGroupMember(c.Ctx, c.Admin.Actor(), group.ID, c.West.ID))
	}
	c.Grant(c.Ana, c.Publisher, "Viewer", "staff")
	c.PHI, c.Concealed = c.Marking("PHI", c.Hospital, c.Ana.ID, c.East.ID), c.Marking("Concealed", c.Organization("Elsewhere"),
		c.Ana.ID, c.Shift.ID)
	c.Appoint(c.Ana, models.MarkingManager, c.PHI.ID)
	c.Appoint(c.Ana, models.MarkingManager, c.Concealed.ID)
	return c
}

// change makes something so, or undoes it.
type change func(made bool)

func one[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func (c changing) draw(t *rapid.T, kind string, user User) change {
	named := map[string]resource.Located{}
	for _, l := range []resource.Located{
		c.Data, c.Care, c.Code, c.Patients, c.ByRegion, c.Doctors, c.Treating, c.Publisher, c.Desk,
		c.Health.Located, c.Patient, c.Raise,
	} {
		named[l.Name] = l
	}
	among := func(names ...string) resource.Located { return named[one(t, "resource", names...)] }
	admin, ana := c.Admin.Actor(), c.Ana.Actor()
	switch kind {
	case "revoke":
		on := among("Care", "by-region", "doctors", "treating", "ward-code")
		return func(made bool) { c.unlessRefused(c.Projects.SetGrant(c.Ctx, ana, on.RID(), "Viewer", "staff", !made)) }
	case "grant":
		on, role := among("Data", "Care", "Code", "Desk", "health", "Patient", "raise"), one(t, "role",
			"Discoverer", "Viewer", "Editor")
		return func(made bool) { c.unlessRefused(c.Projects.SetGrant(c.Ctx, ana, on.RID(), role, user.Name, made)) }
	case "expire":
		group, member := c.Shift, user.ID
		if rapid.Bool().Draw(t, "nested") {
			group, member = []models.Principal{c.Staff, c.Nurses}[one(t, "group", 0, 1)], c.Shift.ID
		}
		return func(made bool) {
			var until *time.Time
			if made {
				until = new(c.Now().Add(time.Minute))
			}
			OK(c.t, c.Directory.AddGroupMember(c.Ctx, admin, group.ID, member, until))
			c.Advance(time.Hour)
		}
	case "mark":
		on, marking := among("patients", "by-region", "doctors", "treating", "ward-code", "Desk", "Patient", "raise"), one(t,
			"marking", "PHI", "Concealed")
		return func(made bool) { c.unlessRefused(c.Projects.SetMarking(c.Ctx, ana, on.RID(), marking, made)) }
	case "transfer":
		opened := among("Care", "Data", "Code")
		return func(made bool) {
			to, organizations := c.Hospital, OrganizationRIDs(c.Hospital)
			if made {
				to, organizations = c.Harbor, OrganizationRIDs(c.Hospital, c.Harbor)
			}
			OK(c.t, c.Directory.Transfer(c.Ctx, admin, user.ID, to.ID))
			c.unlessRefused(c.Projects.SetOrganizations(c.Ctx, ana, opened.RID(), organizations))
		}
	case "attribute":
		return func(made bool) { c.Attribute(user, "region", map[bool]string{true: "north", false: user.Name}[made]) }
	case "secure":
		rows := []*models.Policy{nil, OnlyFor("ana", "east"), {Column: "risk", Operator: models.Greater, Values: []string{"40"}}}[one(t,
			"policy", 0, 1, 2)]
		return func(made bool) {
			c.unlessRefused(c.Health.Change(c.Ana, c.Patient, func(d *models.Definition) {
				if d.Object.Secured, d.Object.Rows = made, nil; made {
					d.Object.Rows = rows
				}
			}))
		}
	case "move":
		moving := among("Desk", "health", "by-region", "ward-code")
		return func(made bool) {
			to := resource.ClassOf(models.Project).RID(*moving.ProjectID)
			if made {
				to = c.Annex.RID()
			}
			c.unlessRefused(Second(c.Projects.Move(c.Ctx, ana, moving.RID(), to)))
		}
	}
	trashed := among("Data", "patients", "doctors", "treating", "ward-code", "health", "Desk")
	return func(made bool) { c.unlessRefused(Second(c.Projects.SetTrashed(c.Ctx, ana, trashed.RID(), made))) }
}

var changeKinds = []string{"revoke", "grant", "expire", "mark", "transfer", "attribute", "secure", "move", "trash"}
