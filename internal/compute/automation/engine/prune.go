package engine

import (
	"context"
	"errors"

	"gorm.io/gorm"

	"ambit/internal/data/object"
	"ambit/internal/governance/inbox"
)

// Prune deletes finished runs and notices that are older than HistoryDays, and the requirements and
// facets that only they used.
func (e *Engine) Prune(ctx context.Context) error {
	db := e.db.WithContext(ctx)
	before := db.NowFunc().AddDate(0, 0, -e.HistoryDays)
	for {
		deleted := db.Exec(`DELETE FROM runs WHERE id = ANY(ARRAY(SELECT old.id FROM automations a,
			LATERAL (SELECT id FROM runs WHERE automation_id = a.id AND started_at < ? AND due_at IS NULL LIMIT 10000) old
				LIMIT 10000))`, before)
		if deleted.Error != nil {
			return deleted.Error
		}
		if deleted.RowsAffected == 0 {
			break
		}
	}
	// The used_at of a run's requirements is at most an hour before the run began, so a day's margin is enough.
	return errors.Join(inbox.Prune(db, before),
		db.Exec(`DELETE FROM run_terms t WHERE used_at < ?
			AND NOT EXISTS (SELECT FROM runs WHERE automation_id = t.automation_id AND started_at < ?
				AND t.id = ANY(terms_ids))`, before.AddDate(0, 0, -1), before).Error,
		object.PruneFacets(db,
			gorm.Expr("SELECT (restriction ->> 'facetsId')::uuid FROM run_terms, jsonb_array_elements(restrictions) restriction")))
}
