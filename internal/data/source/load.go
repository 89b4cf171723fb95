package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgconn"
	"golang.org/x/sync/errgroup"
	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/jobs"
	"ambit/internal/platform/schedule"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

const (
	concurrentLoads = 3
	// overdueAfter is how long after its time a load may be unfinished before its dataset's Owners are told.
	overdueAfter = time.Hour
	keptLoads    = 400 * 24 * time.Hour
)

// Serve makes the loads that are due until ctx ends. One that a crash interrupted is still due.
func (s *Service) Serve(ctx context.Context, log *slog.Logger) error {
	var running errgroup.Group
	running.SetLimit(concurrentLoads)
	defer running.Wait() //nolint:errcheck // they log their own
	return jobs.Every(ctx, log, time.Second, "looking for due loads", func(ctx context.Context) error {
		due, err := s.due(ctx)
		for _, id := range due {
			running.TryGo(func() error {
				if err := s.load(ctx, id); err != nil && ctx.Err() == nil {
					log.ErrorContext(ctx, "a load failed", "dataset", id, "error", err)
				}
				return nil
			})
		}
		return err
	})
}

// Drain makes the loads that are due now, in the calling goroutine.
func (s *Service) Drain(ctx context.Context) error {
	due, err := s.due(ctx)
	for _, id := range due {
		err = errors.Join(err, s.load(ctx, id))
	}
	return err
}

// due lists the datasets to load, and tells the Owners of those that are overdue.
func (s *Service) due(ctx context.Context) (models.IDs, error) {
	db := s.db.WithContext(ctx)
	const inUse = " AND dataset_id IN (SELECT id FROM located_resources WHERE trashed_at IS NULL AND NOT trashed_above)"
	due, err := access.Select(db,
		gorm.Expr("SELECT dataset_id FROM load_plans WHERE due_at <= ?"+inUse+" ORDER BY random()", db.NowFunc()))
	if err != nil || len(due) == 0 {
		return nil, err
	}
	return due, db.Transaction(func(tx *gorm.DB) error {
		var overdue []uuid.UUID
		err := tx.Raw("UPDATE load_plans SET told = true WHERE NOT told AND due_at <= ? AND dataset_id = ANY(?) RETURNING dataset_id",
			tx.NowFunc().Add(-overdueAfter), due).Scan(&overdue).Error
		for _, id := range overdue {
			if err := tellOwners(tx, id, " is overdue"); err != nil {
				return err
			}
		}
		return err
	})
}

// tellOwners replaces any unread notice about a dataset's loads.
func tellOwners(tx *gorm.DB, datasetID uuid.UUID, what string) error {
	holders, err := access.Holders(tx, datasetID)
	if err != nil {
		return err
	}
	var owners models.IDs
	for _, holder := range holders {
		if holder.Operations.Has(access.Grant) {
			owners = append(owners, holder.UserID)
		}
	}
	if err := inbox.Settle(tx, models.LoadTrouble, datasetID); err != nil {
		return err
	}
	return inbox.TellAbout(tx, owners, models.LoadTrouble, datasetID, what)
}

// load makes a dataset's load if it is still due, and nobody else is making it. What is wrong at the source is no error.
func (s *Service) load(ctx context.Context, datasetID uuid.UUID) error {
	_, err := s.leases.With(ctx, database.LockOf(uuid.NewSHA1(datasetID, []byte("load"))), func() error {
		db := s.db.WithContext(ctx)
		var plan models.LoadPlan
		if err := db.Find(&plan, "dataset_id = ? AND due_at <= ?", datasetID, db.NowFunc()).Error; err != nil || plan.DueAt == nil {
			return err
		}
		load := models.Load{ID: uuid.Must(uuid.NewV7()), DatasetID: datasetID, StartedAt: db.NowFunc(), Status: models.Loading}
		err := errors.Join(db.Exec(
			"UPDATE loads SET status = ?, problem = 'It was interrupted, and began again.' WHERE dataset_id = ? AND status = ?",
			models.LoadFailed, datasetID, models.Loading).Error,
			db.Exec("DELETE FROM loads WHERE dataset_id = ? AND started_at < ?", datasetID, load.StartedAt.Add(-keptLoads)).
				Error, db.Create(&load).Error)
		if err != nil {
			return err
		}
		stored, failure := s.read(ctx, plan, &load)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		noteOutcome(&load, stored, failure)
		if fault.IsRefusal(failure) {
			failure = nil
		}
		return errors.Join(failure, db.Transaction(func(tx *gorm.DB) error { return finish(tx, plan, load) }))
	})
	return err
}

