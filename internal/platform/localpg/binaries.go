package localpg

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
)

const minimumMajor = 15

// Packages put the server's programs here rather than on PATH.
var packageFolders = []string{
	"/usr/lib/postgresql/*/bin",
	"/usr/pgsql-*/bin",
	"/opt/homebrew/opt/postgresql*/bin",
	"/usr/local/opt/postgresql*/bin",
	"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
}

var versionPattern = regexp.MustCompile(`\(PostgreSQL\) (\d+)`)

// binaries is a folder that holds initdb and postgres of one version.
type binaries struct {
	dir   string
	major int
}

func (b binaries) program(name string) string { return filepath.Join(b.dir, name) }

// installedBinaries lists the supported installations that the user can run:
// those on PATH in its order, then the others from the newest down.
func installedBinaries(ctx context.Context, user account) []binaries {
	others := usableBinaries(ctx, user, packagedFolders())
	slices.SortStableFunc(others, func(a, b binaries) int { return cmp.Compare(b.major, a.major) })
	return append(usableBinaries(ctx, user, filepath.SplitList(os.Getenv("PATH"))), others...)
}

func packagedFolders() (found []string) {
	for _, pattern := range packageFolders {
		// Glob fails only on a malformed pattern.
		matches, _ := filepath.Glob(pattern)
		found = append(found, matches...)
	}
	return found
}

func usableBinaries(ctx context.Context, user account, dirs []string) []binaries {
	var usable []binaries
	for _, dir := range dirs {
		if !filepath.IsAbs(dir) {
			continue
		}
		if found, err := inspectBinaries(ctx, user, dir); err == nil && found.major >= minimumMajor {
			usable = append(usable, found)
		}
	}
	return usable
}

func inspectBinaries(ctx context.Context, user account, dir string) (binaries, error) {
	// initdb runs the postgres that lies beside its real path.
	initdb, err := filepath.EvalSymlinks(filepath.Join(dir, "initdb"))
	if err != nil {
		return binaries{}, err
	}
	found := binaries{dir: filepath.Dir(initdb)}
	output, err := user.command(ctx, found.program("postgres"), "--version").CombinedOutput()
	if err != nil {
		return binaries{}, fmt.Errorf("run %s: %w: %q", found.program("postgres"), err, output)
	}
	match := versionPattern.FindSubmatch(output)
	if match == nil {
		return binaries{}, fmt.Errorf("%s reports no version: %q", found.program("postgres"), output)
	}
	found.major, err = strconv.Atoi(string(match[1]))
	return found, err
}

// pickBinaries finds an installation for a cluster of the given version; for
// noCluster, any will do.
func pickBinaries(installed []binaries, major int) (binaries, bool) {
	for _, candidate := range installed {
		if major == noCluster || candidate.major == major {
			return candidate, true
		}
	}
	return binaries{}, false
}

func errVersionMissing(major int) error {
	return fmt.Errorf("the database was created by PostgreSQL %d, which is not installed: install that version (%s); "+
		"nothing was changed",
		major, installHint(major))
}
