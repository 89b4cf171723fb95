package database_test

import (
	"testing"

	"ambit/internal/platform/database"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestStoredAddressesAndKeysFollowTheNewTextRules(t *testing.T) {
	const before = 16
	ctx, url := t.Context(), testdb.Empty(t)
	OK(t, database.MigrateTo(ctx, url, before))
	db, err := database.Open(ctx, url)
	OK(t, err)
	defer database.Close(db)
	OK(t, db.Exec(`INSERT INTO organizations VALUES (gen_random_uuid(), 'a', 'a', now());
		INSERT INTO principals SELECT id, 'user', 'ana', 'ana', id, now() FROM organizations;
		INSERT INTO users SELECT id, 'Ana@straße.de', 'ana@strasse.de', '{}', '' FROM organizations;
		CREATE TABLE dataset_rows.t (c0 text COLLATE "C", c1 bigint);
		CREATE UNIQUE INDEX unique_a ON dataset_rows.t ((c0));
		CREATE UNIQUE INDEX unique_b ON dataset_rows.t ((c1));
		CREATE UNIQUE INDEX unique_c ON dataset_rows.t (((c0 || ':' || c1::text) COLLATE "C"))`).Error)
	texts := func(query string) (found []string) {
		OK(t, db.Raw(query).Scan(&found).Error)
		return found
	}
	OK(t, database.Migrate(ctx, url))
	Equal(t, "the address", texts("SELECT email_key FROM users"), []string{"ana@straße.de"})
	Equal(t, "the new indexes", texts("SELECT relname FROM pg_class WHERE relname LIKE 'ordered%' ORDER BY 1"),
		[]string{"ordered_a", "ordered_c"})

	const files = "SELECT pg_relation_filenode('dataset_rows.ordered_a')::text"
	built := texts(files)
	OK(t, db.Exec("UPDATE pg_collation SET collversion = '1' WHERE collname = 'alphabetical'").Error)
	OK(t, database.Migrate(ctx, url))
	Equal(t, "whether an upgrade of ICU left the index as it was", texts(files)[0] == built[0], false)
	Equal(t, "collations out of date", len(texts("SELECT collname FROM pg_collation WHERE collversion = '1'")), 0)
}
