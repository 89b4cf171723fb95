package sandbox

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"sync"
	"syscall"
	"time"

	"modernc.org/quickjs"

	"ambit/internal/platform/sandbox/typescript"
)

// Any program that links this package, a test included, can be its own worker. As one it never reaches main.
func init() {
	if len(os.Args) != 1 || os.Args[0] != workerName {
		return
	}
	ended := make(chan error)
	// init is tied to the first thread, which makes every wake-up slower.
	go func() { ended <- work() }()
	if err := <-ended; !errors.Is(err, io.EOF) {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

const (
	maxData  = 1 << 30
	maxStack = 128 << 20
	niceness = 5
)

// confine takes away what a worker never needs, in case code gets past the engine:
// with no new descriptors it can open no file or socket.
func confine() error {
	time.Local = time.UTC
	debug.SetMaxStack(maxStack)
	debug.SetMemoryLimit(maxData / 4)
	// A worker that is busy would not notice that its pipes have closed. The first timer also opens the descriptors that Go needs.
	parent, ticks := os.Getppid(), time.Tick(time.Second)
	time.Sleep(time.Nanosecond)
	go func() {
		for range ticks {
			if os.Getppid() != parent {
				os.Exit(1)
			}
		}
	}()
	// macOS refuses this, and the race detector needs more. The engine's own limit still holds.
	if build, ok := debug.ReadBuildInfo(); !ok || !slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		_ = syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: maxData, Max: maxData})
	}
	return errors.Join(syscall.Setrlimit(syscall.RLIMIT_CORE, &syscall.Rlimit{}),
		syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{}))
}

// lowerPriority comes before any users' code is read, so that such code cannot slow the server down.
var lowerPriority = sync.OnceFunc(func() {
	_ = syscall.Setpriority(syscall.PRIO_PGRP, 0, niceness) // refused only if it is nicer already
})

// work does jobs until the server closes the pipe.
func work() error {
	if err := confine(); err != nil {
		return err
	}
	server := newChannel(os.Stdin, os.Stdout)
	for {
		// Made ahead, so that a call does not wait for it.
		next, err := newEngine(server)
		if err != nil {
			return err
		}
		k, content, err := server.receive()
		// At low priority, loading the compiler on a busy machine would use up every check's time.
		if err == nil && k == checkFrame {
			err = typescript.LoadChecker()
		}
		lowerPriority()
		switch {
		case err != nil:
		case k == compileFrame:
			err = compile(server, content)
		case k == checkFrame:
			err = check(server, content)
		default:
			err = next.run(string(content))
		}
		if err := errors.Join(err, next.vm.Close()); err != nil {
			return err
		}
	}
}

func compile(server channel, content []byte) error {
	var request typescript.Request
	if err := json.Unmarshal(content, &request); err != nil {
		return err
	}
	compiled, err := typescript.Compile(request)
	if err != nil {
		return err
	}
	if result := encode(compiled); len(result) <= maxFrame {
		return server.send(resultFrame, result)
	}
	return server.send(failureFrame, encode(Failure{Cause: ResultTooLarge}))
}

func check(server channel, question []byte) error {
	reply, err := typescript.Ask(question)
	if thrown, ok := errors.AsType[*quickjs.Error](err); ok && (thrown.Name == "" || thrown.Name == "InternalError") {
		return server.send(failureFrame, encode(Failure{Cause: OutOfMemory}))
	} else if err != nil {
		return err
	}
	return server.send(resultFrame, reply)
}
