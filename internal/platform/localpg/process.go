package localpg

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"
)

// The watchdog reads a pipe that only this process can write, so the read ends
// when this process does, however it dies. It then interrupts its process
// group, which PostgreSQL takes as a fast shutdown. The second signal is for a
// program that was too young to catch the first.
const watchdogScript = `trap '' HUP INT TERM; read -r line; kill -s INT 0; sleep 1; kill -s INT 0`

// The last checkpoint may have all of shared_buffers to write.
const shutdownPatience = time.Minute

// process is a child that cannot outlive this program, and that signals from
// the terminal do not reach.
type process struct {
	cmd     *exec.Cmd
	log     logExcerpt
	exited  chan struct{}
	exitErr error
}

func startProcess(cmd *exec.Cmd, log logExcerpt) (*process, error) {
	watchdog := account{}.command(context.Background(), "/bin/sh", "-c", watchdogScript)
	// The command keeps the pipe open until Wait.
	if _, err := watchdog.StdinPipe(); err != nil {
		return nil, err
	}
	if err := watchdog.Start(); err != nil {
		return nil, fmt.Errorf("start the watchdog: %w", err)
	}
	dismissWatchdog := func() {
		_ = watchdog.Process.Kill()
		_ = watchdog.Wait()
	}

	cmd.SysProcAttr.Pgid = watchdog.Process.Pid
	if err := cmd.Start(); err != nil {
		dismissWatchdog()
		return nil, err
	}
	p := &process{cmd: cmd, log: log, exited: make(chan struct{})}
	go func() {
		p.exitErr = cmd.Wait()
		dismissWatchdog()
		close(p.exited)
	}()
	return p, nil
}

// wait lets the process finish, unless the context ends first.
func (p *process) wait(ctx context.Context) error {
	select {
	case <-p.exited:
		return p.failure()
	case <-ctx.Done():
		_ = p.stop()
		return ctx.Err()
	}
}

// stop asks for a fast shutdown, then an immediate one, and at last kills.
func (p *process) stop() error {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGQUIT} {
		// Signal fails only if the process has gone, which the select notices.
		_ = p.cmd.Process.Signal(signal)
		select {
		case <-p.exited:
			return p.failure()
		case <-time.After(shutdownPatience):
		}
	}
	_ = p.cmd.Process.Kill()
	<-p.exited
	return p.failure()
}

// failure describes how the process ended, or is nil if it ended well.
func (p *process) failure() error {
	if p.exitErr == nil {
		return nil
	}
	return fmt.Errorf("%s failed (%w); %s", filepath.Base(p.cmd.Path), p.exitErr, p.log.quote())
}
