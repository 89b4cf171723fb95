// Package resources handles the pages of spaces, projects and datasets. It touches no table itself: it calls operations, which
// check permissions.
package resources

import (
	"strings"

	"ambit/handlers/page"
	"ambit/internal/governance/resource"
	"ambit/internal/org/project"
	"ambit/internal/platform/paging"
	"ambit/models"
	view "ambit/views/resources"
)

// list gives the page of matching resources that the address asks for.
func list(r *page.Request, query project.Query) (paging.Page[resource.Located], error) {
	wanted, err := r.Page()
	if err != nil {
		return paging.Page[resource.Located]{}, err
	}
	return r.Projects.List(r.Context(), r.Actor, query, wanted)
}

// ShowProjects lists the spaces and projects that the user discovers.
func ShowProjects(r *page.Request) (err error) {
	index := view.Index{CreatesSpaces: r.Actor.PlatformAdmin}
	if index.Projects, err = list(r, project.Query{Kinds: []models.Kind{models.Project}}); err != nil {
		return err
	}
	if index.Spaces, err = r.Projects.List(r.Context(), r.Actor, project.Query{Kinds: []models.Kind{models.Space}},
		paging.Request{}); err != nil {
		return err
	}
	if index.Shared, err = r.Projects.List(r.Context(), r.Actor, project.Query{SharedAlone: true}, paging.Request{}); err != nil {
		return err
	}
	open, err := r.Projects.List(r.Context(), r.Actor, project.Query{OpenForProjects: true}, paging.Request{Size: 1})
	if err != nil {
		return err
	}
	index.CreatesProjects = len(open.Rows) > 0
	return r.Render(view.Projects(index))
}

// Search finds resources by name.
func Search(r *page.Request) error {
	query := strings.TrimSpace(r.Query.Get("q"))
	found, err := list(r, project.Query{Text: query})
	if err != nil {
		return err
	}
	return r.Render(view.SearchResults(query, found))
}

// ShowTrash lists what the user can restore.
func ShowTrash(r *page.Request) error {
	found, err := list(r, project.Query{Trash: project.OnlyRestorable})
	if err != nil {
		return err
	}
	return r.Render(view.TrashList(found))
}
