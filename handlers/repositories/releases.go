package repositories

import (
	"cmp"
	"strings"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/handlers/respond"
	"ambit/internal/compute/function"
	"ambit/internal/governance/access"
	"ambit/internal/org/project"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/models"
	view "ambit/views/repositories"
	tabs "ambit/views/resources"
)

// ShowReleases lists the published versions, under the form that publishes the commit in the address, or else the newest.
func ShowReleases(r *page.Request) error {
	s, err := resources.Subject(r, models.CodeKinds...)
	wanted, pageErr := r.Page()
	number, numberErr := respond.Number(r.Query, "commit")
	if err := cmp.Or(err, pageErr, numberErr); err != nil {
		return err
	}
	w, err := r.Functions.Open(r.Context(), r.Actor, s.RID(), number, nil)
	if err != nil {
		return resources.RefuseInTab(r, s, tabs.ReleasesTab, err)
	}
	next := view.Publishing{Commit: w.Number, Message: w.Message}
	if next.Proposal, err = w.Propose(); fault.IsRefusal(err) {
		next.Obstacle = "This cannot be published. " + fault.Text(err)
	} else if err != nil {
		return err
	}
	releases, err := r.Functions.Releases(r.Context(), r.Actor, s.RID(), wanted)
	if err != nil {
		return err
	}
	editable, err := r.Projects.List(r.Context(), r.Actor, project.Query{Kinds: []models.Kind{models.Ontology}, May: access.Edit},
		paging.Request{Size: paging.MaxSize})
	if err != nil {
		return err
	}
	for _, ontology := range editable.Rows {
		next.Editable = append(next.Editable, ontology.ID)
	}
	return r.Render(view.Releases(s, next, releases))
}

// Publish publishes a commit.
func Publish(r *page.Request) (err error) {
	wanted := function.NewRelease{Version: r.Field("version"), HeedWarnings: r.Field("allow") == ""}
	if wanted.Repository, err = r.RID(); err != nil {
		return err
	}
	if wanted.Commit, err = respond.Number(r.PostForm, "commit"); err != nil {
		return err
	}
	if wanted.Submission, err = r.Submission(); err != nil {
		return err
	}
	_, _, err = r.Functions.Publish(r.Context(), r.Actor, wanted)
	if _, repeated := page.Earlier(err); err != nil && !repeated {
		return r.Ask(err, r.URL.Path, "Publish")
	}
	return r.Done(tabs.ReleasesTab.Of(wanted.Repository), "Version "+strings.TrimSpace(wanted.Version)+" is published.")
}
