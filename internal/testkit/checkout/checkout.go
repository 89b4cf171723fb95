// Package checkout finds the repository's folder and the real data beside it, for a test in any package. It only reads files.
package checkout

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// Root gives the nearest folder that has a go.mod, from the working directory upwards.
func Root() (string, error) {
	folder, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for ; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return folder, nil
		}
	}
	return "", errors.New("the working directory is not in the repository")
}

// DataPath gives the path of a file in ../shared/data. The test is skipped only if that whole folder is missing.
func DataPath(tb testing.TB, name string) string {
	tb.Helper()
	root, err := Root()
	if err != nil {
		tb.Fatal(err)
	}
	folder := filepath.Join(root, "../shared/data")
	if _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) {
		tb.Skip("it needs the folder ../shared/data, beside the repository")
	}
	return filepath.Join(folder, name)
}

// Data reads the file at DataPath.
func Data(tb testing.TB, name string) []byte {
	tb.Helper()
	content, err := os.ReadFile(DataPath(tb, name))
	if err != nil {
		tb.Fatal(err)
	}
	return content
}
