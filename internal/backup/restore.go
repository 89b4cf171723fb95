package backup

import (
	"context"
	"errors"
	"fmt"

	"ambit/internal/platform/database"
)

// Restore fills an empty database, or one that an unfinished restore has left. accepted is called before anything is changed.
//
// One transaction could not lock every dataset's table. So the table database.UnfinishedRestore keeps Ambit from starting
// until the last transaction, which fills the main tables and drops it. The schema stays at the backup's version.
func (f *File) Restore(ctx context.Context, into Database, accepted func() error) error {
	return into.connected(ctx, func(s session) error {
		if err := s.requireEmpty(); err != nil {
			return err
		}
		if err := accepted(); err != nil {
			return err
		}
		if err := f.fill(s); err != nil {
			return fmt.Errorf("the restore did not finish, and Ambit will not start on this database until one does: %w", err)
		}
		// A backup has no statistics, without which the first plans would be poor.
		return s.exec("ANALYZE")
	})
}

func (s session) requireEmpty() error {
	var alone, unfinished, used bool
	err := s.conn.QueryRow(s.ctx, `SELECT pg_try_advisory_lock($1), to_regclass($2) IS NOT NULL, EXISTS (`+ownTables+`)`,
		int64(database.RestoreLock), database.UnfinishedRestore).Scan(&alone, &unfinished, &used)
	switch {
	case err != nil:
		return fmt.Errorf("looking at the database: %w", err)
	case !alone:
		return errors.New("another restore is filling this database, so nothing was changed")
	case used && !unfinished:
		return errors.New("the database is not empty, so nothing was changed: restore into a new data folder or a new database")
	}
	return nil
}

func (f *File) fill(s session) error {
	if err := s.clear(); err != nil {
		return err
	}
	if err := database.MigrateTo(s.ctx, s.URL, f.schemaVersion); err != nil {
		return err
	}
	// The last commit waits for the disk, and so makes these durable too.
	if err := s.exec("SET synchronous_commit = off"); err != nil {
		return err
	}
	if err := f.script(datasetsEntry, s.runScript); err != nil {
		return err
	}
	if err := s.exec("RESET synchronous_commit", "BEGIN", "DROP TABLE "+database.UnfinishedRestore); err != nil {
		return err
	}
	before, err := s.texts("SELECT before FROM (" + aroundLoading + ") steps ORDER BY step")
	if err != nil {
		return err
	}
	after, err := s.texts("SELECT after FROM (" + aroundLoading + ") steps WHERE after <> '' ORDER BY step DESC")
	if err != nil {
		return err
	}
	if err := s.exec(before...); err != nil {
		return err
	}
	if err := f.script(tablesEntry, s.runScript); err != nil {
		return err
	}
	return s.exec(append(after, "COMMIT")...)
}

// aroundLoading selects statements that let the tables be filled quickly and in any order, each with the one that undoes it.
const aroundLoading = `WITH tables AS (` + ownTables + `)
	SELECT 1 AS step, format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS before,
		format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) AS after
	FROM pg_constraint WHERE contype = 'f' AND conrelid IN (TABLE tables)
	UNION ALL SELECT 2, format('DROP INDEX %s', indexrelid::regclass), pg_get_indexdef(indexrelid)
	FROM pg_index WHERE NOT indisunique AND indrelid IN (TABLE tables)
	UNION ALL SELECT 3, format('ALTER TABLE %s DISABLE TRIGGER USER', oid::regclass),
		format('ALTER TABLE %s ENABLE TRIGGER USER', oid::regclass)
	FROM tables
	UNION ALL SELECT 4, format('TRUNCATE %s', oid::regclass), '' FROM tables`

// droppable selects a statement that drops each table, view, function and so on that a restore may have made,
// but for those of extensions.
// The tables of datasets come before their schema, so that no statement locks many.
const droppable = `
	SELECT format('DROP %s IF EXISTS %s CASCADE', o.type, o.identity) AS statement, o.type = 'schema' AS last
	FROM (SELECT classid, objid FROM pg_depend d JOIN pg_namespace n ON refclassid = 'pg_namespace'::regclass AND refobjid = n.oid
		WHERE nspname IN (current_schema(), 'dataset_rows')
			AND classid IN ('pg_class'::regclass, 'pg_proc'::regclass, 'pg_type'::regclass)
			AND NOT EXISTS (SELECT FROM pg_depend e WHERE (e.classid, e.objid) = (d.classid, d.objid) AND e.deptype IN ('e', 'i'))
		UNION ALL SELECT tableoid, oid FROM pg_namespace WHERE nspname = 'dataset_rows') found, pg_identify_object(classid, objid, 0) o
	WHERE o.name IS DISTINCT FROM '` + database.UnfinishedRestore + `'`

// clear marks the database, and drops what an earlier try has left. The mark lists what was there before the first, which stays.
func (s session) clear() error {
	if err := s.exec("CREATE TABLE IF NOT EXISTS " + database.UnfinishedRestore + " AS " + droppable); err != nil {
		return err
	}
	drops, err := s.texts("SELECT statement FROM (" + droppable + " EXCEPT TABLE " + database.UnfinishedRestore +
		") made ORDER BY last")
	if err != nil {
		return err
	}
	return s.exec(drops...)
}
