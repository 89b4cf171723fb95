package imports

import (
	"cmp"
	"slices"

	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/handlers/respond"
	"ambit/internal/compute/function"
	"ambit/internal/compute/imports"
	"ambit/internal/compute/repository"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/org/project"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/models"
	view "ambit/views/imports"
	"ambit/views/link"
	tabs "ambit/views/resources"
)

// ShowOntology shows a repository's Settings > Ontology, with the ontology and branch in the address, or else the imported ones.
func ShowOntology(r *page.Request) error {
	s, err := resources.Subject(r, models.CodeKinds...)
	if err != nil {
		return err
	}
	settings, err := ontologySettings(r, s)
	if err != nil {
		return resources.RefuseInTab(r, s, tabs.SettingsTab, err)
	}
	return r.Render(view.Ontology(settings))
}

func ontologySettings(r *page.Request, s tabs.Subject) (o view.OntologySettings, err error) {
	w, err := r.Functions.Open(r.Context(), r.Actor, s.RID(), repository.Newest, nil)
	if err != nil {
		return o, err
	}
	o = view.OntologySettings{Subject: s, Scope: w.Scope, View: w.View}
	if o.Siblings, err = siblings(r, s); err != nil {
		return o, err
	}
	chosen := r.Query.Get(view.OntologyField)
	if _, imported := w.Scope.Ontology(); chosen == "" && !imported {
		if chosen, err = onlyOntology(r); err != nil {
			return o, err
		}
	}
	if chosen != "" {
		if o.View, err = r.Ontologies.Open(r.Context(), r.Actor,
			ontology.Ref{Ontology: chosen, Branch: r.Query.Get(link.BranchParameter)}); err != nil {
			return o, err
		}
	}
	if _, imported := w.Scope.Ontology(); o.View == nil {
		if imported {
			o.Closed = fault.Text(w.Closed)
		}
		return o, nil
	}
	return o, fillTypes(r, w, &o)
}

// onlyOntology is the RID of the user's one ontology, or "" if there is a choice or they may not read it.
func onlyOntology(r *page.Request) (string, error) {
	found, err := r.Projects.List(r.Context(), r.Actor, project.Query{Kinds: []models.Kind{models.Ontology}, May: access.Read},
		paging.Request{Size: 2})
	if len(found.Rows) != 1 {
		return "", err
	}
	return found.Rows[0].RID().String(), err
}

func siblings(r *page.Request, s tabs.Subject) ([]resource.Located, error) {
	if !s.KnowsProject {
		return nil, nil
	}
	found, err := r.Projects.List(r.Context(), r.Actor,
		project.Query{Parent: new(projectOf(s)), Kinds: models.CodeKinds}, paging.Request{})
	return slices.DeleteFunc(found.Rows, func(l resource.Located) bool { return l.ID == s.ID }), err
}

func fillTypes(r *page.Request, w *function.Workbench, o *view.OntologySettings) (err error) {
	if o.Branches, err = o.View.Branches(); err != nil {
		return err
	}
	if o.Offered, err = o.View.Allowed(access.Read); err != nil {
		return err
	}
	lacks, err := w.Lacks()
	if err != nil {
		return err
	}
	o.Lacks = len(lacks)
	change := imports.Change{Project: projectOf(o.Subject), Switch: o.Switches()}
	if change.Add, err = choosing(w.Scope, o.View.Ref()); err != nil {
		return err
	}
	if o.Plan, err = r.Imports.Preview(r.Context(), r.Actor, change); fault.IsRefusal(err) {
		o.ReadOnly, err = fault.Text(forProject(o.Subject, err)), nil
	}
	return err
}

// choosing gives what to import so that a project has an ontology on a branch, unless it already does.
func choosing(imported imports.Scope, ref ontology.Ref) ([]resource.RID, error) {
	if ref == imported.Ref() {
		return nil, nil
	}
	return respond.RIDs(view.OntologyField, []string{cmp.Or(ref.Branch, ref.Ontology)})
}

// postedTicks reads the form of Settings > Ontology.
func postedTicks(r *page.Request) (s tabs.Subject, change imports.Change, err error) {
	if s, err = resources.Subject(r, models.CodeKinds...); err != nil {
		return s, change, err
	}
	w, err := r.Functions.Open(r.Context(), r.Actor, s.RID(), repository.Newest, nil)
	if err != nil {
		return s, change, err
	}
	chosen, chosenErr := choosing(w.Scope, ontology.Ref{
		Ontology: r.Field(view.OntologyField), Branch: r.Field(link.BranchParameter),
	})
	ticked, tickedErr := respond.RIDs(view.TickedField, r.PostForm[view.TickedField])
	was, wasErr := respond.RIDs(view.WasTickedField, r.PostForm[view.WasTickedField])
	lacking := func(rids, others []resource.RID) []resource.RID {
		return slices.DeleteFunc(slices.Clone(rids), func(rid resource.RID) bool { return slices.Contains(others, rid) })
	}
	change = imports.Change{
		Project: projectOf(s), Add: append(chosen, lacking(ticked, was)...), Remove: lacking(was, ticked),
		Switch: r.Field(view.SwitchField) != "",
	}
	return s, change, cmp.Or(chosenErr, tickedErr, wasErr)
}

// Summarize says what saving the ticks would do.
func Summarize(r *page.Request) error {
	s, change, err := postedTicks(r)
	if err != nil {
		return err
	}
	plan, err := r.Imports.Preview(r.Context(), r.Actor, change)
	if err != nil {
		return forProject(s, err)
	}
	return r.Render(view.Summary(plan))
}

// SaveOntology saves the ticks.
func SaveOntology(r *page.Request) error {
	s, change, err := postedTicks(r)
	if err != nil {
		return err
	}
	return apply(r, s, change, s.At(tabs.OntologyTab))
}
