package engine

import (
	"slices"
	"strconv"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/data/object"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
)

// thresholdReading says whether a threshold's comparison holds after the changes of some occasions.
type thresholdReading struct {
	holds     bool
	occasions value.List
}

// checkThreshold starts a run for each change that made a threshold's comparison true, however long ago that was.
// A run that someone asked for by hand starts whatever the figure is.
func (t *turn) checkThreshold(events []models.Event) error {
	changes := slices.CompactFunc(events, func(a, b models.Event) bool { return a.Occasion == b.Occasion })
	if end := slices.IndexFunc(changes[1:], func(e models.Event) bool { return e.Kind != models.ObjectChanged }); end >= 0 {
		changes = changes[:end+1]
	}
	occasions := make([]int64, len(changes))
	for i, change := range changes {
		occasions[i] = change.Occasion
	}
	readings, err := t.automation.ReadingsAfter(t.reader, occasions...)
	if fault.IsRefusal(err) {
		// A figure was too large to compute. Nobody can correct a past one, so the present one stands in.
		var present automation.Reading
		present.Figure, present.Holds, err = automation.Figure(t.reader, t.automation.Definition.Condition)
		readings = slices.Repeat([]automation.Reading{present}, len(changes))
	}
	if fault.IsRefusal(err) {
		return t.storeHold(models.HeldBlocked)
	}
	if err != nil {
		return err
	}
	byHand := changes[0].Kind == models.TimeCame
	if byHand || slices.ContainsFunc(readings, func(r automation.Reading) bool { return r.Holds }) {
		if err := t.requirePastFacets(occasions[0]); err != nil {
			return err
		}
	}
	t.start = time.Now() // reading may have been slow, and is not to be repeated for each run
	if first := changes[0]; byHand {
		return t.startRun(first, automation.Facts{Figure: readings[0].Figure}, claim{event: &first})
	}
	checked := thresholdReading{holds: t.automation.Crossed}
	for i, change := range changes {
		crosses := readings[i].Holds && !checked.holds
		checked = thresholdReading{readings[i].Holds, append(checked.occasions, strconv.FormatInt(change.Occasion, 10))}
		if !crosses {
			continue
		}
		cause := models.Event{Occasion: change.Occasion, Chain: change.Chain}
		err := t.startRun(cause, automation.Facts{Figure: readings[i].Figure}, claim{crossing: &checked})
		if err != nil || t.timeIsUp() {
			return err
		}
		t.automation.Crossed, checked.occasions = true, nil
	}
	if len(checked.occasions) == 0 {
		return nil
	}
	return t.db.Transaction(func(tx *gorm.DB) error { return t.storeReading(tx, checked) })
}

// requirePastFacets makes the turn's runs require access to all rows that a past figure may come from.
func (t *turn) requirePastFacets(occasion int64) error {
	objectType, err := t.reader.Type(automation.SetOf(t.automation.Definition.Condition).Type)
	if err != nil || !objectType.Restricted() {
		return err
	}
	r := &t.requirements
	at := slices.IndexFunc(r.Restrictions, func(one models.Restriction) bool { return one.TypeID == objectType.ID })
	r.Restrictions[at].FacetsID, err = t.reader.FacetsAfter(objectType, t.automation.ID, occasion)
	r.ID = uuid.Nil
	r.ID, t.requirementsStored = automation.Hash(*r), false
	return err
}

// storeReading stores whether the threshold is crossed, and takes the changes that the reading covers from the outbox.
func (t *turn) storeReading(tx *gorm.DB, reading thresholdReading) error {
	update := tx.Exec("UPDATE automations SET crossed = ? WHERE id = ? AND crossed = ? AND ?",
		reading.holds, t.automation.ID, t.automation.Crossed, t.unchanged())
	if err := staleIfNoRows(update); err != nil {
		return err
	}
	count, err := object.DeleteEvents(tx,
		gorm.Expr("watcher_id = ? AND occasion = ANY(?::bigint[])", t.automation.ID, reading.occasions))
	if err == nil && count < int64(len(reading.occasions)) {
		return errStale
	}
	return err
}
