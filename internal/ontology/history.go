package ontology

import (
	"time"

	"github.com/google/uuid"

	"ambit/internal/access"
	"ambit/internal/paging"
	"ambit/internal/resource"
	"ambit/models"
)

// Change is what a version or a branch does to one entity that the actor may open.
type Change struct {
	RID  resource.RID
	Kind models.Kind
	Name string
	// Created and Deleted are both false for a modification.
	Created, Deleted bool
	// Differences are sentences.
	Differences []string
	// Conflict is set when main changed the entity after the branch did.
	Conflict bool

	// The rest is for a version.
	Version   int
	Author    models.Named
	Branch    *models.Named
	CreatedAt time.Time
}

func (v *View) describe(id uuid.UUID, kind models.Kind, before, after *models.Definition) (Change, error) {
	was, is := Entity{ID: id, Kind: kind, Definition: before}, Entity{ID: id, Kind: kind, Definition: after}
	change := Change{RID: is.RID(), Kind: kind, Created: before == nil, Deleted: after == nil}
	var both []Entity
	for _, e := range []Entity{was, is} {
		if e.Definition != nil {
			both, change.Name = append(both, e), e.APIName
		}
	}
	names, err := v.Names(both...)
	if err != nil {
		return change, err
	}
	policies := true
	for _, e := range both {
		if policies && err == nil {
			policies, err = v.ReadsPolicies(e)
		}
	}
	if after != nil {
		change.Differences = differences(outlineOf(was, names, policies), outlineOf(is, names, policies))
	}
	return change, err
}

// Differences lists a branch's changes, and counts those to entities that the actor may not open.
func (v *View) Differences() (changes []Change, hidden int, err error) {
	for _, own := range v.changes {
		var base models.EntityVersion
		if own.BasedOn != 0 || v.Branch.MergedVersion != nil {
			readable, err := access.Allows(v.DB, v.Actor, own.EntityID, access.Read)
			if err == nil && !readable {
				hidden++
				continue
			}
			if err == nil {
				err = v.DB.Find(&base, "entity_id = ? AND version = ?", own.EntityID, own.BasedOn).Error
			}
			if err != nil {
				return nil, 0, err
			}
		}
		change, err := v.describe(own.EntityID, own.Kind, base.Definition, own.Definition)
		if err != nil {
			return nil, 0, err
		}
		change.Conflict = v.conflicts(own)
		changes = append(changes, change)
	}
	return changes, hidden, nil
}

// Versions lists, newest first, the changes on main to entities that the actor may open: to all, or to only one if its id is given.
func (v *View) Versions(only *uuid.UUID, page paging.Request) (paging.Page[Change], error) {
	var rows []struct {
		models.EntityVersion
		Previous *models.Definition `gorm:"serializer:json"`
	}
	err := v.DB.Raw(`SELECT e.*, (SELECT definition FROM entity_versions WHERE entity_id = e.entity_id AND version < e.version ORDER BY version DESC LIMIT 1) AS previous
		FROM entity_versions e JOIN resources n ON n.id = e.entity_id
		WHERE e.ontology_id = ? AND e.entity_id = coalesce(?, e.entity_id) AND (e.version, e.entity_id) < (?::bigint, ?) AND ?
		ORDER BY e.version DESC, e.entity_id DESC LIMIT ?`,
		v.ID, only, page.HighestFirst(), page.Ascending().ID, v.Actor.May(access.Read), page.Limit()).Scan(&rows).Error
	if err != nil {
		return paging.Page[Change]{}, err
	}
	var ids models.IDs
	for _, row := range rows {
		if ids = ids.With(row.AuthorID); row.BranchID != nil {
			ids = ids.With(*row.BranchID)
		}
	}
	names, err := access.NamesOf(v.DB, v.Actor, ids)
	changes := make([]Change, len(rows))
	for i, row := range rows {
		if err == nil {
			changes[i], err = v.describe(row.EntityID, row.Kind, row.Previous, row.Definition)
		}
		changes[i].Version, changes[i].Author, changes[i].CreatedAt = row.Version, names.Of(row.AuthorID), row.CreatedAt
		if row.BranchID != nil {
			changes[i].Branch = new(names.Of(*row.BranchID))
		}
	}
	return paging.Cut(page, changes, func(c Change) paging.Cursor { return paging.Cursor{Number: int64(c.Version), ID: c.RID.ID} }), err
}
