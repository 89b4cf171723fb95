package sandbox

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// workerName is the whole command line of a worker.
const workerName = "ambit-worker"

// process is a worker, as the server holds it.
type process struct {
	channel
	command *exec.Cmd
	// ready is set while it can take another job.
	ready      bool
	retirement *time.Timer
	// stderrStart is the start of its standard error, which can be read once ended is closed.
	stderrStart head
	ended       chan struct{}
}

func start() (p *process, err error) {
	// Unlike a path, this is still the running program after an upgrade has replaced its file.
	program := "/proc/self/exe"
	if runtime.GOOS != "linux" {
		if program, err = os.Executable(); err != nil {
			return nil, err
		}
	}
	p = &process{ended: make(chan struct{})}
	// In a group of its own, a terminal's interrupt leaves it to finish its call.
	p.command = &exec.Cmd{
		Path: program, Args: []string{workerName}, Env: []string{}, Dir: "/", Stderr: &p.stderrStart,
		SysProcAttr: &syscall.SysProcAttr{Setpgid: true},
	}
	in, inErr := p.command.StdinPipe()
	out, outErr := p.command.StdoutPipe()
	if err := errors.Join(inErr, outErr, p.command.Start()); err != nil {
		return nil, fmt.Errorf("starting a worker: %w", err)
	}
	p.channel = newChannel(out, in)
	go func() {
		_ = p.command.Wait() // explain looks at how it ended
		close(p.ended)
	}()
	return p, nil
}

func (p *process) kill() { _ = p.command.Process.Kill() } // fails only if it has ended already

func (p *process) alive() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

// lost is the error for a worker that stopped responding, or sent an invalid frame.
type lost struct{ error }

func died(err error) error {
	if err == nil {
		return nil
	}
	return lost{err}
}

// explain tells apart a worker that users' code exhausted and one that failed for another reason.
func (p *process) explain(err error) error {
	if _, ok := errors.AsType[lost](err); !ok {
		return err
	}
	p.kill()
	<-p.ended
	switch words := string(p.stderrStart); {
	case strings.Contains(words, "stack overflow") || strings.Contains(words, "stack exceeds"):
		return &Failure{Cause: OutOfStack}
	case strings.Contains(words, "out of memory") || strings.Contains(words, "cannot allocate memory"):
		return &Failure{Cause: OutOfMemory}
	default:
		return fmt.Errorf("a worker ended (%v): %w: %s", p.command.ProcessState, err, words)
	}
}

// head keeps the first kilobyte that is written to it.
type head []byte

func (h *head) Write(content []byte) (int, error) {
	*h = append(*h, content[:min(len(content), 1024-len(*h))]...)
	return len(content), nil
}
