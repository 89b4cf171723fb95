// Package overview handles the pages that span every subject.
package overview

import (
	"ambit/handlers/page"
	"ambit/internal/automation/history"
	"ambit/internal/checkpoint/review"
	"ambit/internal/paging"
	"ambit/internal/project"
	view "ambit/views/overview"
)

// ShowHome shows what is new for the user.
func ShowHome(r *page.Request) (err error) {
	const few = 6
	var home view.HomeContent
	if home.Recent, err = r.Projects.Recent(r.Context(), r.Actor, few); err != nil {
		return err
	}
	records, err := r.Review.Records(r.Context(), r.Actor, review.Search{Page: paging.Request{Size: few}})
	if err != nil {
		return err
	}
	spaces, err := r.Projects.List(r.Context(), r.Actor, project.Query{OpenForProjects: true}, paging.Request{Size: 1})
	if err != nil {
		return err
	}
	waiting, err := r.History.Automations(r.Context(), r.Actor, history.Listing{Waiting: true, Page: paging.Request{Size: few}})
	if err != nil {
		return err
	}
	home.Waiting = waiting
	home.Records, home.CreatesProjects = records.Rows, len(spaces.Rows) > 0
	if home.Coverage, err = r.Review.Coverage(r.Context(), r.Actor); err != nil {
		return err
	}
	return r.Render(view.Home(home))
}
