package ontology

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/paging"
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

// transition is an entity before and after a change. Either may have no definition.
type transition struct{ was, is Entity }

func transitionOf(id uuid.UUID, kind models.Kind, before, after *models.Definition) transition {
	return transition{Entity{ID: id, Kind: kind, Definition: before}, Entity{ID: id, Kind: kind, Definition: after}}
}

func (t transition) defined() []Entity {
	return slices.DeleteFunc([]Entity{t.was, t.is}, func(e Entity) bool { return e.Definition == nil })
}

func (v *View) describe(transitions []transition) ([]Change, error) {
	var all []Entity
	for _, t := range transitions {
		all = append(all, t.defined()...)
	}
	names, err := v.Names(all...)
	if err != nil {
		return nil, err
	}
	reads, err := v.policyReader(all)
	if err != nil {
		return nil, err
	}
	changes := make([]Change, len(transitions))
	for i, t := range transitions {
		changes[i] = Change{RID: t.is.RID(), Kind: t.is.Kind, Created: t.was.Definition == nil, Deleted: t.is.Definition == nil}
		policies := true
		for _, e := range t.defined() {
			changes[i].Name, policies = e.APIName, policies && reads(e)
		}
		if !changes[i].Deleted {
			changes[i].Differences = differences(outlineOf(t.was, names, policies), outlineOf(t.is, names, policies))
		}
	}
	return changes, nil
}

// Differences lists a branch's changes, and counts those to entities that the actor may not open.
func (v *View) Differences() (changes []Change, hidden int, err error) {
	if len(v.changes) == 0 {
		return nil, 0, nil
	}
	var ids models.IDs
	for _, own := range v.changes {
		ids = append(ids, own.EntityID)
	}
	readable, err := access.Allowed(v.DB, v.Actor, ids, access.Read)
	if err != nil {
		return nil, 0, err
	}
	var bases []models.EntityVersion
	err = v.DB.Find(&bases,
		"(entity_id, version) IN (SELECT entity_id, based_on FROM branch_changes WHERE branch_id = ?)", v.Branch.ID).Error
	if err != nil {
		return nil, 0, err
	}
	var transitions []transition
	var conflicts []bool
	for _, own := range v.changes {
		if (own.BasedOn != 0 || v.Branch.MergedVersion != nil) && !readable.Has(own.EntityID) {
			hidden++
			continue
		}
		var before *models.Definition
		if at := slices.IndexFunc(bases, func(base models.EntityVersion) bool { return base.EntityID == own.EntityID }); at >= 0 {
			before = bases[at].Definition
		}
		transitions, conflicts = append(transitions, transitionOf(own.EntityID, own.Kind, before, own.Definition)),
			append(conflicts, v.conflicts(own))
	}
	changes, err = v.describe(transitions)
	for i := range changes {
		changes[i].Conflict = conflicts[i]
	}
	return changes, hidden, err
}

// Versions lists, newest first, the changes on main to entities that the actor may open.
// If only is not nil, it lists that entity's alone.
func (v *View) Versions(only *uuid.UUID, page paging.Request) (paging.Page[Change], error) {
	var rows []struct {
		models.EntityVersion
		Previous *models.Definition `gorm:"serializer:json"`
	}
	err := v.DB.Raw(`SELECT e.*, (SELECT definition FROM entity_versions WHERE entity_id = e.entity_id AND version < e.version
		ORDER BY version DESC LIMIT 1) AS previous
		FROM entity_versions e JOIN resources n ON n.id = e.entity_id
		WHERE e.ontology_id = ? AND e.entity_id = coalesce(?, e.entity_id) AND (e.version, e.entity_id) < (?::bigint, ?) AND ?
		ORDER BY e.version DESC, e.entity_id DESC LIMIT ?`,
		v.ID, only, page.HighestFirst(), page.Ascending().ID, v.Actor.May(access.Read), page.Limit()).Scan(&rows).Error
	if err != nil {
		return paging.Page[Change]{}, err
	}
	var ids models.IDs
	transitions := make([]transition, len(rows))
	for i, row := range rows {
		transitions[i] = transitionOf(row.EntityID, row.Kind, row.Previous, row.Definition)
		if ids = ids.With(row.AuthorID); row.BranchID != nil {
			ids = ids.With(*row.BranchID)
		}
	}
	changes, err := v.describe(transitions)
	if err != nil {
		return paging.Page[Change]{}, err
	}
	names, err := access.NamesOf(v.DB, v.Actor, ids)
	for i, row := range rows {
		changes[i].Version, changes[i].Author, changes[i].CreatedAt = row.Version, names.Of(row.AuthorID), row.CreatedAt
		if row.BranchID != nil {
			changes[i].Branch = new(names.Of(*row.BranchID))
		}
	}
	return paging.Cut(page, changes, func(c Change) paging.Cursor {
		return paging.Cursor{Number: int64(c.Version), ID: c.RID.ID}
	}), err
}
