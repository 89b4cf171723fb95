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

// This file, owner.go and visibility.go are the only definition of who sees a run.
// This file checks a viewer against the requirements that runs share, and visibility.go turns the verdicts into SQL.

// currentState is the present state of the resources and object types that some requirements name.
// It is the same for all viewers.
type currentState struct {
	db           *gorm.DB
	requirements []models.RunRequirements
	places       map[uuid.UUID]place
	// types caches object types by id. A deleted one is nil.
	types map[uuid.UUID]*currentType
}

type place struct {
	resource.Located
	ProjectOrganizationIDs models.IDs `gorm:"column:project_organization_ids"`
}

type currentType struct {
	models.Restriction
	layout       *object.Layout
	facetsLoaded bool
}

func loadCurrentState(db *gorm.DB, requirements []models.RunRequirements) (*currentState, error) {
	p := &currentState{db, requirements, map[uuid.UUID]place{}, map[uuid.UUID]*currentType{}}
	var ids models.IDs
	for _, req := range requirements {
		ids = ids.With(slices.Concat(req.Scope.Resources, req.Scope.Upstream, req.Condition.Resources, req.Condition.Upstream)...)
	}
	var places []place
	err := db.Raw("SELECT l.*, (SELECT organization_ids FROM resources WHERE id = l.project_id) AS project_organization_ids FROM "+
		"located_resources l WHERE id = ANY(?)", ids).Scan(&places).Error
	for _, one := range places {
		p.places[one.ID] = one
	}
	return p, err
}

func (p *currentState) typeOf(id uuid.UUID) (*currentType, error) {
	if t, known := p.types[id]; known {
		return t, nil
	}
	layout, err := object.LayoutOf(p.db, id)
	if p.types[id] = nil; layout != nil {
		p.types[id] = &currentType{Restriction: layout.Restriction(), layout: layout}
	}
	return p.types[id], err
}

// loadFacets sets FacetsID, once. If the type has more than object.MaxFacets, it is left as uuid.Nil, which no viewer passes.
func (t *currentType) loadFacets(db *gorm.DB) (err error) {
	if !t.facetsLoaded && len(t.Policies) > 0 {
		if t.FacetsID, err = t.layout.SnapshotFacets(db); fault.IsRefusal(err) {
			err = nil
		}
	}
	t.facetsLoaded = true
	return err
}

// effectiveRestriction returns the policies to apply to the objects that a run recorded: the type's present ones, if it still
// has policies on the same data, and otherwise those stored with the run.
func (p *currentState) effectiveRestriction(stored models.Restriction) (models.Restriction, error) {
	today, err := p.typeOf(stored.TypeID)
	if err != nil || today == nil || today.StoreID != stored.StoreID || len(today.Policies) == 0 {
		return stored, err
	}
	effective := today.Restriction
	effective.FacetsID = stored.FacetsID
	return effective, nil
}

// lack is what a viewer is missing in order to see a run. The zero value means that nothing is missing.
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
	lacksRole
	lacksOwnership
)

// accessChecker checks requirements for one viewer, who is known to have the Viewer role on their automation.
type accessChecker struct {
	*currentState
	viewer *access.Actor
	facts  *policy.Viewer
	// peers are the checkers that share their queries with this one, including itself.
	peers []*accessChecker
	// passing caches the ids of the sets of facets that the viewer passes, by a hash of a restriction's roles and policies.
	passing map[uuid.UUID]models.IDs
	// readable and unreadable cache the resources on which the viewer has, and lacks, the Viewer role.
	readable, unreadable models.IDs
}

func (p *currentState) checkerFor(viewer *access.Actor) *accessChecker {
	return p.checkersFor(viewer)[0]
}

