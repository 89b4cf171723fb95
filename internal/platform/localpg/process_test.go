package localpg

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

const applicationFolderVariable = "LOCALPG_TEST_FOLDER"

// TestMain lets the test binary stand in for an application that can be killed.
func TestMain(m *testing.M) {
	dir := os.Getenv(applicationFolderVariable)
	if flag.Parse(); dir == "" && testing.Short() {
		return // every test here starts programs
	}
	if dir == "" {
		os.Exit(m.Run())
	}
	if err := serveUntilInputEnds(dir); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func serveUntilInputEnds(dir string) error {
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	server, err := StartWith(context.Background(), dir, quiet, quick)
	if err != nil {
		return err
	}
	fmt.Println(server.URL())
	go func() { fmt.Println(<-interrupts) }()
	_, _ = io.Copy(io.Discard, os.Stdin)
	return server.Stop()
}

type application struct {
	cmd    *exec.Cmd
	input  io.Closer
	output *bufio.Reader
}

func launchApplication(t *testing.T, user account, program, dir string) application {
	t.Helper()
	cmd := user.command(t.Context(), program)
	cmd.Env = []string{applicationFolderVariable + "=" + dir, "PATH=" + os.Getenv("PATH")}
	cmd.Stderr = os.Stderr
	input, err := cmd.StdinPipe()
	must(t, err)
	output, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	return application{cmd: cmd, input: input, output: bufio.NewReader(output)}
}

func (a application) nextLine(t *testing.T) string {
	t.Helper()
	line, err := a.output.ReadString('\n')
	must(t, err)
	return strings.TrimSpace(line)
}

func (a application) finish(t *testing.T) {
	t.Helper()
	must(t, a.input.Close())
	must(t, a.cmd.Wait())
}

func testBinary(t *testing.T) string {
	t.Helper()
	path, err := os.Executable()
	must(t, err)
	return path
}

func TestServerShutsDownCleanlyWhenItsParentIsKilled(t *testing.T) {
	t.Parallel()
	dir := openTempDir(t)
	app := launchApplication(t, account{}, testBinary(t), dir)
	connect(t, app.nextLine(t))

	must(t, app.cmd.Process.Kill())

	eventually(t, "every PostgreSQL process has gone", func() bool { return !isLocked(folder(dir).clusterLock()) })
	if exists(pidFile(dir)) {
		t.Error("the shutdown was not clean")
	}
}

func TestRestartRightAfterAKill(t *testing.T) {
	t.Parallel()
	dir := openTempDir(t)
	app := launchApplication(t, account{}, testBinary(t), dir)
	keepWord(t, app.nextLine(t))

	must(t, app.cmd.Process.Kill())

	wantWordKept(t, start(t, dir).URL())
}

func TestKillDuringInitdbDoesNotWedgeTheFolder(t *testing.T) {
	t.Parallel()
	f := folder(openTempDir(t))
	app := launchApplication(t, account{}, testBinary(t), f.String())
	eventually(t, "initdb is at work", func() bool {
		return exists(filepath.Join(f.partialCluster(), "PG_VERSION")) || f.hasCluster()
	})

	must(t, app.cmd.Process.Kill())

	wantAnswer(t, start(t, f.String()).URL(), "SELECT current_database()", "ambit")
	if exists(f.partialCluster()) {
		t.Error("the partial cluster was left behind")
	}
}

func TestInterruptFromTheTerminalSparesTheServer(t *testing.T) {
	t.Parallel()
	dir := openTempDir(t)
	app := launchApplication(t, account{}, testBinary(t), dir)
	url := app.nextLine(t)

	must(t, syscall.Kill(-app.cmd.Process.Pid, syscall.SIGINT))

	if got := app.nextLine(t); got != "interrupt" {
		t.Fatalf("the application said %q", got)
	}
	keepWord(t, url)
	app.finish(t)
}

func TestOrdinaryUserRunsAServerThatRootCanShare(t *testing.T) {
	t.Parallel()
	home := openTempDir(t)
	program := filepath.Join(home, "application")
	if output, err := exec.Command("cp", testBinary(t), program).CombinedOutput(); err != nil {
		t.Fatalf("cp: %v: %s", err, output)
	}
	dir := filepath.Join(home, "my data")
	user, err := chooseAccount(folder(dir))
	must(t, err)
	must(t, user.adopt(home))

	app := launchApplication(t, user, program, dir)
	keepWord(t, app.nextLine(t))
	wantWordKept(t, attach(t, dir).URL())
	app.finish(t)

	wantWordKept(t, attach(t, dir).URL())
}
