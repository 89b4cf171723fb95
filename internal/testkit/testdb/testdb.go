// Package testdb gives each test a PostgreSQL database of its own. It starts servers in temporary folders, and keeps what
// test processes share in another.
package testdb

import (
	"context"
	"flag"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

// cache is the folder of what test processes share.
var cache string

// Main runs a package's tests, stops the servers that they used, and exits. Call it from TestMain.
func Main(m *testing.M, cleanups ...func() error) {
	var err error
	if cache, err = cacheFolder(); err != nil {
		panic(err)
	}
	// Tests spend much of their time waiting for PostgreSQL or a browser. A flag on the command line still overrides this.
	if err := flag.Set("test.parallel", strconv.Itoa(2*runtime.GOMAXPROCS(0))); err != nil {
		panic(err)
	}
	if flag.Parse(); !benchmarking() {
		debug.SetGCPercent(400)
	}
	code := m.Run()
	for _, s := range running.servers {
		cleanups = append(cleanups, s.stop, func() error { return os.RemoveAll(s.dir) })
	}
	for _, cleanup := range cleanups {
		if err := cleanup(); err != nil {
			fmt.Fprintln(os.Stderr, "testdb:", err)
			code = max(code, 1)
		}
	}
	os.Exit(code)
}

// New returns the URL of a fresh, migrated database, dropped when the test ends.
func New(tb testing.TB) string { return Shared(tb, migratedTemplate, migrate) }

// Empty is New without the schema.
func Empty(tb testing.TB) string {
	return clone(tb, mustStart(tb, migratedTemplate, migrate), emptyTemplate)
}

// Shared is New with what fill stores, which is done once for all test processes.
func Shared(tb testing.TB, name string, fill func(url string) error) string {
	return clone(tb, mustStart(tb, name, fill), name)
}

// fills holds, by name, the function that builds each template of Filled.
var fills sync.Map

// Filled is New with what fill stores, which is done once in this process.
func Filled(tb testing.TB, name string, fill func(url string) error) string {
	tb.Helper()
	s := mustStart(tb, migratedTemplate, migrate)
	build, _ := fills.LoadOrStore(name, sync.OnceValue(func() error { return s.fill(name, migratedTemplate, fill) }))
	if err := build.(func() error)(); err != nil {
		tb.Fatalf("testdb: fill the template %s: %v", name, err)
	}
	return clone(tb, s, name)
}

// SkipIfShort is for a test that starts programs, which go test -short leaves out.
func SkipIfShort(tb testing.TB) {
	tb.Helper()
	if testing.Short() {
		tb.Skip("it starts other programs")
	}
}

func mustStart(tb testing.TB, name string, fill func(url string) error) *server {
	tb.Helper()
	if cache == "" {
		tb.Fatal("testdb: the package's TestMain must call testdb.Main")
	}
	s, err := serverWith(name, fill)
	if err != nil {
		tb.Fatalf("testdb: start a server with the template %s: %v", name, err)
	}
	return s
}

var clones atomic.Int64

func clone(tb testing.TB, s *server, template string) string {
	tb.Helper()
	name := fmt.Sprintf("test_%d", clones.Add(1))
	if err := s.create(name, template); err != nil {
		tb.Fatalf("testdb: create a database: %v", err)
	}
	tb.Cleanup(func() {
		// The test's context has ended by now.
		if _, err := s.admin.Exec(context.Background(), "DROP DATABASE "+name+" WITH (FORCE)"); err != nil {
			tb.Errorf("testdb: drop the database: %v", err)
		}
	})
	return s.urlOf(name)
}
