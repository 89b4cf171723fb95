package resource

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/models"
)

// SetDependencies replaces the list of what a resource depends on.
func SetDependencies(tx *gorm.DB, id uuid.UUID, needs models.IDs) error {
	if err := tx.Exec("DELETE FROM dependencies WHERE resource_id = ?", id).Error; err != nil {
		return err
	}
	return tx.Exec("INSERT INTO dependencies SELECT ?, unnest(?::uuid[])", id, needs).Error
}

// Dependents selects the id of everything that depends, directly or indirectly, on one of the resources or on their contents.
func Dependents(ids ...uuid.UUID) database.SQL {
	return gorm.Expr(`WITH RECURSIVE dependents (id) AS (
			SELECT resource_id FROM dependencies WHERE needs_id IN (SELECT id FROM resources WHERE id = ANY(?) OR project_id = ANY(?)
				OR parent_id = ANY(?))
			UNION SELECT resource_id FROM dependencies, dependents WHERE needs_id = dependents.id)
		SELECT id FROM dependents`, models.IDs(ids), models.IDs(ids), models.IDs(ids))
}

// Needs lists what something needs directly.
func Needs(db *gorm.DB, id uuid.UUID) (ids models.IDs, err error) {
	err = database.ScanRow(db.Raw("SELECT ARRAY(SELECT needs_id FROM dependencies WHERE resource_id = ?)", id), &ids)
	return ids, err
}
