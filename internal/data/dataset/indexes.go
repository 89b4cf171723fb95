package dataset

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"

	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/value"
)

// IndexKind is a way to index an expression.
type IndexKind string

// The kinds.
const (
	UniqueIndex  IndexKind = "unique"
	LookupIndex  IndexKind = "lookup"
	orderedIndex IndexKind = "ordered"
)

func (t Table) indexName(kind IndexKind, expression string) string {
	sum := sha256.Sum256([]byte(t.Name + " " + expression))
	return string(kind) + "_" + hex.EncodeToString(sum[:16])
}

// HasIndex reports whether AddIndex has been called.
func (t Table) HasIndex(db *gorm.DB, kind IndexKind, expression string) (bool, error) {
	return database.Exists(db, gorm.Expr("SELECT FROM pg_class WHERE relname = ? AND relnamespace = 'dataset_rows'::regnamespace",
		t.indexName(kind, expression)))
}

// AddIndex indexes an expression that is made of the table's Columns.
// The caller holds LockIndexes, or has not yet committed the table.
func (t Table) AddIndex(tx *gorm.DB, kind IndexKind, expression string) error {
	if exists, err := t.HasIndex(tx, kind, expression); exists || err != nil {
		return err
	}
	statement := "CREATE INDEX " + t.indexName(kind, expression) + " ON " + t.Name
	if kind == UniqueIndex {
		statement = strings.Replace(statement, "INDEX", "UNIQUE INDEX", 1)
	}
	if kind == orderedIndex {
		expression = value.Ordered(expression, value.String)
	}
	if kind == LookupIndex {
		// A B-tree refuses long values. A hash index takes them too, but is quadratic in repeated ones.
		const longestInBTree = 2000
		long, err := database.Exists(tx,
			gorm.Expr("SELECT FROM "+t.Name+" WHERE octet_length(("+expression+")::text) > ?", longestInBTree))
		if err != nil {
			return err
		}
		if long {
			statement += " USING spgist"
		}
	}
	if err := tx.Exec(statement + " ((" + expression + "))").Error; err != nil {
		return err
	}
	return tx.Exec("ANALYZE " + t.Name).Error
}

// AddKeyIndexes makes an expression unique, and quick to list in order.
func (t Table) AddKeyIndexes(tx *gorm.DB, expression string, of value.Type) error {
	if err := t.AddIndex(tx, UniqueIndex, expression); err != nil || of != value.String {
		return err
	}
	return t.AddIndex(tx, orderedIndex, expression)
}

// LockIndexes makes others who index the table wait until tx ends. Readers and uploads do not.
func (t Table) LockIndexes(tx *gorm.DB) error {
	return database.Lock(tx, database.LockOf(t.version.TableID))
}

// RowCount is the number of its rows.
func (t Table) RowCount() int64 { return t.version.RowCount }

// IndexColumns makes lookups by each of the columns quick.
func (t Table) IndexColumns(tx *gorm.DB, names ...string) error {
	for _, name := range names {
		if column, ok := t.Column(name); ok {
			if err := t.AddIndex(tx, LookupIndex, column.SQL); err != nil {
				return err
			}
		}
	}
	return nil
}