// checkersFor returns a checker for each viewer.
// Whatever one of them must look up is looked up for all, so that more viewers make no more queries.
func (p *currentState) checkersFor(viewers ...*access.Actor) []*accessChecker {
	checkers := make([]*accessChecker, len(viewers))
	for i, viewer := range viewers {
		checkers[i] = &accessChecker{currentState: p, viewer: viewer, peers: checkers, passing: map[uuid.UUID]models.IDs{}}
	}
	return checkers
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

// verdict is what a viewer may see of the runs that share some requirements: that they happened (runs), and what they did
// (effects). If they may not see the effects, lack says why.
type verdict struct {
	runs, effects bool
	lack          lack
}

// decide returns the viewer's verdict for the runs that have the given requirements.
func (s *accessChecker) decide(req models.RunRequirements) (v verdict, err error) {
	switch {
	case req.Mode == models.ProjectScope:
		v.lack, err = s.checkProjectScope(req)
	case req.OwnerID == s.viewer.UserID:
		v.runs = true
		v.lack, err = s.checkOwner(req)
	case req.Shared:
		v.lack = s.checkClearance(req.Condition)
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

// checkClearance requires the markings and organizations that were stored, and also those that the same resources have now.
func (s *accessChecker) checkClearance(c models.Clearance) lack {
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

// checkProjectScope applies the rule of project scope: the viewer needs the markings, and access to all rows, both today's
// and those at the time of the run.
func (s *accessChecker) checkProjectScope(req models.RunRequirements) (lack, error) {
	if lacking := s.checkClearance(req.Scope); lacking.kind != lacksNothing {
		return lacking, nil
	}
	for _, stored := range req.Restrictions {
		checks, err := s.restrictionsToPass(stored, req.Mode)
		if err != nil {
			return lack{lacksRows, stored.TypeID}, err
		}
		for _, check := range checks {
			if passes, err := s.passes(check); !passes {
				return lack{lacksRows, stored.TypeID}, err
			}
		}
	}
	return lack{}, nil
}

// restrictionsToPass returns a type's restriction as it is today and, in project scope, as it applies to the run's rows.
func (s *accessChecker) restrictionsToPass(
	stored models.Restriction, mode models.ScopeMode,
) (checks []models.Restriction, err error) {
	today, err := s.typeOf(stored.TypeID)
	if err != nil {
		return nil, err
	}
	if today != nil {
		if err := today.loadFacets(s.db); err != nil {
			return nil, err
		}
		checks = append(checks, today.Restriction)
	}
	// A run in user scope may have no facets. It gets here only for the values that it sends to other users.
	if mode == models.UserScope {
		return checks, nil
	}
	recorded, err := s.effectiveRestriction(stored)
	if err != nil {
		return nil, err
	}
	// A policy that now reads other columns cannot be evaluated on the stored facets, so the stored policy is used.
	if len(stored.Policies) == 0 || !readsOnly(object.SlotsOf(stored.Policies), recorded.Policies...) {
		recorded = stored
	}
	return append(checks, recorded), nil
}

// readsOnly reports whether the policies look at none but the given slots.
func readsOnly(slots []models.Slot, policies ...models.FrozenPolicy) bool {
	return !slices.ContainsFunc(object.SlotsOf(policies), func(slot models.Slot) bool { return !slices.Contains(slots, slot) })
}

// passes reports whether the viewer has a restriction's roles, and its policies admit all of its facets.
// It checks every set of facets that the type has had at once, so that more requirements make no more queries.
func (s *accessChecker) passes(r models.Restriction) (bool, error) {
	if len(r.Policies) == 0 {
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
	for _, req := range s.requirements {
		for _, stored := range req.Restrictions {
			if stored.TypeID == r.TypeID {
				ids = ids.With(stored.FacetsID)
			}
		}
	}
	if _, err := s.policyViewer(); err != nil {
		return false, err
	}
	// A statement can have 65,535 parameters, and the largest policy has a few hundred.
	for peers := range slices.Chunk(s.peers, max(1, 100/len(r.Policies))) {
		columns, found, targets := make([]database.SQL, len(peers)), make([]models.IDs, len(peers)), make([]any, len(peers))
		for i, peer := range peers {
			columns[i], targets[i] = gorm.Expr(
				"CASE WHEN (SELECT count(*) FROM resources n WHERE id = ANY(?) AND ?) >= ? THEN ? ELSE '{}' END",
				r.Roles, peer.viewer.May(access.Read), len(r.Roles), object.Passing(peer.facts, r.Policies, ids)), &found[i]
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

// words describes what is missing, using only the given names.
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
	case l.kind == lacksRole:
		return "the Viewer role on data that it read"
	case l.kind == lacksOwnership:
		return "ownership of it"
	}
	return ""
}
