package database

import (
	"strconv"
	"strings"
	"time"

	"gorm.io/gorm"
)

// Truth is a condition that is known before the query runs.
func Truth(holds bool) SQL { return SQL{SQL: strconv.FormatBool(holds)} }

// And holds when all conditions do.
func And(conditions ...SQL) SQL {
	return gorm.Expr("(?)", Join(" AND ", append([]SQL{Truth(true)}, conditions...)...))
}

// Or holds when any condition does.
func Or(conditions ...SQL) SQL {
	return gorm.Expr("(?)", Join(" OR ", append([]SQL{Truth(false)}, conditions...)...))
}

// Join puts a separator between pieces of SQL.
func Join(separator string, pieces ...SQL) SQL {
	values := make([]any, len(pieces))
	for i, piece := range pieces {
		values[i] = piece
	}
	return gorm.Expr(strings.TrimSuffix(strings.Repeat("?"+separator, len(pieces)), separator), values...)
}

// StoredTime rounds up to the database's microseconds, which keeps >= and < exact.
func StoredTime(t time.Time) time.Time {
	return t.Add(time.Microsecond - 1).Truncate(time.Microsecond)
}
