package engine

import (
	"slices"
	"strconv"

	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/data/object"
	"ambit/internal/governance/outbox"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
)

// handle deals with the first of the events, and as many more as it can. It reports whether any may be left.
func (t *turn) handle(events []models.Event) (more bool, err error) {
	condition := t.Definition.Condition
	switch {
	case len(events) == 0:
		return t.tick()
	case condition.Kind.Scheduled() && (events[0].Kind == models.ObjectChanged || events[0].Kind == models.NewVersion):
		// The change began under an earlier condition, and committed after that one's events were dropped.
		return true, t.guarded(func(tx *gorm.DB) error { return t.forget(tx, events[0]) })
	case condition.Kind == models.OnThreshold:
		return true, t.measure(events)
	case condition.Kind == models.OnSchedule:
		return true, t.begin(events[0], automation.Facts{}, t.takes(events[0]))
	case !aboutOneObject(events[0]):
		return true, t.slowly(t.ctx, func() error { return t.expand(events[0]) })
	}
	batch := events
	if at := slices.IndexFunc(events, func(e models.Event) bool { return !aboutOneObject(e) }); at >= 0 {
		batch = events[:at]
	}
	matched, err := automation.Match(t.Reader, condition, batch)
	if err != nil {
		return false, err
	}
	var idle []models.Event
	for i, event := range batch {
		if matched[i] == nil {
			idle = append(idle, event)
		}
	}
	if len(idle) > 0 {
		err = t.guarded(func(tx *gorm.DB) error { return t.forget(tx, idle...) })
	}
	for i := 0; i < len(batch) && err == nil; i++ {
		if matched[i] == nil {
			continue
		}
		if err = t.begin(batch[i], automation.Facts{Object: matched[i]}, t.takes(batch[i])); t.over() {
			return true, err
		}
	}
	return len(batch) < len(events) || len(events) == turnEvents, err
}

func aboutOneObject(e models.Event) bool {
	return e.Kind == models.ObjectChanged || e.Kind == models.ObjectDue
}

// takes gives the claim on an event: only one transaction can take it from the outbox, and only while the turn is not stale.
func (t *turn) takes(e models.Event) func(*gorm.DB) error {
	return func(tx *gorm.DB) error {
		return claimed(tx.Exec("DELETE FROM events WHERE (watcher_id, occasion, key) = (?, ?, ?) AND ?", e.WatcherID, e.Occasion,
			e.Key, t.unchanged()))
	}
}

// forget takes events from the outbox, all of which must still be there.
func (t *turn) forget(tx *gorm.DB, events ...models.Event) error {
	var occasions, keys value.List
	for _, e := range events {
		occasions, keys = append(occasions, strconv.FormatInt(e.Occasion, 10)), append(keys, e.Key)
	}
	// Naming the rows by place keeps this from reading the rest of a backlog.
	count, err := object.Forget(tx, gorm.Expr(`ctid = ANY(ARRAY(SELECT (SELECT ctid FROM events WHERE watcher_id = ?
		AND occasion = asked.occasion AND key = asked.key COLLATE "C")
		FROM unnest(?::text[]::bigint[], ?::text[]) asked (occasion, key)))`, t.ID, occasions, keys))
	if err == nil && count < int64(len(events)) {
		return errStale
	}
	return err
}

// tick makes one event for however many scheduled times have passed.
// It waits until the last one's work is done, so that a slow automation does not fall ever further behind.
func (t *turn) tick() (more bool, err error) {
	now := t.db.NowFunc()
	if t.NextAt == nil || t.NextAt.After(now) {
		return false, nil
	}
	next, err := t.NextTime(now)
	if err != nil {
		return false, err
	}
	return true, t.db.Transaction(func(tx *gorm.DB) error {
		if err := claimed(tx.Exec("UPDATE automations SET next_at = ? WHERE id = ? AND version = ? AND next_at = ? AND NOT paused",
			next, t.ID, t.Version, t.NextAt)); err != nil {
			return err
		}
		return outbox.Announce(tx, []models.Event{{WatcherID: t.ID, Kind: models.TimeCame}})
	})
}

// expand replaces an event about a whole set with one for each object that it concerns.
func (t *turn) expand(e models.Event) error {
	condition := t.Definition.Condition
	set := automation.SetOf(condition)
	triggering, err := t.Reader.Type(set.Type)
	if err != nil {
		return err
	}
	var objects database.SQL
	kind := models.ObjectChanged
	switch {
	case e.Kind == models.TimeCame:
		objects, err = t.Reader.Members(set)
		kind, objects = models.ObjectDue, gorm.Expr("SELECT key, NULL::jsonb AS before, cells AS after FROM (?) members", objects)
	case e.StoreID == triggering.StoreID():
		objects, err = t.Reader.ChangedBy(set, e.Version)
		objects = gorm.Expr("SELECT * FROM (?) changed WHERE "+sides[condition.Kind], objects)
	default:
		return t.guarded(func(tx *gorm.DB) error { return t.forget(tx, e) }) // the type has other data now
	}
	if err != nil {
		return err
	}
	return t.db.Transaction(func(tx *gorm.DB) error {
		// This can be slow, so the automation is locked only afterwards.
		if err := database.LiftTimeLimit(tx); err != nil {
			return err
		}
		// Archived versions and earlier edits have no index and no statistics, and a nested loop over them would be quadratic.
		if err := tx.Exec("SET LOCAL enable_nestloop = off").Error; err != nil {
			return err
		}
		err := tx.Exec(`INSERT INTO events (watcher_id, occasion, key, created_at, kind, store_id, before, after,
			version, chain, started_by)
			SELECT ?, ?, key, ?, ?, ?, before, after, 0, '{}', ? FROM (?) objects
				ON CONFLICT DO NOTHING`, t.ID, e.Occasion, e.CreatedAt, kind, triggering.StoreID(), e.StartedBy, objects).Error
		if err == nil {
			err = t.requireUnchanged(tx)
		}
		if err != nil {
			return err
		}
		return t.forget(tx, e)
	})
}

var sides = map[models.TriggerKind]string{
	models.OnAdded: "before IS NULL", models.OnRemoved: "after IS NULL",
	models.OnModified: "before IS NOT NULL AND after IS NOT NULL",
}

// measure reads a threshold's figure once for all the changes, and runs if its comparison has come to hold.
// Someone who asks for a run gets one either way.
func (t *turn) measure(events []models.Event) error {
	figure, holds, err := automation.Figure(t.Reader, t.Definition.Condition)
	if fault.IsRefusal(err) {
		t.Held = models.HeldBlocked
		return t.noteHold()
	} else if err != nil {
		return err
	}
	facts := automation.Facts{Figure: figure}
	if events[0].Kind == models.TimeCame {
		return t.begin(events[0], facts, t.takes(events[0]))
	}
	changes := slices.DeleteFunc(events, func(e models.Event) bool { return e.Kind == models.TimeCame })
	claim := func(tx *gorm.DB) error {
		if err := claimed(tx.Exec("UPDATE automations SET crossed = ? WHERE id = ? AND crossed = ? AND ?", holds, t.ID, t.Crossed,
			t.unchanged())); err != nil {
			return err
		}
		return t.forget(tx, changes...)
	}
	if !holds || t.Crossed {
		return t.db.Transaction(claim)
	}
	longest := slices.MaxFunc(changes, func(a, b models.Event) int { return len(a.Chain) - len(b.Chain) })
	return t.begin(models.Event{Occasion: longest.Occasion, Chain: longest.Chain}, facts, claim)
}
