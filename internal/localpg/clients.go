package localpg

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

// Client finds a program such as pg_dump of the server's own version. An older one refuses the server,
// and a newer one makes dumps that the server cannot take back.
func Client(ctx context.Context, name string, serverMajor int) (string, error) {
	for _, dir := range append(packagedFolders(), filepath.SplitList(os.Getenv("PATH"))...) {
		if !filepath.IsAbs(dir) {
			continue
		}
		path := filepath.Join(dir, name)
		output, _ := exec.CommandContext(ctx, path, "--version").Output() // one that does not run reports no version
		if match := versionPattern.FindSubmatch(output); match != nil && string(match[1]) == strconv.Itoa(serverMajor) {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s of PostgreSQL %d, the server's version, is not installed (%s)", name, serverMajor, installHint(serverMajor))
}
