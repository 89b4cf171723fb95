package testdb_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"ambit/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close(context.Background()) })
	return conn
}

func countTables(t *testing.T, url string) (tables int) {
	t.Helper()
	if err := connect(t, url).QueryRow(t.Context(), "SELECT count(*) FROM pg_stat_user_tables").Scan(&tables); err != nil {
		t.Fatal(err)
	}
	return tables
}

func TestOnlyNewHasTheSchema(t *testing.T) {
	if tables := countTables(t, testdb.New(t)); tables == 0 {
		t.Error("New has no tables")
	}
	if tables := countTables(t, testdb.Empty(t)); tables != 0 {
		t.Errorf("Empty has %d tables", tables)
	}
}

func TestParallelTestsDoNotShareADatabase(t *testing.T) {
	for i := range 6 {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			if _, err := connect(t, testdb.New(t)).Exec(t.Context(), "CREATE TABLE only_mine ()"); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestDatabaseIsDroppedDespiteOpenConnections(t *testing.T) {
	var url string
	t.Run("owner", func(owner *testing.T) {
		url = testdb.Empty(owner)
		connect(t, url)
	})

	if _, err := pgx.Connect(t.Context(), url); err == nil || !strings.Contains(err.Error(), "does not exist") {
		t.Errorf("error = %v, want the database to be gone", err)
	}
}
