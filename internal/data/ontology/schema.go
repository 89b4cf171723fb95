package ontology

import (
	"slices"
	"strings"
	"sync"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/value"
	"ambit/models"
)

// Entity is an object type, link type or action type. Its definition is shared between requests, and must not be changed.
type Entity struct {
	ID   uuid.UUID
	Kind models.Kind
	// Version is the ontology's version that last changed it on main, or 0. BranchRevision counts a branch's changes to it.
	Version, BranchRevision int
	*models.Definition
	// renamings are the versions of an object type that renamed properties, oldest first.
	renamings []models.EntityVersion
	// followed is the version of the last rename that changed a link type or an action type.
	followed int
}

// RID is the entity's public name.
func (e Entity) RID() resource.RID { return resource.ClassOf(e.Kind).RID(e.ID) }

// Revision changes with every change to the entity, on main or on the branch that it was read from.
func (e Entity) Revision() int {
	const branchRevisions = 1_000_000
	return max(e.Version, e.followed) + e.BranchRevision*branchRevisions
}

// KeyName is the API name of an object type's primary key.
func (e Entity) KeyName() string {
	if len(e.Object.Key) > 1 {
		return e.Object.JoinedKey
	}
	return e.Object.Key[0]
}

// KeyParts are the properties that make up an object type's primary key.
func (e Entity) KeyParts() []models.Property {
	parts := make([]models.Property, len(e.Object.Key))
	for i, name := range e.Object.Key {
		parts[i], _ = e.Property(name)
	}
	return parts
}

// KeyType is the type of an object type's primary key.
func (e Entity) KeyType() value.Type {
	key, _ := e.Property(e.KeyName())
	return key.Type
}

// IsKey reports whether a property is the primary key or part of it, and so cannot change.
func (e Entity) IsKey(property string) bool {
	return property == e.KeyName() || slices.Contains(e.Object.Key, property)
}

// Properties lists an object type's properties. A joined key comes first, and has no Column.
func (e Entity) Properties() []models.Property {
	if len(e.Object.Key) < 2 {
		return e.Object.Properties
	}
	return append([]models.Property{{APIName: e.Object.JoinedKey, DisplayName: "Key", Type: value.String}}, e.Object.Properties...)
}

// Property finds one of an object type's Properties.
func (e Entity) Property(name string) (models.Property, bool) {
	return first(e.Properties(), func(p models.Property) bool { return p.APIName == name })
}

// Parameter finds one of an action type's parameters.
func (e Entity) Parameter(name string) (models.Parameter, bool) {
	return first(e.Action.Parameters, func(p models.Parameter) bool { return p.APIName == name })
}

func first[Item any](items []Item, matches func(Item) bool) (found Item, ok bool) {
	if at := slices.IndexFunc(items, matches); at >= 0 {
		return items[at], true
	}
	return found, false
}

// DatasourceID returns the datasource of an object type, or a link type's dataset of pairs.
// For any other entity it is uuid.Nil.
func (e Entity) DatasourceID() uuid.UUID {
	switch {
	case e.Object != nil:
		return e.Object.DatasourceID
	case e.Link != nil && e.Link.Through != nil:
		return e.Link.Through.DatasetID
	}
	return uuid.Nil
}

// Uses lists the entities and datasources that the entity is defined by.
func (e Entity) Uses() models.IDs {
	ids := models.IDs{e.DatasourceID()}
	switch {
	case e.Link != nil:
		ids = ids.With(e.Link.FromID, e.Link.ToID)
	case e.Action != nil:
		for _, parameter := range e.Action.Parameters {
			ids = ids.With(parameter.ObjectTypeID)
		}
		for _, rule := range e.Action.Rules {
			ids = ids.With(rule.EntityID)
		}
		if e.Action.Function != nil {
			ids = ids.With(e.Action.Function.Edits...)
		}
	}
	return ids.Without(uuid.Nil)
}

// Schema is all of an ontology's entities, sorted by API name. It is not filtered by anyone's permissions.
type Schema []Entity

// Get finds an entity of a kind.
func (s Schema) Get(kind models.Kind, id uuid.UUID) (Entity, bool) {
	return first(s, func(e Entity) bool { return e.ID == id && e.Kind == kind })
}

// with returns the schema with entities added or replaced. One with no definition is removed.
func (s Schema) with(changes ...Entity) Schema {
	out := slices.Clone(s)
	for _, change := range changes {
		if out = slices.DeleteFunc(out, func(e Entity) bool { return e.ID == change.ID }); change.Definition != nil {
			out = append(out, change)
		}
	}
	slices.SortFunc(out, func(a, b Entity) int { return strings.Compare(strings.ToLower(a.APIName), strings.ToLower(b.APIName)) })
	return out
}

// Side is one way of following a link type.
type Side struct {
	Link    Entity
	Forward bool
	// From is where it starts, and To where it leads.
	From, To Entity
}

// Name is the side's API name.
func (s Side) Name() string {
	if s.Forward {
		return s.Link.Link.Forward
	}
	return s.Link.Link.Backward
}

// ToOne reports whether it leads to at most one object.
func (s Side) ToOne() bool { return s.Forward && s.Link.Link.Through == nil }

// Side returns one side of a link type.
func (s Schema) Side(link Entity, forward bool) Side {
	from, _ := s.Get(models.ObjectType, link.Link.FromID)
	to, _ := s.Get(models.ObjectType, link.Link.ToID)
	if !forward {
		from, to = to, from
	}
	return Side{link, forward, from, to}
}

// Sides lists the ways that lead from an object type.
func (s Schema) Sides(objectTypeID uuid.UUID) []Side {
	var sides []Side
	for _, e := range s {
		if e.Link != nil && e.Link.FromID == objectTypeID {
			sides = append(sides, s.Side(e, true))
		}
		if e.Link != nil && e.Link.ToID == objectTypeID {
			sides = append(sides, s.Side(e, false))
		}
	}
	return sides
}

type stampedSchema struct {
	stamp  uuid.UUID
	schema Schema
}

// schemaKey names an ontology in one database. Copies of a database have the same ids.
type schemaKey struct {
	database   gorm.ConnPool
	ontologyID uuid.UUID
}

// schemas caches the last stampedSchema read for each schemaKey. It holds nothing about permissions.
var schemas sync.Map

func mainSchema(db *gorm.DB, ontologyID, stamp uuid.UUID, version int) (Schema, error) {
	key := schemaKey{db.ConnPool, ontologyID}
	if cached, ok := schemas.Load(key); ok && cached.(stampedSchema).stamp == stamp {
		return cached.(stampedSchema).schema, nil
	}
	var versions []models.EntityVersion
	err := db.Raw("SELECT DISTINCT ON (entity_id) * FROM entity_versions WHERE ontology_id = ? AND version <= ? ORDER BY "+
		"entity_id, version DESC", ontologyID, version).
		Scan(&versions).Error
	if err != nil {
		return nil, err
	}
	var schema Schema
	for _, v := range versions {
		if v.Definition != nil {
			schema = append(schema, Entity{ID: v.EntityID, Kind: v.Kind, Version: v.Version, Definition: v.Definition})
		}
	}
	var renamings []models.EntityVersion
	err = db.Omit("definition").Order("version").
		Find(&renamings, "ontology_id = ? AND version <= ? AND renames IS NOT NULL", ontologyID, version).Error
	if err != nil {
		return nil, err
	}
	schema = schema.with()
	schema.follow(renamings)
	schemas.Store(key, stampedSchema{stamp, schema})
	return schema, nil
}
