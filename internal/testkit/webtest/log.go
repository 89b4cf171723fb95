package webtest

import (
	"regexp"
	"strings"
	"sync"
)

// Log keeps what a running server writes, for a test to wait for and read. Its zero value is ready.
type Log struct {
	mu      sync.Mutex
	text    strings.Builder
	closed  bool
	changed *sync.Cond
}

func (l *Log) lock() {
	l.mu.Lock()
	if l.changed == nil {
		l.changed = sync.NewCond(&l.mu)
	}
}

func (l *Log) Write(p []byte) (int, error) {
	l.lock()
	defer l.mu.Unlock()
	l.changed.Broadcast()
	return l.text.Write(p)
}

// End says that nothing more will be written.
func (l *Log) End() {
	l.lock()
	defer l.mu.Unlock()
	l.closed = true
	l.changed.Broadcast()
}

func (l *Log) String() string {
	l.lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// Await gives the first match of a pattern once there is one, or "" if the log ends without it.
func (l *Log) Await(pattern string) string {
	wanted := regexp.MustCompile(pattern)
	l.lock()
	defer l.mu.Unlock()
	for !l.closed && !wanted.MatchString(l.text.String()) {
		l.changed.Wait()
	}
	return wanted.FindString(l.text.String())
}
