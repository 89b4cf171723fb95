// Package ontologies handles the pages of ontologies, their branches and their definitions. It touches no table itself: it
// calls operations, which check permissions.
package ontologies

import (
	"ambit/handlers/page"
	"ambit/handlers/resources"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/platform/fault"
	"ambit/models"
	"ambit/views/link"
	view "ambit/views/resources"
)

// Location is the ontology, branch or entity in the address, on the branch that the address names.
type Location struct {
	View    *ontology.View
	Subject view.Subject
	// Entity is set on an entity's page.
	Entity ontology.Entity
}

func (loc *Location) describe(r *page.Request, found access.Resource) (err error) {
	loc.Subject, err = resources.SubjectOf(r, found)
	if branch := loc.View.Branch; branch != nil && found.Kind != models.Branch {
		loc.Subject.Branch = &models.Named{ID: branch.ID, Name: branch.Name}
		loc.Subject.Merged = branch.MergedVersion != nil
	}
	return err
}

// ontologyLocation also serves someone who discovers only something in the ontology.
func ontologyLocation(r *page.Request) (loc Location, err error) {
	rid, err := r.RID()
	if err != nil {
		return loc, err
	}
	if loc.View, err = r.Ontologies.Open(r.Context(), r.Actor,
		ontology.Ref{Ontology: rid.String(), Branch: r.Query.Get(link.BranchParameter)}); err != nil {
		return loc, err
	}
	found, err := r.Projects.Get(r.Context(), r.Actor, rid)
	if fault.Is(err, fault.NotFound) {
		found, err = access.Resource{Located: loc.View.Located}, nil
	}
	if err != nil {
		return loc, err
	}
	return loc, loc.describe(r, found)
}

func branchLocation(r *page.Request) (loc Location, err error) {
	rid, err := r.RID()
	if err != nil {
		return loc, err
	}
	if loc.View, err = r.Ontologies.Holding(r.Context(), r.Actor, rid, rid.String()); err != nil {
		return loc, err
	}
	return loc, loc.describe(r, loc.View.Branch.Resource)
}

// EntityLocation loads an entity that the user discovers. If kinds are given, it must be of one.
func EntityLocation(r *page.Request, kinds ...models.Kind) (loc Location, err error) {
	rid, err := r.RID()
	if err != nil {
		return loc, err
	}
	if loc.View, err = r.Ontologies.Holding(r.Context(), r.Actor, rid, r.Query.Get(link.BranchParameter)); err != nil {
		return loc, err
	}
	loc.Entity, err = loc.View.Find(rid.Kind(), rid.String(), access.Discover)
	if fault.Is(err, fault.NotFound) {
		err = access.NoSuchResource(rid.String())
	}
	if err != nil {
		return loc, err
	}
	found, err := loc.View.Require(loc.Entity, access.Discover, rid.String())
	if err != nil {
		return loc, err
	}
	for _, kind := range kinds {
		if err := found.CheckKind(kind); err != nil {
			return loc, err
		}
	}
	if err = loc.describe(r, found); found.Can(access.Read) {
		loc.Subject.Title = loc.Entity.DisplayName
	}
	return loc, err
}

// permitted tells a refusal, which only hides a control, from a failure.
func permitted(err error) (bool, error) {
	if fault.IsRefusal(err) {
		return false, nil
	}
	return err == nil, err
}
