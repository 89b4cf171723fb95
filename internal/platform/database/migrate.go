package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/riverqueue/river/rivermigrate"

	"ambit/internal/platform/text"
	"ambit/models"
)

const minimumServerVersion = 150000

// UnfinishedRestore names a table that exists only while a restore has not finished.
const UnfinishedRestore = "unfinished_restore"

// Migrate brings the database at url up to this program's schema. Replicas
// that start together take turns, and a newer schema is refused untouched.
func Migrate(ctx context.Context, url string) error { return migrate(ctx, url, newestSchema(), false) }

// MigrateTo is Migrate for a restore, which needs the schema of its backup.
func MigrateTo(ctx context.Context, url string, version int64) error {
	return migrate(ctx, url, version, true)
}

func newestSchema() int64 {
	files, _ := models.Migrations.ReadDir("migrations") // they are embedded, and named by their numbers
	version, _ := goose.NumericComponent(files[len(files)-1].Name())
	return version
}

// RequireKnownSchema refuses the schema of a later release.
func RequireKnownSchema(version int64) error {
	if known := newestSchema(); version > known {
		return fmt.Errorf("the database has schema version %d, but this Ambit knows only up to %d: run a newer Ambit", version, known)
	}
	return nil
}

func migrate(ctx context.Context, url string, target int64, restoring bool) (err error) {
	config, err := ParseURL(url)
	if err != nil {
		return err
	}
	pool := stdlib.OpenDB(*config)
	defer func() { err = errors.Join(err, pool.Close()) }()

	var version int
	var encoding string
	var unfinished bool
	err = pool.QueryRowContext(ctx,
		"SELECT current_setting('server_version_num')::int, current_setting('server_encoding'), to_regclass($1) IS NOT NULL",
		UnfinishedRestore).Scan(&version, &encoding, &unfinished)
	if err != nil {
		return fmt.Errorf("connecting to the database: %w", err)
	}
	if unfinished && !restoring {
		return errors.New("a restore into this database has not finished: wait for it, or run “ambit restore” again")
	}
	if version < minimumServerVersion || encoding != "UTF8" {
		return fmt.Errorf("the database must be PostgreSQL 15 or later in UTF8, but is PostgreSQL %d in %s", version/10000, encoding)
	}

	files, err := fs.Sub(models.Migrations, "migrations")
	if err != nil {
		return err
	}
	locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 600))
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, pool, files, goose.WithSessionLocker(locker),
		goose.WithGoMigrations(jobTables(11, 8), emailKeys(19)))
	if err != nil {
		return err
	}
	stored, err := provider.GetDBVersion(ctx)
	if err != nil {
		return fmt.Errorf("reading the schema version: %w", err)
	}
	if err := RequireKnownSchema(stored); err != nil {
		return err
	}
	if _, err := provider.UpTo(ctx, target); err != nil {
		return fmt.Errorf("migrating the database: %w", err)
	}
	if _, err := pool.ExecContext(ctx, refreshCollation); err != nil {
		return fmt.Errorf("rebuilding indexes for the server's new ICU library: %w", err)
	}
	return nil
}

// refreshCollation rebuilds the alphabetical indexes after an upgrade of ICU, which may order some characters differently.
// Each commits by itself, since there may be more than one transaction can lock.
const refreshCollation = `DO $$
DECLARE
	stale oid := (SELECT oid FROM pg_collation
		WHERE oid = to_regcollation('alphabetical') AND collversion <> pg_collation_actual_version(oid));
	name text;
BEGIN
	IF stale IS NULL THEN RETURN; END IF;
	FOR name IN SELECT indexrelid::regclass::text FROM pg_index WHERE stale = ANY(indcollation) LOOP
		EXECUTE 'REINDEX INDEX ' || name;
		COMMIT;
	END LOOP;
	ALTER COLLATION alphabetical REFRESH VERSION;
END $$`

// jobTables is a migration that takes River's own tables to one of its versions. A newer River may need another.
func jobTables(version int64, riverVersion int) *goose.Migration {
	return goose.NewGoMigration(version, &goose.GoFunc{RunDB: func(ctx context.Context, pool *sql.DB) error {
		migrator, err := rivermigrate.New(riverdatabasesql.New(pool), &rivermigrate.Config{Logger: slog.New(slog.DiscardHandler)})
		if err != nil {
			return err
		}
		_, err = migrator.Migrate(ctx, rivermigrate.DirectionUp, &rivermigrate.MigrateOpts{TargetVersion: riverVersion})
		return err
	}}, nil)
}

// emailKeys is a migration that folds stored addresses by IDNA, which SQL cannot do.
// Where two users turn out to have one address, it stays with the one who has that key already.
func emailKeys(version int64) *goose.Migration {
	return goose.NewGoMigration(version, &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
		var addresses []string
		err := tx.QueryRowContext(ctx, "SELECT ARRAY(SELECT email FROM users WHERE email ~* '@.*([^ -~]|xn--)')").
			Scan(pgtype.NewMap().SQLScanner(&addresses))
		if err != nil {
			return err
		}
		for _, address := range addresses {
			if _, err := tx.ExecContext(ctx, `UPDATE users SET email_key = $2
				WHERE email = $1 AND NOT EXISTS (SELECT FROM users WHERE email_key = $2)`, address, text.FoldEmail(address)); err != nil {
				return err
			}
		}
		return nil
	}}, nil)
}
