// Package automations handles the pages of automations. It touches no table itself: it calls operations, which check
// permissions.
package automations

import (
	"strings"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/internal/compute/automation/history"
	"ambit/internal/governance/access"
	"ambit/internal/org/project"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/schedule"
	"ambit/models"
	view "ambit/views/automations"
	tabs "ambit/views/resources"
)

// ShowAll lists the automations that the user can open.
func ShowAll(r *page.Request) (err error) {
	q := history.Listing{Name: strings.TrimSpace(r.Query.Get(view.NameParameter)), Waiting: r.Query.Has(view.WaitingParameter)}
	if q.Page, err = r.Page(); err != nil {
		return err
	}
	found, err := r.History.Automations(r.Context(), r.Actor, q)
	if err != nil {
		return err
	}
	editable, err := r.Projects.List(r.Context(), r.Actor, project.Query{Kinds: []models.Kind{models.Project}, May: access.Edit},
		paging.Request{Size: 1})
	if err != nil {
		return err
	}
	return r.Render(view.List(q, found, len(editable.Rows) > 0))
}

// ChooseProject asks where a new automation goes, and leads to its form there.
func ChooseProject(r *page.Request) error {
	if r.Query.Get("project") == "" {
		return r.Render(view.ChooseProject())
	}
	rid, err := r.ChosenRID("project", "a project")
	if err != nil {
		return err
	}
	return r.Redirect(tabs.NewAutomationTab.Of(rid))
}

// inTab shows a tab of the automation in the address, or beneath its tabs the reason that it cannot.
func inTab(r *page.Request, tab tabs.Tab, show func(view.Subject) error) (err error) {
	var s view.Subject
	if s.Page, err = resources.Subject(r, models.Automation); err != nil {
		return err
	}
	if s.Description, err = r.Automations.Get(r.Context(), r.Actor, s.Page.RID()); err != nil {
		return resources.RefuseInTab(r, s.Page, tab, err)
	}
	return resources.RefuseInTab(r, s.Page, tab, show(s))
}

// describe loads the automation in the address, for a change.
func describe(r *page.Request) (s view.Subject, err error) {
	rid, err := r.RID()
	if err != nil {
		return s, err
	}
	if s.Description, err = r.Automations.Get(r.Context(), r.Actor, rid); err != nil {
		return s, err
	}
	return s, requireChange(s)
}

func requireChange(s view.Subject) error {
	if s.Changes() {
		return nil
	}
	return fault.New(fault.Denied, fault.PermissionDenied,
		"To change an automation, you need the Editor role and the markings of its data. Ask one of its project's Owners.")
}

// Show shows what an automation does, and whether it can run.
func Show(r *page.Request) error {
	return inTab(r, tabs.MainTab, func(s view.Subject) error {
		var upcoming view.Schedule
		owners, err := r.Automations.PossibleOwners(r.Context(), r.Actor)
		if err != nil {
			return err
		}
		if s.Definition != nil {
			if upcoming, err = scheduleOf(r, *s.Definition); err != nil {
				return err
			}
		}
		return r.Render(view.Overview(s, upcoming, owners))
	})
}

func scheduleOf(r *page.Request, d models.AutomationDefinition) (s view.Schedule, err error) {
	if !d.Condition.Kind.Scheduled() {
		return s, nil
	}
	parsed, err := schedule.Parse(d.Condition.Cron, strings.TrimSpace(d.Condition.Zone))
	if err == nil {
		s.Words = parsed.Words()
		s.Times, err = r.Automations.Upcoming(d)
	}
	s.Problem, err = refusal(err)
	return s, err
}

// refusal turns a refusal into words for the page. Any other error stays one.
func refusal(err error) (string, error) {
	if fault.IsRefusal(err) {
		return fault.Text(err), nil
	}
	return "", err
}
