// Package repositories handles the editor, the functions helper, commits and publishing. It touches no table itself: it calls
// operations, which check permissions.
package repositories

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/url"
	"strconv"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/handlers/respond"
	"ambit/internal/compute/repository"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/sandbox/typescript"
	"ambit/models"
	"ambit/views/link"
	view "ambit/views/repositories"
	tabs "ambit/views/resources"
)

// ShowNew shows the form that makes a repository.
func ShowNew(r *page.Request) error {
	s, err := resources.Subject(r, models.Project)
	if err != nil {
		return err
	}
	return r.Render(view.New(s))
}

// Create makes a repository.
func Create(r *page.Request) error {
	project, err := r.RID()
	if err != nil {
		return err
	}
	created, err := r.Repositories.Create(r.Context(), r.Actor, project, r.Field("name"))
	if err != nil {
		return err
	}
	return r.Done(link.Resource(created.RID()), "The repository is made.")
}

func unsaved(r *page.Request) (changes repository.Changes, err error) {
	if posted := r.Field(view.ChangesField); posted != "" && json.Unmarshal([]byte(posted), &changes) != nil {
		return nil, fault.InvalidField(view.ChangesField,
			"The unsaved changes did not arrive whole. Reload the page, which keeps them.")
	}
	return changes, nil
}

// openEditor gives the newest commit with any unsaved changes that were posted.
func openEditor(r *page.Request, s tabs.Subject) (e view.Editor, err error) {
	changes, err := unsaved(r)
	if err != nil {
		return e, err
	}
	e.Subject = s
	if e.Workbench, err = r.Functions.Open(r.Context(), r.Actor, s.RID(), repository.Newest, changes); err != nil {
		return e, err
	}
	e.Imports, err = MayImport(r, s)
	return e, err
}

// MayImport reports whether the user may change the imports of the project that holds a resource.
func MayImport(r *page.Request, s tabs.Subject) (bool, error) {
	if !s.KnowsProject {
		return false, nil
	}
	project, err := r.Projects.Get(r.Context(), r.Actor, resource.ClassOf(models.Project).RID(*s.ProjectID))
	return project.Can(access.Edit), err
}

// Show shows the editor.
func Show(r *page.Request) error {
	s, err := resources.Subject(r, models.Repository)
	if err != nil {
		return err
	}
	e, err := openEditor(r, s)
	if err != nil {
		return resources.RefuseInTab(r, s, tabs.MainTab, err)
	}
	if e.Missing, err = e.Lacks(); err != nil {
		return err
	}
	if e.Helper, err = helperOf(r, e); err != nil {
		return err
	}
	r.AllowOwnStyles()
	return r.Render(view.Edit(e))
}

// Check checks the editor's unsaved code.
func Check(r *page.Request) error {
	s, err := resources.Subject(r, models.Repository)
	if err != nil {
		return err
	}
	e, err := openEditor(r, s)
	if err != nil {
		return err
	}
	if err := e.CheckTypes(); err != nil {
		return err
	}
	return r.Render(view.Checks(e, true))
}

// Assist gives the editor the type at a place in its unsaved code, or what can be written there, as JSON.
func Assist(r *page.Request) (err error) {
	question := typescript.Question{Kind: typescript.Complete, File: r.Field("file")}
	if r.Field("kind") == string(typescript.Hover) {
		question.Kind = typescript.Hover
	}
	rid, ridErr := r.RID()
	changes, changesErr := unsaved(r)
	question.Offset, err = respond.Number(r.PostForm, "offset")
	if err := cmp.Or(ridErr, changesErr, err); err != nil {
		return err
	}
	w, err := r.Functions.Open(r.Context(), r.Actor, rid, repository.Newest, nil)
	if err != nil {
		return err
	}
	if w.Files, err = changes.On(w.Files); err != nil {
		return err
	}
	reply, err := w.Ask(question)
	if err != nil {
		return err
	}
	r.W.Header().Set("Content-Type", "application/json")
	return json.NewEncoder(r.W).Encode(reply)
}

// Commit saves the editor's changes.
func Commit(r *page.Request) (err error) {
	wanted := repository.NewCommit{Message: r.Field("message")}
	if wanted.Repository, err = r.RID(); err != nil {
		return err
	}
	if wanted.BasedOn, err = respond.Number(r.PostForm, "basedOn"); err != nil {
		return err
	}
	if wanted.Changes, err = unsaved(r); err != nil {
		return err
	}
	saved, err := r.Repositories.Commit(r.Context(), r.Actor, wanted)
	if refusal, ok := errors.AsType[*fault.Error](err); ok && refusal.Name == fault.NewerCommit {
		refusal.Message += " Reloading the page does that, and keeps your changes."
	}
	if err != nil {
		return err
	}
	if len(wanted.Changes) == 0 {
		return fault.New(fault.Conflict, "NothingToCommit", "No file has changed.")
	}
	return r.Done(link.With(link.Resource(wanted.Repository), url.Values{"file": {r.Field("file")}}),
		"Saved as commit "+strconv.Itoa(saved.Number)+".")
}
