package database

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"sync"

	"gorm.io/gorm"
)

// Leases are advisory locks that outlast transactions, and end with their process.
// However many are held, they take one connection.
type Leases struct {
	db    *gorm.DB
	mutex sync.Mutex
	// conn is nil while none is held.
	conn *sql.Conn
	held map[LockKey]bool
}

// NewLeases makes an empty set of leases.
func NewLeases(db *gorm.DB) *Leases { return &Leases{db: db, held: map[LockKey]bool{}} }

// With runs work under the lease of key, unless someone else holds that. A lease is lost unnoticed if its connection breaks.
func (l *Leases) With(ctx context.Context, key LockKey, work func() error) (leased bool, err error) {
	if leased, err = l.take(ctx, key); !leased {
		return false, err
	}
	defer l.release(key)
	return true, work()
}

func (l *Leases) take(ctx context.Context, key LockKey) (taken bool, _ error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.held[key] {
		return false, nil
	}
	if l.conn == nil {
		pool, err := l.db.DB()
		if err != nil {
			return false, err
		}
		if l.conn, err = pool.Conn(ctx); err != nil {
			return false, err
		}
	}
	taken, err := l.call("pg_try_advisory_lock", key)
	if taken {
		l.held[key] = true
	}
	l.closeIfIdle()
	return taken, err
}

func (l *Leases) release(key LockKey) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	delete(l.held, key)
	if l.conn != nil {
		_, _ = l.call("pg_advisory_unlock", key) // a failure ends the connection, and so frees it too
	}
	l.closeIfIdle()
}

// call goes by no caller's context, since cancelling a query would end everyone's leases.
func (l *Leases) call(function string, key LockKey) (result bool, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), LockPatience)
	defer cancel()
	if err = l.conn.QueryRowContext(ctx, "SELECT "+function+"($1)", int64(key)).Scan(&result); err != nil {
		_ = l.conn.Raw(func(any) error { return driver.ErrBadConn }) // keeps it out of the pool
		l.conn = nil
	}
	return result, err
}

func (l *Leases) closeIfIdle() {
	if len(l.held) == 0 && l.conn != nil {
		l.conn.Close()
		l.conn = nil
	}
}
