package demo

import (
	"ambit/internal/governance/resource"
	"ambit/internal/org/project"
	"ambit/models"
)

func (w *world) projects() {
	// Only those who discover Harbor can open a space or a project to it.
	w.discover(northfield, harbor, true)

	clinical := must(w.Projects.ByPath(w.ctx, w.as("admin"), "/Clinical")).RID()
	w.resources["Clinical"] = clinical
	check(w.Projects.SetOrganizations(w.ctx, w.as("admin"), clinical, w.organizationRIDs(northfield, lakeside, harbor)))
	w.grant("admin", "Clinical", "Discoverer", "officer", "space-admin")
	w.appoint("admin", "space-admin", models.SpaceAdministrator, clinical.ID, true)
	w.appoint("admin", "admin", models.SpaceAdministrator, clinical.ID, false)
	finance := project.NewSpace{Name: "Finance", Organizations: w.organizationRIDs(northfield), Administrator: "owner"}
	w.resources["Finance"] = must(w.Projects.CreateSpace(w.ctx, w.as("admin"), finance)).RID()

	w.appoint("space-admin", "owner", models.ProjectCreator, clinical.ID, true)
	w.project("Clinical", "Patient Data", northfield)
	w.project("Clinical", "Care Operations", northfield)
	w.project("Clinical", "Sandbox", northfield)
	w.project("Clinical", "Claims Exchange", northfield, lakeside, harbor)
	w.project("Finance", "Billing", northfield)
	w.appoint("space-admin", "owner", models.ProjectCreator, clinical.ID, false)
	w.discover(northfield, harbor, false)

	check(w.Projects.SetDefaultRole(w.ctx, w.as("owner"), w.resources["Claims Exchange"], "Viewer"))
	w.grant("owner", "Care Operations", "Editor", "teammate", "developer")
	w.grant("owner", "Care Operations", "Viewer", "analyst-east", "analyst-west", "clerk")
	w.grant("owner", "Sandbox", "Editor", "developer")
	w.grant("owner", "Billing", "Viewer", "clerk")
}

func (w *world) organizationRIDs(names ...string) []resource.RID {
	rids := make([]resource.RID, len(names))
	for i, name := range names {
		rids[i] = resource.OrganizationClass.RID(w.organizations[name].ID)
	}
	return rids
}

func (w *world) project(space, name string, organizations ...string) {
	wanted := project.NewProject{Space: w.resources[space], Name: name, Organizations: w.organizationRIDs(organizations...)}
	w.resources[name] = must(w.Projects.CreateProject(w.ctx, w.as("owner"), wanted)).RID()
}

func (w *world) grant(by, on, role string, principals ...string) {
	for _, principal := range principals {
		check(w.Projects.SetGrant(w.ctx, w.as(by), w.resources[on], role, principal, true))
	}
}
