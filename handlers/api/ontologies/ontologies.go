package ontologies

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/paging"
	"ambit/models"
)

// RefIn is the ontology in the path, and the branch in the path or the query.
func RefIn(r *rest.Request) ontology.Ref {
	return ontology.Ref{Ontology: r.PathValue("ontology"), Branch: cmp.Or(r.PathValue("branch"), r.Query.Get("branch"))}
}

// ViewIn opens what RefIn names, as the caller.
func ViewIn(r *rest.Request) (*ontology.View, error) {
	return r.Ontologies.Open(r.Context(), r.Actor, RefIn(r))
}

// PageByName cuts a page from a list that is held whole, and whose names differ in more than letter case.
func PageByName[Row any](r *rest.Request, rows []Row, name func(Row) string) (paging.Page[Row], error) {
	page, err := r.Page()
	key := func(row Row) string { return strings.ToLower(name(row)) }
	rows = slices.DeleteFunc(slices.Clone(rows), func(row Row) bool { return key(row) <= page.Ascending().Name })
	slices.SortFunc(rows, func(a, b Row) int { return strings.Compare(key(a), key(b)) })
	return paging.Cut(page, rows, func(row Row) paging.Cursor { return paging.Cursor{Name: key(row)} }), err
}

// Ontology is a set of object types, link types and action types.
type Ontology struct {
	RID         resource.RID `json:"rid"`
	APIName     string       `json:"apiName"`
	DisplayName string       `json:"displayName"`
	Description string       `json:"description"`
	Version     int          `json:"version"`
}

func ontologyOf(o ontology.Ontology) Ontology {
	return Ontology{o.RID(), o.APIName, o.Name, o.Description, o.Version}
}

func listOntologies(r *rest.Request) (rest.List[Ontology], error) {
	page, err := r.Page()
	if err != nil {
		return rest.List[Ontology]{}, err
	}
	page.Size = cmp.Or(page.Size, paging.MaxSize) // Foundry's clients never ask for a second page of this list
	found, err := r.Ontologies.List(r.Context(), r.Actor, page)
	return rest.ListOf(found, ontologyOf), err
}

func getOntology(r *rest.Request) (Ontology, error) {
	v, err := ViewIn(r)
	if err != nil {
		return Ontology{}, err
	}
	return ontologyOf(v.Ontology), nil
}

// NewOntology describes an ontology to be made.
type NewOntology struct {
	Name        string `json:"name"`
	APIName     string `json:"apiName,omitempty" doc:"Unique in the installation. The default is made from the name."`
	Description string `json:"description,omitempty"`
}

func createOntology(r *rest.Request, body NewOntology) (Ontology, error) {
	project, err := r.RID()
	if err != nil {
		return Ontology{}, err
	}
	made, err := r.Ontologies.Create(r.Context(), r.Actor,
		ontology.NewOntology{Project: project, Name: body.Name, APIName: body.APIName, Description: body.Description})
	return ontologyOf(made), err
}

// EntityChange is what a version or a branch does to one entity.
type EntityChange struct {
	RID         resource.RID `json:"rid"`
	Type        models.Kind  `json:"type" enum:"object-type link-type action-type"`
	APIName     string       `json:"apiName"`
	Change      string       `json:"change" enum:"CREATED MODIFIED DELETED"`
	Differences []string     `json:"differences" doc:"Sentences, for people to read."`
}

func entityChangeOf(c ontology.Change) EntityChange {
	change := EntityChange{c.RID, c.Kind, c.Name, "MODIFIED", append([]string{}, c.Differences...)}
	if c.Created {
		change.Change = "CREATED"
	} else if c.Deleted {
		change.Change = "DELETED"
	}
	return change
}

// OntologyVersion is one change on main. Those of one merge share their version.
type OntologyVersion struct {
	Version int `json:"version"`
	EntityChange
	Branch    string    `json:"branch,omitempty" doc:"The branch whose merge made it, if the caller discovers that."`
	CreatedBy uuid.UUID `json:"createdBy"`
	CreatedAt time.Time `json:"createdAt"`
}

func ontologyVersionOf(c ontology.Change) OntologyVersion {
	version := OntologyVersion{
		Version: c.Version, EntityChange: entityChangeOf(c), CreatedBy: c.Author.ID, CreatedAt: c.CreatedAt.UTC(),
	}
	if c.Branch != nil {
		version.Branch = c.Branch.Name
	}
	return version
}

func listOntologyVersions(r *rest.Request) (none rest.List[OntologyVersion], err error) {
	page, err := r.Page()
	if err != nil {
		return none, err
	}
	var only *uuid.UUID
	if entity := r.Query.Get("entity"); entity != "" {
		rid, err := resource.ParseRID("entity", entity)
		if err != nil {
			return none, err
		}
		only = &rid.ID
	}
	v, err := ViewIn(r)
	if err != nil {
		return none, err
	}
	changes, err := v.Versions(only, page)
	return rest.ListOf(changes, ontologyVersionOf), err
}
