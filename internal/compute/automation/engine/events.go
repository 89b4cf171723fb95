package engine

import (
	"slices"
	"strconv"

	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/data/object"
	"ambit/internal/governance/outbox"
	"ambit/internal/platform/database"
	"ambit/internal/platform/value"
	"ambit/models"
)

// handleEvents handles the first of the events, and as many more as it can. It reports whether any may be left.
func (t *turn) handleEvents(events []models.Event) (more bool, err error) {
	if len(events) == 0 {
		return t.advanceSchedule()
	}
	first := events[0]
	switch kind := t.automation.Definition.Condition.Kind; {
	case kind.Scheduled() && (first.Kind == models.ObjectChanged || first.Kind == models.NewVersion):
		// The change began while the automation had another condition, and committed after that one's events were dropped.
		return true, t.dropEvents(first)
	case kind == models.OnThreshold:
		return true, t.checkThreshold(events)
	case kind == models.OnSchedule:
		return true, t.startRun(first, automation.Facts{}, claim{event: &first})
	case !aboutOneObject(first):
		return true, t.expand(first)
	}
	batch := events
	if at := slices.IndexFunc(events, func(e models.Event) bool { return !aboutOneObject(e) }); at >= 0 {
		batch = events[:at]
	}
	more, err = t.handleObjectEvents(batch)
	return more || len(batch) < len(events) || len(events) == turnEvents, err
}

func aboutOneObject(e models.Event) bool {
	return e.Kind == models.ObjectChanged || e.Kind == models.ObjectDue
}

// handleObjectEvents drops the events that do not meet the condition, and starts a run for each of the others.
func (t *turn) handleObjectEvents(events []models.Event) (outOfTime bool, err error) {
	matched, err := automation.Match(t.reader, t.automation.Definition.Condition, events)
	if err != nil {
		return false, err
	}
	var unmatched []models.Event
	for i, event := range events {
		if matched[i] == nil {
			unmatched = append(unmatched, event)
		}
	}
	if len(unmatched) > 0 {
		if err := t.dropEvents(unmatched...); err != nil {
			return false, err
		}
	}
	for i, event := range events {
		if matched[i] == nil {
			continue
		}
		if err := t.startRun(event, automation.Facts{Object: matched[i]}, claim{event: &event}); err != nil {
			return false, err
		}
		if t.timeIsUp() {
			return true, nil
		}
	}
	return false, nil
}

// claim is what a new run uses up, in the transaction that first stores the run. Only one transaction can take a claim,
// so no event runs twice. Exactly one of its fields is set.
type claim struct {
	event    *models.Event
	crossing *thresholdReading
}

// takeClaim returns errStale if another worker has taken the claim, or the automation has changed since the turn began.
func (t *turn) takeClaim(tx *gorm.DB, c claim) error {
	if c.crossing != nil {
		return t.storeReading(tx, *c.crossing)
	}
	return staleIfNoRows(tx.Exec("DELETE FROM events WHERE (watcher_id, occasion, key) = (?, ?, ?) AND ?",
		c.event.WatcherID, c.event.Occasion, c.event.Key, t.unchanged()))
}

// dropEvents removes events that need no run, in a transaction of its own.
func (t *turn) dropEvents(events ...models.Event) error {
	return t.db.Transaction(func(tx *gorm.DB) error {
		if err := t.requireUnchanged(tx); err != nil {
			return err
		}
		return t.deleteEvents(tx, events...)
	})
}

