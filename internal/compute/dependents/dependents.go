// Package dependents walks the graph of dependencies upwards: it lists what uses a part of an ontology, refuses a change
// that would break something unless that is confirmed, and has dependents follow a rename. It writes no table itself.
package dependents

import (
	"context"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Service lists dependents.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

// Dependent is something that depends on an entity.
type Dependent struct {
	RID      resource.RID `json:"rid" doc:"For a function, its repository's."`
	Kind     models.Kind  `json:"type" enum:"link-type action-type repository logic function application automation"`
	Name     string       `json:"name"`
	Versions []string     `json:"versions,omitempty" doc:"A function's."`
}

// List names the dependents that a viewer discovers, and counts the others.
type List struct {
	Dependents []Dependent `json:"dependents"`
	Hidden     int         `json:"undiscoverable"`
}

// node is a resource or a published function, outside the trash. A function has its repository as ResourceID.
type node struct {
	ID, ResourceID     uuid.UUID
	Kind, ResourceKind models.Kind
	Name, Version      string
	Discovered         bool
}

// above selects what depends on some ids, at any depth.
// What needs a repository needs its versions, and not its newest commit, so the walk stops there.
func above(ids models.IDs) database.SQL {
	return gorm.Expr(`WITH RECURSIVE found (id) AS (
			SELECT resource_id FROM dependencies WHERE needs_id = ANY(?)
			UNION SELECT resource_id FROM dependencies, found
			WHERE needs_id = found.id AND NOT EXISTS (SELECT FROM resources WHERE id = found.id AND kind IN ?))
		SELECT id FROM found`, ids, models.CodeKinds)
}

func load(db *gorm.DB, viewer *access.Actor, ids database.SQL) (nodes []node, err error) {
	err = db.Raw(`SELECT found.id, n.id AS resource_id, n.kind AS resource_kind,
			CASE WHEN f.id IS NULL THEN n.kind ELSE ? END AS kind,
			coalesce(f.signature ->> 'name', n.name) AS name, coalesce(f.version, '') AS version, ? AS discovered
		FROM (?) found (id) LEFT JOIN published_functions f USING (id)
			JOIN located_resources n ON n.id = coalesce(f.repository_id, found.id)
		WHERE n.trashed_at IS NULL AND NOT n.trashed_above ORDER BY 4, coalesce(f.signature ->> 'name', n.name) COLLATE alphabetical, 2,
			f.precedence, 6`, models.FunctionVersion, viewer.May(access.Discover), ids).Scan(&nodes).Error
	return nodes, err
}

// listOf lists each function once, with its versions.
func listOf(nodes []node) List {
	list := List{Dependents: []Dependent{}}
	for i, n := range nodes {
		again := i > 0 && nodes[i-1].ResourceID == n.ResourceID && nodes[i-1].Name == n.Name && nodes[i-1].Kind == n.Kind
		if !again && n.Discovered {
			list.Dependents = append(list.Dependents, Dependent{
				RID: resource.ClassOf(n.ResourceKind).RID(n.ResourceID), Kind: n.Kind, Name: n.Name,
			})
		} else if !again {
			list.Hidden++
		}
		if n.Discovered && n.Version != "" {
			last := &list.Dependents[len(list.Dependents)-1]
			last.Versions = append(last.Versions, n.Version)
		}
	}
	return list
}

// UsedBy lists all that depends on an entity which the viewer may open, directly or not.
func (s *Service) UsedBy(ctx context.Context, viewer *access.Actor, rid resource.RID) (List, error) {
	db := s.db.WithContext(ctx)
	found, err := access.Require(db, viewer, rid, access.Read)
	if err != nil {
		return List{}, err
	}
	if !found.Kind.IsEntity() {
		return List{}, fault.New(fault.Invalid, "WrongResourceType",
			"“%s” is not an object type, a link type or an action type.", found.Name)
	}
	nodes, err := load(db, viewer, above(models.IDs{rid.ID}))
	return listOf(nodes), err
}
