// Package backup puts an installation into one file, and takes it out again.
//
// A backup is a zip file that holds the ledger's key, the schema's version and two scripts in psql's plain format.
// It holds no definition of Ambit's own tables: a restore makes those with the migrations.
//
// It reads every table, and a restore writes them all. It checks no permission, since only the operator runs it.
package backup

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"ambit/internal/governance/ledger"
	"ambit/internal/platform/database"
)

// The zip file's comment names its format.
const (
	format1 = "Ambit backup 1"
	format2 = "Ambit backup 2"
)

const (
	keyEntry     = "ledger.key"
	versionEntry = "schema-version"
	// datasetsEntry makes and fills the tables of datasets' rows. tablesEntry fills all others.
	datasetsEntry = "datasets.sql"
	tablesEntry   = "tables.sql"
)

// File is a backup whose every byte has been checked.
type File struct {
	*zip.ReadCloser
	Key           *ledger.Key
	schemaVersion int64
	// script gives datasetsEntry or tablesEntry to use.
	script func(name string, use func(io.Reader) error) error
}

// Open reads a backup through, so that damage is found before anything is changed.
func Open(ctx context.Context, path string) (*File, error) {
	archive, err := zip.OpenReader(path)
	if errors.Is(err, zip.ErrFormat) {
		return nil, fmt.Errorf("%s is cut short, or is not a backup", path)
	}
	if err != nil {
		return nil, err
	}
	file := &File{ReadCloser: archive}
	if err := file.load(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), archive.Close())
	}
	return file, nil
}

func (f *File) load(ctx context.Context) (err error) {
	if f.Comment != format1 && f.Comment != format2 {
		return errors.New("it is not a backup that this version of Ambit can read")
	}
	key, err := f.text(keyEntry)
	if err != nil {
		return damaged(err)
	}
	if f.Key, err = ledger.ParseKey(key); err != nil {
		return damaged(err)
	}
	if f.Comment == format1 {
		return f.loadFormat1(ctx)
	}
	version, err := f.text(versionEntry)
	if err != nil {
		return damaged(err)
	}
	if f.schemaVersion, err = strconv.ParseInt(version, 10, 64); err != nil {
		return damaged(err)
	}
	if err := database.RequireKnownSchema(f.schemaVersion); err != nil {
		return err
	}
	f.script = f.read
	return f.check(datasetsEntry, tablesEntry)
}

func damaged(cause error) error { return fmt.Errorf("it is damaged: %w", cause) }

// check reads entries to their ends, where their checksums are compared.
func (f *File) check(names ...string) error {
	for _, name := range names {
		err := f.read(name, func(entry io.Reader) error {
			_, err := io.Copy(io.Discard, entry)
			return err
		})
		if err != nil {
			return damaged(err)
		}
	}
	return nil
}

func (f *File) text(name string) (string, error) {
	const longest = 4096
	var content []byte
	err := f.read(name, func(entry io.Reader) (err error) {
		content, err = io.ReadAll(io.LimitReader(entry, longest))
		return err
	})
	return string(content), err
}

func (f *File) read(name string, use func(io.Reader) error) error {
	entry, err := f.Open(name)
	if err != nil {
		return err
	}
	defer entry.Close()
	return use(entry)
}
