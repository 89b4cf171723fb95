package localpg

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	// The SQLSTATE of a server that is still starting or recovering.
	cannotConnectNow = "57P03"
	// Recovery may have max_wal_size of changes to replay.
	startPatience = 15 * time.Minute
	probePatience = 10 * time.Second
	// Where postmaster.pid names the socket's folder, counting from zero.
	pidFileSocketLine = 4
)

// run starts the server and waits until it takes connections.
func (s *Server) run(ctx context.Context, c cluster, settings []string) error {
	if err := c.account.adopt(c.folder.cluster()); err != nil {
		return err
	}
	if err := removeStalePIDFiles(c.folder.cluster()); err != nil {
		return err
	}
	postgres, err := c.launch(ctx, invocation{program: "postgres", dir: c.folder.cluster(), args: settingFlags(settings)})
	if err != nil {
		return err
	}
	go func() {
		<-postgres.exited
		close(s.done)
	}()
	s.onStop(func() error {
		err := postgres.stop()
		<-s.done
		return err
	})
	return waitUntilReady(ctx, s.url, postgres)
}

func waitUntilReady(ctx context.Context, url string, postgres *process) error {
	ctx, cancel := context.WithTimeout(ctx, startPatience)
	defer cancel()
	for {
		_, err := serverName(ctx, url)
		if err == nil {
			return nil
		}
		if refusal, ok := errors.AsType[*pgconn.PgError](err); ok && refusal.Code != cannotConnectNow {
			return fmt.Errorf("PostgreSQL refused the connection: %w", refusal)
		}
		select {
		case <-postgres.exited:
			return fmt.Errorf("PostgreSQL did not start (%s); %s", postgres.cmd.ProcessState, postgres.log.quote())
		case <-ctx.Done():
			return fmt.Errorf("PostgreSQL did not get ready (%w); %s", ctx.Err(), postgres.log.quote())
		case <-time.After(pollInterval):
		}
	}
}

func serverName(ctx context.Context, url string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, probePatience)
	defer cancel()
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return "", err
	}
	defer conn.Close(ctx)
	var name string
	err = conn.QueryRow(ctx, "SHOW cluster_name").Scan(&name)
	return name, err
}

// removeStalePIDFiles clears up after a killed server, whose process id may
// have been reused, which PostgreSQL would take for a live server. Holding the
// cluster lock proves that ours are gone. A server started by hand names another
// socket folder, and is left for PostgreSQL to detect.
func removeStalePIDFiles(dir string) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	content, err := root.ReadFile("postmaster.pid")
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	lines := strings.Split(string(content), "\n")
	if len(lines) <= pidFileSocketLine || lines[pidFileSocketLine] != socketInCluster {
		return nil
	}
	return errors.Join(root.RemoveAll(socketName+".lock"), root.Remove("postmaster.pid"))
}
