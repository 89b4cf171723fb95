package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"ambit/internal/backup"
	"ambit/internal/governance/ledger"
	"ambit/internal/platform/durable"
	"ambit/internal/platform/localpg"
)

type backupCommand struct {
	installedFlags
	keyFlag
	File string `arg:"" help:"The file to make. It holds all data and keys, unencrypted."`
}

func (c backupCommand) Run(in invocation) (err error) {
	if _, err := os.Lstat(c.File); err == nil {
		return fmt.Errorf("%s exists, and a backup replaces nothing: choose another name", c.File)
	}
	// It does not migrate, so that a new version can back up before an upgrade.
	store, err := openStore(in, c.dir(), storeOptions{local: localpg.Attach, skipMigrations: true})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.close()) }()
	key, err := readKey(c.keyFile(c.dir()))
	if err != nil {
		return err
	}
	public, err := ledger.PublicKey(store.db)
	if err != nil {
		return fmt.Errorf("the database does not seem to be Ambit's: %w", err)
	}
	if public != key.Public && public != "" {
		return fmt.Errorf("%s: %w", c.keyFile(c.dir()), ledger.ErrOtherKey)
	}
	if err := witnessIn(c.dir()).Check(store.db, key.Public); err != nil {
		in.log.Warn("the ledger is not whole, and a restored copy may not show that", "error", err)
	}
	err = durable.Create(c.File, func(draft io.Writer) error {
		return backup.Database{URL: store.url, Log: in.log}.Write(in.ctx, key, draft)
	})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(in.stdout, "Everything is in %s, keys included and unencrypted. Keep it safe.\n", c.File)
	return err
}

type restoreCommand struct {
	Data string `default:"${serveData}" placeholder:"DIR" help:"The folder for the local database and the ledger's key (default: ${default})."`
	keyFlag
	File string `arg:"" help:"A file that “ambit backup” made."`
}

func (c restoreCommand) Run(in invocation) (err error) {
	file, err := backup.Open(in.ctx, c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	keyFile := c.keyFile(c.Data)
	if present, err := ledger.ReadKey(keyFile); !errors.Is(err, fs.ErrNotExist) &&
		(err != nil || present.Public != file.Key.Public) {
		return fmt.Errorf("%s is not the backup's key, so nothing was changed: restore into a new data folder", keyFile)
	}
	store, err := openStore(in, c.Data, storeOptions{local: localpg.Start, skipMigrations: true})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.close()) }()
	// The key comes first, since a restore that has finished cannot be repeated.
	err = file.Restore(in.ctx, backup.Database{URL: store.url, Log: in.log}, func() error {
		if _, err := os.Stat(keyFile); err == nil {
			return nil
		}
		_, err := ledger.WriteKey(keyFile, file.Key.Text())
		return err
	})
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(in.stdout, "The backup is restored, and its key is in %s. Move any older ledger.head out of every "+
		"replica's data folder, check it with “ambit verify”, and then start the server.\n", keyFile)
	return err
}
