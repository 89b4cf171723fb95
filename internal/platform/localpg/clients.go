package localpg

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

// NewestClient finds the newest installed version of a program such as pg_restore.
func NewestClient(ctx context.Context, name string) (newest string, err error) {
	newestMajor := 0
	for _, dir := range append(packagedFolders(), filepath.SplitList(os.Getenv("PATH"))...) {
		if !filepath.IsAbs(dir) {
			continue
		}
		path := filepath.Join(dir, name)
		output, _ := exec.CommandContext(ctx, path, "--version").Output() // one that does not run reports no version
		match := versionPattern.FindSubmatch(output)
		if match == nil {
			continue
		}
		if major, _ := strconv.Atoi(string(match[1])); major > newestMajor {
			newest, newestMajor = path, major
		}
	}
	if newest == "" {
		return "", fmt.Errorf("%s is not installed (apt install postgresql-client, dnf install postgresql, "+
			"or brew install postgresql@%d)", name, downloadMajor)
	}
	return newest, nil
}
