package backup

import (
	"archive/zip"
	"compress/flate"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"ambit/internal/governance/ledger"
	"ambit/internal/platform/database"
)

// Write copies one snapshot of the database, so servers may go on using it. It locks one table at a time.
func (d Database) Write(ctx context.Context, key *ledger.Key, to io.Writer) error {
	return d.connected(ctx, func(s session) error {
		// A snapshot does not keep a dropped table readable, so no table is dropped while this lock is held.
		lock := fmt.Sprintf("SELECT pg_advisory_lock_shared(%d)", database.DropTablesLock)
		if err := s.exec(lock, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", "SAVEPOINT unlocked"); err != nil {
			return err
		}
		if err := s.warnOfSmallLockTable(); err != nil {
			return err
		}
		var version int64
		var unfinished bool
		err := s.conn.QueryRow(ctx, "SELECT max(version_id), to_regclass($1) IS NOT NULL FROM goose_db_version",
			database.UnfinishedRestore).
			Scan(&version, &unfinished)
		if err != nil {
			return fmt.Errorf("reading the schema version: %w", err)
		}
		if unfinished {
			return errors.New("a restore into this database has not finished, so a backup of it would lack data")
		}
		return writeZip(to,
			entry{keyEntry, textOf(key.Text())}, entry{versionEntry, textOf(strconv.FormatInt(version, 10))},
			entry{datasetsEntry, s.writeDatasets}, entry{tablesEntry, s.writeTables})
	})
}

// warnOfSmallLockTable goes by the last step of a restore, which locks each of Ambit's own tables, indexes and keys.
func (s session) warnOfSmallLockTable() error {
	var has, needs int
	err := s.conn.QueryRow(s.ctx, `SELECT current_setting('max_locks_per_transaction')::int,
		4 * count(*) / current_setting('max_connections')::int + 1 FROM (`+ownRelations+`) own`).Scan(&has, &needs)
	if err != nil {
		return fmt.Errorf("measuring the lock table: %w", err)
	}
	if has < needs {
		s.Log.Warn("a restore may not fit in this server's lock table: raise max_locks_per_transaction", "from", has, "to", needs)
	}
	return nil
}

type entry struct {
	name  string
	write func(io.Writer) error
}

func textOf(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

func writeZip(to io.Writer, entries ...entry) error {
	archive := zip.NewWriter(to)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	for _, e := range entries {
		header := &zip.FileHeader{Name: e.name, Method: zip.Deflate, Modified: time.Now()}
		header.SetMode(0o600)
		w, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if err := e.write(w); err != nil {
			return err
		}
	}
	if err := archive.SetComment(format2); err != nil {
		return err
	}
	return archive.Close()
}

func (s session) writeDatasets(w io.Writer) error {
	tables, err := s.texts(
		"SELECT oid::regclass::text FROM pg_class WHERE relnamespace = 'dataset_rows'::regnamespace AND relkind = 'r'")
	if err != nil {
		return fmt.Errorf("listing the datasets' tables: %w", err)
	}
	for _, table := range tables {
		var definition, indexes string
		if err := s.conn.QueryRow(s.ctx, describeTable, table).Scan(&definition, &indexes); err != nil {
			return fmt.Errorf("describing %s: %w", table, err)
		}
		if _, err := io.WriteString(w, definition); err != nil {
			return err
		}
		if err := s.writeRows(w, table); err != nil {
			return err
		}
		if _, err := io.WriteString(w, indexes); err != nil {
			return err
		}
	}
	return nil
}

// describeTable gives the statement that makes a dataset's table, and those that index it.
const describeTable = `SELECT
	(SELECT format(E'CREATE TABLE %s (%s);\n', $1::text,
		string_agg(concat_ws(' ', quote_ident(attname), format_type(atttypid, atttypmod),
			'COLLATE ' || nullif(attcollation, 0)::regcollation, CASE WHEN attnotnull THEN 'NOT NULL' END), ', ' ORDER BY attnum))
		FROM pg_attribute WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped),
	(SELECT coalesce(string_agg(CASE WHEN indisprimary THEN format('ALTER TABLE ONLY %s ADD PRIMARY KEY (row_no)', $1::text)
			ELSE pg_get_indexdef(indexrelid) END || E';\n', ''), '')
		FROM pg_index WHERE indrelid = $1::text::regclass)`

func (s session) writeTables(w io.Writer) error {
	tables, err := s.texts("SELECT oid::regclass::text FROM (" + ownTables + ") tables ORDER BY 1")
	if err != nil {
		return fmt.Errorf("listing the tables: %w", err)
	}
	for _, table := range tables {
		if err := s.writeRows(w, table); err != nil {
			return err
		}
	}
	var sequences string
	err = s.conn.QueryRow(s.ctx, `SELECT coalesce(string_agg(format(E'SELECT pg_catalog.setval(%L, %s, true);\n',
		quote_ident(sequencename), last_value), ''), '')
		FROM pg_sequences WHERE schemaname = current_schema() AND last_value IS NOT NULL`).Scan(&sequences)
	if err != nil {
		return fmt.Errorf("reading the sequences: %w", err)
	}
	_, err = io.WriteString(w, sequences)
	return err
}

// writeRows writes a table's COPY statement and its rows, and then frees its lock.
func (s session) writeRows(w io.Writer, table string) error {
	var columns string
	err := s.conn.QueryRow(s.ctx, `SELECT string_agg(quote_ident(attname), ', ' ORDER BY attnum) FROM pg_attribute
		WHERE attrelid = $1::text::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = ''`, table).Scan(&columns)
	if err != nil {
		return fmt.Errorf("listing the columns of %s: %w", table, err)
	}
	if _, err := fmt.Fprintf(w, "COPY %s (%s) FROM stdin;\n", table, columns); err != nil {
		return err
	}
	if _, err := s.conn.PgConn().CopyTo(s.ctx, w, fmt.Sprintf("COPY %s (%s) TO STDOUT", table, columns)); err != nil {
		return fmt.Errorf("copying %s: %w", table, err)
	}
	if _, err := io.WriteString(w, endOfRows); err != nil {
		return err
	}
	return s.exec("ROLLBACK TO SAVEPOINT unlocked")
}
