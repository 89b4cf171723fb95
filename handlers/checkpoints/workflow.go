package checkpoints

import (
	"cmp"
	"net/url"
	"strings"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/paging"
	"ambit/models"
	view "ambit/views/checkpoints"
	"ambit/views/link"
	"ambit/views/ui"
)

// Decide accepts or flags records, and goes back to the list, with the next record in the panel if there is one.
func Decide(r *page.Request) error {
	rids, err := respond.RIDs("recordRids", r.PostForm["recordRids"])
	if err != nil {
		return err
	}
	if err := r.Review.Decide(r.Context(), r.Actor, rids, models.ReviewStatus(r.Field("status")), r.Field("note")); err != nil {
		return err
	}
	_, open, _ := strings.Cut(r.OpenPage(link.AllRecords), "?")
	query, _ := url.ParseQuery(open) // what does not parse is left out
	if next := r.Field(view.NextField); next != "" {
		query.Set(link.RecordParameter, next)
	}
	return r.Done(link.Review(query), ui.Count(len(rids), "record")+" "+strings.ToLower(r.Field("status"))+".")
}

func postedFilter(r *page.Request) (review.Filter, error) {
	return r.Review.ParseFilter(r.Context(), r.Actor, r.PostForm, r.Zone())
}

// DrawSample draws one from the filter, and opens its first record.
func DrawSample(r *page.Request) error {
	filter, err := postedFilter(r)
	size, sizeErr := respond.Number(r.PostForm, "size")
	if err := cmp.Or(err, sizeErr); err != nil {
		return err
	}
	sample, err := r.Review.DrawSample(r.Context(), r.Actor, filter.Where, size)
	if err != nil {
		return err
	}
	first, err := r.Review.Records(r.Context(), r.Actor,
		review.Search{Where: review.InSample(r.Actor, sample.ID), Page: paging.Request{Size: 1}})
	if err != nil {
		return err
	}
	query := url.Values{review.SampleParameter: {sample.ID.String()}}
	for _, record := range first.Rows {
		query.Set(link.RecordParameter, resource.RecordClass.RID(record.ID).String())
	}
	return r.Redirect(link.Review(query))
}

// ChangeSavedFilters saves the filter by name, or deletes a saved one.
func ChangeSavedFilters(r *page.Request) error {
	if r.Field("remove") != "" {
		if err := r.Review.DeleteFilter(r.Context(), r.Actor, r.Field("name")); err != nil {
			return err
		}
		return r.Done(r.OpenPage(link.AllRecords), "The saved filter is deleted.")
	}
	filter, err := postedFilter(r)
	if err != nil {
		return err
	}
	saved, err := r.Review.SaveFilter(r.Context(), r.Actor, r.Field("name"), filter)
	if err != nil {
		return err
	}
	return r.Done(link.Review(filter.Values()), "“"+saved.Name+"” is saved.")
}
