package testdb

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"sync"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgxpool"

	"ambit/internal/database"
	"ambit/internal/localpg"
)

const (
	emptyTemplate    = "template0"
	migratedTemplate = "migrated"
	maxConnections   = 300
)

// server is the one PostgreSQL of a test process, started on first use.
type server struct {
	start           func() error
	migrateTemplate func() error
	clones          atomic.Int64
	// filled holds, by name, the function that builds each template of Filled.
	filled sync.Map

	dir      string
	postgres *localpg.Server
	address  *url.URL
	admin    *pgxpool.Pool
}

func newServer() *server {
	s := &server{}
	s.start = sync.OnceValue(func() error { return s.launch(context.Background()) })
	s.migrateTemplate = sync.OnceValue(func() error { return s.buildTemplate(context.Background()) })
	return s
}

func (s *server) launch(ctx context.Context) (err error) {
	if s.dir, err = os.MkdirTemp("", "ambit-testdb-"); err != nil {
		return err
	}
	options := localpg.Options{MaxConnections: maxConnections, Disposable: !benchmarking(), Offline: true}
	if s.postgres, err = localpg.StartWith(ctx, s.dir, slog.New(slog.DiscardHandler), options); err != nil {
		return err
	}
	if s.address, err = url.Parse(s.postgres.URL()); err != nil {
		return err
	}
	s.admin, err = pgxpool.New(ctx, s.postgres.URL())
	return err
}

// benchmarking reports whether figures are being measured, which must include
// the cost of durable commits.
func benchmarking() bool {
	return flag.Lookup("test.bench").Value.String() != ""
}

func (s *server) buildTemplate(ctx context.Context) error {
	if err := s.create(ctx, migratedTemplate, emptyTemplate); err != nil {
		return err
	}
	return database.Migrate(ctx, s.urlOf(migratedTemplate))
}

func (s *server) create(ctx context.Context, name, template string) error {
	_, err := s.admin.Exec(ctx, fmt.Sprintf("CREATE DATABASE %s TEMPLATE %s", name, template))
	return err
}

func (s *server) drop(ctx context.Context, name string) error {
	_, err := s.admin.Exec(ctx, fmt.Sprintf("DROP DATABASE %s WITH (FORCE)", name))
	return err
}

func (s *server) urlOf(name string) string {
	address := *s.address
	address.Path = "/" + name
	return address.String()
}

func (s *server) close() error {
	if s.admin != nil {
		s.admin.Close()
	}
	var err error
	if s.postgres != nil {
		err = s.postgres.Stop()
	}
	return errors.Join(err, os.RemoveAll(s.dir))
}
