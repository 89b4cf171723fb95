package history

import (
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/platform/database"
	"ambit/models"
)

// visibility holds conditions on a row of runs that the query calls r.
type visibility struct {
	// runs holds for the runs that the viewer may know happened, and effects for those whose effects they also see.
	runs, effects database.SQL
	// automations lists those that have any requirements that the viewer meets.
	automations models.IDs
}

// visibilityOf builds the conditions for the runs of some automations. rule is (*accessChecker).decide, except in Cleared.
func visibilityOf(
	db *gorm.DB, viewer *access.Actor, automations models.IDs, rule func(*accessChecker, models.RunRequirements) (verdict, error),
) (v visibility, err error) {
	var requirements []models.RunRequirements
	err = db.Order("id").Find(&requirements, "automation_id IN (SELECT id FROM resources n WHERE id = ANY(?) AND ?)", automations,
		viewer.May(access.Read)).Error
	if err != nil {
		return v, err
	}
	p, err := loadCurrentState(db, requirements)
	if err != nil {
		return v, err
	}
	s := p.checkerFor(viewer)
	var known, open models.IDs
	var recorded []recordedCheck
	var narrowings []narrowing
	for _, req := range requirements {
		verdict, err := rule(s, req)
		if err != nil {
			return v, err
		}
		if verdict.effects {
			open = append(open, req.ID)
			if recorded, err = s.addChecks(recorded, req); err != nil {
				return v, err
			}
		}
		if verdict.effects && req.Mode == models.UserScope && req.OwnerID == viewer.UserID {
			if narrowings, err = s.addNarrowings(narrowings, req); err != nil {
				return v, err
			}
		}
		if verdict.runs {
			v.automations = v.automations.With(req.AutomationID)
		}
		if verdict.runs && req.Mode == models.UserScope {
			known = append(known, req.ID)
		}
	}
	conditions := []database.SQL{gorm.Expr("r.terms_ids <@ ?::uuid[]", open)}
	for _, check := range recorded {
		condition, err := s.admitsRecorded(check)
		if err != nil {
			return v, err
		}
		conditions = append(conditions, condition)
	}
	for _, n := range narrowings {
		condition, err := s.holdsNothingHidden(n)
		if err != nil {
			return v, err
		}
		conditions = append(conditions, condition)
	}
	v.effects = database.And(conditions...)
	v.runs = database.Or(gorm.Expr("(r.leads AND r.terms_ids <@ ?::uuid[])", known), v.effects)
	return v, nil
}

// recordedCheck holds the policies to apply to the objects that runs recorded, for one store and the
// runs with some requirements.
type recordedCheck struct {
	storeID      uuid.UUID
	policies     []models.FrozenPolicy
	requirements models.IDs
}

func (s *accessChecker) addChecks(checks []recordedCheck, req models.RunRequirements) ([]recordedCheck, error) {
	for _, stored := range req.Restrictions {
		effective, err := s.effectiveRestriction(stored)
		if err != nil {
			return nil, err
		}
		// A run in user scope was given no value that is guarded from its owner, so the owner need not pass the guards.
		// If a guard has since come to hide more from them, holdsNothingHidden sees to that.
		policies := slices.DeleteFunc(slices.Clone(effective.Policies), func(j models.FrozenPolicy) bool {
			return j.Guards != "" && req.Mode == models.UserScope && req.OwnerID == s.viewer.UserID
		})
		at := slices.IndexFunc(checks, func(c recordedCheck) bool {
			return c.storeID == stored.StoreID && automation.Hash(c.policies) == automation.Hash(policies)
		})
		if at >= 0 {
			checks[at].requirements = append(checks[at].requirements, req.ID)
		} else if len(policies) > 0 {
			checks = append(checks, recordedCheck{stored.StoreID, policies, models.IDs{req.ID}})
		}
	}
	return checks, nil
}

// state is models.Run.State, in SQL.
const state = "(CASE WHEN r.cause = '" + string(models.OnRemoved) + "' THEN coalesce(r.before, r.after) ELSE r.after END)"

// admitsRecorded is the SQL condition that the policies admit the viewer to a run's triggering object, and to each object
// that it edited, as those were at the time.
func (s *accessChecker) admitsRecorded(c recordedCheck) (database.SQL, error) {
	facts, err := s.policyViewer()
	if err != nil {
		return database.SQL{}, err
	}
	return gorm.Expr(`(NOT r.terms_ids && ?::uuid[] OR ((r.store_id <> ? OR ?) AND NOT EXISTS (
			SELECT FROM edit_entries h WHERE h.run_id = r.id AND h.store_id = ? AND NOT ((h.before IS NULL OR ?)
				AND (h.after IS NULL OR ?)) OFFSET 0)))`,
		c.requirements, c.storeID, object.Admits(facts, c.policies, state), c.storeID, object.Admits(facts, c.policies, "h.before"),
		object.Admits(facts, c.policies, "h.after")), nil
}

// Link is a run whose effects a viewer sees.
type Link struct {
	RunID      uuid.UUID
	Automation models.Named
}

// Links holds links by the id of their run.
type Links map[uuid.UUID]Link

func linksOf(
	db *gorm.DB, viewer *access.Actor, runIDs models.IDs, rule func(*accessChecker, models.RunRequirements) (verdict, error),
) (Links, error) {
	links := Links{}
	if len(runIDs) == 0 {
		return links, nil
	}
	var automations models.IDs
	query := db.Raw("SELECT ARRAY(SELECT DISTINCT automation_id FROM runs WHERE id = ANY(?))", runIDs)
	if err := database.ScanRow(query, &automations); err != nil {
		return nil, err
	}
	v, err := visibilityOf(db, viewer, automations, rule)
	if err != nil {
		return nil, err
	}
	var rows []struct {
		RunID uuid.UUID
		models.Named
	}
	err = db.Raw("?", gorm.Expr("SELECT r.id AS run_id, n.id, n.name FROM runs r JOIN resources n ON n.id = r.automation_id WHERE "+
		"r.id = ANY(?) AND ?", runIDs, v.effects)).Scan(&rows).Error
	for _, row := range rows {
		links[row.RunID] = Link{row.RunID, row.Named}
	}
	return links, err
}

// Seen returns those of the given runs whose effects the viewer sees.
func Seen(db *gorm.DB, viewer *access.Actor, runIDs models.IDs) (Links, error) {
	return linksOf(db, viewer, runIDs, (*accessChecker).decide)
}

// Cleared returns those of the given runs whose computed values may be sent to the viewer: the runs that they own, and those
// that the rule of project scope would show them.
func Cleared(db *gorm.DB, viewer *access.Actor, runIDs models.IDs) (Links, error) {
	return linksOf(db, viewer, runIDs, func(s *accessChecker, req models.RunRequirements) (verdict, error) {
		if req.OwnerID == viewer.UserID {
			return s.decide(req)
		}
		lacking, err := s.checkProjectScope(req)
		return verdict{effects: lacking.kind == lacksNothing}, err
	})
}
