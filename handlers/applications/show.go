// Package applications handles the pages of applications. It touches no table itself: it calls operations, which check
// permissions.
package applications

import (
	"errors"
	"slices"
	"strings"

	"ambit/handlers/objects"
	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/internal/compute/action"
	"ambit/internal/compute/function"
	"ambit/internal/data/object"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/models"
	view "ambit/views/applications"
	"ambit/views/functions"
	tabs "ambit/views/resources"
)

const tableRows = 10

// Show shows an application. Its functions run afterwards, each in a request of its own.
func Show(r *page.Request) error {
	s, err := resources.Subject(r, models.Application)
	if err != nil {
		return err
	}
	p := view.Page{Subject: s, Query: r.Query}
	if p.Application, err = r.Applications.Get(r.Context(), r.Actor, s.RID()); err != nil {
		return resources.RefuseInTab(r, s, tabs.MainTab, err)
	}
	if p.Shown, err = open(r, p.Widgets, fill); err != nil {
		return err
	}
	return r.Render(view.Show(p))
}

// open finds each widget's target, and then does more with it. A refusal is that widget's alone.
func open(r *page.Request, widgets []models.Widget, more func(*page.Request, *view.Shown) error) ([]view.Shown, error) {
	shown := make([]view.Shown, len(widgets))
	for i, widget := range widgets {
		target, err := r.Applications.Open(r.Context(), r.Actor, widget)
		if shown[i] = (view.Shown{Widget: widget, Target: target, Index: i}); err == nil {
			err = more(r, &shown[i])
		}
		// The user did not ask for a widget that is closed to them, so that is not audited.
		if fault.IsRefusal(err) && !checkpoint.Stopped(err) {
			shown[i].Missing = fault.Text(err)
		} else if err != nil {
			return nil, err
		}
	}
	return shown, nil
}

func fill(r *page.Request, w *view.Shown) error {
	if w.Kind == models.FunctionResult {
		return nil
	}
	reader := object.NewReader(w.View)
	if w.Kind == models.ActionButton {
		if err := action.RequireParameters(reader, w.Entity); err != nil {
			return err
		}
		unmet, err := action.FailingCriteria(reader, w.Entity, nil)
		w.Missing = strings.Join(unmet, " ")
		return err
	}
	t, err := reader.TypeOf(w.Entity)
	if err != nil {
		return err
	}
	wanted, err := paging.Parse(tableRows, r.Query.Get(w.PageParameter()))
	if err != nil {
		return err
	}
	set := object.Set{
		Type:  t.RID().String(),
		Where: object.Filter{Op: object.Or, Parts: objects.Searches(t, strings.TrimSpace(r.Query.Get(w.SearchParameter())))},
	}
	if w.Objects, err = reader.List(set, nil, wanted); err != nil {
		return err
	}
	w.Count, err = reader.Count(set)
	return err
}

// RunWidget runs one of an application's functions, as the viewer.
func RunWidget(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	a, err := r.Applications.Get(r.Context(), r.Actor, rid)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(a.Widgets, func(w models.Widget) bool {
		return w.Kind == models.FunctionResult && w.TargetID.String() == r.PathValue("function")
	})
	if at < 0 {
		return fault.New(fault.NotFound, "WidgetNotFound", "The application no longer has this widget. Reload the page.")
	}
	outcome, err := r.Functions.ExecutePinned(r.Context(), r.Actor, a.Widgets[at].TargetID, r.Arguments)
	if refusal := r.Refusal(err); refusal != nil && refusal.Field() == "" {
		why := fault.Text(refusal)
		// A file and line mean nothing to an application's users.
		if failed, ok := errors.AsType[*function.Failed](err); ok && failed.Cause != "" {
			why = failed.Cause
		}
		return r.Render(view.Missing(why))
	}
	if err != nil {
		return err
	}
	return r.Render(functions.Result(a.Widgets[at].Title, outcome))
}
