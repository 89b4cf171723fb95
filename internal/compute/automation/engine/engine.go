// Package engine runs automations. All pending work is in the database, so any replica can continue where another stopped.
//
// A worker handles one automation in short turns (turn.go). A turn takes events from the outbox (events.go,
// threshold.go) and makes a run
// of each that meets the condition (run.go). A run attempts its effects in order (effects.go, notify.go).
//
// The package writes runs, events, and the scheduling columns of automations, and prunes run_terms. It does not decide
// permissions itself: it reads objects and performs effects as the automation's owner, through operations that check them.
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
	// workers limits how many automations do quick database work at once. slowWorkers limits how many run a function or scan a
	// whole dataset. An automation that is waiting for a webhook or a mail server counts against neither.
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
	all.Go(func() error { return jobs.Work(ctx, e.db, e.Log, e.runJob) })
	return all.Wait()
}

// due is the SQL condition that the row of automations named a has work to do, or is due to be checked again.
func due(now time.Time) database.SQL {
	return gorm.Expr(`(a.due_at <= ?
		OR (a.hold = '' AND (a.next_at <= ? OR EXISTS (SELECT FROM events WHERE watcher_id = a.id OFFSET 0)
		OR EXISTS (SELECT FROM runs WHERE automation_id = a.id AND due_at <= ? OFFSET 0))))`, now, now, now)
}

// sweep queues a job for each automation that is due.
// This starts schedules and retries, and recovers work whose process died.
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

// timeSlice is how long one automation keeps a worker before it queues again behind the others.
const timeSlice = 2 * time.Second

// runJob does one time slice of an automation's work, and queues another job if there is more.
func (e *Engine) runJob(ctx context.Context, id uuid.UUID) error {
	more, err := e.work(ctx, id)
	if err != nil || !more {
		return err
	}
	return e.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error { return jobs.Wake(tx, id) })
}

// work runs an automation for up to one time slice, and reports whether there may be more to do.
//
// It holds a lease so that the automation's events are handled in order. A lease is lost with its connection, so it is the
// claim that commits with each effect, and not the lease, that keeps an effect from happening twice.
func (e *Engine) work(ctx context.Context, id uuid.UUID) (more bool, err error) {
	if err := e.workers.Acquire(ctx, 1); err != nil {
		return false, err
	}
	defer e.workers.Release(1)
	db := e.db.WithContext(ctx)
	leased, err := e.leases.With(ctx, database.LockOf(id), func() (err error) {
		for start := time.Now(); time.Since(start) < timeSlice; {
			if more, err = e.takeTurn(ctx, id); err != nil || !more {
				return err
			}
		}
		return nil
	})
	switch now := db.NowFunc(); {
	case err != nil || more:
		return more, err
	case !leased:
		// Another worker holds the lease, and may have missed the new work. It checks due_at after releasing the lease.
		return false, db.Exec("UPDATE automations SET due_at = ? WHERE id = ? AND due_at > ?", now, id, now).Error
	default:
		return database.Exists(db, gorm.Expr("SELECT FROM automations a WHERE id = ? AND ?", id, due(now)))
	}
}

// releaseWorker frees the caller's worker for other automations during a long wait. The caller must then call reclaimWorker.
func (e *Engine) releaseWorker() { e.workers.Release(1) }

// reclaimWorker waits for a worker after releaseWorker.
func (e *Engine) reclaimWorker() {
	_ = e.workers.Acquire(context.Background(), 1) // it fails only if its context ends
}

// beginSlowWork exchanges the caller's worker for a slow worker. Unless it fails, the caller must then call endSlowWork.
func (e *Engine) beginSlowWork(ctx context.Context) error {
	e.releaseWorker()
	if err := e.slowWorkers.Acquire(ctx, 1); err != nil {
		e.reclaimWorker()
		return err
	}
	return nil
}

// endSlowWork undoes beginSlowWork.
func (e *Engine) endSlowWork() {
	e.slowWorkers.Release(1)
	e.reclaimWorker()
}

// Drain does all the work that is due now, in the calling goroutine and without the job queue.
func (e *Engine) Drain(ctx context.Context) error {
	db := e.db.WithContext(ctx)
	for wanted := database.Truth(true); ; wanted = due(db.NowFunc()) {
		var ids models.IDs
		query := db.Raw("SELECT ARRAY(SELECT id FROM automations a JOIN resources USING (id) WHERE ? ORDER BY name_key)", wanted)
		if err := database.ScanRow(query, &ids); err != nil || len(ids) == 0 {
			return err
		}
		for _, id := range ids {
			if _, err := e.work(ctx, id); err != nil {
				return err
			}
		}
	}
}
