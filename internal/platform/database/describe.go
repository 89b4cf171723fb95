package database

import (
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"path"
	"runtime"
	"strings"

	"gorm.io/gorm"
)

// describeErrors has each failed statement's error say which function ran it and how it begins. No value is ever included.
func describeErrors(db *gorm.DB) error {
	const name = "ambit:describe"
	describe := func(tx *gorm.DB) {
		if tx.Error != nil {
			tx.Error = described(tx.Statement.SQL.String(), tx.Error)
		}
	}
	all := db.Callback()
	return errors.Join(
		all.Create().After("*").Register(name, describe), all.Query().After("*").Register(name, describe),
		all.Update().After("*").Register(name, describe), all.Delete().After("*").Register(name, describe),
		all.Row().After("*").Register(name, describe), all.Raw().After("*").Register(name, describe))
}

// ScanRow reads the one row of a query into targets. It is for values such as arrays, which GORM's Scan would take for rows.
func ScanRow(query *gorm.DB, targets ...any) error {
	rows, err := query.Rows()
	if err != nil {
		return err
	}
	defer rows.Close()
	if !rows.Next() {
		return described("", cmp.Or(rows.Err(), sql.ErrNoRows))
	}
	if err := rows.Scan(targets...); err != nil {
		return described("", err)
	}
	return rows.Close()
}

func described(statement string, err error) error {
	return fmt.Errorf("in %s (%.60s): %w", caller(), strings.Join(strings.Fields(statement), " "), err)
}

// caller names the nearest of Ambit's functions outside this package.
func caller() string {
	var stack [32]uintptr
	frames := runtime.CallersFrames(stack[:runtime.Callers(1, stack[:])])
	for {
		frame, more := frames.Next()
		if name := path.Base(frame.Function); !more ||
			strings.HasPrefix(frame.Function, "ambit/") && !strings.HasPrefix(name, "database.") {
			return name
		}
	}
}
