package database

import (
	"errors"

	"github.com/jackc/pgx/v5/pgconn"
)

// IsDuplicate reports whether err is a violation of a unique constraint.
func IsDuplicate(err error) bool { return hasCode(err, "23505") }

// IsDeadlock reports whether PostgreSQL ended a transaction to break a deadlock.
func IsDeadlock(err error) bool { return hasCode(err, "40P01") }

// ErrConcurrentChange is the error of a transaction that must start again, since what it read has changed.
var ErrConcurrentChange = errors.New("what the transaction read has changed")

// IsOutOfRange reports whether a computed number or time did not fit its type.
func IsOutOfRange(err error) bool { return hasCode(err, "22003") || hasCode(err, "22008") }

func hasCode(err error, code string) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code == code
}

// IsLockTimeout reports whether a wait for a lock was given up.
func IsLockTimeout(err error) bool { return hasCode(err, "55P03") }

// IsMissingTable reports whether a statement named a table that does not exist.
func IsMissingTable(err error) bool { return hasCode(err, "42P01") }

// IsLockTableFull reports whether the server had no room for another lock.
func IsLockTableFull(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.Code == "53200" && pgErr.File == "lock.c"
}
