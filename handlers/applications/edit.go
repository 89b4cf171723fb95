package applications

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/handlers/respond"
	"ambit/internal/compute/application"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
	view "ambit/views/applications"
	"ambit/views/link"
	tabs "ambit/views/resources"
	"ambit/views/ui"
)

// ShowNew shows the form that makes an application.
func ShowNew(r *page.Request) error {
	s, err := resources.Subject(r, models.Project)
	if err != nil {
		return err
	}
	return r.Render(view.New(s, view.Draft{Address: r.URL.Path}))
}

// ShowWidgets shows an application's editor.
func ShowWidgets(r *page.Request) error {
	s, err := resources.Subject(r, models.Application)
	if err != nil {
		return err
	}
	a, err := r.Applications.Get(r.Context(), r.Actor, s.RID())
	if err == nil && !s.Can(access.Edit) {
		err = fault.New(fault.Denied, fault.PermissionDenied, "To change its widgets, you need the Editor role. Ask one of its Owners.")
	}
	if err != nil {
		return resources.RefuseInTab(r, s, tabs.WidgetsTab, err)
	}
	d, err := draftOf(r, a.Version, application.Content{Description: a.Description, Widgets: a.Widgets})
	if err != nil {
		return err
	}
	return r.Render(view.Edit(s, d))
}

func draftOf(r *page.Request, basedOn int, content application.Content) (d view.Draft, err error) {
	d = view.Draft{Address: r.URL.Path, BasedOn: basedOn, Name: r.Field("name"), Description: content.Description}
	d.Widgets, err = open(r, content.Widgets, func(*page.Request, *view.Shown) error { return nil })
	return d, err
}

func posted(r *page.Request) application.Content {
	widgets := page.Rows(r.Builder(), "widgets", func(row page.Form) models.Widget {
		target, _ := resource.ParseRID("", row.Get("target")) // what is no RID names nothing
		return models.Widget{
			Kind: models.WidgetKind(cmp.Or(row.Variant, row.Get("kind"))), Title: row.Get("title"), TargetID: target.ID,
			Properties: row.All("properties"),
		}
	})
	if at, err := strconv.Atoi(strings.TrimPrefix(r.Field(ui.RedrawField), "raise ")); err == nil && at > 0 && at < len(widgets) {
		slices.Reverse(widgets[at-1 : at+1])
	}
	return application.Content{Description: r.Field("description"), Widgets: widgets[:min(len(widgets), application.MaxWidgets+1)]}
}

// Save makes an application in a project, changes one, or draws the form again.
func Save(r *page.Request) error {
	s, err := resources.Subject(r, models.Application, models.Project)
	basedOn, numberErr := respond.Number(r.PostForm, "basedOn")
	if err := cmp.Or(err, numberErr); err != nil {
		return err
	}
	if r.Redrawing() {
		d, err := draftOf(r, basedOn, posted(r))
		if err != nil {
			return err
		}
		return r.Render(view.Form(d))
	}
	var saved application.Application
	if s.Kind == models.Project {
		saved, err = r.Applications.Create(r.Context(), r.Actor, s.RID(), r.Field("name"), posted(r))
	} else {
		saved, err = r.Applications.Save(r.Context(), r.Actor, s.RID(), basedOn, posted(r))
	}
	if err != nil {
		return err
	}
	return r.Done(link.Resource(saved.Resource.RID()), "The application is saved.")
}
