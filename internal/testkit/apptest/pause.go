package apptest

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"gorm.io/gorm"

	"ambit/internal/platform/database"
)

// Pause stops database work at one step, for as long as a test likes.
type Pause struct {
	tb     testing.TB
	db     *gorm.DB
	holder *gorm.DB
}

const pauseLock = 42

// PauseAt stops each statement of a kind: "INSERT ON object_edits", or a command such as "CREATE INDEX".
func PauseAt(tb testing.TB, db *gorm.DB, step string) Pause {
	tb.Helper()
	returns, trigger := "event_trigger", "EVENT TRIGGER pause ON ddl_command_end WHEN TAG IN ('"+step+"')"
	if strings.Contains(step, " ON ") {
		returns, trigger = "trigger", "TRIGGER pause AFTER "+step
	}
	OK(tb, db.Exec(fmt.Sprintf(`CREATE FUNCTION pause() RETURNS %s SET lock_timeout = 0 LANGUAGE plpgsql AS
		$$ BEGIN PERFORM pg_advisory_xact_lock_shared(%d) WHERE pg_try_advisory_xact_lock(%[2]d + 1); %s END $$;
		CREATE %s EXECUTE FUNCTION pause()`, returns, pauseLock, map[string]string{"trigger": "RETURN NULL;"}[returns], trigger)).Error)
	p := Pause{tb, db, db.Begin()}
	OK(tb, database.Lock(p.holder, pauseLock))
	tb.Cleanup(p.Resume)
	return p
}

// Await returns once a statement has stopped. Only the first to come does.
func (p Pause) Await() {
	p.tb.Helper()
	Eventually(p.tb, "the pause to be reached", func() bool {
		found, err := database.Exists(p.db, gorm.Expr(`SELECT FROM pg_locks WHERE locktype = 'advisory' AND objid = ? AND NOT granted
			AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`, pauseLock))
		OK(p.tb, err)
		return found
	})
}

// Resume lets the work go on.
func (p Pause) Resume() { p.holder.Rollback() }

// Eventually waits for a condition. Its deadline is only there to end a test that hangs.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}

// InBackground starts a call, and gives a function that waits for its error.
func InBackground(call func() error) (wait func() error) {
	wait = sync.OnceValue(call)
	go wait() //nolint:errcheck // the caller gets it
	return wait
}

// NumberedRows is a CSV file whose columns are id, from 1 to count, and kind, which repeats twelve values.
func NumberedRows(count int) string {
	rows := []byte("id,kind\n")
	for id := 1; id <= count; id++ {
		rows = fmt.Appendf(rows, "%d,%d\n", id, id%12)
	}
	return string(rows)
}
