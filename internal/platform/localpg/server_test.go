package localpg

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

func TestFirstStartMakesAPrivateDurableUTF8Database(t *testing.T) {
	t.Setenv("LC_ALL", "en_US.ISO-8859-1")
	t.Setenv("PGPORT", "1")
	t.Setenv("PGDATA", "/nowhere")
	parent := t.TempDir()
	must(t, os.Chmod(parent, 0o700))
	f := folder(filepath.Join(parent, "data"))

	server, err := StartWith(t.Context(), f.String(), quiet, Options{Offline: true})
	must(t, err)
	defer func() { must(t, server.Stop()) }()

	for query, want := range map[string]string{
		"SELECT current_database()": "ambit",
		"SHOW server_encoding":      "UTF8",
		"SELECT lower('ÉΩ')":        "éω",
		"SHOW listen_addresses":     "",
		"SHOW fsync":                "on",
		"SHOW shared_buffers":       "256MB",
		"SHOW max_wal_size":         "4GB",
	} {
		wantAnswer(t, server.URL(), query, want)
	}
	for _, dir := range []string{parent, f.String(), f.cluster()} {
		wantMode(t, dir, 0o700)
	}
	wantMode(t, f.passwordFile(), 0o600)
	wantMode(t, f.logFile(), 0o600)

	password := strings.TrimSpace(readFile(t, f.passwordFile()))
	_, err = pgx.Connect(t.Context(), strings.Replace(server.URL(), password, "wrong", 1))
	wantError(t, err, "password authentication failed")
}

func TestAwkwardFoldersWorkWithPgxAndPsql(t *testing.T) {
	for name, dir := range map[string]string{
		"spaces":    `it's "a" $b+c&d%`,
		"comma":     "a,b",
		"very long": strings.Repeat(strings.Repeat("x", 80)+"/", 8),
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(openTempDir(t))
			server := start(t, dir)
			wantAnswer(t, attach(t, dir).URL(), "SELECT 'pgx'", "pgx")

			psql := filepath.Join(installedBinaries(t.Context(), account{})[0].dir, "psql")
			output, err := exec.Command(psql, "-XAtc", "SELECT 'psql'", server.URL()).CombinedOutput()
			if err != nil || string(output) != "psql\n" {
				t.Errorf("psql: %v: %s", err, output)
			}

			host := connect(t, server.URL()).Config().Host
			must(t, server.Stop())
			if name != "spaces" && exists(filepath.Dir(host)) {
				t.Errorf("the shortcut %s was left behind", host)
			}
		})
	}
}

func TestSecondStartIsRefused(t *testing.T) {
	t.Parallel()
	dir := stoppedFolder(t)
	first := start(t, dir)

	_, err := Start(t.Context(), dir, quiet)

	if !errors.Is(err, ErrInUse) {
		t.Errorf("error = %v, want ErrInUse", err)
	}
	wantError(t, err, dir)
	wantWordKept(t, first.URL())
}

func TestLogHoldsNoData(t *testing.T) {
	t.Parallel()
	f := folder(t.TempDir())
	server := start(t, f.String())
	conn := connect(t, server.URL())
	for _, statement := range []string{
		"SELECT 'confidential'::int",
		"CREATE TABLE words (word text CHECK (word = '')); INSERT INTO words VALUES ('confidential')",
	} {
		if _, err := conn.Exec(t.Context(), statement); err == nil {
			t.Fatalf("%s succeeded", statement)
		}
	}
	_, err := conn.Exec(t.Context(), "SELECT $1::text::int", "confidential")
	wantError(t, err, "confidential")
	must(t, server.Stop())

	log := readFile(t, f.logFile())
	password := strings.TrimSpace(readFile(t, f.passwordFile()))
	if strings.Contains(log, "confidential") || strings.Contains(log, password) ||
		!strings.Contains(log, "database system is shut down") {
		t.Errorf("log:\n%s", log)
	}
}

func TestFailedStartQuotesTheLogAndFreesTheFolder(t *testing.T) {
	t.Parallel()
	dir := stoppedFolder(t)
	overrides := filepath.Join(folder(dir).cluster(), "postgresql.auto.conf")
	must(t, os.WriteFile(overrides, []byte("no_such_setting = 1\n"), 0o600))

	_, err := Start(t.Context(), dir, quiet)

	wantError(t, err, "no_such_setting", folder(dir).logFile())
	must(t, os.WriteFile(overrides, nil, 0o600))
	wantWordKept(t, start(t, dir).URL())
}

func TestDoneReportsAServerThatDied(t *testing.T) {
	t.Parallel()
	dir := stoppedFolder(t)
	server := start(t, dir)

	must(t, syscall.Kill(postmasterPID(t, dir), syscall.SIGKILL))

	<-server.Done()
	wantError(t, server.Stop(), "killed")

	// Its process id now belongs to another program of the same user.
	user, err := chooseAccount(folder(dir))
	must(t, err)
	other := user.command(t.Context(), "/bin/sleep", "600")
	must(t, other.Start())
	t.Cleanup(func() { _ = other.Wait() })
	_, rest, _ := strings.Cut(readFile(t, pidFile(dir)), "\n")
	must(t, os.WriteFile(pidFile(dir), []byte(strconv.Itoa(other.Process.Pid)+"\n"+rest), 0o600))

	wantWordKept(t, start(t, dir).URL())
}

func TestServerOutlivesTheContextOfItsStart(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	server, err := Start(ctx, stoppedFolder(t), quiet)
	must(t, err)
	cancel()

	wantWordKept(t, server.URL())
	must(t, server.Stop())
}

func TestRestoredCopyStarts(t *testing.T) {
	t.Parallel()
	restored := filepath.Join(t.TempDir(), "restored")
	if output, err := exec.Command("cp", "-R", stoppedFolder(t), restored).CombinedOutput(); err != nil {
		t.Fatalf("cp: %v: %s", err, output)
	}
	wantWordKept(t, start(t, restored).URL())
}
