package project_test

import (
	"testing"
	"time"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/org/project"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func nameOf(l resource.Located) string { return l.Name }

func (c clinic) lists(user User, query project.Query, want ...string) {
	c.t.Helper()
	Equal(c.t, "the list of "+user.Name, Each(All(c.t, func(page paging.Request) (paging.Page[resource.Located], error) {
		return c.Projects.List(c.Ctx, user.Actor(), query, page)
	}), nameOf), want)
}

func TestListsHoldWhatIsDiscovered(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	sandbox := c.Project(c.ana, c.Clinical, "Sandbox")
	c.Advance(time.Minute)
	c.Dataset(c.ana, sandbox, "patients")
	c.Advance(time.Minute)
	c.Dataset(c.ana, c.project, "Codes")
	c.lists(c.bo, project.Query{})
	c.Grant(c.ana, c.patients, "Viewer", "bo")
	c.Grant(c.ana, sandbox, "Discoverer", "bo")

	c.lists(c.ana, project.Query{}, "Clinical", "Codes", "Patient Data", "patients", "patients", "Sandbox")
	c.lists(c.bo, project.Query{}, "Clinical", "patients", "patients", "Sandbox")
	c.lists(c.bo, project.Query{Parent: new(c.Clinical.RID())}, "Sandbox")
	c.lists(c.bo, project.Query{May: access.Read}, "patients")
	c.lists(c.bo, project.Query{SharedAlone: true}, "patients")
	c.lists(c.ana, project.Query{SharedAlone: true})
	c.lists(c.bo, project.Query{OpenForProjects: true})
	c.lists(c.ana, project.Query{OpenForProjects: true}, "Clinical")
	c.lists(c.ana, project.Query{Text: " PATIENT", Kinds: []models.Kind{models.Project}}, "Patient Data")
	c.lists(c.ana, project.Query{Text: "\x00"})
	Refused(t, Second(c.Projects.List(c.Ctx, c.bo.Actor(), project.Query{Parent: new(c.project.RID())}, paging.Request{})),
		fault.NotFound)

	for user, want := range map[User][]string{c.ana: {"Codes", "patients"}, c.bo: {"patients"}, c.Admin: nil} {
		recent, err := c.Projects.Recent(c.Ctx, user.Actor(), 2)
		OK(t, err)
		Equal(t, "what changed last for "+user.Name, Each(recent, nameOf), want)
	}
}

func TestByPath(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	found, err := c.Projects.ByPath(c.Ctx, c.ana.Actor(), "/clinical/PATIENT DATA/Patients/")
	OK(t, err)
	Equal(t, "what was found", found.RID(), c.patients.RID())
	for _, path := range []string{"/Clinical/Patient Data/other", "/Clinical//patients", "/Clinical/\x00", "/a/b/c/d/e/f/g/h/i"} {
		Refused(t, Second(c.Projects.ByPath(c.Ctx, c.ana.Actor(), path)), fault.NotFound)
	}
	Refused(t, Second(c.Projects.ByPath(c.Ctx, c.ana.Actor(), "Clinical")), fault.Invalid, "not a path")

	hidden := Refused(t, Second(c.Projects.ByPath(c.Ctx, c.bo.Actor(), c.patients.Path())), fault.NotFound)
	OK(t, Second(c.Projects.Rename(c.Ctx, c.ana.Actor(), c.patients.RID(), "renamed")))
	Equal(t, "the refusal once it is gone",
		Refused(t, Second(c.Projects.ByPath(c.Ctx, c.ana.Actor(), c.patients.Path())), fault.NotFound), hidden)
}

func TestTrashAndRestore(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Grant(c.ana, c.project, "Viewer", "bo")
	restore := func(what resource.Located) error {
		return Second(c.Projects.SetTrashed(c.Ctx, c.ana.Actor(), what.RID(), false))
	}
	datasets := []models.Kind{models.Dataset}
	c.Trash(c.ana, c.patients, true)
	Refused(t, c.TryExport(c.ana, c.patients), fault.Conflict, "in the trash")
	c.lists(c.ana, project.Query{Kinds: datasets})
	c.lists(c.bo, project.Query{Kinds: datasets, Trash: project.WithTrashed}, "patients")
	c.lists(c.bo, project.Query{Trash: project.OnlyRestorable})
	c.lists(c.ana, project.Query{Trash: project.OnlyRestorable}, "patients")

	successor := c.Dataset(c.ana, c.project, "patients")
	Refused(t, restore(c.patients), fault.Conflict, "already in use")
	OK(t, Second(c.Projects.Rename(c.Ctx, c.ana.Actor(), c.patients.RID(), "old patients")))
	c.Trash(c.ana, c.project, true)
	Refused(t, c.TryExport(c.ana, successor), fault.Conflict, "in the trash")
	Refused(t, restore(c.patients), fault.Conflict, "Restore that first")
	Refused(t, c.Projects.SetGrant(c.Ctx, c.ana.Actor(), c.project.RID(), "Editor", "bo", true), fault.Conflict, "in the trash")
	c.Revoke(c.ana, c.project, "Viewer", "bo")

	OK(t, restore(c.project))
	c.lists(c.ana, project.Query{Kinds: datasets}, "patients")
	OK(t, restore(c.patients))
	OK(t, c.TryExport(c.ana, c.patients))
	Refused(t, Second(c.Projects.SetTrashed(c.Ctx, c.Admin.Actor(), c.Clinical.RID(), true)), fault.Invalid, "cannot be trashed")
}
