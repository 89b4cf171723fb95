package history

import (
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/data/object"
	"ambit/internal/data/policy"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// This file and visibility.go are the one definition of who sees a run. This one judges the terms that runs share.

// present is what is so today of all that some terms name, whoever is asking.
type present struct {
	db     *gorm.DB
	terms  []models.RunRequirements
	places map[uuid.UUID]place
	// types has nil for one that was deleted.
	types map[uuid.UUID]*presentType
}

type place struct {
	resource.Located
	ProjectOrganizationIDs models.IDs `gorm:"column:project_organization_ids"`
}

type presentType struct {
	models.Restriction
	layout  *object.Layout
	counted bool
}

func presentOf(db *gorm.DB, terms []models.RunRequirements) (*present, error) {
	p := &present{db, terms, map[uuid.UUID]place{}, map[uuid.UUID]*presentType{}}
	var ids models.IDs
	for _, t := range terms {
		ids = ids.With(slices.Concat(t.Scope.Resources, t.Scope.Upstream, t.Condition.Resources, t.Condition.Upstream)...)
	}
	var places []place
	err := db.Raw("SELECT l.*, (SELECT organization_ids FROM resources WHERE id = l.project_id) AS project_organization_ids FROM "+
		"located_resources l WHERE id = ANY(?)", ids).Scan(&places).Error
	for _, one := range places {
		p.places[one.ID] = one
	}
	return p, err
}

func (p *present) typeOf(id uuid.UUID) (*presentType, error) {
	if t, known := p.types[id]; known {
		return t, nil
	}
	layout, err := object.LayoutOf(p.db, id)
	if p.types[id] = nil; layout != nil {
		p.types[id] = &presentType{Restriction: layout.Restriction(), layout: layout}
	}
	return p.types[id], err
}

// census finds the type's facets. With too many to count it has none, which nobody passes.
func (t *presentType) census(db *gorm.DB) (err error) {
	if !t.counted && len(t.Judges) > 0 {
		if t.FacetsID, err = t.layout.SnapshotFacets(db); fault.IsRefusal(err) {
			t.FacetsID, err = uuid.Nil, nil
		}
	}
	t.counted = true
	return err
}

// judgesOf gives the restriction by which what a run recorded is judged: today's,
// if the type still has policies on the same data, and otherwise the run's own.
func (p *present) judgesOf(stored models.Restriction) (models.Restriction, error) {
	today, err := p.typeOf(stored.TypeID)
	if err != nil || today == nil || today.StoreID != stored.StoreID || len(today.Judges) == 0 {
		return stored, err
	}
	judged := today.Restriction
	judged.FacetsID = stored.FacetsID
	return judged, nil
}

// lack is what keeps someone from a run. The zero value is nothing.
type lack struct {
	kind lackKind
	// id is the marking, or the object type.
	id uuid.UUID
}

type lackKind int

const (
	lacksNothing lackKind = iota
	lacksMarking
	lacksOrganization
	lacksRows
	lacksOwnership
)

// accessChecker judges terms for one viewer, who has Viewer on their automation.
type accessChecker struct {
	*present
	viewer *access.Actor
	facts  *policy.Viewer
	// peers includes itself.
	peers []*accessChecker
	// passing holds, by a hash of a restriction's roles and judges, the sets of facets that the viewer passes.
	passing map[uuid.UUID]models.IDs
}

func (p *present) sightOf(viewer *access.Actor) *accessChecker { return p.sightsOf(viewer)[0] }

// sightsOf gives sights that each look up for all what one of them needs, so that more viewers make no more queries.
func (p *present) sightsOf(viewers ...*access.Actor) []*accessChecker {
	sights := make([]*accessChecker, len(viewers))
	for i, viewer := range viewers {
		sights[i] = &accessChecker{present: p, viewer: viewer, peers: sights, passing: map[uuid.UUID]models.IDs{}}
	}
	return sights
}

func (s *accessChecker) policyViewer() (*policy.Viewer, error) {
	if s.facts != nil {
		return s.facts, nil
	}
	actors := make([]*access.Actor, len(s.peers))
	for i, peer := range s.peers {
		actors[i] = peer.viewer
	}
	facts, err := policy.ViewersOf(s.db, actors...)
	if err != nil {
		return nil, err
	}
	for i, peer := range s.peers {
		peer.facts = facts[i]
	}
	return s.facts, nil
}

// verdict is what a viewer gets of the runs under some terms: that they happened, and their effects too.
// lack says why not the effects.
type verdict struct {
	runs, effects bool
	lack          lack
}

func (s *accessChecker) judge(t models.RunRequirements) (v verdict, err error) {
	switch {
	case t.Mode == models.ProjectScope:
		v.lack, err = s.inProject(t)
	case t.OwnerID == s.viewer.UserID:
		v.runs, v.lack = true, s.cleared(t.Scope)
	case t.Shared:
		v.lack = s.cleared(t.Condition)
		if v.runs = v.lack.kind == lacksNothing; v.runs {
			v.lack.kind = lacksOwnership
		}
	default:
		v.lack.kind = lacksOwnership
	}
	v.effects = v.lack.kind == lacksNothing
	v.runs = v.runs || v.effects
	return v, err
}

// cleared asks for the markings and organizations that were stored, and for those that the same resources have now.
func (s *accessChecker) cleared(c models.Clearance) lack {
	markings, organizations := c.Markings, slices.Clone(c.Organizations)
	for _, id := range c.Resources {
		markings, organizations = markings.With(s.places[id].Markings()...), append(organizations, s.places[id].ProjectOrganizationIDs)
	}
	for _, id := range c.Upstream {
		markings = markings.With(s.places[id].Markings()...)
	}
	if lacking := markings.Without(s.viewer.Markings...); len(lacking) > 0 {
		return lack{lacksMarking, lacking[0]}
	}
	if slices.ContainsFunc(organizations, func(anyOf models.IDs) bool { return len(anyOf.Within(s.viewer.Organizations)) == 0 }) {
		return lack{kind: lacksOrganization}
	}
	return lack{}
}

// inProject is the rule of project scope: the markings, and all rows, both today's and those that there were.
func (s *accessChecker) inProject(t models.RunRequirements) (lack, error) {
	if lacking := s.cleared(t.Scope); lacking.kind != lacksNothing {
		return lacking, nil
	}
	for _, stored := range t.Restrictions {
		checks, err := s.checksOf(stored, t.Mode)
		passes := err == nil
		for i := 0; i < len(checks) && passes; i++ {
			passes, err = s.passes(checks[i])
		}
		if !passes {
			return lack{lacksRows, stored.TypeID}, err
		}
	}
	return lack{}, nil
}

func (s *accessChecker) checksOf(stored models.Restriction, mode models.ScopeMode) (checks []models.Restriction, err error) {
	today, err := s.typeOf(stored.TypeID)
	if err == nil && today != nil {
		err = today.census(s.db)
		checks = append(checks, today.Restriction)
	}
	// User scope takes no census, and is judged by this rule only for what it sends to others.
	if err != nil || mode == models.UserScope {
		return checks, err
	}
	recorded, err := s.judgesOf(stored)
	// A policy that now looks at other columns cannot judge the facets that were kept.
	kept := object.SlotsOf(stored.Judges)
	if len(stored.Judges) == 0 || slices.ContainsFunc(object.SlotsOf(recorded.Judges), func(slot models.Slot) bool {
		return !slices.Contains(kept, slot)
	}) {
		recorded = stored
	}
	return append(checks, recorded), err
}

// passes asks about every set of facets that the type has had at once, so that more terms make no more queries.
func (s *accessChecker) passes(r models.Restriction) (bool, error) {
	if len(r.Judges) == 0 {
		return true, nil
	}
	wanted := r.FacetsID
	r.FacetsID = uuid.Nil
	key := automation.Hash(r)
	if passing, known := s.passing[key]; known {
		return passing.Has(wanted), nil
	}
	var ids models.IDs
	if today := s.types[r.TypeID]; today != nil {
		ids = append(ids, today.FacetsID)
	}
	for _, t := range s.terms {
		for _, stored := range t.Restrictions {
			if stored.TypeID == r.TypeID {
				ids = ids.With(stored.FacetsID)
			}
		}
	}
	if _, err := s.policyViewer(); err != nil {
		return false, err
	}
	// A statement takes 65,535 values, and the largest policy has a few hundred.
	for peers := range slices.Chunk(s.peers, max(1, 100/len(r.Judges))) {
		columns, found, targets := make([]database.SQL, len(peers)), make([]models.IDs, len(peers)), make([]any, len(peers))
		for i, peer := range peers {
			columns[i], targets[i] = gorm.Expr(
				"CASE WHEN (SELECT count(*) FROM resources n WHERE id = ANY(?) AND ?) >= ? THEN ? ELSE '{}' END",
				r.Roles, peer.viewer.May(access.Read), len(r.Roles), object.Passing(peer.facts, r.Judges, ids)), &found[i]
		}
		if err := database.ScanRow(s.db.Raw("SELECT ?", database.Join(", ", columns...)), targets...); err != nil {
			return false, err
		}
		for i, peer := range peers {
			peer.passing[key] = found[i]
		}
	}
	return s.passing[key].Has(wanted), nil
}

// words says what is lacking, with the names that some asker may know.
func (l lack) words(names access.Names) string {
	switch name := names[l.id]; {
	case l.kind == lacksMarking && name != "":
		return "the marking " + name
	case l.kind == lacksMarking:
		return "a marking that its data carries"
	case l.kind == lacksOrganization:
		return "membership of an organization that its data is open to"
	case l.kind == lacksRows && name != "":
		return "access to all rows and properties of " + name
	case l.kind == lacksRows:
		return "access to all rows and properties of an object type that it uses"
	case l.kind == lacksOwnership:
		return "being its owner"
	}
	return ""
}
