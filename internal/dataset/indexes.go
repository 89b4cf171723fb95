package dataset

import (
	"crypto/sha256"
	"encoding/hex"

	"gorm.io/gorm"

	"ambit/internal/database"
)

// IndexKind is a way to index an expression.
type IndexKind string

// The kinds. A lookup index is a hash, which takes values of any length.
const (
	UniqueIndex IndexKind = "unique"
	LookupIndex IndexKind = "lookup"
)

func (t Table) indexName(kind IndexKind, expression string) string {
	sum := sha256.Sum256([]byte(t.Name + " " + expression))
	return string(kind) + "_" + hex.EncodeToString(sum[:16])
}

// HasIndex reports whether AddIndex has been called.
func (t Table) HasIndex(db *gorm.DB, kind IndexKind, expression string) (bool, error) {
	return database.Exists(db, gorm.Expr("SELECT FROM pg_class WHERE relname = ? AND relnamespace = 'dataset_rows'::regnamespace", t.indexName(kind, expression)))
}

// AddIndex indexes an expression that is made of the table's Columns. The caller has locked the dataset, or has not yet committed the table.
func (t Table) AddIndex(tx *gorm.DB, kind IndexKind, expression string) error {
	if exists, err := t.HasIndex(tx, kind, expression); exists || err != nil {
		return err
	}
	statement := "CREATE UNIQUE INDEX " + t.indexName(kind, expression) + " ON " + t.Name
	if kind == LookupIndex {
		statement = "CREATE INDEX " + t.indexName(kind, expression) + " ON " + t.Name + " USING hash"
	}
	if err := tx.Exec(statement + " ((" + expression + "))").Error; err != nil {
		return err
	}
	return tx.Exec("ANALYZE " + t.Name).Error
}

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
