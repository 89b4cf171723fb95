package ontologies

import (
	"strconv"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/handlers/respond"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/org/project"
	"ambit/internal/platform/paging"
	"ambit/models"
	"ambit/views/link"
	view "ambit/views/ontologies"
)

// ShowAll lists the ontologies that the user knows of.
func ShowAll(r *page.Request) error {
	wanted, err := r.Page()
	if err != nil {
		return err
	}
	list, err := r.Ontologies.List(r.Context(), r.Actor, wanted)
	if err != nil {
		return err
	}
	editable, err := r.Projects.List(r.Context(), r.Actor, project.Query{Kinds: []models.Kind{models.Project}, May: access.Edit},
		paging.Request{Size: 1})
	if err != nil {
		return err
	}
	return r.Render(view.All(list, len(editable.Rows) > 0))
}

// ShowNew shows the form that makes an ontology.
func ShowNew(r *page.Request) error {
	chosen, err := resources.Chip(r, r.Query.Get("project"))
	if err != nil {
		return err
	}
	return r.Render(view.New(chosen))
}

// Create makes an ontology.
func Create(r *page.Request) (err error) {
	wanted := ontology.NewOntology{Name: r.Field("name"), APIName: r.Field("apiName"), Description: r.Field("description")}
	if wanted.Project, err = r.ChosenRID("project", "a project"); err != nil {
		return err
	}
	created, err := r.Ontologies.Create(r.Context(), r.Actor, wanted)
	if err != nil {
		return err
	}
	return r.Done(link.Resource(created.RID()), "The ontology is made. Begin with an object type.")
}

// Show lists an ontology's entities.
func Show(r *page.Request) error {
	loc, err := ontologyLocation(r)
	if err != nil {
		return err
	}
	entities, err := loc.View.Listed()
	if err != nil {
		return err
	}
	creates, err := permitted(loc.View.RequireCreator())
	if err != nil {
		return err
	}
	return r.Render(view.Contents(loc.Subject, loc.View.Ontology, entities, creates))
}

// ShowChanges lists an ontology's versions.
func ShowChanges(r *page.Request) error {
	loc, err := ontologyLocation(r)
	if err != nil {
		return err
	}
	wanted, err := r.Page()
	if err != nil {
		return err
	}
	changes, err := loc.View.Versions(nil, wanted)
	if err != nil {
		return err
	}
	return r.Render(view.Versions(loc.Subject, changes))
}

// ShowBranches lists an ontology's branches.
func ShowBranches(r *page.Request) error {
	loc, err := ontologyLocation(r)
	if err != nil {
		return err
	}
	branches, err := loc.View.Branches()
	if err != nil {
		return err
	}
	return r.Render(view.Branches(loc.Subject, branches, loc.Subject.Can(access.Edit)))
}

// CreateBranch makes a branch, and goes to it.
func CreateBranch(r *page.Request) error {
	loc, err := ontologyLocation(r)
	if err != nil {
		return err
	}
	branch, err := r.Ontologies.CreateBranch(r.Context(), r.Actor, loc.View.RID().String(), r.Field("name"))
	if err != nil {
		return err
	}
	return r.Done(view.OnBranch(loc.View.Ontology, branch.RID().String()), "The branch is made.")
}

// ShowBranch shows how a branch differs from main.
func ShowBranch(r *page.Request) error {
	loc, err := branchLocation(r)
	if err != nil {
		return err
	}
	changes, hidden, err := loc.View.Differences()
	if err != nil {
		return err
	}
	edits, err := permitted(loc.View.RequireCreator())
	if err != nil {
		return err
	}
	return r.Render(view.Differences(loc.Subject, loc.View, changes, hidden, edits))
}

// Discard takes back one of a branch's changes.
func Discard(r *page.Request) error {
	loc, err := branchLocation(r)
	if err != nil {
		return err
	}
	entity, err := r.ChosenRID("entity", "a change")
	if err != nil {
		return err
	}
	if err := r.Ontologies.Discard(r.Context(), r.Actor, loc.View.Ref(), entity); err != nil {
		return err
	}
	return r.Done(link.Resource(loc.Subject.RID()), "The change is discarded.")
}

// Merge merges a branch.
func Merge(r *page.Request) error {
	loc, err := branchLocation(r)
	if err != nil {
		return err
	}
	seen, err := respond.Number(r.PostForm, "seen")
	if err != nil {
		return err
	}
	submission, err := r.Submission()
	if err != nil {
		return err
	}
	respond.LiftTimeLimit(r.Request) // it may have to index a dataset
	version, err := r.Ontologies.Merge(r.Context(), r.Actor, loc.View.Ref(), int64(seen), submission.Answers...)
	if err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Merge")
	}
	return r.Done(link.Resource(loc.View.RID()), "Merged as version "+strconv.Itoa(version)+".")
}

// ShowIndexing gives a script the progress of the index that the user's change waits for.
func ShowIndexing(r *page.Request) error {
	if !r.Partial() {
		return r.Redirect(link.Ontologies)
	}
	percent, running, err := r.Ontologies.IndexProgress(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	return r.Render(view.IndexPercent(percent, running))
}
