package testdb

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"ambit/internal/testkit/checkout"
)

// A data folder is prepared once for all the test processes, and each then runs PostgreSQL on a copy of its own.

// cacheFolder belongs to this source and this hour, since the demo's history ends at the time that it was made.
func cacheFolder() (string, error) {
	root, err := checkout.Root()
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	fmt.Fprint(sum, time.Now().Unix()/3600, os.Getenv("PATH"))
	source := os.DirFS(root)
	for _, top := range []string{"go.sum", "models", "internal"} {
		err := fs.WalkDir(source, top, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || strings.HasSuffix(path, "_test.go") {
				return err
			}
			content, err := fs.ReadFile(source, path)
			sum.Write(content)
			return err
		})
		if err != nil {
			return "", err
		}
	}
	all := filepath.Join(os.TempDir(), fmt.Sprint("ambit-test-cache-", os.Getuid()))
	folder := filepath.Join(all, hex.EncodeToString(sum.Sum(nil)[:8]))
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return "", err
	}
	if err := os.Chtimes(folder, time.Now(), time.Now()); err != nil {
		return "", err
	}
	return folder, removeUnused(all)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// removeUnused removes the folders that no test process has begun with for longer than one can run.
func removeUnused(all string) error {
	entries, err := os.ReadDir(all)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > 15*time.Minute {
			_ = os.RemoveAll(filepath.Join(all, entry.Name())) // another process may be at it too
		}
	}
	return err
}

// copyPrepared fills dir, which is empty, from the cache. If no process has yet, it has prepare fill dir and caches that.
func copyPrepared(cache, name, dir string, prepare func() error) error {
	cached := filepath.Join(cache, name)
	if err := os.MkdirAll(cache, 0o700); err != nil {
		return err
	}
	lock, err := os.Create(cached + ".lock")
	if err != nil {
		return err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return err
	}
	if exists(cached) {
		return copyFolder(cached, dir)
	}
	if err := prepare(); err != nil {
		return err
	}
	partial, err := os.MkdirTemp(cache, "partial")
	if err != nil {
		return err
	}
	if err := copyFolder(dir, partial); err != nil {
		return err
	}
	return os.Rename(partial, cached)
}

func copyFolder(from, to string) error {
	if output, err := exec.Command("cp", "-Rp", from+"/.", to).CombinedOutput(); err != nil {
		return fmt.Errorf("copying %s: %w: %s", from, err, output)
	}
	return nil
}
