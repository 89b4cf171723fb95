package database

import (
	"context"
	"database/sql"
	"errors"

	"gorm.io/driver/postgres"
	"gorm.io/gorm"
)

// pool has GORM begin transactions of the type below.
type pool struct{ *sql.DB }

// GetDBConn is how GORM finds the pool.
func (p pool) GetDBConn() (*sql.DB, error) { return p.DB, nil }

// BeginTx implements gorm.ConnPoolBeginner.
func (p pool) BeginTx(ctx context.Context, options *sql.TxOptions) (gorm.ConnPool, error) {
	tx, err := p.DB.BeginTx(ctx, options)
	if err != nil {
		return nil, err
	}
	return &transaction{Tx: tx, pool: p.DB}, nil
}

// transaction is one that calls some functions once it has committed.
type transaction struct {
	*sql.Tx
	pool *sql.DB
	// conn is set in a CopyTransaction, since database/sql otherwise hides it.
	conn     *sql.Conn
	onCommit []func()
	// savepoints holds the length that onCommit had at each.
	savepoints map[string]int
}

// GetDBConn is how GORM finds the pool behind a transaction.
func (tx *transaction) GetDBConn() (*sql.DB, error) { return tx.pool, nil }

// Commit implements gorm.TxCommitter.
func (tx *transaction) Commit() error {
	if err := tx.Tx.Commit(); err != nil {
		return err
	}
	for _, call := range tx.onCommit {
		call()
	}
	return nil
}

// AfterCommit calls a function once all that db has done so far is committed, and never if that is rolled back.
func AfterCommit(db *gorm.DB, call func()) {
	if tx, open := db.Statement.ConnPool.(*transaction); open {
		tx.onCommit = append(tx.onCommit, call)
	} else {
		call()
	}
}

// dialect tells a transaction of its savepoints.
type dialect struct{ postgres.Dialector }

// Explain would put the values into a statement for GORM's log, which is off. Scan calls it all the same.
func (dialect) Explain(string, ...any) string { return "" }

// SavePoint implements gorm.SavePointerDialectorInterface.
func (d dialect) SavePoint(db *gorm.DB, name string) error {
	if tx, open := db.Statement.ConnPool.(*transaction); open {
		if tx.savepoints == nil {
			tx.savepoints = map[string]int{}
		}
		tx.savepoints[name] = len(tx.onCommit)
	}
	return d.Dialector.SavePoint(db, name)
}

// RollbackTo implements gorm.SavePointerDialectorInterface.
func (d dialect) RollbackTo(db *gorm.DB, name string) error {
	if tx, open := db.Statement.ConnPool.(*transaction); open {
		tx.onCommit = tx.onCommit[:tx.savepoints[name]]
	}
	return d.Dialector.RollbackTo(db, name)
}

// RawTx gives the transaction that db is in.
func RawTx(db *gorm.DB) (*sql.Tx, error) {
	if tx, open := db.Statement.ConnPool.(*transaction); open {
		return tx.Tx, nil
	}
	return nil, errors.New("RawTx was called outside a transaction")
}

// AllowErasing lets the rest of a transaction change append-only tables, and take any time over it.
func AllowErasing(tx *gorm.DB) error {
	return tx.Exec("SET LOCAL ambit.erasing = on; SET LOCAL statement_timeout = 0").Error
}
