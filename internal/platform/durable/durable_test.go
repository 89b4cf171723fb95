package durable_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"ambit/internal/platform/durable"
)

func TestAFileIsWholeAndOnlyReplacedOnPurpose(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	holds := func(err, wantErr error, want string) {
		t.Helper()
		content, _ := os.ReadFile(path)
		left, _ := os.ReadDir(filepath.Dir(path))
		if !errors.Is(err, wantErr) || string(content) != want || len(left) != 1 {
			t.Errorf("got %v and %q among %v, want %v and %q alone", err, content, left, wantErr, want)
		}
	}
	holds(durable.Create(path, durable.Text("first")), nil, "first")
	holds(durable.Create(path, durable.Text("second")), fs.ErrExist, "first")
	holds(durable.Replace(path, func(w io.Writer) error {
		return errors.Join(durable.Text("half")(w), io.ErrShortWrite)
	}), io.ErrShortWrite, "first")
	holds(durable.Replace(path, durable.Text("third")), nil, "third")
}
