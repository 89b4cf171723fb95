package cli

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"syscall"
	"time"

	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/localpg"
)

// The default data folders differ, so that trying the demo never leaves its users in a real installation.
const (
	serveData = "ambit-data"
	demoData  = "ambit-demo-data"
)

// store is an open database.
type store struct {
	db  *gorm.DB
	url string
	// local is nil when DATABASE_URL names the database.
	local *localpg.Server
	dir   string
}

type localOpener func(ctx context.Context, dir string, log *slog.Logger) (*localpg.Server, error)

// storeOptions says how to open a store.
type storeOptions struct {
	local localOpener
	// skipMigrations leaves out the migrations.
	skipMigrations bool
	statementLimit time.Duration
}

func openStore(in invocation, dir string, how storeOptions) (_ *store, err error) {
	s := &store{url: os.Getenv("DATABASE_URL"), dir: dir}
	if s.url == "" {
		if s.local, err = how.local(in.ctx, dir, in.log); err != nil {
			return nil, err
		}
		s.url = s.local.URL()
	}
	if !how.skipMigrations {
		if err := database.Migrate(in.ctx, s.url); err != nil {
			return nil, errors.Join(err, s.close())
		}
	}
	if s.db, err = database.OpenLimited(in.ctx, s.url, how.statementLimit); err != nil {
		return nil, errors.Join(err, s.close())
	}
	return s, nil
}

const shutdownWait = 15 * time.Second

var errDatabaseStopped = errors.New("the local database has stopped: postgres.log in the data folder says why")

// whileRunning ends work if the local database ends by itself. That is a failure, so that a supervisor starts Ambit again.
func (s *store) whileRunning(ctx context.Context, work func(context.Context) error) error {
	if s.local == nil {
		return work(ctx)
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		select {
		case <-s.local.Done():
			stop(errDatabaseStopped)
		case <-ctx.Done():
		}
	}()
	err := work(ctx)
	if err != nil {
		// A database refuses connections from the start of its shutdown, which can fail the work before the end is seen.
		select {
		case <-ctx.Done():
		case <-time.After(shutdownWait):
		}
	}
	if errors.Is(context.Cause(ctx), errDatabaseStopped) {
		return errors.Join(errDatabaseStopped, requireRoom(s.dir), err)
	}
	return err
}

// requireRoom names a disk that has no room for PostgreSQL's next log segments, which makes it stop.
func requireRoom(dir string) error {
	const needed = 32 << 20
	var disk syscall.Statfs_t
	if syscall.Statfs(dir, &disk) == nil && disk.Bavail*uint64(disk.Bsize) < needed {
		return fmt.Errorf("the disk that holds %s is full: make room, and start Ambit again", dir)
	}
	return nil
}

func (s *store) close() (err error) {
	if s.db != nil {
		err = database.Close(s.db)
	}
	if s.local != nil {
		err = errors.Join(err, s.local.Stop())
	}
	return err
}

// installedFlags find an installation that exists, whether or not it is running.
type installedFlags struct {
	Data string `placeholder:"DIR" help:"The folder of the local database (default: ${serveData}, or if there is none, ${demoData})."`
}

func (f installedFlags) dir() string {
	if f.Data != "" {
		return f.Data
	}
	for _, dir := range []string{serveData, demoData} {
		if _, err := os.Stat(dir); err == nil {
			return dir
		}
	}
	return serveData
}

// with runs work on the installation's database.
func (f installedFlags) with(in invocation, work func(*gorm.DB) error) error {
	store, err := openStore(in, f.dir(), storeOptions{local: localpg.Attach})
	if err != nil {
		return err
	}
	return errors.Join(work(store.db), store.close())
}
