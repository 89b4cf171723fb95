package resources

import (
	"ambit/handlers/page"
	"ambit/internal/compute/automation/history"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/org/project"
	"ambit/internal/platform/paging"
	"ambit/models"
	view "ambit/views/resources"
)

// findAutomations names the automations that a role on the resource may keep running, as far as the viewer may open them.
func findAutomations(r *page.Request, s view.Subject, into *view.Access) error {
	if !s.Can(access.Grant) || s.Kind == models.Space {
		return nil
	}
	all := paging.Request{Size: paging.MaxSize}
	using, err := r.Projects.List(r.Context(), r.Actor,
		project.Query{Needing: new(s.RID()), Kinds: []models.Kind{models.Automation}, May: access.Read}, all)
	for _, a := range using.Rows {
		into.Relying = append(into.Relying, a.Name)
	}
	if err != nil || (s.Kind != models.Project && s.Kind != models.Automation) {
		return err
	}
	listing := history.Listing{Project: s.RID(), Page: all}
	if s.Kind == models.Automation {
		listing.Project, listing.Name = resource.ClassOf(models.Project).RID(*s.ProjectID), s.Name
	}
	held, err := r.History.Automations(r.Context(), r.Actor, listing)
	for _, a := range held.Rows {
		if s.Kind == models.Project || a.ID == s.ID {
			into.AddAutomation(a.Owner.Name, a.Name)
		}
	}
	return err
}
