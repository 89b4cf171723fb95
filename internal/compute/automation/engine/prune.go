package engine

import (
	"context"
	"errors"

	"gorm.io/gorm"

	"ambit/internal/data/object"
	"ambit/internal/governance/inbox"
)

// Prune deletes the finished runs and the notices that are older than history is kept, and what only they needed.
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
	// A run's terms were used no more than an hour before it began.
	return errors.Join(inbox.Prune(db, before),
		db.Exec(`DELETE FROM run_terms t WHERE used_at < ?
			AND NOT EXISTS (SELECT FROM runs WHERE automation_id = t.automation_id AND started_at < ?
				AND t.id = ANY(terms_ids))`, before.AddDate(0, 0, -1), before).Error,
		object.PruneFacets(db,
			gorm.Expr("SELECT (restriction ->> 'facetsId')::uuid FROM run_terms, jsonb_array_elements(restrictions) restriction")))
}
