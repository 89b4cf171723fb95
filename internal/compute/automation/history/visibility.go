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
	// runs holds for those that the viewer may know happened, and effects for those that they see whole.
	runs, effects database.SQL
	// automations are those with any terms that the viewer passes.
	automations models.IDs
}

// visibilityOf judges the runs of some automations by rule, which is (*sight).judge unless the question is another.
func visibilityOf(
	db *gorm.DB, viewer *access.Actor, automations models.IDs, rule func(*accessChecker, models.RunRequirements) (verdict, error),
) (v visibility, err error) {
	var terms []models.RunRequirements
	err = db.Order("id").Find(&terms, "automation_id IN (SELECT id FROM resources n WHERE id = ANY(?) AND ?)", automations,
		viewer.May(access.Read)).Error
	if err != nil {
		return v, err
	}
	p, err := presentOf(db, terms)
	if err != nil {
		return v, err
	}
	s := p.sightOf(viewer)
	var known, open models.IDs
	var recorded []recordedCheck
	for _, t := range terms {
		verdict, err := rule(s, t)
		if err == nil && verdict.effects {
			open = append(open, t.ID)
			recorded, err = s.addChecks(recorded, t)
		}
		if err != nil {
			return v, err
		}
		if verdict.runs {
			v.automations = v.automations.With(t.AutomationID)
		}
		if verdict.runs && t.Mode == models.UserScope {
			known = append(known, t.ID)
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
	v.effects = database.And(conditions...)
	v.runs = database.Or(gorm.Expr("(r.leads AND r.terms_ids <@ ?::uuid[])", known), v.effects)
	return v, nil
}

// recordedCheck is some judges, for the objects of one store that the runs under some terms recorded.
type recordedCheck struct {
	storeID uuid.UUID
	judges  []models.Judge
	terms   models.IDs
}

func (s *accessChecker) addChecks(checks []recordedCheck, t models.RunRequirements) ([]recordedCheck, error) {
	for _, stored := range t.Restrictions {
		judged, err := s.judgesOf(stored)
		if err != nil {
			return nil, err
		}
		// The owner's own run was given nothing that was guarded from them.
		judges := slices.DeleteFunc(slices.Clone(judged.Judges), func(j models.Judge) bool {
			return j.Guards != "" && t.Mode == models.UserScope && t.OwnerID == s.viewer.UserID
		})
		at := slices.IndexFunc(checks, func(c recordedCheck) bool {
			return c.storeID == stored.StoreID && automation.Hash(c.judges) == automation.Hash(judges)
		})
		if at >= 0 {
			checks[at].terms = append(checks[at].terms, t.ID)
		} else if len(judges) > 0 {
			checks = append(checks, recordedCheck{stored.StoreID, judges, models.IDs{t.ID}})
		}
	}
	return checks, nil
}

// state is models.Run.State.
const state = "(CASE WHEN r.cause = '" + string(models.OnRemoved) + "' THEN coalesce(r.before, r.after) ELSE r.after END)"

// admitsRecorded is the condition that the viewer is admitted to a run's triggering object,
// and to each that it edited, as they then were.
func (s *accessChecker) admitsRecorded(c recordedCheck) (database.SQL, error) {
	facts, err := s.policyViewer()
	if err != nil {
		return database.SQL{}, err
	}
	return gorm.Expr(`(NOT r.terms_ids && ?::uuid[] OR ((r.store_id <> ? OR ?) AND NOT EXISTS (
			SELECT FROM edit_entries h WHERE h.run_id = r.id AND h.store_id = ? AND NOT ((h.before IS NULL OR ?)
				AND (h.after IS NULL OR ?)) OFFSET 0)))`,
		c.terms, c.storeID, object.Admits(facts, c.judges, state), c.storeID, object.Admits(facts, c.judges, "h.before"),
		object.Admits(facts, c.judges, "h.after")), nil
}

// Link is a run whose effects a viewer sees.
type Link struct {
	RunID      uuid.UUID
	Automation models.Named
}

// Links holds some by run.
type Links map[uuid.UUID]Link

func linksOf(
	db *gorm.DB, viewer *access.Actor, runIDs models.IDs, rule func(*accessChecker, models.RunRequirements) (verdict, error),
) (Links, error) {
	links := Links{}
	if len(runIDs) == 0 {
		return links, nil
	}
	var automations models.IDs
	if err := database.ScanRow(db.Raw("SELECT ARRAY(SELECT DISTINCT automation_id FROM runs WHERE id = ANY(?))", runIDs),
		&automations); err != nil {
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

// Seen gives those of some runs whose effects the viewer sees.
func Seen(db *gorm.DB, viewer *access.Actor, runIDs models.IDs) (Links, error) {
	return linksOf(db, viewer, runIDs, (*accessChecker).judge)
}

// Cleared gives those of some runs whose computed values may be sent to the viewer: their own,
// and those that project scope would show them.
func Cleared(db *gorm.DB, viewer *access.Actor, runIDs models.IDs) (Links, error) {
	return linksOf(db, viewer, runIDs, func(s *accessChecker, t models.RunRequirements) (verdict, error) {
		if t.OwnerID == viewer.UserID {
			return s.judge(t)
		}
		lacking, err := s.inProject(t)
		return verdict{effects: lacking.kind == lacksNothing}, err
	})
}
