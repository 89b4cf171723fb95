// Package objects handles the object explorer and the applying of actions. It touches no table itself: it calls operations,
// which check permissions.
package objects

import (
	"net/url"

	"ambit/handlers/ontologies"
	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/internal/compute/action"
	"ambit/internal/data/object"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/models"
	"ambit/views/link"
	view "ambit/views/objects"
	tabs "ambit/views/resources"
)

// Explore shows a type's objects, or to a script just the panel of the selected one.
func Explore(r *page.Request) error {
	loc, err := ontologies.EntityLocation(r)
	if err != nil {
		return err
	}
	e := view.Explorer{Subject: loc.Subject, Query: view.Query(r.Query)}
	reader := object.NewReader(loc.View)
	if e.Type, err = reader.TypeOf(loc.Entity); err != nil {
		return resources.RefuseInTab(r, loc.Subject, tabs.MainTab, err)
	}
	if r.Query.Has(view.NewPropertyField) {
		return r.Redirect(e.Address(e.Query.WithNewFilter(loc.Entity, r.Zone())))
	}
	if query, changed := e.Query.Following(loc.Entity); changed {
		return r.Redirect(e.Address(query))
	}
	if key := r.Query.Get(link.ObjectParameter); key != "" {
		e.Selected, err = details(r, reader, e.Type, key)
		if e.Missing = r.Refusal(err); err != nil && e.Missing == nil {
			return err
		}
	}
	if r.Partial() {
		return r.Render(view.Panel(e))
	}
	err = fill(r, reader, &e)
	if e.Problem = r.Refusal(err); e.Problem != nil {
		return r.RenderStatus(e.Problem.Code.Status(), view.Explore(e))
	}
	if err != nil {
		return err
	}
	return r.Render(view.Explore(e))
}

func fill(r *page.Request, reader *object.Reader, e *view.Explorer) error {
	wanted, err := r.Page()
	if err != nil {
		return err
	}
	set := e.Query.Set(e.Type.Entity)
	listed, err := reader.List(set, e.Query.Order(), wanted)
	if err != nil {
		return err
	}
	if listed.Type != e.Type {
		return fault.InvalidField("link", "That link does not lead to “%s”.", e.Type.DisplayName)
	}
	e.Objects = listed.Page
	if e.Count, err = reader.Count(set); err != nil {
		return err
	}
	if metrics := e.Query.Metrics(); metrics != nil {
		whole, err := reader.Aggregate(set, object.Aggregation{Metrics: metrics})
		if err != nil {
			return err
		}
		e.Figure = whole[0].Metrics[0].Text
	}
	if charted := url.Values(e.Query).Get(view.ChartField); charted != "" {
		e.Bars, err = reader.Chart(set, charted, e.Query.Metrics()...)
	}
	return err
}

func details(r *page.Request, reader *object.Reader, t *object.Type, key string) (*view.Details, error) {
	found, err := reader.Get(t, key)
	if err != nil {
		return nil, err
	}
	d := &view.Details{Object: found}
	sides, err := reader.Sides(t)
	if err != nil {
		return nil, err
	}
	for _, side := range sides {
		linked, set := view.Linked{Side: side}, found.Linked(side.Name())
		if side.ToOne() {
			var only object.Page
			only, err = reader.List(set, nil, paging.Request{Size: 1})
			linked.First, linked.Count = only.Rows, int64(len(only.Rows))
		} else {
			linked.Count, err = reader.Count(set)
		}
		if err != nil {
			return nil, err
		}
		d.Links = append(d.Links, linked)
	}
	if d.Offers, err = action.Offers(reader, found); err != nil {
		return nil, err
	}
	d.History, err = history(r, reader, t, object.HistoryQuery{Key: found.Key(), Page: paging.Request{Size: 10}})
	return d, err
}

func history(r *page.Request, reader *object.Reader, t *object.Type, query object.HistoryQuery) (h view.History, err error) {
	query.Links, h.Type = true, t
	if h.Page, err = reader.History(t, query); err != nil {
		return h, err
	}
	var interactions, runs models.IDs
	for _, entry := range h.Rows {
		if interactions = interactions.With(entry.InteractionID); entry.RunID != nil {
			runs = runs.With(*entry.RunID)
		}
	}
	if h.Runs, err = r.History.Links(r.Context(), r.Actor, runs); err != nil {
		return h, err
	}
	h.Recorded, err = r.Review.Recorded(r.Context(), r.Actor, interactions)
	return h, err
}

// ShowHistory lists the edits of a type's objects, or of one.
func ShowHistory(r *page.Request) error {
	loc, err := ontologies.EntityLocation(r, models.ObjectType)
	if err != nil {
		return err
	}
	query := object.HistoryQuery{Key: r.Query.Get("key")}
	if query.Page, err = r.Page(); err != nil {
		return err
	}
	reader := object.NewReader(loc.View)
	t, err := reader.TypeOf(loc.Entity)
	if err != nil {
		return resources.RefuseInTab(r, loc.Subject, tabs.HistoryTab, err)
	}
	edits, err := history(r, reader, t, query)
	if err != nil {
		return err
	}
	return r.Render(view.Edits(loc.Subject, edits, query.Key))
}

// Export passes the gate for the explorer's whole set, and sends the browser on to the download.
func Export(r *page.Request) error {
	loc, err := ontologies.EntityLocation(r, models.ObjectType)
	if err != nil {
		return err
	}
	query := view.Query(r.PostForm)
	export := object.Export{Ontology: loc.View.Ref(), Set: query.Set(loc.Entity), Order: query.Order(), Format: r.Field("format")}
	if export.Submission, err = r.Submission(); err != nil {
		return err
	}
	interaction, err := r.Objects.RequestExport(r.Context(), r.Actor, export)
	return r.Exported(interaction, err, link.ObjectsDownload)
}

// Download sends the file of an export that has passed the gate.
func Download(r *page.Request) error { return r.Download(r.Objects.Download) }
