// Package external handles external applications: their pages, their prompts and their proxies' questions. It touches no table
// itself: it calls operations, which check permissions.
package external

import (
	"cmp"
	"strings"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/handlers/respond"
	"ambit/internal/governance/access"
	"ambit/internal/governance/external"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/models"
	view "ambit/views/external"
	"ambit/views/link"
	tabs "ambit/views/resources"
	"ambit/views/ui"
)

// Show says what an external application has, and the addresses that it uses.
func Show(r *page.Request) error {
	s, err := resources.Subject(r, models.ExternalApplication)
	if err != nil {
		return err
	}
	a, err := r.External.Get(r.Context(), r.Actor, s.RID())
	if err != nil {
		return resources.RefuseInTab(r, s, tabs.MainTab, err)
	}
	return r.Render(view.Overview(s, a, r.Site))
}

// ShowEditor shows the form that registers an application in a project, or changes one.
func ShowEditor(r *page.Request) error {
	s, err := resources.Subject(r, models.ExternalApplication, models.Project)
	if err != nil {
		return err
	}
	e := view.Editing{Draft: external.Draft{OpenMinutes: external.DefaultOpenMinutes}}
	if s.Kind == models.ExternalApplication {
		a, err := r.External.Get(r.Context(), r.Actor, s.RID())
		if err == nil && !s.Can(access.Edit) {
			err = fault.New(fault.Denied, fault.PermissionDenied, "To change it, you need the Editor role. Ask one of its Owners.")
		}
		if err != nil {
			return resources.RefuseInTab(r, s, tabs.IntegrationTab, err)
		}
		e.BasedOn, e.Draft = a.Version, a.Draft()
	}
	if err := complete(r, &e); err != nil {
		return err
	}
	return r.Render(view.Editor(s, e))
}

// complete adds the form's address, and the service users to choose from.
func complete(r *page.Request, e *view.Editing) error {
	managed, err := r.Directory.ServiceUsers(r.Context(), r.Actor, paging.Request{Size: paging.MaxSize})
	e.Address, e.ServiceUsers = r.URL.Path, []ui.Choice{{Label: "None"}}
	listed := e.ServiceUser == ""
	for _, user := range managed.Rows {
		if user.Manages {
			e.ServiceUsers, listed = append(e.ServiceUsers, ui.Choice{Value: user.ID.String(), Label: user.Name}), listed ||
				user.ID.String() == e.ServiceUser
		}
	}
	if !listed {
		e.ServiceUsers = append(e.ServiceUsers, ui.Choice{Value: e.ServiceUser, Label: "The present one, which you do not manage"})
	}
	return err
}

func posted(r *page.Request) (e view.Editing, err error) {
	e.Name, e.ServiceUser, e.ToolURL, e.ReturnURLs = r.Field("name"), r.Field("serviceUser"), strings.TrimSpace(r.Field("toolUrl")),
		strings.Fields(r.Field("returnUrls"))
	for _, name := range ui.SplitValues(r.Field("types")) {
		e.Types = append(e.Types, models.CheckpointType(strings.ToUpper(strings.Join(strings.Fields(name), "_"))))
	}
	e.Guards = page.Rows(r.Builder(), "guards", func(row page.Form) models.Guard {
		guard := models.Guard{
			Prefix: row.Get("prefix"), Type: models.CheckpointType(row.Get("type")), Together: row.Get("together") != "",
		}
		guard.Type = cmp.Or(guard.Type, cmp.Or(e.Types...))
		return guard
	})
	var minutesErr error
	e.BasedOn, err = respond.Number(r.PostForm, "basedOn")
	e.OpenMinutes, minutesErr = respond.Number(r.PostForm, "openMinutes")
	return e, cmp.Or(err, minutesErr)
}

// Save registers an application, changes one, or draws the form again.
func Save(r *page.Request) error {
	s, err := resources.Subject(r, models.ExternalApplication, models.Project)
	e, postedErr := posted(r)
	if err := cmp.Or(err, postedErr); err != nil {
		return err
	}
	if r.Redrawing() {
		if err := complete(r, &e); err != nil {
			return err
		}
		return r.Render(view.Form(e))
	}
	var saved external.Application
	if s.Kind == models.Project {
		saved, err = r.External.Create(r.Context(), r.Actor, s.RID(), e.Name, e.Draft)
	} else {
		saved, err = r.External.Save(r.Context(), r.Actor, s.RID(), e.BasedOn, e.Draft)
	}
	if err != nil {
		return err
	}
	return r.Done(link.Resource(saved.Resource.RID()), "The external application is saved.")
}
