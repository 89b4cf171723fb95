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

	"github.com/jackc/pgx/v5/pgxpool"

	"ambit/internal/platform/database"
	"ambit/internal/platform/localpg"
)

const (
	emptyTemplate    = "template0"
	migratedTemplate = "migrated"
	maxConnections   = 300
)

// server is a PostgreSQL of this test process.
type server struct {
	dir      string
	postgres *localpg.Server
	admin    *pgxpool.Pool
}

var (
	// starts holds, by the name of a shared template, the function that starts the server which has it.
	starts  sync.Map
	running struct {
		sync.Mutex
		servers []*server
	}
)

// serverWith gives the server that has a shared template, which fill makes unless another process has.
func serverWith(name string, fill func(url string) error) (*server, error) {
	start, _ := starts.LoadOrStore(name, sync.OnceValues(func() (_ *server, err error) {
		s := &server{}
		if s.dir, err = os.MkdirTemp("", "ambit-testdb-"); err != nil {
			return nil, err
		}
		running.Lock()
		running.servers = append(running.servers, s)
		running.Unlock()
		if err := s.prepare(name, fill); err != nil {
			return nil, err
		}
		// A benchmark's figures must include the cost of durable commits.
		return s, s.start(benchmarking())
	}))
	return start.(func() (*server, error))()
}

func benchmarking() bool { return flag.Lookup("test.bench").Value.String() != "" }

func migrate(url string) error { return database.Migrate(context.Background(), url) }

func (s *server) prepare(name string, fill func(url string) error) error {
	return copyPrepared(cache, name, s.dir, func() error {
		template := emptyTemplate
		if name != migratedTemplate {
			template = migratedTemplate
			if err := s.prepare(migratedTemplate, migrate); err != nil {
				return err
			}
		}
		if err := s.start(false); err != nil {
			return err
		}
		return errors.Join(s.fill(name, template, fill), s.stop())
	})
}

func (s *server) start(durable bool) (err error) {
	ctx, options := context.Background(), localpg.Options{MaxConnections: maxConnections, Disposable: !durable, Offline: true}
	if s.postgres, err = localpg.StartWith(ctx, s.dir, slog.New(slog.DiscardHandler), options); err != nil {
		return err
	}
	s.admin, err = pgxpool.New(ctx, s.postgres.URL())
	return err
}

func (s *server) stop() error {
	if s.admin != nil {
		s.admin.Close()
	}
	if s.postgres == nil {
		return nil
	}
	return s.postgres.Stop()
}

func (s *server) fill(name, template string, fill func(url string) error) error {
	if err := s.create(name, template); err != nil {
		return err
	}
	return fill(s.urlOf(name))
}

func (s *server) create(name, template string) error {
	_, err := s.admin.Exec(context.Background(), fmt.Sprintf("CREATE DATABASE %s TEMPLATE %s STRATEGY FILE_COPY", name, template))
	return err
}

func (s *server) urlOf(name string) string {
	address, _ := url.Parse(s.postgres.URL()) // it has been connected to
	address.Path = "/" + name
	return address.String()
}
