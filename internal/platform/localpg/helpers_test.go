package localpg

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

var (
	quiet = slog.New(slog.DiscardHandler)
	quick = Options{Disposable: true, Offline: true}
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, dir string) *Server {
	t.Helper()
	server, err := StartWith(t.Context(), dir, quiet, quick)
	must(t, err)
	t.Cleanup(func() { _ = server.Stop() })
	return server
}

func attach(t *testing.T, dir string) *Server {
	t.Helper()
	server, err := Attach(t.Context(), dir, quiet)
	must(t, err)
	t.Cleanup(func() { _ = server.Stop() })
	return server
}

// stoppedFolder returns a data folder whose table "kept" holds the word "safe".
func stoppedFolder(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	server := start(t, dir)
	keepWord(t, server.URL())
	must(t, server.Stop())
	return dir
}

func keepWord(t *testing.T, url string) {
	t.Helper()
	_, err := connect(t, url).Exec(t.Context(), "SET synchronous_commit = on; CREATE TABLE kept AS SELECT 'safe' AS word")
	must(t, err)
}

func wantWordKept(t *testing.T, url string) {
	t.Helper()
	wantAnswer(t, url, "SELECT word FROM kept", "safe")
}

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	must(t, err)
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func wantAnswer(t *testing.T, url, query, want string) {
	t.Helper()
	var got string
	must(t, connect(t, url).QueryRow(t.Context(), query).Scan(&got))
	if got != want {
		t.Errorf("%s = %q, want %q", query, got, want)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("error = %v, want it to contain %q", err, part)
		}
	}
}

func wantMode(t *testing.T, path string, want os.FileMode) {
	t.Helper()
	info, err := os.Stat(path)
	must(t, err)
	if got := info.Mode().Perm(); got != want {
		t.Errorf("%s has mode %o, want %o", path, got, want)
	}
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func pidFile(dir string) string { return filepath.Join(folder(dir).cluster(), "postmaster.pid") }

func postmasterPID(t *testing.T, dir string) int {
	t.Helper()
	line, _, _ := strings.Cut(readFile(t, pidFile(dir)), "\n")
	pid, err := strconv.Atoi(line)
	must(t, err)
	return pid
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	deadline := time.After(time.Minute)
	for !happened() {
		select {
		case <-deadline:
			t.Fatalf("gave up waiting until %s", what)
		case <-time.After(time.Millisecond):
		}
	}
}

// openTempDir is a temporary folder that, unlike t.TempDir, every user can reach.
func openTempDir(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("/tmp", "localpg-")
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	must(t, os.Chmod(dir, 0o755))
	return dir
}
