// Package webtest serves Ambit on loopback for a test. The package's TestMain must call testdb.Main.
package webtest

import (
	"context"
	"errors"
	"log/slog"
	"net/http/httptest"
	"testing"
	"time"

	"gorm.io/gorm"

	"ambit/internal/app"
	"ambit/internal/demo"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/web"
)

// Site is a running server with a database of its own.
type Site struct {
	*app.App
	URL string
	DB  *gorm.DB
	tb  testing.TB
}

// Serve runs a server on db until the test ends. What it logs as a warning or worse goes to the test's output.
func Serve(tb testing.TB, db *gorm.DB, settings web.Settings) *Site {
	return ServeApp(tb, apptest.AppOn(tb, db), db, settings)
}

// ServeApp is Serve for an App that the caller has made on db.
func ServeApp(tb testing.TB, operations *app.App, db *gorm.DB, settings web.Settings) *Site {
	tb.Helper()
	operations.Engine.Log = slog.New(slog.NewTextHandler(tb.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	handler, err := web.New(tb.Context(), operations, settings, operations.Engine.Log)
	apptest.OK(tb, err)
	server := httptest.NewServer(handler)
	tb.Cleanup(server.Close)
	operations.Engine.PublicURL = server.URL
	return &Site{operations, server.URL, db, tb}
}

// Demo serves a copy of the demo world.
func Demo(tb testing.TB) *Site {
	tb.Helper()
	testdb.SkipIfShort(tb) // its functions are compiled by workers
	url := testdb.Shared(tb, "demo", func(url string) error {
		db, err := database.Open(context.Background(), url)
		if err != nil {
			return err
		}
		return errors.Join(demo.Ensure(context.Background(), db, apptest.LedgerKey(), time.Now()), database.Close(db))
	})
	db, err := database.Open(tb.Context(), url)
	apptest.OK(tb, err)
	tb.Cleanup(func() { apptest.OK(tb, database.Close(db)) })
	return Serve(tb, db, web.Settings{Demo: true})
}

// As gives a user's present authority.
func (s *Site) As(username string) *access.Actor {
	s.tb.Helper()
	actor, err := s.Accounts.Operator(s.tb.Context(), username)
	apptest.OK(s.tb, err)
	return actor
}

// RID finds a resource by its path, as someone who discovers it.
func (s *Site) RID(username, path string) resource.RID {
	s.tb.Helper()
	found, err := s.Projects.ByPath(s.tb.Context(), s.As(username), path)
	apptest.OK(s.tb, err)
	return found.RID()
}

// Count counts the rows of a FROM clause, such as "records WHERE type = ?".
func (s *Site) Count(from string, values ...any) (count int) {
	s.tb.Helper()
	apptest.OK(s.tb, s.DB.Raw("SELECT count(*) FROM "+from, values...).Scan(&count).Error)
	return count
}

// WithoutReadLog does some work while no entry can be written to the read log.
func (s *Site) WithoutReadLog(work func()) {
	s.tb.Helper()
	apptest.OK(s.tb, s.DB.Exec("ALTER TABLE reads ADD CONSTRAINT out_of_order CHECK (false) NOT VALID").Error)
	work()
	apptest.OK(s.tb, s.DB.Exec("ALTER TABLE reads DROP CONSTRAINT out_of_order").Error)
}
