package localpg

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	embeddedpostgres "github.com/fergusstrange/embedded-postgres/v2"
)

const (
	downloadVersion = embeddedpostgres.V17
	downloadMajor   = 17
)

// download fetches the pinned build, or takes it from the cache, and keeps the
// cache entry leased until the server stops.
func (s *Server) download(ctx context.Context, user account, provider embeddedpostgres.DownloadProvider) (binaries, error) {
	found, err := s.acquire(ctx, user, provider)
	if err != nil {
		return binaries{}, fmt.Errorf(
			"install PostgreSQL %d or later (%s) or set DATABASE_URL: none was found, and downloading one failed: %w",
			minimumMajor, installHint(noCluster), err)
	}
	return found, nil
}

func (s *Server) acquire(ctx context.Context, user account, provider embeddedpostgres.DownloadProvider) (binaries, error) {
	installation, err := provider.Acquire(ctx, embeddedpostgres.BinaryRequest{
		Version: downloadVersion, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH,
	})
	if err != nil {
		return binaries{}, err
	}
	s.onStop(installation.Release)
	if user.isOther() {
		if err := shareReadOnly(provider.CacheDir); err != nil {
			return binaries{}, err
		}
	}
	return inspectBinaries(ctx, user, filepath.Join(installation.Dir, "bin"))
}

// downloadCache is where the pinned build is kept; empty means the provider's
// default in the user's home. Root's home is closed to the user that runs
// PostgreSQL, so root uses the system's cache folder.
func downloadCache(user account) string {
	switch {
	case !user.isOther():
		return ""
	case runtime.GOOS == "darwin":
		return "/Library/Caches/ambit-postgresql"
	default:
		return "/var/cache/ambit-postgresql"
	}
}

// shareReadOnly lets every user read and run what the provider unpacked for
// its owner alone.
func shareReadOnly(cache string) error {
	return filepath.WalkDir(cache, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.Type()&fs.ModeSymlink != 0 || filepath.Ext(path) == ".lock" {
			return err
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		readAndRun := info.Mode().Perm() & 0o500
		return os.Chmod(path, info.Mode().Perm()|readAndRun>>3|readAndRun>>6)
	})
}

func installHint(major int) string {
	switch {
	case runtime.GOOS == "darwin" && major == noCluster:
		return fmt.Sprintf("brew install postgresql@%d", downloadMajor)
	case runtime.GOOS == "darwin":
		return fmt.Sprintf("brew install postgresql@%d", major)
	case major == noCluster:
		return "apt install postgresql, or dnf install postgresql-server"
	default:
		return fmt.Sprintf("postgresql-%d, from your system or from https://www.postgresql.org/download", major)
	}
}