func noteOutcome(load *models.Load, stored dataset.Stored, err error) {
	refusal, _ := errors.AsType[*fault.Error](err)
	switch load.Status = models.LoadFailed; {
	case err == nil && stored.Unchanged:
		load.Status = models.Unchanged
	case err == nil:
		load.Status, load.Version, load.Problem = models.Loaded, stored.Version.Number, strings.Join(stored.Version.Warnings, " ")
	case checkpoint.Stopped(err):
		load.Problem = "A checkpoint on uploading needs an answer. Save the plan again to give one."
	case refusal == nil:
		load.Problem = "Ambit failed to store the rows. The server's log has the cause."
	case refusal.Name == dataset.WouldRemoveMost:
		load.Status, load.Problem = models.Unconfirmed, "It would remove over half the objects of a type, so nothing was stored."
	case refusal.Code == fault.Denied || refusal.Code == fault.Unauthenticated || refusal.Name == fault.ResourceNotFound:
		load.Problem = "The plan's owner is disabled, or lacks a role or a marking. An Editor can take it over by saving it."
	default:
		load.Problem = refusal.Message
	}
}

func finish(tx *gorm.DB, plan models.LoadPlan, load models.Load) error {
	times, err := schedule.Parse(plan.Cron, plan.Zone)
	if err != nil {
		return err
	}
	load.FinishedAt = new(tx.NowFunc())
	err = errors.Join(tx.Save(&load).Error,
		tx.Exec("UPDATE load_plans SET due_at = ?, confirmed = false, told = false WHERE dataset_id = ? AND version = ?",
			times.Next(*load.FinishedAt), plan.DatasetID, plan.Version).Error)
	switch {
	case err != nil:
		return err
	case load.Status == models.Loaded || load.Status == models.Unchanged:
		return inbox.Settle(tx, models.LoadTrouble, plan.DatasetID)
	}
	return tellOwners(tx, plan.DatasetID, " failed")
}

// read copies the source's rows into a version, as the plan's owner.
func (s *Service) read(ctx context.Context, plan models.LoadPlan, load *models.Load) (stored dataset.Stored, _ error) {
	db, rid := s.db.WithContext(ctx), resource.ClassOf(models.Dataset).RID(plan.DatasetID)
	owner, err := access.Load(db, plan.OwnerID, access.Origin{Route: models.RouteLoad})
	if err != nil {
		return stored, err
	}
	source, err := authorize(db, owner, rid, plan.SourceID)
	if err != nil {
		return stored, err
	}
	upload := dataset.Upload{
		Target: rid, Kind: models.Dataset, FileName: source.Name, Submission: checkpoint.FromSavedAnswers(plan.Answers),
	}
	if plan.Confirmed {
		upload.Submission.Answers = append(upload.Submission.Answers, checkpoint.Answer{Confirms: checkpoint.AnyBreakage})
	}
	return s.datasets.Load(ctx, owner, upload, dataset.Stream{Columns: plan.Columns, Copy: func(w io.Writer) error {
		rows := &counter{Writer: w}
		watched, stop := context.WithCancelCause(ctx)
		var watching sync.WaitGroup
		watching.Go(func() { stop(s.watch(watched, source, load.ID, rows)) })
		defer func() {
			stop(nil)
			watching.Wait()
			load.Rows = rows.count.Load()
		}()
		return s.with(watched, source, func(ctx context.Context, conn *pgconn.PgConn) error {
			columns, statement, err := prepare(ctx, conn, plan)
			if err == nil && !slices.Equal(columns, plan.Columns) {
				err = failed(source, "has other columns now: %s. To accept them, save the plan again.", differences(plan.Columns, columns))
			}
			if err == nil {
				_, err = conn.CopyTo(ctx, rows, statement)
			}
			return err
		})
	}})
}

// counter counts rows. PostgreSQL sends each in a message of its own, and pgconn writes each message in one call.
type counter struct {
	io.Writer
	count atomic.Int64
}

func (c *counter) Write(row []byte) (int, error) {
	c.count.Add(1)
	return c.Writer.Write(row)
}

// watch stores a load's progress until ctx ends, or until the source has sent nothing for too long.
func (s *Service) watch(ctx context.Context, source models.Source, loadID uuid.UUID, rows *counter) error {
	for seen, since := int64(0), time.Now(); time.Since(since) < s.Patience; {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(time.Second):
		}
		if count := rows.count.Load(); count > seen {
			seen, since = count, time.Now()
			s.db.WithContext(ctx).Exec("UPDATE loads SET rows = ? WHERE id = ?", count, loadID) // progress is not worth failing for
		}
	}
	return failed(source, "was too slow: it sent nothing for %s.", s.Patience)
}

func differences(was, now []value.Column) string {
	var words []string
	for _, column := range was {
		if at := slices.IndexFunc(now, func(c value.Column) bool { return c.Name == column.Name }); at < 0 {
			words = append(words, "“"+column.Name+"” is gone")
		} else if now[at].Type != column.Type {
			words = append(words, fmt.Sprintf("“%s” is of type %s", column.Name, now[at].Type))
		}
	}
	for _, column := range now {
		if !slices.ContainsFunc(was, func(c value.Column) bool { return c.Name == column.Name }) {
			words = append(words, "“"+column.Name+"” is new")
		}
	}
	return text.Shorten(cmp.Or(text.List(words, "and"), "they are in another order"), 500)
}
