// Package checkpoints handles the Review tab and the pages of configurations.
package checkpoints

import (
	"errors"
	"net/http"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/checkpoint"
	"ambit/internal/fault"
	"ambit/internal/resource"
	view "ambit/views/checkpoints"
	"ambit/views/link"
)

// ShowFirstTab opens the Review tab.
func ShowFirstTab(r *page.Request) error { return r.Redirect(link.Review(r.Query)) }

func filterOf(r *page.Request) (checkpoint.Filter, error) {
	return r.Checkpoints.ParseFilter(r.Context(), r.Actor, r.Query, r.Zone())
}

// ShowReview shows the Review tab, or to a script just its Details panel.
func ShowReview(r *page.Request) error {
	review, err := loadReview(r)
	refusal, refused := errors.AsType[*fault.Error](err)
	switch {
	case refused && !r.Partial():
		return r.RenderStatus(refusal.Code.Status(), view.BadFilter(refusal))
	case err != nil:
		return err
	case r.Partial():
		return r.Render(view.Panel(review))
	case review.Missing != nil:
		return r.RenderStatus(review.Missing.Code.Status(), view.ReviewPage(review))
	}
	return r.RenderStatus(http.StatusOK, view.ReviewPage(review))
}

func loadReview(r *page.Request) (review view.Review, err error) {
	if review.Filter, err = filterOf(r); err != nil {
		return review, err
	}
	review.PageToken = r.Query.Get("pageToken")
	if selected := r.Query.Get(link.RecordParameter); selected != "" {
		review.Selected, err = loadDetails(r, selected)
		if review.Missing, _ = errors.AsType[*fault.Error](err); err != nil && review.Missing == nil {
			return review, err
		}
	}
	if r.Partial() {
		return review, nil
	}
	search := checkpoint.Search{Where: review.Filter.Where}
	if search.Page, err = r.Page(); err != nil {
		return review, err
	}
	if review.Records, err = r.Checkpoints.Records(r.Context(), r.Actor, search); err != nil {
		return review, err
	}
	if review.Labels, err = r.Checkpoints.Labels(r.Context(), r.Actor, review.Filter); err != nil {
		return review, err
	}
	review.Coverage, err = r.Checkpoints.Coverage(r.Context(), r.Actor)
	return review, err
}

func loadDetails(r *page.Request, selected string) (*checkpoint.Details, error) {
	rid, err := resource.ParseRID(link.RecordParameter, selected)
	if err != nil {
		return nil, err
	}
	details, err := r.Checkpoints.Record(r.Context(), r.Actor, rid)
	if err != nil {
		return nil, err
	}
	return &details, nil
}

// ShowTally gives the count and the chart, which load after the table.
func ShowTally(r *page.Request) error {
	if !r.Partial() {
		return r.Redirect(link.Review(r.Query))
	}
	filter, err := filterOf(r)
	if err != nil {
		return err
	}
	tally, err := r.Checkpoints.Tally(r.Context(), r.Actor, filter.Where, r.Zone())
	if err != nil {
		return err
	}
	return r.Render(view.Tally(filter, tally))
}

// ExportRecords downloads all records that match the filter.
func ExportRecords(r *page.Request) error {
	filter, err := filterOf(r)
	if err != nil {
		return err
	}
	file, err := r.Checkpoints.Export(r.Context(), r.Actor, filter.Where, r.Query.Get("format"))
	if err == nil {
		respond.File(r.W, r.Request, r.Log, file)
	}
	return err
}
