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

// Scene is the ontology, branch or entity in the address, on the branch that the address names.
type Scene struct {
	View    *ontology.View
	Subject view.Subject
	// Entity is set on an entity's page.
	Entity ontology.Entity
}

func (s *Scene) describe(r *page.Request, found access.Resource) (err error) {
	s.Subject, err = resources.SubjectOf(r, found)
	if branch := s.View.Branch; branch != nil && found.Kind != models.Branch {
		s.Subject.Branch = &models.Named{ID: branch.ID, Name: branch.Name}
		s.Subject.Merged = branch.MergedVersion != nil
	}
	return err
}

// ontologyScene also serves someone who discovers only something in the ontology.
func ontologyScene(r *page.Request) (s Scene, err error) {
	rid, err := r.RID()
	if err != nil {
		return s, err
	}
	if s.View, err = r.Ontologies.Open(r.Context(), r.Actor,
		ontology.Ref{Ontology: rid.String(), Branch: r.Query.Get(link.BranchParameter)}); err != nil {
		return s, err
	}
	found, err := r.Projects.Get(r.Context(), r.Actor, rid)
	if fault.Is(err, fault.NotFound) {
		found, err = access.Resource{Located: s.View.Located}, nil
	}
	if err != nil {
		return s, err
	}
	return s, s.describe(r, found)
}

func branchScene(r *page.Request) (s Scene, err error) {
	rid, err := r.RID()
	if err != nil {
		return s, err
	}
	if s.View, err = r.Ontologies.Holding(r.Context(), r.Actor, rid, rid.String()); err != nil {
		return s, err
	}
	return s, s.describe(r, s.View.Branch.Resource)
}

// EntityScene loads an entity that the user discovers. If kinds are given, it must be of one.
func EntityScene(r *page.Request, kinds ...models.Kind) (s Scene, err error) {
	rid, err := r.RID()
	if err != nil {
		return s, err
	}
	if s.View, err = r.Ontologies.Holding(r.Context(), r.Actor, rid, r.Query.Get(link.BranchParameter)); err != nil {
		return s, err
	}
	s.Entity, err = s.View.Find(rid.Kind(), rid.String(), access.Discover)
	if fault.Is(err, fault.NotFound) {
		err = access.NoSuchResource(rid.String())
	}
	if err != nil {
		return s, err
	}
	found, err := s.View.Require(s.Entity, access.Discover, rid.String())
	if err != nil {
		return s, err
	}
	for _, kind := range kinds {
		if err := found.CheckKind(kind); err != nil {
			return s, err
		}
	}
	if err = s.describe(r, found); found.Can(access.Read) {
		s.Subject.Title = s.Entity.DisplayName
	}
	return s, err
}

// permitted tells a refusal, which only hides a control, from a failure.
func permitted(err error) (bool, error) {
	if fault.IsRefusal(err) {
		return false, nil
	}
	return err == nil, err
}
