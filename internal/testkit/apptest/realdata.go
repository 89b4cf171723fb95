package apptest

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// PublicFile reads real data from beside the repository, or skips the test. It is for packages two levels down.
func PublicFile(tb testing.TB, name string) []byte {
	tb.Helper()
	const repositoryRoot = "../../.."
	content, err := os.ReadFile(filepath.Join(repositoryRoot, "../shared/data", name))
	if errors.Is(err, fs.ErrNotExist) {
		tb.Skipf("%s is not in ../shared/data, beside the repository", name)
	}
	OK(tb, err)
	return content
}
