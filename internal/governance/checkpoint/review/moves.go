package review

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/platform/database"
	"ambit/models"
)

// Reviewable lists those of a resource and its contents whose records the actor may review because of where they are.
func Reviewable(db *gorm.DB, actor *access.Actor, id uuid.UUID) (models.IDs, error) {
	return access.Select(db,
		gorm.Expr("SELECT id FROM resources n WHERE ? IN (id, parent_id, project_id) AND (space_id = ANY(?) OR ?)",
			id, actor.AdministratorOf, actor.May(access.ReviewRecords)))
}

// OthersHaveRecords reports whether someone else has a record about one of the resources, which the actor would see only as
// a reviewer of that resource.
func OthersHaveRecords(db *gorm.DB, actor *access.Actor, ids models.IDs) (bool, error) {
	return database.Exists(db, gorm.Expr(`SELECT FROM record_postings p JOIN records r ON r.id = p.record_id
		WHERE p.key = ANY(?) AND r.resource_ids && ? AND r.user_id <> ? AND r.organization_id <> ALL(?)`,
		ids, ids, actor.UserID, actor.OfficerOf))
}
