package automations

import (
	"net/http"

	"ambit/handlers/page"
	"ambit/internal/compute/automation/history"
	"ambit/internal/governance/resource"
	"ambit/models"
	view "ambit/views/automations"
	"ambit/views/link"
	tabs "ambit/views/resources"
	"ambit/views/ui"
)

// ShowHistory shows an automation's runs, or to a script just the panel or the table.
func ShowHistory(r *page.Request) (err error) {
	h := view.History{Status: models.RunStatus(r.Query.Get(view.StatusParameter)), PageToken: r.Query.Get("pageToken")}
	if h.RID, err = r.RID(); err != nil {
		return err
	}
	if err := selectRun(r, &h); err != nil {
		return err
	}
	if r.Partial() {
		switch {
		case !r.Query.Has(view.SeenParameter):
			return r.Render(view.Panel(h))
		case r.Query.Has(link.RunParameter):
			return refreshPanel(r, h)
		}
		return refresh(r, h)
	}
	return inTab(r, tabs.RunsTab, func(s view.Subject) (err error) {
		if err := listRuns(r, &h); err != nil {
			return err
		}
		if h.Access, err = r.History.OwnAccess(r.Context(), r.Actor, h.RID); err != nil {
			return err
		}
		return r.Render(view.HistoryPage(s, h))
	})
}

func selectRun(r *page.Request, h *view.History) error {
	selected := r.Query.Get(link.RunParameter)
	if selected == "" {
		return nil
	}
	var run history.Run
	rid, err := resource.ParseRID(link.RunParameter, selected)
	if err == nil {
		run, err = r.History.Run(r.Context(), r.Actor, h.RID, rid)
	}
	if h.Missing = r.Refusal(err); h.Missing == nil {
		h.Selected = &run
		return err
	}
	return nil
}

func listRuns(r *page.Request, h *view.History) error {
	wanted, err := r.Page()
	if err != nil {
		return err
	}
	if h.Runs, err = r.History.Runs(r.Context(), r.Actor, h.RID, history.Query{Status: h.Status, Page: wanted}); err != nil {
		return err
	}
	h.Count, err = r.History.Count(r.Context(), r.Actor, h.RID, h.Status)
	return err
}

// refreshPanel gives the open run only if it has come further.
func refreshPanel(r *page.Request, h view.History) error {
	switch {
	case h.Selected == nil:
		r.Into(ui.PanelID)
		return r.Render(view.Panel(h))
	case view.Progress(*h.Selected) == r.Query.Get(view.SeenParameter):
		r.W.WriteHeader(http.StatusNoContent)
		return nil
	}
	return r.Render(view.RunStory(h, *h.Selected))
}

// refresh gives the table only if it differs from the one that is open.
func refresh(r *page.Request, h view.History) (err error) {
	if err := listRuns(r, &h); err != nil {
		return err
	}
	if h.Seen() == r.Query.Get(view.SeenParameter) {
		r.W.WriteHeader(http.StatusNoContent)
		return nil
	}
	if h.Access, err = r.History.OwnAccess(r.Context(), r.Actor, h.RID); err != nil {
		return err
	}
	// The pager builds its links from the address.
	r.Query.Del(view.SeenParameter)
	r.URL.RawQuery = r.Query.Encode()
	return r.Render(view.Runs(h))
}
