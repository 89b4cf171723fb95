package database

import (
	"context"
	"database/sql"
	"errors"
	"io"

	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/gorm"
)

// copyTx is a transaction that remembers its connection, which database/sql otherwise hides.
type copyTx struct {
	*sql.Tx
	conn *sql.Conn
	pool *sql.DB
}

// GetDBConn is how GORM finds the pool behind a transaction.
func (tx *copyTx) GetDBConn() (*sql.DB, error) { return tx.pool, nil }

// CopyTransaction is db.Transaction for work that calls CopyFrom, and whose statements may take any time. Calls may nest.
func CopyTransaction(ctx context.Context, db *gorm.DB, work func(tx *gorm.DB) error) error {
	db = db.WithContext(ctx)
	if _, nested := db.Statement.ConnPool.(*copyTx); nested {
		return db.Transaction(work)
	}
	pool, err := db.DB()
	if err != nil {
		return err
	}
	conn, err := pool.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close() //nolint:errcheck // it only returns the connection to the pool
	tx, err := conn.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it does nothing after a commit
	db.Statement.ConnPool = &copyTx{Tx: tx, conn: conn, pool: pool}
	if err := LiftTimeLimit(db); err != nil {
		return err
	}
	if err := work(db); err != nil {
		return err
	}
	return tx.Commit()
}

// RawTx gives the transaction that tx is in.
func RawTx(tx *gorm.DB) (*sql.Tx, error) {
	switch raw := tx.Statement.ConnPool.(type) {
	case *sql.Tx:
		return raw, nil
	case *copyTx:
		return raw.Tx, nil
	}
	return nil, errors.New("RawTx was called outside a transaction")
}

// CopyFrom runs a COPY ... FROM STDIN statement inside a CopyTransaction.
func CopyFrom(tx *gorm.DB, statement string, rows io.Reader) error {
	pinned, ok := tx.Statement.ConnPool.(*copyTx)
	if !ok {
		return errors.New("CopyFrom was called outside a CopyTransaction")
	}
	return pinned.conn.Raw(func(driverConn any) error {
		_, err := driverConn.(*stdlib.Conn).Conn().PgConn().CopyFrom(tx.Statement.Context, rows, statement)
		return err
	})
}
