// Package jobs hands background work to whichever replica is free, through River. It knows no business rule.
//
// A job says only that something may have work to do. What that is stays in the owner's own
// tables, so a job that is lost with its process, or that runs twice, does no harm.
//
// It writes only River's tables, and checks no permission.
package jobs

import (
	"context"
	"database/sql"
	"log/slog"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"gorm.io/gorm"

	"ambit/internal/platform/database"
)

type wake struct {
	ID uuid.UUID `json:"id"`
}

func (wake) Kind() string { return "wake" }

// River drops a notification that follows another within this time, so it is as short as River allows.
const cooldown = river.FetchCooldownMin

var inserter = sync.OnceValues(func() (*river.Client[*sql.Tx], error) {
	return river.NewClient(riverdatabasesql.New(nil), &river.Config{FetchCooldown: cooldown, MaxAttempts: 1})
})

// Wake has a worker look at each of ids once tx commits.
func Wake(tx *gorm.DB, ids ...uuid.UUID) error {
	if len(ids) == 0 {
		return nil
	}
	client, err := inserter()
	if err != nil {
		return err
	}
	raw, err := database.RawTx(tx)
	if err != nil {
		return err
	}
	all := make([]river.InsertManyParams, len(ids))
	for i, id := range ids {
		all[i].Args = wake{id}
	}
	_, err = client.InsertManyTx(tx.Statement.Context, raw, all)
	return err
}

const (
	// workers is how many jobs a replica takes on. Most only wait, and their handler bounds its own use of the database.
	workers = 200
	// stopGrace is how long jobs get to finish. One that is cut off is taken up again.
	stopGrace = 10 * time.Second
	keptFor   = 10 * time.Minute
)

// Work calls handle for each id that is woken, until ctx ends.
func Work(ctx context.Context, db *gorm.DB, log *slog.Logger, handle func(context.Context, uuid.UUID) error) error {
	pool, err := db.DB()
	if err != nil {
		return err
	}
	listener, err := database.ListenerPool(context.WithoutCancel(ctx), db)
	if err != nil {
		return err
	}
	defer listener.Close()
	kinds := river.NewWorkers()
	river.AddWorker(kinds, river.WorkFunc(func(ctx context.Context, job *river.Job[wake]) error {
		if err := handle(ctx, job.Args.ID); err != nil && ctx.Err() == nil {
			log.ErrorContext(ctx, "background work failed, and will be tried again", "id", job.Args.ID, "error", err)
		}
		return nil
	}))
	client, err := river.NewClient(riverdatabasesql.NewWithPgxListener(pool, listener), &river.Config{
		Workers: kinds, Queues: map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: workers}},
		Logger:        slog.New(warningsOnly{log.Handler()}),
		FetchCooldown: cooldown, FetchPollInterval: 250 * time.Millisecond, JobTimeout: -1, SoftStopTimeout: stopGrace,
		CompletedJobRetentionPeriod: keptFor, DiscardedJobRetentionPeriod: keptFor,
	})
	if err != nil {
		return err
	}
	if err := client.Start(ctx); err != nil {
		if ctx.Err() != nil {
			return nil //nolint:nilerr // it was told to stop while it started
		}
		return err
	}
	<-client.Stopped()
	return nil
}

// Every does a chore now and then once a period, until ctx ends. It logs failures, and always returns nil.
func Every(ctx context.Context, log *slog.Logger, period time.Duration, name string, chore func(context.Context) error) error {
	for tick := time.Tick(period); ; {
		if err := chore(ctx); err != nil && ctx.Err() == nil {
			log.ErrorContext(ctx, name+" failed, and will be tried again", "error", err)
		}
		select {
		case <-tick:
		case <-ctx.Done():
			return nil
		}
	}
}

// warningsOnly keeps River's reports of its routine out of the log.
type warningsOnly struct{ slog.Handler }

func (w warningsOnly) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && w.Handler.Enabled(ctx, level)
}
