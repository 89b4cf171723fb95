// Package localpg runs a private PostgreSQL server inside a data folder, for installations that have no database of their own.
// It touches none of Ambit's tables.
package localpg

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

var (
	// ErrInUse reports that another process holds the data folder.
	ErrInUse = errors.New("the data folder is in use by another process")
	// ErrNoCluster reports that Attach found no database in the data folder.
	ErrNoCluster = errors.New("the data folder holds no database")
)

const (
	// A killed server lets go of its lock only once the kernel has torn it down.
	killedServerPatience = 2 * time.Second
	// Long enough for an Attach to finish, or an orphan to write its last checkpoint.
	clusterPatience = time.Minute
)

// Server is a handle on the running PostgreSQL of one data folder.
type Server struct {
	url      string
	done     chan struct{}
	cleanups []func() error
	stopOnce sync.Once
	stopErr  error
}

// Start runs the folder's PostgreSQL, creating the folder and the database on
// first use. The context bounds only the start: the server runs until Stop, or
// until this process ends.
func Start(ctx context.Context, dir string, log *slog.Logger) (*Server, error) {
	return StartWith(ctx, dir, log, Options{})
}

// StartWith is Start with other than the default options.
func StartWith(ctx context.Context, dir string, log *slog.Logger, options Options) (*Server, error) {
	return open(dir, func(s *Server, f folder) error { return s.serve(ctx, f, log, options) })
}

// Attach gives a short command access to the folder's database. It shares the
// server that Start is running, if any; otherwise it runs one until Stop.
func Attach(ctx context.Context, dir string, log *slog.Logger) (*Server, error) {
	return open(dir, func(s *Server, f folder) error { return s.attach(ctx, f, log) })
}

// URL is the address of the database, password included.
func (s *Server) URL() string { return s.url }

// Done is closed when a server that this handle started has exited. It is
// never closed for a server shared through Attach.
func (s *Server) Done() <-chan struct{} { return s.done }

// Stop shuts down the server if this handle started it, and frees the folder.
// If the server had already failed, the error says how. Later calls return the
// same result.
func (s *Server) Stop() error {
	s.stopOnce.Do(func() {
		for i := len(s.cleanups) - 1; i >= 0; i-- {
			s.stopErr = errors.Join(s.stopErr, s.cleanups[i]())
		}
	})
	return s.stopErr
}

func (s *Server) onStop(cleanup func() error) { s.cleanups = append(s.cleanups, cleanup) }

func open(dir string, connect func(*Server, folder) error) (*Server, error) {
	f, err := newFolder(dir)
	if err != nil {
		return nil, err
	}
	s := &Server{done: make(chan struct{})}
	if err := connect(s, f); err != nil {
		// Stop could only repeat the failure that is being reported.
		_ = s.Stop()
		return nil, fmt.Errorf("local database in %s: %w", f, err)
	}
	return s, nil
}

func (s *Server) serve(ctx context.Context, f folder, log *slog.Logger, options Options) error {
	// Before any write, so that a cluster which cannot be run stays untouched.
	c, err := s.prepareCluster(ctx, f, log, options)
	if err != nil {
		return err
	}
	if err := f.create(c.account); err != nil {
		return err
	}
	serverLock, err := waitForLock(ctx, f.serverLock(), killedServerPatience)
	if err != nil {
		return err
	}
	s.onStop(serverLock.Close)
	if c.lock, err = waitForLock(ctx, f.clusterLock(), clusterPatience); err != nil {
		return err
	}
	s.onStop(c.lock.Close)

	if !f.hasCluster() {
		log.Info("creating the local database", "folder", f.String(), "postgresql", c.binaries.major)
		if err := c.initialize(ctx, options); err != nil {
			return err
		}
	}
	if s.url, err = s.address(f); err != nil {
		return err
	}
	return s.run(ctx, c, options.settings(sharedServerName))
}

func (s *Server) attach(ctx context.Context, f folder, log *slog.Logger) error {
	major, err := f.clusterMajor()
	if err != nil {
		return err
	}
	if major == noCluster {
		return ErrNoCluster
	}
	if s.url, err = s.address(f); err != nil {
		return err
	}
	lock, err := waitForLockUnless(ctx, f.clusterLock(), clusterPatience, func() bool {
		// Another Attach's server could stop at any moment, so it is waited out.
		name, err := serverName(ctx, s.url)
		return err == nil && name == sharedServerName
	})
	if lock == nil {
		return err
	}
	s.onStop(lock.Close)

	c, err := s.prepareCluster(ctx, f, log, Options{})
	if err != nil {
		return err
	}
	c.lock = lock
	return s.run(ctx, c, Options{}.settings(briefServerName))
}
