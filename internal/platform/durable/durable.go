// Package durable writes private files that are whole or absent, even after a power cut. It uses no database.
package durable

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Content writes what a file is to hold.
type Content func(io.Writer) error

// Text is a Content.
func Text(text string) Content {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

// Create fails with fs.ErrExist rather than replace a file, even one that appears meanwhile.
func Create(path string, content Content) error {
	return write(path, content, func(draft, path string) error {
		err := os.Link(draft, path)
		if _, absent := os.Lstat(path); err != nil && errors.Is(absent, fs.ErrNotExist) {
			return os.Rename(draft, path) // some network shares have no links
		}
		return err
	})
}

// Replace takes the place of any file that is there.
func Replace(path string, content Content) error { return write(path, content, os.Rename) }

func write(path string, content Content, place func(draft, path string) error) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(dir, ".ambit-draft-*")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(content(draft), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := place(draft.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
