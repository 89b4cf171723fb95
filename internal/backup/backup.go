// Package backup puts an installation into one file, and takes it out again.
package backup

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"gorm.io/gorm"

	"ambit/internal/database"
	"ambit/internal/ledger"
)

// A backup is a zip file with these entries, and with format as its comment.
const (
	format    = "Ambit backup 1"
	keyEntry  = "ledger.key"
	dumpEntry = "database.dump"
)

// Database is one that is open, with the address by which PostgreSQL's own programs reach it.
type Database struct {
	DB  *gorm.DB
	URL string
}

// Write dumps one snapshot of the database, so servers may go on using it.
func Write(ctx context.Context, from Database, key *ledger.Key, to io.Writer) error {
	archive := zip.NewWriter(to)
	// The dump is compressed already.
	create := func(name string) (io.Writer, error) {
		header := &zip.FileHeader{Name: name, Method: zip.Store, Modified: time.Now()}
		header.SetMode(0o600)
		return archive.CreateHeader(header)
	}
	entry, err := create(keyEntry)
	if err == nil {
		_, err = io.WriteString(entry, key.Text())
	}
	if err == nil {
		entry, err = create(dumpEntry)
	}
	if err == nil {
		err = from.run(ctx, nil, entry, "pg_dump", "--format=custom", "--compress=1")
	}
	return errors.Join(err, archive.SetComment(format), archive.Close())
}

// File is a backup whose every byte has been checked.
type File struct {
	*zip.ReadCloser
	Key *ledger.Key
}

// Open reads a backup through, so that damage is found before anything is changed.
func Open(path string) (*File, error) {
	archive, err := zip.OpenReader(path)
	if errors.Is(err, zip.ErrFormat) {
		return nil, fmt.Errorf("%s is cut short, or is not a backup", path)
	}
	if err != nil {
		return nil, err
	}
	file := &File{ReadCloser: archive}
	if archive.Comment != format {
		err = fmt.Errorf("%s is not a backup that this version of Ambit can read", path)
	} else if err = file.check(); err != nil {
		err = fmt.Errorf("%s is damaged: %w", path, err)
	}
	if err != nil {
		return nil, errors.Join(err, archive.Close())
	}
	return file, nil
}

func (f *File) check() error {
	const longestKey = 4096
	err := f.read(keyEntry, func(entry io.Reader) error {
		text, err := io.ReadAll(io.LimitReader(entry, longestKey))
		if err == nil {
			f.Key, err = ledger.ParseKey(string(text))
		}
		return err
	})
	return errors.Join(err, f.read(dumpEntry, func(entry io.Reader) error {
		_, err := io.Copy(io.Discard, entry)
		return err
	}))
}

func (f *File) read(name string, use func(io.Reader) error) error {
	entry, err := f.Open(name)
	if err != nil {
		return err
	}
	return errors.Join(use(entry), entry.Close())
}

// RequireEmpty refuses a database that has any table.
func (d Database) RequireEmpty(ctx context.Context) error {
	used, err := database.Exists(d.DB.WithContext(ctx), gorm.Expr("SELECT FROM pg_tables WHERE schemaname NOT IN ('pg_catalog', 'information_schema')"))
	if used {
		return errors.New("the database is not empty, so nothing was changed: restore into a new data folder or a new database")
	}
	return err
}

// Restore fills an empty database, wholly or not at all.
func (f *File) Restore(ctx context.Context, into Database) error {
	err := f.read(dumpEntry, func(dump io.Reader) error {
		return into.run(ctx, dump, nil, "pg_restore", "--single-transaction", "--no-owner", "--no-privileges")
	})
	if err != nil {
		return err
	}
	// A dump has no statistics, without which the first plans would be poor.
	return into.DB.WithContext(ctx).Exec("ANALYZE").Error
}
