package localpg

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

// Client finds a program such as pg_dump for a server of a version. An older one refuses the server,
// and a newer one may say what that does not understand, so it takes the oldest that will do.
func Client(ctx context.Context, name string, serverMajor int) (path string, err error) {
	best := 0
	for _, dir := range append(packagedFolders(), filepath.SplitList(os.Getenv("PATH"))...) {
		if !filepath.IsAbs(dir) {
			continue
		}
		candidate := filepath.Join(dir, name)
		output, _ := exec.CommandContext(ctx, candidate, "--version").Output() // one that does not run reports no version
		if match := versionPattern.FindSubmatch(output); match != nil {
			if major, _ := strconv.Atoi(string(match[1])); major >= serverMajor && (path == "" || major < best) {
				path, best = candidate, major
			}
		}
	}
	if path == "" {
		return "", fmt.Errorf("%s of PostgreSQL %d or later is not installed (%s)", name, serverMajor, installHint(serverMajor))
	}
	return path, nil
}
