// Package testdb gives each test a PostgreSQL database of its own.
package testdb

import (
	"context"
	"fmt"
	"os"
	"sync"
	"testing"
)

// Main runs a package's tests, removes the server they shared, and exits. Call
// it from TestMain.
func Main(m *testing.M, cleanups ...func() error) {
	shared = newServer()
	code := m.Run()
	for _, cleanup := range append(cleanups, shared.close) {
		if err := cleanup(); err != nil {
			fmt.Fprintln(os.Stderr, "testdb:", err)
			code = max(code, 1)
		}
	}
	os.Exit(code)
}

// New returns the URL of a fresh, migrated database, dropped when the test ends.
func New(tb testing.TB) string {
	tb.Helper()
	s := runningServer(tb)
	if err := s.migrateTemplate(); err != nil {
		tb.Fatalf("testdb: migrate the template: %v", err)
	}
	return clone(tb, s, migratedTemplate)
}

// Filled is New with what fill stores, which is done once for each name.
func Filled(tb testing.TB, name string, fill func(url string) error) string {
	tb.Helper()
	s := runningServer(tb)
	build, _ := s.filled.LoadOrStore(name, sync.OnceValue(func() error {
		if err := s.migrateTemplate(); err != nil {
			return err
		}
		if err := s.create(context.Background(), name, migratedTemplate); err != nil {
			return err
		}
		return fill(s.urlOf(name))
	}))
	if err := build.(func() error)(); err != nil {
		tb.Fatalf("testdb: fill the template %s: %v", name, err)
	}
	return clone(tb, s, name)
}

// Empty is New without the schema.
func Empty(tb testing.TB) string {
	tb.Helper()
	return clone(tb, runningServer(tb), emptyTemplate)
}

var shared *server

func runningServer(tb testing.TB) *server {
	tb.Helper()
	if shared == nil {
		tb.Fatal("testdb: the package's TestMain must call testdb.Main")
	}
	if err := shared.start(); err != nil {
		tb.Fatalf("testdb: %v", err)
	}
	return shared
}

func clone(tb testing.TB, s *server, template string) string {
	tb.Helper()
	name := fmt.Sprintf("test_%d", s.clones.Add(1))
	if err := s.create(tb.Context(), name, template); err != nil {
		tb.Fatalf("testdb: create a database: %v", err)
	}
	tb.Cleanup(func() {
		// The test's context has ended by now.
		if err := s.drop(context.Background(), name); err != nil {
			tb.Errorf("testdb: drop the database: %v", err)
		}
	})
	return s.urlOf(name)
}
