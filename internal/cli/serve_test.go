package cli_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
)

func tokenFor(t *testing.T, args ...string) string {
	t.Helper()
	got := run(t, append([]string{"token"}, args...)...)
	if got.status != 0 || got.stderr != "" || !regexp.MustCompile(`^ambit_\w+\n$`).MatchString(got.stdout) {
		t.Fatalf("want only a token, got %+v", got)
	}
	return got.stdout
}

func TestAnInstallationInTheDefaultFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	first := start(t, "serve", anyPort)
	contains(t, "the output", first.stdout.String(), "running at "+first.url+"\n", first.url+"/setup/")
	Equal(t, "the health", first.get("/healthz").StatusCode, 200)
	Equal(t, "the set-up page", first.get(first.setupPath()).StatusCode, 200)
	session := first.setUp().Cookies()[0]
	Equal(t, "the set-up page once it is used", first.get(first.setupPath()).StatusCode, 404)

	whileRunning := tokenFor(t, "ada")
	Equal(t, "the status with the token", first.get("/api/v2/spaces", bearing(whileRunning)...).StatusCode, 200)
	run(t, "token", "grace").failed(t, 1, "no enabled user named “grace”")
	first.stop()
	Equal(t, "whether the log has the link", strings.Contains(first.stderr.String(), first.setupPath()), false)
	whileStopped := tokenFor(t, "--data=ambit-data", "ADA")

	second := start(t, "serve", anyPort)
	Equal(t, "the set-up link after a restart", second.setupPath(), "")
	Equal(t, "the status with the old session", second.get("/activity", "Cookie", session.Name+"="+session.Value).StatusCode, 200)
	contains(t, "the spaces", second.get("/api/v2/spaces", bearing(whileRunning)...).Text, "Clinical")
	audited := regexp.MustCompile(`"action":"TOKEN_CREATE"[^}]*"route":"operator"`)
	Equal(t, "audited tokens", len(audited.FindAllString(second.get("/api/v2/audit/entries", bearing(whileStopped)...).Text, -1)), 2)
	second.stop()
}

func TestTheServerFailsWhenItsDatabaseStops(t *testing.T) {
	data := t.TempDir()
	s := start(t, "serve", anyPort, "--data", data)
	pidFile, err := os.ReadFile(filepath.Join(data, "postgres", "postmaster.pid"))
	OK(t, err)
	pid, err := strconv.Atoi(strings.Fields(string(pidFile))[0])
	OK(t, err)
	OK(t, syscall.Kill(pid, syscall.SIGINT))
	Equal(t, "the exit status", s.wait(), 1)
	contains(t, "the errors", s.stderr.String(), "ambit: the local database has stopped")
}

func TestReplicasOnDatabaseURL(t *testing.T) {
	t.Chdir(t.TempDir())
	useDatabase(t, testdb.Empty(t))
	one, other := start(t, "serve", anyPort), start(t, "serve", anyPort)
	one.setUp()
	Equal(t, "the other's set-up page", other.get(other.setupPath()).StatusCode, 404)
	contains(t, "the other's spaces", other.get("/api/v2/spaces", bearing(tokenFor(t, "ada"))...).Text, "Clinical")
	left, err := os.ReadDir(".")
	OK(t, err)
	Equal(t, "what is in the working folder", left, nil)
	one.stop()
	other.stop()
	left, err = os.ReadDir(os.Getenv("AMBIT_DATA"))
	OK(t, err)
	Equal(t, "what is in the data folder", Each(left, os.DirEntry.Name), []string{"ledger.head"})
}

func TestMetricsHaveAnAddressOfTheirOwn(t *testing.T) {
	useDatabase(t, testdb.New(t))
	s := start(t, "serve", anyPort, "--metrics-listen=127.0.0.1:0")
	Equal(t, "the status of /metrics on the site", s.get("/metrics").StatusCode, 404)
	s.get("/api/v2/spaces?path=Lovelace")
	_, address, _ := strings.Cut(s.stderr.Await(`serving metrics.*:\d+`), "address=")
	contains(t, "the metrics", webtest.Send(t, webtest.NewRequest(t, "GET", "http://"+address+"/metrics", "")).Text,
		`ambit_request_duration_seconds_count{route="GET /api/v2/spaces",status="401"} 1`, "ambit_sealing_lag_seconds 0")
}
