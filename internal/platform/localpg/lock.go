package localpg

import (
	"context"
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"
)

const pollInterval = 15 * time.Millisecond

// waitForLock takes an exclusive lock, which lasts until every copy of the
// returned file is closed.
func waitForLock(ctx context.Context, path string, patience time.Duration) (*os.File, error) {
	return waitForLockUnless(ctx, path, patience, func() bool { return false })
}

// waitForLockUnless returns neither a file nor an error if the lock is busy and
// turns out to be unnecessary.
func waitForLockUnless(ctx context.Context, path string, patience time.Duration, unnecessary func() bool) (*os.File, error) {
	deadline := time.Now().Add(patience)
	for {
		lock, err := tryLock(path)
		if !errors.Is(err, ErrInUse) {
			return lock, err
		}
		if unnecessary() {
			return nil, nil
		}
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("%w: stop it, or choose another folder", ErrInUse)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}

func tryLock(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = file.Close()
		if errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, ErrInUse
		}
		return nil, fmt.Errorf("lock %s: %w", path, err)
	}
	return file, nil
}
