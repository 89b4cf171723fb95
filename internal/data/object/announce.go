package object

import (
	"gorm.io/gorm"

	"ambit/internal/governance/outbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/models"
)

// announce adds the batch's edits to the outbox, for the automations that watch their types.
// chain holds the automations that led to the edits.
func (b *Batch) announce(at models.Interaction, chain models.IDs) error {
	var types models.IDs
	for _, d := range b.drafts {
		if d.kind() != "" {
			types = types.With(d.Type.ID)
		}
	}
	watchers, err := outbox.Watchers(b.DB, gorm.Expr("SELECT unnest(?::uuid[])", types))
	if err != nil {
		return err
	}
	var events []models.Event
	var watched models.IDs
	for _, watcher := range watchers {
		watched = watched.With(watcher.SubjectID)
		for _, d := range b.drafts {
			if d.Type.ID == watcher.SubjectID && d.kind() != "" {
				events = append(events, models.Event{
					WatcherID: watcher.WatcherID, Key: d.Key, CreatedAt: at.CreatedAt, Kind: models.ObjectChanged, StoreID: d.Type.storeID,
					Before: d.before, After: d.now, Chain: chain,
				})
			}
		}
	}
	if err := outbox.Announce(b.DB, events, watchers...); err != nil {
		return err
	}
	// This takes a lock that uploads wait for, so it comes last.
	for _, id := range watched {
		if err := b.requireNewestData(b.types[id]); err != nil {
			return err
		}
	}
	return nil
}

// requireNewestData makes an edit commit entirely before or after any upload.
// If they overlapped, neither one's event would show their combined result.
func (b *Batch) requireNewestData(t *Type) error {
	if err := database.LockShared(b.DB, database.LockOf(t.Source.Dataset.ID)); err != nil {
		return err
	}
	newer, err := database.Exists(b.DB,
		gorm.Expr("SELECT FROM dataset_versions WHERE dataset_id = ? AND number > ?", t.Source.Dataset.ID, t.Source.Version.Number))
	if newer {
		return database.ErrConcurrentChange
	}
	return err
}

// AnnounceVersion adds a dataset's new version to the outbox, for the automations that watch its object types.
func AnnounceVersion(tx *gorm.DB, version models.DatasetVersion) error {
	watchers, err := outbox.Watchers(tx, resource.Dependents(version.DatasetID))
	if err != nil || len(watchers) == 0 {
		return err
	}
	if err := database.Lock(tx, database.LockOf(version.DatasetID)); err != nil {
		return err
	}
	var events []models.Event
	for _, watcher := range watchers {
		t, err := layoutOf(tx, watcher.SubjectID)
		if err != nil {
			return err
		}
		if t == nil {
			continue
		}
		events = append(events, models.Event{
			WatcherID: watcher.WatcherID, Kind: models.NewVersion, StoreID: t.storeID, Version: version.Number,
		})
	}
	return outbox.Announce(tx, events, watchers...)
}

// DeleteEvents deletes the events that meet a condition, and any earlier edits that only they needed.
// It returns how many events it deleted.
func DeleteEvents(tx *gorm.DB, condition database.SQL) (count int64, err error) {
	var stores models.IDs
	err = database.ScanRow(tx.Raw(`WITH gone AS (DELETE FROM events WHERE ? RETURNING kind, store_id)
		SELECT count(*), coalesce(array_agg(DISTINCT store_id) FILTER (WHERE kind = ?), '{}') FROM gone`,
		condition, models.NewVersion), &count, &stores)
	if err != nil || len(stores) == 0 {
		return count, err
	}
	return count, pruneEarlierEdits(tx, stores)
}
