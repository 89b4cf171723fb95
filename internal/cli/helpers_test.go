package cli_test

import (
	"context"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"ambit/internal/cli"
	"ambit/internal/governance/ledger"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
)

func TestMain(m *testing.M) {
	// Otherwise the commands would use the developer's own database and settings.
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); name == "DATABASE_URL" || strings.HasPrefix(name, "AMBIT_") {
			os.Unsetenv(name)
		}
	}
	var err error
	if sharedDir, err = os.MkdirTemp("", "ambit-cli-"); err != nil {
		panic(err)
	}
	// The servers that tests start share the key of the worlds that tests make.
	key := filepath.Join(sharedDir, "ledger.key")
	if err := errors.Join(Second(ledger.WriteKey(key, LedgerKey().Text())), os.Setenv("AMBIT_LEDGER_KEY", key)); err != nil {
		panic(err)
	}
	testdb.Main(m, func() error { return os.RemoveAll(sharedDir) })
}

// sharedDir holds what all tests share.
var sharedDir string

const anyPort = "--listen=127.0.0.1:0"

type result struct {
	status         int
	stdout, stderr string
}

func run(t *testing.T, args ...string) result {
	var stdout, stderr strings.Builder
	status := cli.Run(t.Context(), args, &stdout, &stderr)
	return result{status, stdout.String(), stderr.String()}
}

func (r result) failed(t *testing.T, status int, cause string) {
	t.Helper()
	if r.status != status || r.stdout != "" || !strings.Contains(r.stderr, cause) {
		t.Errorf("want the status %d and %q on standard error only, got %+v", status, cause, r)
	}
}

// server is a command that is taking requests.
type server struct {
	tb             testing.TB
	url            string
	stdout, stderr webtest.Log
	// interrupt asks it to stop, and wait gives its exit status.
	interrupt func()
	wait      func() int
}

func start(t *testing.T, args ...string) *server {
	t.Helper()
	testdb.SkipIfShort(t)
	ctx, cancel := context.WithCancel(t.Context())
	s := &server{tb: t, interrupt: cancel}
	s.follow(func() int { return cli.Run(ctx, args, &s.stdout, &s.stderr) })
	return s
}

// follow returns once the command that exitStatus waits for is listening.
func (s *server) follow(exitStatus func() int) {
	s.tb.Helper()
	s.wait = sync.OnceValue(func() int {
		defer s.stderr.End()
		return exitStatus()
	})
	go s.wait()
	s.tb.Cleanup(func() {
		s.interrupt()
		s.wait()
	})
	line := s.stderr.Await(`listening.*127\.0\.0\.1:\d+`)
	if line == "" {
		s.tb.Fatalf("the server ended with the status %d:\n%s", s.wait(), s.stderr.String())
	}
	s.url = "http://" + line[strings.Index(line, "127."):]
}

func (s *server) stop() {
	s.tb.Helper()
	if s.interrupt(); s.wait() != 0 {
		s.tb.Fatalf("the server ended with the status %d:\n%s", s.wait(), s.stderr.String())
	}
}

func (s *server) get(path string, headers ...string) webtest.Response {
	s.tb.Helper()
	return webtest.Send(s.tb, webtest.NewRequest(s.tb, "GET", s.url+path, "", headers...))
}

func bearing(token string) []string {
	return []string{"Authorization", "Bearer " + strings.TrimSpace(token)}
}

// setupPath is the path of the set-up link that was printed, or "".
func (s *server) setupPath() string {
	return regexp.MustCompile(`/setup/\w+`).FindString(s.stdout.String())
}

// setUp follows the printed link, and makes the user ada and the space Clinical.
func (s *server) setUp() webtest.Response {
	s.tb.Helper()
	form := url.Values{
		"organization": {"Hospital"}, "space": {"Clinical"}, "username": {"ada"}, "password": {Password}, "again": {Password},
	}
	response := webtest.Send(s.tb,
		webtest.NewRequest(s.tb, "POST", s.url+s.setupPath(), form.Encode(), "Content-Type", "application/x-www-form-urlencoded"))
	Equal(s.tb, "the status of setting up", response.StatusCode, 303)
	return response
}

func contains(tb testing.TB, what, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			tb.Errorf("%s lacks %q:\n%s", what, part, text)
		}
	}
}

// useDatabase also gives the commands a data folder of the test's own, since a server keeps the ledger's head there.
func useDatabase(tb testing.TB, url string) {
	tb.Setenv("DATABASE_URL", url)
	tb.Setenv("AMBIT_DATA", tb.TempDir())
}
