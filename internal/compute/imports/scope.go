// Package imports stores what each project has imported, which is all that its repositories, and its automations in project
// scope, can reach beyond the project itself.
//
// It writes the table imports. The methods of Service check the actor's permissions. Load, Relink and Moved do not.
package imports

import (
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/ontology"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// Service reads and changes imports.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

// Scope is what a project can reach. It is not filtered by anyone's permissions.
type Scope struct {
	ProjectID uuid.UUID
	Imports   []models.Import
	// Schema is all that the imported ontology has on the imported branch, imported or not.
	Schema ontology.Schema
	// sources holds the kind and project of each of the schema's datasources.
	sources map[uuid.UUID]models.Resource
}

// Load returns a project's scope.
func Load(db *gorm.DB, projectID uuid.UUID) (Scope, error) {
	s := Scope{ProjectID: projectID}
	if err := db.Order("kind, resource_id").Find(&s.Imports, "project_id = ?", projectID).Error; err != nil {
		return s, err
	}
	return s.withSchema(db)
}

// withSchema loads the schema, and drops the imports of entities and policies that it does not have.
func (s Scope) withSchema(db *gorm.DB) (_ Scope, err error) {
	s.Schema, s.sources = nil, map[uuid.UUID]models.Resource{}
	if imported, ok := s.Ontology(); ok {
		if s.Schema, err = ontology.SchemaOf(db, imported.ResourceID, imported.BranchID); err != nil {
			return s, err
		}
	}
	var ids models.IDs
	for _, e := range s.Schema {
		ids = append(ids, e.DatasourceID())
	}
	var sources []models.Resource
	err = db.Select("id, kind, project_id").Find(&sources, "id = ANY(?)", ids).Error
	for _, source := range sources {
		s.sources[source.ID] = source
	}
	return s.without(func(i models.Import) bool {
		e, exists := s.entity(ridOf(i))
		return inOntology(i.Kind) && (!exists || (i.Kind == models.SecurityPolicy && !e.Object.Secured))
	}), err
}

func (s Scope) without(drop func(models.Import) bool) Scope {
	s.Imports = slices.DeleteFunc(slices.Clone(s.Imports), drop)
	return s
}

func ridOf(i models.Import) resource.RID { return resource.ClassOf(i.Kind).RID(i.ResourceID) }

func inOntology(kind models.Kind) bool { return kind.IsEntity() || kind == models.SecurityPolicy }

// entity finds what an import of an entity, or of its policy, is about.
func (s Scope) entity(rid resource.RID) (ontology.Entity, bool) {
	return s.Schema.Get(holderOf(rid).Kind(), rid.ID)
}

// holderOf returns the resource whose permissions and name apply to an import. For a policy, that is its object type.
func holderOf(rid resource.RID) resource.RID {
	if rid.Kind() == models.SecurityPolicy {
		return resource.ClassOf(models.ObjectType).RID(rid.ID)
	}
	return rid
}

func (s Scope) find(matches func(models.Import) bool) (models.Import, bool) {
	if at := slices.IndexFunc(s.Imports, matches); at >= 0 {
		return s.Imports[at], true
	}
	return models.Import{}, false
}

// Ontology is the import of the project's one ontology, if it has any.
func (s Scope) Ontology() (models.Import, bool) {
	return s.find(func(i models.Import) bool { return i.Kind == models.Ontology })
}

// Ref names the imported ontology and branch. It is empty if there is none.
func (s Scope) Ref() (ref ontology.Ref) {
	if imported, ok := s.Ontology(); ok {
		if ref.Ontology = ridOf(imported).String(); imported.BranchID != nil {
			ref.Branch = resource.ClassOf(models.Branch).RID(*imported.BranchID).String()
		}
	}
	return ref
}

// Has reports whether something is imported.
func (s Scope) Has(rid resource.RID) bool {
	_, ok := s.find(func(i models.Import) bool { return i.ResourceID == rid.ID && ridOf(i) == rid })
	return ok
}

// missingEnds lists the object types that a link type needs and that are not imported.
func (s Scope) missingEnds(e ontology.Entity) (ends []resource.RID) {
	if e.Link == nil {
		return nil
	}
	for _, id := range (models.IDs{}).With(e.Link.FromID, e.Link.ToID) {
		if end := resource.ClassOf(models.ObjectType).RID(id); !s.Has(end) {
			ends = append(ends, end)
		}
	}
	return ends
}

// Entities returns the imported entities. A link type counts only while both its ends are imported.
func (s Scope) Entities() ontology.Schema {
	return slices.DeleteFunc(slices.Clone(s.Schema), func(e ontology.Entity) bool {
		return !s.Has(e.RID()) || len(s.missingEnds(e)) > 0
	})
}

// Backing returns what must be in scope for an entity's data to be loaded, and whether that is lacking.
// For a type with a security policy it is the policy, at its present version.
// For a type on a view it is the view, and never the dataset beneath.
func (s Scope) Backing(e ontology.Entity) (rid resource.RID, lacking bool) {
	source, needed := s.sources[e.DatasourceID()]
	if !needed {
		return rid, false
	}
	if e.Object != nil && e.Object.Secured {
		_, current := s.find(func(i models.Import) bool { return same(i, s.policyOf(e)) })
		return ridOf(s.policyOf(e)), !current
	}
	rid = resource.ClassOf(source.Kind).RID(source.ID)
	return rid, *source.ProjectID != s.ProjectID && !s.Has(rid)
}

func (s Scope) policyOf(e ontology.Entity) models.Import {
	return models.Import{
		ProjectID: s.ProjectID, ResourceID: e.ID, Kind: models.SecurityPolicy, PolicyVersion: e.Object.PolicyVersion,
		DatasourceID: &e.Object.DatasourceID,
	}
}

func same(a, b models.Import) bool {
	equal := func(x, y *uuid.UUID) bool { return x == y || (x != nil && y != nil && *x == *y) }
	return a.ResourceID == b.ResourceID && a.Kind == b.Kind && a.PolicyVersion == b.PolicyVersion && equal(a.BranchID, b.BranchID) &&
		equal(a.DatasourceID, b.DatasourceID)
}

// lock makes other changes to a project's imports, and to what its repositories need, wait until tx ends.
func lock(tx *gorm.DB, projectID uuid.UUID) (Scope, error) {
	if err := tx.Exec("SELECT FROM resources WHERE id = ? FOR NO KEY UPDATE", projectID).Error; err != nil {
		return Scope{}, err
	}
	return Load(tx, projectID)
}
