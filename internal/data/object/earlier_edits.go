package object

import (
	"fmt"

	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/value"
	"ambit/models"
)

// An automation compares two versions of a dataset with the edits as they were at the upload, however long its event has
// waited. So while such an event waits, an action first copies each edit that it is about to overwrite to earlier_edits. The
// upload itself copies nothing.

func (t *Type) keepEarlierEdits(tx *gorm.DB, edited value.List) error {
	err := tx.Exec(`INSERT INTO earlier_edits SELECT ?, edited, ?, cells, whole, deleted, version
		FROM unnest(?::text[]) edited LEFT JOIN object_edits e ON e.store_id = ? AND e.key = edited COLLATE "C"
		WHERE EXISTS (SELECT FROM events WHERE store_id = ? AND kind = 'version') ON CONFLICT DO NOTHING`,
		t.storeID, t.Source.Version.Number, edited, t.storeID, t.storeID).Error
	if err != nil {
		return fmt.Errorf("keeping earlier edits: %w", err)
	}
	return nil
}

// edits is the table of the type's edits, or a subquery for them as they were when the version editsAt was uploaded.
func (t *Type) edits() database.SQL {
	if t.editsAt == 0 {
		return database.SQL{SQL: "object_edits"}
	}
	return gorm.Expr(`(SELECT * FROM (SELECT DISTINCT ON (store_id, key) * FROM (
			SELECT store_id, key, cells, whole, deleted, version, dataset_version FROM earlier_edits WHERE store_id = ?
				AND dataset_version >= ?
			UNION ALL SELECT store_id, key, cells, whole, deleted, version, NULL FROM object_edits WHERE store_id = ?) states
		ORDER BY store_id, key, dataset_version NULLS LAST) earliest WHERE cells IS NOT NULL)`, t.storeID, t.editsAt, t.storeID)
}

func pruneEarlierEdits(tx *gorm.DB, stores models.IDs) error {
	return tx.Exec(`DELETE FROM earlier_edits kept WHERE store_id = ANY(?)
		AND NOT EXISTS (SELECT FROM events WHERE store_id = kept.store_id AND kind = 'version'
			AND version <= kept.dataset_version)`, stores).Error
}
