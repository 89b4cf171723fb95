package localpg

import (
	"context"
	"errors"
	"path/filepath"
	"testing"
	"time"
)

func TestAttachSharesARunningServer(t *testing.T) {
	t.Parallel()
	dir := stoppedFolder(t)
	server := start(t, dir)

	guest := attach(t, dir)
	wantWordKept(t, guest.URL())
	must(t, guest.Stop())

	wantWordKept(t, server.URL())
}

func TestAttachRunsAStoppedClusterUntilStop(t *testing.T) {
	t.Parallel()
	dir := stoppedFolder(t)

	guest := attach(t, dir)
	wantWordKept(t, guest.URL())
	must(t, guest.Stop())

	if exists(pidFile(dir)) {
		t.Error("the server is still running")
	}
}

func TestAttachCreatesNothing(t *testing.T) {
	t.Parallel()
	empty := t.TempDir()
	for _, dir := range []string{empty, filepath.Join(empty, "missing")} {
		if _, err := Attach(t.Context(), dir, quiet); !errors.Is(err, ErrNoCluster) {
			t.Errorf("Attach(%s) = %v, want ErrNoCluster", dir, err)
		}
	}
	if created, _ := filepath.Glob(filepath.Join(empty, "*")); len(created) > 0 {
		t.Errorf("created %v", created)
	}
}

func TestAttachDoesNotShareAnotherAttachsServer(t *testing.T) {
	t.Parallel()
	dir := stoppedFolder(t)
	attach(t, dir)
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	defer cancel()

	if _, err := Attach(ctx, dir, quiet); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("error = %v, want it to be still waiting", err)
	}
}

func TestStartWaitsForAnAttachToFinish(t *testing.T) {
	t.Parallel()
	dir := stoppedFolder(t)
	guest := attach(t, dir)
	var server *Server
	started := make(chan error)
	go func() {
		var err error
		server, err = Start(t.Context(), dir, quiet)
		started <- err
	}()
	eventually(t, "Start has claimed the folder", func() bool { return isLocked(folder(dir).serverLock()) })

	wantWordKept(t, guest.URL())
	must(t, guest.Stop())

	must(t, <-started)
	wantWordKept(t, server.URL())
	must(t, server.Stop())
}

func isLocked(path string) bool {
	lock, err := tryLock(path)
	if err == nil {
		_ = lock.Close()
	}
	return errors.Is(err, ErrInUse)
}
