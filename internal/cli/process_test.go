package cli_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"ambit/internal/platform/database"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
)

var built = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-buildvcs=false", "-o", filepath.Join(sharedDir, "ambit"), "ambit").CombinedOutput()
})

func build(tb testing.TB) string {
	tb.Helper()
	testdb.SkipIfShort(tb)
	if output, err := built(); err != nil {
		tb.Fatalf("go build: %v\n%s", err, output)
	}
	return filepath.Join(sharedDir, "ambit")
}

// process is the real binary, serving.
type process struct {
	*server
	*os.Process
	token string
}

func command(binary, databaseURL string, args ...string) *exec.Cmd {
	cmd := exec.Command(binary, args...)
	cmd.Env = append(os.Environ(), "DATABASE_URL="+databaseURL)
	return cmd
}

// spawn serves a database as it is.
func spawn(tb testing.TB, binary, databaseURL string, flags ...string) process {
	tb.Helper()
	serve := command(binary, databaseURL, append([]string{"serve", anyPort, "--data", tb.TempDir(), "--rate-limit=0"}, flags...)...)
	s := &server{tb: tb, interrupt: func() { _ = serve.Process.Signal(syscall.SIGTERM) }}
	// One pipe for both keeps the link ahead of the line that follow waits for.
	both := io.MultiWriter(&s.stdout, &s.stderr)
	serve.Stdout, serve.Stderr = both, both
	OK(tb, serve.Start())
	s.follow(func() int {
		_ = serve.Wait() // the status tells the same
		return serve.ProcessState.ExitCode()
	})
	return process{server: s, Process: serve.Process}
}

// launch also sets the installation up, and gives its administrator a token.
func launch(tb testing.TB, binary, databaseURL string, flags ...string) process {
	tb.Helper()
	p := spawn(tb, binary, databaseURL, flags...)
	p.setUp()
	token, err := command(binary, databaseURL, "token", "ada").Output()
	OK(tb, err)
	p.token = strings.TrimSpace(string(token))
	return p
}

// newProject gives the path that takes uploads into a new project.
func (p process) newProject() string {
	p.tb.Helper()
	ridOf := func(response webtest.Response) string {
		var resource struct{ RID string }
		OK(p.tb, json.Unmarshal([]byte(response.Text), &resource))
		return resource.RID
	}
	space := ridOf(p.get("/api/v2/resources?path=/Clinical", bearing(p.token)...))
	create := webtest.NewRequest(p.tb, "POST", p.url+"/api/v2/spaces/"+space+"/projects", `{"name":"Uploads"}`, bearing(p.token)...)
	return "/api/v2/projects/" + ridOf(webtest.Send(p.tb, create)) + "/datasets"
}

// beginUpload returns once the server is waiting for the body, which must be SmallCSV.
func (p process) beginUpload() io.ReadWriter {
	p.tb.Helper()
	conn := webtest.Dial(p.tb, p.url)
	OK(p.tb, Second(fmt.Fprintf(conn, "POST %s?name=late HTTP/1.1\r\nHost: ambit\r\nAuthorization: Bearer %s\r\n"+
		"Content-Length: %d\r\nExpect: 100-continue\r\n\r\n",
		p.newProject(), p.token, len(SmallCSV))))
	leave, err := http.ReadResponse(bufio.NewReader(conn), nil)
	OK(p.tb, err)
	Equal(p.tb, "the first answer", leave.StatusCode, http.StatusContinue)
	return conn
}

func TestSignals(t *testing.T) {
	binary := build(t)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run("an upload finishes after "+signal.String(), func(t *testing.T) {
			p := launch(t, binary, testdb.New(t))
			upload := p.beginUpload()
			OK(t, p.Signal(signal))
			p.stderr.Await("shutting down")
			OK(t, Second(io.WriteString(upload, SmallCSV)))
			Equal(t, "the upload's status", webtest.Receive(t, upload).StatusCode, http.StatusCreated)
			Equal(t, "the exit status", p.wait(), 0)
		})
	}
	t.Run("a second signal does not wait", func(t *testing.T) {
		p := launch(t, binary, testdb.New(t))
		p.beginUpload()
		p.interrupt()
		p.stderr.Await("shutting down")
		p.interrupt()
		const killedBySignal = -1
		Equal(t, "the exit status", p.wait(), killedBySignal)
	})
}

func TestReplicasThatStartTogetherMigrateOnceAndRefuseANewerSchema(t *testing.T) {
	databaseURL, binary := testdb.Empty(t), build(t)
	replicas := make([]process, 2)
	var starting sync.WaitGroup
	for i := range replicas {
		starting.Go(func() { replicas[i] = spawn(t, binary, databaseURL) })
	}
	starting.Wait()
	for _, replica := range replicas {
		Equal(t, "a replica's health", replica.get("/healthz").StatusCode, http.StatusOK)
		replica.stop()
	}
	db, err := database.Open(t.Context(), databaseURL)
	OK(t, err)
	defer database.Close(db) //nolint:errcheck // the database is dropped anyway
	value := func(sql string) (found string) {
		OK(t, db.Raw(sql).Scan(&found).Error)
		return found
	}
	Equal(t, "the most times that a migration ran",
		value("SELECT max(count) FROM (SELECT count(*) FROM goose_db_version GROUP BY version_id) runs"), "1")

	OK(t, db.Exec("INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)").Error)
	const everything = `SELECT md5(string_agg(relname || query_to_xml(format('SELECT * FROM %I t ORDER BY t::text', relname), false,
		false, '')::text, '' ORDER BY relname)) FROM pg_stat_user_tables`
	before := value(everything)
	output, err := command(binary, databaseURL, "serve", anyPort, "--data", t.TempDir()).CombinedOutput()
	Equal(t, "whether it failed", err != nil, true)
	contains(t, "its output", string(output), "run a newer Ambit")
	Equal(t, "the database afterwards", value(everything), before)
}
