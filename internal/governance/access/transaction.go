package access

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/semaphore"
	"gorm.io/gorm"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
)

// Work is the body of an operation.
type Work func(tx *gorm.DB, actor *Actor) error

func (work Work) runAs(tx *gorm.DB, actor *Actor) error {
	actor, err := actor.Reload(tx)
	if err != nil {
		return err
	}
	return work(tx, actor)
}

// Transact runs work in one transaction, with the actor's authority read afresh inside it.
func Transact(ctx context.Context, db *gorm.DB, actor *Actor, work Work) error {
	return db.WithContext(ctx).Transaction(func(tx *gorm.DB) error { return work.runAs(tx, actor) })
}

// TransactAlone is Transact for changes whose rules span several rows, such as "a project keeps an Owner". Calls with the same
// lock run one at a time.
func TransactAlone(ctx context.Context, db *gorm.DB, lock database.LockKey, actor *Actor, work Work) error {
	return retrying(ctx, db, func(tx *gorm.DB) error {
		if err := database.Lock(tx, lock); err != nil {
			return err
		}
		return work.runAs(tx, actor)
	})
}

// TransactOnResources is Transact for work that depends on where resources are and whom they are shared with. It commits only
// if neither those nor the actor's access changed while work ran. Otherwise work runs again. No lock is held meanwhile, so slow
// work does not block anyone who moves or shares.
func TransactOnResources(ctx context.Context, db *gorm.DB, actor *Actor, work Work) error {
	return retrying(ctx, db, work.validated(actor))
}

// TransactTreeChange is TransactOnResources for moving, renaming, trashing, marking or sharing the target.
// Whatever else is about to commit in the target's project waits for it, so work must be quick.
func TransactTreeChange(ctx context.Context, db *gorm.DB, actor *Actor, target uuid.UUID, work Work) error {
	validated := work.validated(actor)
	return retrying(ctx, db, func(tx *gorm.DB) error {
		if err := resource.LockForChange(tx, target); err != nil {
			return err
		}
		// It must not hold up the project while it waits for something else.
		if err := database.SetLockTimeout(tx, briefWait); err != nil {
			return err
		}
		return validated(tx)
	})
}

// validated returns a function that runs work once, and then checks that nothing it read has changed.
func (work Work) validated(actor *Actor) func(*gorm.DB) error {
	const unlockedTries, quick = 2, 500 * time.Millisecond
	var reads resource.ReadSet
	var took time.Duration
	conflicts := 0
	return func(tx *gorm.DB) error {
		// After repeated conflicts, quick work locks first so that it can finish. Slow work never does, as it would block others.
		if conflicts >= unlockedTries && took < quick {
			if err := reads.LockPlaces(tx); err != nil {
				return err
			}
		}
		start := time.Now()
		tx, err := reads.Begin(tx)
		if err != nil {
			return err
		}
		current, err := actor.Reload(tx)
		if err != nil {
			return err
		}
		if err := work(tx, current); err != nil {
			return err
		}
		took = time.Since(start)
		if err := reads.Validate(tx); err != nil {
			if errors.Is(err, database.ErrConcurrentChange) {
				conflicts++
			}
			return err
		}
		return current.checkNoAccessLost(tx)
	}
}

// checkNoAccessLost gives database.ErrConcurrentChange if the actor has lost a group,
// an organization or a marking since they were loaded.
func (a *Actor) checkNoAccessLost(db *gorm.DB) error {
	now, err := a.Reload(db)
	if err != nil {
		return err
	}
	had := slices.Concat(a.Principals, a.Organizations, a.Markings)
	if len(had.Without(slices.Concat(now.Principals, now.Organizations, now.Markings)...)) > 0 {
		return database.ErrConcurrentChange
	}
	return nil
}

// Any transaction may wait briefWait for a lock. To wait longer it needs a slot in longWaits, so that waiting transactions
// cannot use up the connections.
const briefWait = 100 * time.Millisecond

var longWaits = semaphore.NewWeighted(4)

// retrying runs a transaction again after a conflict.
// It gives up with fault.Busy when the conflicts, or the waits for a lock, do not end.
func retrying(ctx context.Context, db *gorm.DB, work func(*gorm.DB) error) error {
	const maxConflicts = 10
	var deadline time.Time // zero until it has a slot in longWaits
	for conflicts := 0; conflicts < maxConflicts; {
		switch err := tryWithin(db.WithContext(ctx), max(time.Until(deadline), briefWait), work); {
		case database.IsDeadlock(err), errors.Is(err, database.ErrConcurrentChange):
			conflicts++
		case !database.IsLockTimeout(err):
			return err
		case deadline.IsZero():
			deadline = time.Now().Add(database.LockPatience)
			if err := acquireWaitSlot(ctx, deadline); err != nil {
				return err
			}
			defer longWaits.Release(1)
		case time.Until(deadline) < briefWait:
			return fault.Busy()
		default:
			time.Sleep(2 * briefWait) // lets through those who were waiting for this one
		}
	}
	return fault.Busy()
}

func tryWithin(db *gorm.DB, lockTimeout time.Duration, work func(*gorm.DB) error) error {
	return db.Transaction(func(tx *gorm.DB) error {
		if err := database.SetLockTimeout(tx, lockTimeout); err != nil {
			return err
		}
		if err := work(tx); err != nil {
			return err
		}
		// The setting would otherwise hold for the commit, and for any transaction around this one.
		return database.SetLockTimeout(tx, database.LockPatience)
	})
}

func acquireWaitSlot(ctx context.Context, deadline time.Time) error {
	queueing, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	err := longWaits.Acquire(queueing, 1)
	if err != nil && ctx.Err() == nil {
		return fault.Busy()
	}
	return err
}
