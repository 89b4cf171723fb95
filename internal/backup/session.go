package backup

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/jackc/pgx/v5"

	"ambit/internal/platform/database"
)

// Database is the one to back up or to restore into.
type Database struct {
	URL string
	Log *slog.Logger
}

// sessionSettings make values read back exactly, and lift the server's own time limits.
const sessionSettings = `SET client_encoding = 'UTF8'; SET datestyle = ISO; SET intervalstyle = postgres;
	SET extra_float_digits = 3;
	SET standard_conforming_strings = on; SET row_security = off; SET jit = off;
	SET statement_timeout = 0; SET lock_timeout = 0; SET idle_in_transaction_session_timeout = 0;
	SELECT set_config(name, '0', false) FROM pg_settings WHERE name = 'transaction_timeout'`

// session is a connection of its own, since its settings and locks must outlast transactions.
type session struct {
	Database
	ctx  context.Context
	conn *pgx.Conn
}

func (d Database) connected(ctx context.Context, work func(session) error) error {
	config, err := database.ParseURL(d.URL)
	if err != nil {
		return err
	}
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return fmt.Errorf("connecting to the database: %w", err)
	}
	defer conn.Close(ctx) //nolint:errcheck // all that counts has been committed
	s := session{d, ctx, conn}
	if err := s.exec(sessionSettings); err != nil {
		return err
	}
	if err = work(s); database.IsLockTableFull(err) {
		return fmt.Errorf("the server's lock table is full, so raise its max_locks_per_transaction: %w", err)
	}
	return err
}

func (s session) exec(statements ...string) error {
	for _, statement := range statements {
		if _, err := s.conn.Exec(s.ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// texts gives the one column of a query.
func (s session) texts(query string) ([]string, error) {
	rows, _ := s.conn.Query(s.ctx, query) //nolint:sqlclosecheck // CollectRows closes them, and gives any error
	return pgx.CollectRows(rows, pgx.RowTo[string])
}

// ownRelations selects from pg_class the tables, indexes and so on in Ambit's main schema,
// but for those of extensions and other roles.
const ownRelations = `SELECT * FROM pg_class c WHERE relnamespace = (SELECT oid FROM pg_namespace
	WHERE nspname = current_schema())
	AND pg_has_role(relowner, 'USAGE') AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid
		AND deptype = 'e')`

// ownTables selects the oid of each table among them.
const ownTables = `SELECT oid FROM (` + ownRelations + `) own WHERE relkind = 'r'`
