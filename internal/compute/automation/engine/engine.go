// Package engine runs automations.
// All that it has yet to do is in the database, so any replica can go on from where another was stopped.
package engine

import (
	"context"
	"log/slog"
	"time"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"
	"gorm.io/gorm"

	"ambit/internal/compute/action"
	"ambit/internal/compute/function"
	"ambit/internal/platform/database"
	"ambit/internal/platform/jobs"
	"ambit/internal/platform/mail"
	"ambit/models"
)

// DefaultHistoryDays is how long runs are kept, unless the operator says otherwise.
const DefaultHistoryDays = 180

// Engine runs automations.
type Engine struct {
	db        *gorm.DB
	actions   *action.Service
	functions *function.Service
	leases    *database.Leases
	// workers bounds the automations that are doing quick work in the database,
	// and slowWorkers those in a function or a whole dataset.
	// One that waits for a webhook or a mail server counts against neither.
	workers, slowWorkers *semaphore.Weighted

	// Mail is nil if the operator has given no server. Links in email start with PublicURL.
	Mail        *mail.Server
	PublicURL   string
	HistoryDays int
	Log         *slog.Logger
}

// New makes an Engine.
func New(db *gorm.DB, actions *action.Service, functions *function.Service) *Engine {
	const workers = 4
	return &Engine{
		db: db, actions: actions, functions: functions, HistoryDays: DefaultHistoryDays, Log: slog.Default(),
		leases: database.NewLeases(db), workers: semaphore.NewWeighted(workers), slowWorkers: semaphore.NewWeighted(workers),
	}
}

// Serve works until ctx ends.
func (e *Engine) Serve(ctx context.Context) error {
	all, ctx := errgroup.WithContext(ctx)
	all.Go(func() error { return jobs.Every(ctx, e.Log, time.Second, "looking for due automations", e.sweep) })
	all.Go(func() error { return jobs.Every(ctx, e.Log, time.Hour, "pruning run history", e.Prune) })
	all.Go(func() error { return jobs.Work(ctx, e.db, e.Log, e.share) })
	return all.Wait()
}

// due is the condition that automation a has work to do, or should be looked at.
func due(now time.Time) database.SQL {
	return gorm.Expr(`(a.due_at <= ?
		OR (a.hold = '' AND (a.next_at <= ? OR EXISTS (SELECT FROM events WHERE watcher_id = a.id OFFSET 0)
		OR EXISTS (SELECT FROM runs WHERE automation_id = a.id AND due_at <= ? OFFSET 0))))`, now, now, now)
}

// sweep wakes what is due. It is how schedules and retries come round, and how work that died with its process is found again.
func (e *Engine) sweep(ctx context.Context) error {
	return e.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		var ids []uuid.UUID
		now := tx.NowFunc()
		err := tx.Raw(`UPDATE automations SET swept_at = ? WHERE id IN (SELECT id FROM automations a WHERE swept_at NOT BETWEEN ? AND ?
			AND ? FOR NO KEY UPDATE SKIP LOCKED) RETURNING id`,
			now, now.Add(-1500*time.Millisecond), now.Add(time.Minute), due(now)).Scan(&ids).Error
		if err != nil {
			return err
		}
		return jobs.Wake(tx, ids...)
	})
}

// slice is how long one automation keeps a worker before it queues again behind the others.
const slice = 2 * time.Second

// share does a slice of an automation's work, and has it woken again if there is more.
func (e *Engine) share(ctx context.Context, id uuid.UUID) error {
	more, err := e.work(ctx, id)
	if err != nil || !more {
		return err
	}
	return e.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error { return jobs.Wake(tx, id) })
}

// work keeps an automation's events in order by holding a lease, which ends with its connection.
// Each effect's own claim keeps it from happening twice.
func (e *Engine) work(ctx context.Context, id uuid.UUID) (more bool, err error) {
	if err := e.workers.Acquire(ctx, 1); err != nil {
		return false, err
	}
	defer e.workers.Release(1)
	db := e.db.WithContext(ctx)
	leased, err := e.leases.With(ctx, database.LockOf(id), func() (err error) {
		for start := time.Now(); err == nil && time.Since(start) < slice; {
			if more, err = e.turn(ctx, id); !more {
				break
			}
		}
		return err
	})
	switch now := db.NowFunc(); {
	case err != nil || more:
		return more, err
	case !leased:
		// The holder may have missed what this was woken for. It looks for this mark once it lets go.
		return false, db.Exec("UPDATE automations SET due_at = ? WHERE id = ? AND due_at > ?", now, id, now).Error
	default:
		return database.Exists(db, gorm.Expr("SELECT FROM automations a WHERE id = ? AND ?", id, due(now)))
	}
}

// waiting gives up the automation's worker during a wait for something outside Ambit, so that others can go on.
func (e *Engine) waiting(wait func() error) error {
	e.workers.Release(1)
	defer e.workers.Acquire(context.Background(), 1) //nolint:errcheck // it fails only if its context ends
	return wait()
}

// slowly does work that may take long on one of the slow workers.
func (e *Engine) slowly(ctx context.Context, work func() error) error {
	return e.waiting(func() error {
		if err := e.slowWorkers.Acquire(ctx, 1); err != nil {
			return err
		}
		defer e.slowWorkers.Release(1)
		return work()
	})
}

// Drain does, without any worker, all that every automation has to do now.
func (e *Engine) Drain(ctx context.Context) error {
	db := e.db.WithContext(ctx)
	for wanted := database.Truth(true); ; wanted = due(db.NowFunc()) {
		var ids models.IDs
		if err := database.ScanRow(db.Raw("SELECT ARRAY(SELECT id FROM automations a JOIN resources USING (id) WHERE ? ORDER "+
			"BY name_key)", wanted), &ids); err != nil || len(ids) == 0 {
			return err
		}
		for _, id := range ids {
			if _, err := e.work(ctx, id); err != nil {
				return err
			}
		}
	}
}
