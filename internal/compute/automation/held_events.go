package automation

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

const maxEventsCounted = 1000

// countWaiting counts, among the first held events, those that could make a run if the actor owned the automation.
func (s Readiness) countWaiting(db *gorm.DB, actor *access.Actor) (count int, err error) {
	var events []models.Event
	if err := db.Order("occasion, key").Limit(maxEventsCounted).Find(&events, "watcher_id = ?", s.ID).Error; err != nil {
		return 0, err
	}
	if s.NextAt != nil && !s.NextAt.After(db.NowFunc()) {
		count++
	}
	for _, event := range events {
		if event.Kind == models.TimeCame {
			count++
		}
	}
	if !s.Definition.Condition.Kind.HasSet() || len(events) == 0 {
		return count, nil
	}
	reader, err := s.ReaderFor(db, actor)
	if fault.IsRefusal(err) {
		return count, nil
	}
	if err != nil {
		return 0, err
	}
	matched, err := Match(reader, s.Definition.Condition, events)
	if fault.IsRefusal(err) {
		return count, nil
	}
	if err != nil {
		return 0, err
	}
	for i, event := range events {
		if matched[i] != nil || event.Kind == models.NewVersion {
			count++
		}
	}
	return count, nil
}

// firstEventIsObsolete reports whether the next event is from another dataset or key than the condition's type has now.
func (s Readiness) firstEventIsObsolete(db *gorm.DB) (bool, error) {
	for _, r := range s.Requirements.Restrictions {
		if r.TypeID == s.Definition.Condition.ObjectTypeID {
			return database.Exists(db, gorm.Expr(`SELECT FROM (SELECT store_id FROM events WHERE watcher_id = ?
				ORDER BY occasion, key LIMIT 1) next WHERE store_id NOT IN (?, ?)`, s.ID, r.StoreID, uuid.Nil))
		}
	}
	return false, nil
}

// fromOtherData is the condition that an event is from another dataset or key than a condition's type has now.
func (g *Graph) fromOtherData(db *gorm.DB, c models.Trigger) (database.SQL, error) {
	n := g.find(c.ObjectTypeID)
	if n == nil {
		return gorm.Expr("store_id <> ?", uuid.Nil), nil
	}
	source, err := dataset.LoadSource(db, n.entity.Object.DatasourceID)
	return gorm.Expr("store_id NOT IN (?, ?)", object.StoreOf(n.entity, source), uuid.Nil), err
}

// dropObsolete drops the held events that mean nothing to the proposed condition. It refuses unless the actor has agreed.
func (p *Proposal) dropObsolete(tx *gorm.DB, saving SaveOptions) error {
	if p.IsNew() || saving.Discard {
		return nil
	}
	was, is := p.was.Definition.Condition, p.Definition.Condition
	if was.Kind != is.Kind || was.ObjectTypeID != is.ObjectTypeID {
		return p.dropAll(tx, saving, "they are for another kind of condition, or another type")
	}
	missed, err := p.missedChanges(tx)
	if err != nil {
		return err
	}
	if missed && !p.Ended(tx.NowFunc()) {
		return p.dropAll(tx, saving, gapInChanges)
	}
	obsolete, err := p.fromOtherData(tx, is)
	if err != nil {
		return err
	}
	var count int
	err = tx.Raw("SELECT count(*) FROM events WHERE watcher_id = ? AND ?", p.ID, obsolete).Scan(&count).Error
	if err != nil || count == 0 {
		return err
	}
	if saving.DropObsolete {
		return dropEvents(tx, p.actor, p.Automation, obsolete)
	}
	// The number would tell of changes to hidden rows, except to an owner in project scope, who had access to all.
	restricted := func(pin models.Pin) bool {
		return pin.Kind == models.RestrictedView || pin.Kind == models.SecurityPolicy
	}
	if slices.ContainsFunc(p.was.Pins, restricted) && (p.was.Mode != models.ProjectScope || p.was.OwnerID != p.actor.UserID) {
		count = 0
	}
	return obsoleteRefusal(count, "they come from a dataset or a key that its object type no longer has")
}

// gapInChanges says why a threshold's held events cannot run after it has ended or been in the trash.
const gapInChanges = "the changes after them were not collected, so their figures are unknown"

// dropAll drops every held event, if the actor has agreed or none of them would have made a run for the actor.
func (p *Proposal) dropAll(tx *gorm.DB, saving SaveOptions, why string) error {
	before, err := CheckReadiness(tx, p.was)
	if err != nil {
		return err
	}
	count, err := before.countWaiting(tx, p.actor)
	if err != nil {
		return err
	}
	other, err := before.fromOtherData(tx, p.was.Definition.Condition)
	if err != nil {
		return err
	}
	uncounted, err := database.Exists(tx, gorm.Expr(
		"(SELECT FROM events WHERE watcher_id = ? OFFSET ?) UNION ALL SELECT FROM events WHERE watcher_id = ? AND ?",
		p.ID, maxEventsCounted, p.ID, other))
	if err != nil {
		return err
	}
	if (count > 0 || uncounted) && !saving.DropObsolete {
		return obsoleteRefusal(count, why)
	}
	return dropEvents(tx, p.actor, p.Automation, database.Truth(true))
}

// obsoleteRefusal asks for agreement to drop some events. A count of 0 is not told.
func obsoleteRefusal(count int, why string) error {
	which := "Some of its held events"
	if count > 0 {
		which = fmt.Sprintf("At least %d of its held events", count)
	}
	refusal := fault.New(fault.Conflict, "HeldEventsObsolete", "%s cannot run, since %s. To go on, choose to drop them.", which, why)
	if count > 0 {
		refusal = refusal.With("heldEvents", strconv.Itoa(count))
	}
	return refusal.At("dropObsoleteEvents")
}

// dropEvents deletes those of an automation's events that meet a condition. It writes the audit entry even if there are none,
// since otherwise the entry would reveal changes to rows that the actor may not see.
func dropEvents(tx *gorm.DB, actor *access.Actor, a Automation, condition database.SQL) error {
	if _, err := object.DeleteEvents(tx, gorm.Expr("watcher_id = ? AND ?", a.ID, condition)); err != nil {
		return err
	}
	return audit.Log(tx, actor, audit.EventsDiscarded, a.Resource.Item())
}

// discardEvents drops all of an automation's events, and ends its unfinished runs.
func discardEvents(tx *gorm.DB, actor *access.Actor, a Automation) error {
	err := tx.Exec(`UPDATE runs SET status = ?, problem = ?, due_at = NULL, finished_at = ?, progress = progress + 1,
		effects = CASE WHEN status = ? THEN jsonb_set(effects, '{-1,status}', to_jsonb(?::text)) ELSE effects END
		WHERE automation_id = ? AND due_at IS NOT NULL`,
		models.Failed, "The held events were discarded before this run could finish, so the rest of it was not done.", tx.NowFunc(),
		models.Retrying, models.Failed, a.ID).Error
	if err != nil {
		return err
	}
	return dropEvents(tx, actor, a, database.Truth(true))
}
