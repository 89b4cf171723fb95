package ontology

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/access"
)

// indexJob builds an index that a definition needs. That can take minutes, so it is never done under the ontology's lock.
type indexJob struct {
	table dataset.Table
	build func(tx *gorm.DB) error
}

// missingIndexes is the error of a change that can be made once its jobs have run.
type missingIndexes []indexJob

func (missingIndexes) Error() string { return "a dataset must be indexed first" }

// needIndex adds a job to v.unindexed, unless the table already has the index.
func (v *View) needIndex(table dataset.Table, kind dataset.IndexKind, expression string, build func(*gorm.DB) error) error {
	exists, err := table.HasIndex(v.DB, kind, expression)
	if !exists {
		v.unindexed = append(v.unindexed, indexJob{table, build})
	}
	return err
}

// needLookups is needIndex for the columns by which a link is followed.
func (v *View) needLookups(table dataset.Table, columns ...string) error {
	for _, name := range columns {
		column, ok := table.Column(name)
		if !ok {
			continue
		}
		build := func(tx *gorm.DB) error { return table.IndexColumns(tx, name) }
		if err := v.needIndex(table, dataset.LookupIndex, column.SQL, build); err != nil {
			return err
		}
	}
	return nil
}

// Jobs on tables of more than largeTable rows have their own limit of concurrentJobs, so that large jobs do not delay small
// ones and neither kind uses up the connections.
const (
	largeTable     = 50_000
	concurrentJobs = 2
)

// index runs jobs, with no time limit, and waits for them. They go on if ctx ends, so that the next try finds them done.
func (s *Service) index(ctx context.Context, actor *access.Actor, jobs missingIndexes) error {
	done := make(chan error, 1)
	go func() {
		for _, job := range jobs {
			if err := s.runJob(context.WithoutCancel(ctx), actor, job); err != nil {
				done <- err
				return
			}
		}
		done <- nil
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Service) runJob(ctx context.Context, actor *access.Actor, job indexJob) error {
	limit := s.smallJobs
	if job.table.RowCount() > largeTable {
		limit = s.largeJobs
	}
	if err := limit.Acquire(ctx, 1); err != nil {
		return err
	}
	defer limit.Release(1)
	return s.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		err := tx.Exec(`SELECT set_config('application_name', ?, true), set_config('statement_timeout', '0', true),
			set_config('lock_timeout', '0', true)`, jobLabel(actor)).Error
		if err != nil {
			return err
		}
		if err := job.table.LockIndexes(tx); err != nil {
			return err
		}
		return job.build(tx)
	})
}

// jobLabel is the name that a job's connection has in PostgreSQL, by which any replica finds its progress.
func jobLabel(actor *access.Actor) string { return "ambit indexing " + actor.UserID.String() }

// IndexProgress says whether a dataset is being indexed for a change of the actor's, and how far that is.
// It returns no count of rows, which could include some that are hidden from them.
func (s *Service) IndexProgress(ctx context.Context, actor *access.Actor) (percent int, running bool, err error) {
	var found []int
	// An index is built by reading the table's blocks, and then writing its tuples.
	err = s.db.WithContext(ctx).
		Raw(`SELECT coalesce(50 + 49 * tuples_done / nullif(tuples_total, 0), 50 * blocks_done / nullif(blocks_total, 0), 0)
		FROM pg_stat_activity LEFT JOIN pg_stat_progress_create_index USING (pid)
			WHERE application_name = ?`, jobLabel(actor)).Scan(&found).Error
	if len(found) == 0 {
		return 0, false, err
	}
	return slices.Min(found), true, err
}
