// Package outbox tells automations of changes, in the transaction that makes them. It writes the table events, from which
// the automation engine takes, and checks no permission.
package outbox

import (
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/jobs"
	"ambit/models"
)

// Watcher is an automation that watches an object type.
type Watcher struct {
	models.Watch
	// Behind is set when it has events older than a second. It is then held or already being worked on, and needs no waking.
	Behind bool
}

// Watchers lists those who watch any of the selected object types.
func Watchers(db *gorm.DB, subjects database.SQL) (watchers []Watcher, err error) {
	now := db.NowFunc()
	err = db.Raw(`SELECT w.*, coalesce((SELECT created_at < ? FROM events WHERE watcher_id = w.watcher_id ORDER BY occasion
		LIMIT 1), false) AS behind
		FROM watches w WHERE subject_id IN (?)
			AND (until IS NULL OR until > ?)`, now.Add(-time.Second), subjects, now).Scan(&watchers).Error
	return watchers, err
}

// Announce adds the events of one change to the outbox, and wakes the watchers that they are for.
func Announce(tx *gorm.DB, events []models.Event, watchers ...Watcher) error {
	if len(events) == 0 {
		return nil
	}
	var occasion int64
	if err := tx.Raw("SELECT nextval('occasions')").Scan(&occasion).Error; err != nil {
		return err
	}
	told := map[uuid.UUID]bool{}
	for i := range events {
		events[i].Occasion, told[events[i].WatcherID] = occasion, true
	}
	var woken models.IDs
	for _, watcher := range watchers {
		if told[watcher.WatcherID] && !watcher.Behind {
			woken = append(woken, watcher.WatcherID)
		}
	}
	if err := tx.CreateInBatches(events, 500).Error; err != nil {
		return err
	}
	return jobs.Wake(tx, woken...)
}

// Recheck has a worker check whether some automations can still run, so that their owners hear at once if not.
// In the condition, a is the row of automations and n is its row of resources.
func Recheck(tx *gorm.DB, condition database.SQL) error {
	var ids models.IDs
	if err := database.ScanRow(
		tx.Raw("SELECT ARRAY(SELECT id FROM automations a JOIN resources n USING (id) WHERE n.trashed_at IS NULL AND ?)",
			condition), &ids); err != nil {
		return err
	}
	return jobs.Wake(tx, ids...)
}

// RecheckDependents is Recheck for the automations that are in a resource, or that need it.
func RecheckDependents(tx *gorm.DB, id uuid.UUID) error {
	return Recheck(tx, gorm.Expr("(? IN (n.id, n.project_id) OR n.id IN (?))", id, resource.Dependents(id)))
}
