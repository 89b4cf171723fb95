package demo_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"gorm.io/gorm"

	"ambit/internal/app"
	"ambit/internal/demo"
	"ambit/internal/governance/access"
	"ambit/internal/platform/database"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// today is when the world's history ends.
var today = time.Now()

type world struct {
	*app.App
	db *gorm.DB
	t  *testing.T
}

func open(t *testing.T) world {
	testdb.SkipIfShort(t)
	url := testdb.Filled(t, "demo", func(url string) error {
		db, err := database.Open(context.Background(), url)
		if err != nil {
			return err
		}
		// As when two replicas start together.
		ensure := func() error { return demo.Ensure(context.Background(), db, LedgerKey(), today) }
		return errors.Join(append(Together(ensure, ensure), database.Close(db))...)
	})
	db, err := database.Open(t.Context(), url)
	OK(t, err)
	t.Cleanup(func() { OK(t, database.Close(db)) })
	return world{AppOn(t, db), db, t}
}

func (w world) as(username string) *access.Actor {
	w.t.Helper()
	actor, err := w.Accounts.Operator(w.t.Context(), username)
	OK(w.t, err)
	return actor
}

func (w world) find(path string) access.Resource {
	w.t.Helper()
	found, err := w.Projects.ByPath(w.t.Context(), w.as("owner"), path)
	OK(w.t, err)
	return found
}

// lines gives the one column of a query, sorted.
func (w world) lines(query string) (lines []string) {
	w.t.Helper()
	OK(w.t, w.db.Raw(query).Scan(&lines).Error)
	return sorted(lines...)
}

func sorted(lines ...string) []string { return slices.Sorted(slices.Values(lines)) }

var wholeList = paging.Request{Size: paging.MaxSize}

func TestTheWorldIsMadeOnce(t *testing.T) {
	w := open(t)
	const everything = "SELECT id::text FROM audit_entries"
	before := w.lines(everything)
	OK(t, demo.Ensure(t.Context(), w.db, LedgerKey(), today.Add(time.Hour)))
	Equal(t, "whether the audit log is the same", slices.Equal(w.lines(everything), before), true)
}

func TestTheStoryIsTheSameOnAnotherDayOfTheWeek(t *testing.T) {
	testdb.SkipIfShort(t)
	other := Blank(t)
	OK(t, demo.Ensure(t.Context(), other.DB, LedgerKey(), today.AddDate(0, 0, -3)))
	const story = "SELECT concat_ws(' ', row_number() OVER (ORDER BY created_at, title), type, username, justification) FROM records"
	one, another := open(t), world{db: other.DB, t: t}
	Equal(t, "the records", another.lines(story), one.lines(story))
	for _, w := range []world{one, another} {
		Equal(t, "the alerts", w.lines("SELECT a.kind || ' ' || name FROM alerts a JOIN principals p ON p.id = user_id"),
			[]string{"checkpointWeakened space-admin", "volume developer"})
	}
}

func TestRealDataIsLeftAlone(t *testing.T) {
	inUse := New(t)
	entries := inUse.Count("audit_entries")
	if demo.Ensure(t.Context(), inUse.DB, LedgerKey(), today) == nil {
		t.Fatal("the demo took over an installation")
	}
	Equal(t, "users and audit entries", []int{inUse.Count("users"), inUse.Count("audit_entries")}, []int{1, entries})
}

func TestAFailureLeavesNoHalfWorld(t *testing.T) {
	blank := Blank(t)
	OK(t, blank.DB.Exec("ALTER TABLE dataset_versions ADD CHECK (file_name <> 'claims.csv')").Error)
	if demo.Ensure(t.Context(), blank.DB, LedgerKey(), today) == nil {
		t.Fatal("the failure went unreported")
	}
	Equal(t, "users, records and tables", []int{
		blank.Count("users"), blank.Count("records"), blank.Count("pg_tables WHERE schemaname = 'dataset_rows'"),
	}, []int{0, 0, 0})
}