// deleteEvents takes events from the outbox. It returns errStale if any is no longer there.
func (t *turn) deleteEvents(tx *gorm.DB, events ...models.Event) error {
	var occasions, keys value.List
	for _, e := range events {
		occasions, keys = append(occasions, strconv.FormatInt(e.Occasion, 10)), append(keys, e.Key)
	}
	// Looking each row up and deleting by ctid keeps PostgreSQL from scanning the rest of a backlog.
	count, err := object.DeleteEvents(tx, gorm.Expr(`ctid = ANY(ARRAY(SELECT (SELECT ctid FROM events WHERE watcher_id = ?
		AND occasion = asked.occasion AND key = asked.key COLLATE "C")
		FROM unnest(?::bigint[], ?::text[]) asked (occasion, key)))`, t.automation.ID, occasions, keys))
	if err != nil {
		return err
	}
	if count < int64(len(events)) {
		return errStale
	}
	return nil
}

// advanceSchedule adds one event for however many scheduled times have passed.
// It is called only when no events are waiting, so that a slow automation does not fall ever further behind.
func (t *turn) advanceSchedule() (more bool, err error) {
	a, now := t.automation, t.db.NowFunc()
	if a.NextAt == nil || a.NextAt.After(now) {
		return false, nil
	}
	next, err := a.NextTime(now)
	if err != nil {
		return false, err
	}
	return true, t.db.Transaction(func(tx *gorm.DB) error {
		update := tx.Exec("UPDATE automations SET next_at = ? WHERE id = ? AND version = ? AND next_at = ? AND NOT paused",
			next, a.ID, a.Version, a.NextAt)
		if err := staleIfNoRows(update); err != nil {
			return err
		}
		return outbox.Announce(tx, []models.Event{{WatcherID: a.ID, Kind: models.TimeCame}})
	})
}

// expand replaces an event about a whole set (a scheduled time or an upload) with one for each object that it concerns.
func (t *turn) expand(e models.Event) error {
	if err := t.engine.beginSlowWork(t.ctx); err != nil {
		return err
	}
	defer t.engine.endSlowWork()

	condition := t.automation.Definition.Condition
	set := automation.SetOf(condition)
	objectType, err := t.reader.Type(set.Type)
	if err != nil {
		return err
	}
	var objects database.SQL
	kind := models.ObjectChanged
	switch {
	case e.Kind == models.TimeCame:
		members, err := t.reader.Members(set)
		if err != nil {
			return err
		}
		kind, objects = models.ObjectDue, gorm.Expr("SELECT key, NULL::jsonb AS before, cells AS after FROM (?) members", members)
	case e.StoreID == objectType.StoreID():
		changed, err := t.reader.ChangedBy(set, e.Version)
		if err != nil {
			return err
		}
		objects = gorm.Expr("SELECT * FROM (?) changed WHERE "+changeFilters[condition.Kind], changed)
	default:
		return t.dropEvents(e) // the type has been given another dataset or key since the upload
	}
	return t.db.Transaction(func(tx *gorm.DB) error {
		if err := database.LiftTimeLimit(tx); err != nil {
			return err
		}
		// Archived versions and earlier edits have no index and no statistics, and a nested loop over them would be quadratic.
		if err := tx.Exec("SET LOCAL enable_nestloop = off").Error; err != nil {
			return err
		}
		err := tx.Exec(`INSERT INTO events (watcher_id, occasion, key, created_at, kind, store_id, before, after,
				version, chain, started_by)
			SELECT ?, ?, key, ?, ?, ?, before, after, 0, '{}', ? FROM (?) objects ON CONFLICT DO NOTHING`,
			t.automation.ID, e.Occasion, e.CreatedAt, kind, objectType.StoreID(), e.StartedBy, objects).Error
		if err != nil {
			return err
		}
		// This locks the automation, so it comes after the insert, which can be slow.
		if err := t.requireUnchanged(tx); err != nil {
			return err
		}
		return t.deleteEvents(tx, e)
	})
}

// changeFilters selects, from the rows of Reader.ChangedBy, those that each kind of condition is about.
var changeFilters = map[models.TriggerKind]string{
	models.OnAdded:    "before IS NULL",
	models.OnRemoved:  "after IS NULL",
	models.OnModified: "before IS NOT NULL AND after IS NOT NULL",
}
