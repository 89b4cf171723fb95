package project_test

import (
	"testing"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/org/project"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func (c clinic) tryMove(what, to resource.Located) error {
	return Second(c.Projects.Move(c.Ctx, c.ana.Actor(), what.RID(), to.RID()))
}

func TestMovingADatasetTakesEditorOnTheDestination(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	theirs := c.Project(c.bo, c.Space("Finance", c.Hospital), "Billing")
	Refused(t, c.tryMove(c.patients, theirs), fault.NotFound)
	c.Grant(c.bo, theirs, "Viewer", "ana")
	Refused(t, c.tryMove(c.patients, theirs), fault.Denied, "Editor")
	c.Grant(c.bo, theirs, "Editor", "ana")
	namesake := c.Dataset(c.bo, theirs, "PATIENTS")
	Refused(t, c.tryMove(c.patients, theirs), fault.Conflict, "already in use")
	Refused(t, c.tryMove(c.patients, namesake), fault.Invalid, "a project is needed")
	c.Trash(c.bo, namesake, true)

	moved := c.Move(c.ana, c.patients, theirs)
	Equal(t, "the RID and path", []any{moved.RID(), moved.Path()}, []any{c.patients.RID(), "/Finance/Billing/patients"})
	Equal(t, "whether ana and bo own it", []bool{c.get(c.ana, moved).Can(access.Grant), c.get(c.bo, moved).Can(access.Grant)},
		[]bool{false, true})
}

func TestMovingAProjectTakesTheRightToCreateThere(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	archive, foreign := c.Space("Archive", c.Hospital), c.Space("Foreign", c.Organization("Lab"))
	Refused(t, c.tryMove(c.project, archive), fault.NotFound)
	c.Grant(c.Admin, archive, "Discoverer", "ana")
	Refused(t, c.tryMove(c.project, archive), fault.Denied, "Space Administrator")
	c.Appoint(c.ana, models.ProjectCreator, foreign.ID)
	Refused(t, c.tryMove(c.project, foreign), fault.Conflict, "open to an organization")
	Refused(t, Second(c.Projects.Move(c.Ctx, c.Admin.Actor(), c.Clinical.RID(), archive.RID())), fault.Invalid, "cannot be moved")

	c.Appoint(c.ana, models.ProjectCreator, archive.ID)
	OK(t, c.tryMove(c.project, archive))
	Equal(t, "the path of its contents", c.get(c.ana, c.patients).Path(), "/Archive/Patient Data/patients")
}

func TestAMoveNeverShedsAMarking(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	phi, open, theirs := c.Marking("PHI", c.Hospital, c.ana.ID), c.Project(c.ana, c.Clinical, "Open"), c.Project(c.bo,
		c.Clinical, "Theirs")
	c.Mark(c.ana, c.project, phi)
	c.Grant(c.bo, theirs, "Editor", "ana")
	Refused(t, c.tryMove(c.patients, theirs), fault.Conflict, "no Owner")

	c.Grant(c.ana, open, "Viewer", "bo")
	impact, err := c.Projects.PreviewMove(c.Ctx, c.ana.Actor(), c.patients.RID(), open.RID())
	OK(t, err)
	Equal(t, "the markings kept", impact.MarkingsKept, []models.Named{{ID: phi.ID, Name: "PHI"}})
	Equal(t, "the changes", impact.Changes, nil)
	Equal(t, "the dataset's own markings", c.Move(c.ana, c.patients, open).MarkingIDs, models.IDs{phi.ID})
	Equal(t, "whether bo reads it", c.reads(c.bo, c.patients), false)
}

func TestPreviewMoveTellsWhatWouldChangeAndChangesNothing(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	lab := c.Organization("Lab")
	hidden, archive := c.User("hidden", lab), c.Space("Archive", c.Hospital)
	c.Guest(hidden, c.Hospital, true)
	old := c.Project(c.ana, archive, "Old")
	c.Grant(c.ana, c.project, "Editor", "bo")
	OK(t, c.Projects.SetDefaultRole(c.Ctx, c.ana.Actor(), old.RID(), "Discoverer"))
	for name, scope := range map[string]resource.RID{
		"Clinical's": c.Clinical.RID(), "Archive's": archive.RID(), "Hospital's": OrganizationRID(c.Hospital),
	} {
		c.Config(c.Admin, DraftOf(name, checkpoint.ExportResource, scope))
	}
	before, entries := c.get(c.ana, c.patients), c.Count("audit_entries")

	impact, err := c.Projects.PreviewMove(c.Ctx, c.ana.Actor(), c.patients.RID(), old.RID())
	OK(t, err)
	Equal(t, "the changes", impact.Changes, []project.Change{
		{Username: "admin", Gains: access.Operations{access.Discover}},
		{Username: "bo", Gains: access.Operations{}, Loses: access.Operations{access.Read, access.Export, access.Edit, access.Trash}},
	})
	title := func(config models.ConfigVersion) string { return config.Title }
	Equal(t, "the checkpoints lost", Each(impact.CheckpointsLost, title), []string{"Clinical's?"})
	Equal(t, "the checkpoints gained", Each(impact.CheckpointsGained, title), []string{"Archive's?"})
	Equal(t, "the dataset", c.get(c.ana, c.patients), before)
	Equal(t, "audit entries", c.Count("audit_entries"), entries)
}

func TestPreviewsOfAProjectCoverItsContents(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	archive := c.Space("Archive", c.Hospital)
	c.Appoint(c.ana, models.ProjectCreator, archive.ID)
	c.Grant(c.ana, c.patients, "Viewer", "bo")
	c.Grant(c.Admin, c.Clinical, "Discoverer", "admin")
	limited := DraftOf("Patients only", checkpoint.ExportResource, c.Clinical.RID())
	limited.Location = new(c.patients.RID())
	c.Config(c.ana, limited)

	secret := c.Dataset(c.ana, c.project, "secret")
	c.Grant(c.ana, secret, "Owner", "admin")
	limited.Name, limited.Title, limited.Location = "Secret only", "Secret only?", new(secret.RID())
	c.Config(c.ana, limited)
	c.Mark(c.Admin, secret, c.Marking("PHI", c.Hospital, c.Admin.ID))

	move, err := c.Projects.PreviewMove(c.Ctx, c.ana.Actor(), c.project.RID(), archive.RID())
	OK(t, err)
	Equal(t, "what would move along", Each(move.Contents.Rows, resource.Located.Path), []string{"/Clinical/Patient Data/patients"})
	Equal(t, "the checkpoints lost", Each(move.CheckpointsLost, func(v models.ConfigVersion) string { return v.Title }),
		[]string{"Patients only?"})
	Equal(t, "who would lose by the move",
		Each(move.Changes, func(c project.Change) string { return c.Username }), []string{"admin"})

	trash, err := c.Projects.PreviewTrash(c.Ctx, c.ana.Actor(), c.project.RID())
	OK(t, err)
	Equal(t, "what would be trashed along", trash.Contents, move.Contents)
	Equal(t, "who would lose by the trashing", trash.Changes, []project.Change{
		{Username: "ana", Gains: access.Operations{}, Loses: access.Operations{access.Read, access.Export, access.Edit}},
		{Username: "bo", Gains: access.Operations{}, Loses: access.Operations{access.Read, access.Export}},
	})
}
