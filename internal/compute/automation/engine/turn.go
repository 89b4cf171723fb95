package engine

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/automation"
	"ambit/internal/governance/access"
	"ambit/internal/governance/inbox"
	"ambit/internal/platform/database"
	"ambit/models"
)

const (
	// A turn judges an automation's standing once, and so is short. Each action is still judged on its own.
	turnEvents = 100
	turnLength = 250 * time.Millisecond
	// A worker looks again this often, for the changes that wake nobody, such as a membership that expires.
	recheckRunning, recheckHeld = 10 * time.Minute, 30 * time.Second
)

// errStale ends a turn whose standing no longer holds, or whose work another has done. Nothing of the step that met it is kept.
var errStale = errors.New("the automation has changed during its turn")

// turn is some of one automation's work, under one judgement of its standing.
type turn struct {
	*Engine
	automation.Readiness
	ctx   context.Context
	db    *gorm.DB
	start time.Time
	// kept is set once the standing's terms are stored.
	kept bool
}

// turn reports whether there may be more to do.
func (e *Engine) turn(ctx context.Context, id uuid.UUID) (more bool, err error) {
	db := e.db.WithContext(ctx)
	now := db.NowFunc()
	if err := db.Exec("UPDATE automations SET due_at = ? WHERE id = ? AND due_at <= ?", now.Add(recheckRunning), id,
		now).Error; err != nil {
		return false, err
	}
	a, err := automation.Load(db, id)
	if err != nil || a.Paused {
		return false, err
	}
	// Events are read before the standing, which so takes account of all that they did.
	var events []models.Event
	var unfinished []models.Run
	err = errors.Join(db.Order("occasion, key").Limit(turnEvents).Find(&events, "watcher_id = ?", id).Error,
		db.Order("due_at").Limit(turnEvents).Find(&unfinished, "automation_id = ? AND due_at <= ?", id, now).Error)
	if err != nil {
		return false, err
	}
	t := &turn{Engine: e, ctx: ctx, db: db}
	if t.Readiness, err = automation.CheckReadiness(db, a); err != nil {
		return false, err
	}
	if err := t.noteHold(); err != nil || t.Held != "" {
		return false, err
	}
	t.start = time.Now()
	for i := 0; i < len(unfinished) && err == nil; i++ {
		if err = t.resume(unfinished[i]); err == nil && t.over() {
			return true, nil
		}
	}
	if err == nil {
		more, err = t.handle(events)
	}
	if errors.Is(err, errStale) {
		return true, nil
	}
	return more || len(unfinished) == turnEvents, err
}

func (t *turn) over() bool { return time.Since(t.start) > turnLength }

// noteHold stores what holds the automation, and tells those who can mend it when that is new.
func (t *turn) noteHold() error {
	if t.Held == "" && t.Hold == "" {
		return nil
	}
	return t.db.Transaction(func(tx *gorm.DB) error {
		noted := tx.Exec("UPDATE automations SET hold = ?, due_at = least(due_at, ?) WHERE id = ? AND version = ? AND NOT paused",
			t.Held, tx.NowFunc().Add(recheckHeld), t.ID, t.Version)
		if noted.Error != nil || noted.RowsAffected == 0 || t.Held == t.Hold || t.Held == "" || t.Held == models.HeldPaused {
			return noted.Error
		}
		users, err := t.responsible(tx)
		if err != nil {
			return err
		}
		return inbox.Tell(tx, users, models.NoticeKind(t.Held), t.ID, nil)
	})
}

// responsible lists the owner and a service user's managers, or if it has no owner, its Owners.
func (t *turn) responsible(db *gorm.DB) (users models.IDs, err error) {
	if t.Held != models.HeldOwnerless {
		err = database.ScanRow(
			db.Raw("SELECT ARRAY(SELECT principal_id FROM appointments WHERE scope_id = ? AND office = ?)", t.OwnerID,
				models.ServiceUserManager), &users)
		return users.With(t.OwnerID), err
	}
	holders, err := access.Holders(db, t.ID)
	for _, holder := range holders {
		if holder.Operations.Has(access.Grant) {
			users = append(users, holder.UserID)
		}
	}
	return users, err
}

// unchanged is the condition that the automation and all that it depends on are as the turn found them.
// It keeps the automation so until the transaction ends.
func (t *turn) unchanged() database.SQL {
	return gorm.Expr("EXISTS (SELECT FROM automations WHERE id = ? AND version = ? AND NOT paused AND (SELECT sum(revision) FROM "+
		"resources WHERE id = ANY(?)) = ?::bigint FOR SHARE)",
		t.ID, t.Version, t.Watched, t.Revision)
}

// guarded runs work in a transaction, unless the turn is stale.
func (t *turn) guarded(work func(tx *gorm.DB) error) error {
	return t.db.Transaction(func(tx *gorm.DB) error {
		if err := t.requireUnchanged(tx); err != nil {
			return err
		}
		return work(tx)
	})
}

func (t *turn) requireUnchanged(tx *gorm.DB) error {
	var holds bool
	if err := tx.Raw("SELECT ?", t.unchanged()).Scan(&holds).Error; err != nil || holds {
		return err
	}
	return errStale
}

// claimed turns a statement that found nothing to change into errStale.
func claimed(result *gorm.DB) error {
	if result.Error == nil && result.RowsAffected == 0 {
		return errStale
	}
	return result.Error
}
