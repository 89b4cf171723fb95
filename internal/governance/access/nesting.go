package access

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/models"
)

// SelectIDs is a subquery that yields the given ids.
func SelectIDs(ids ...uuid.UUID) database.SQL {
	return gorm.Expr("SELECT unnest(?::uuid[])", models.IDs(ids))
}

// Above selects some principals, and the groups that they are in at any depth.
func Above(db *gorm.DB, principals database.SQL) database.SQL {
	return nested(db, principals, "member_id", "group_id")
}

// Below selects some principals, and their members at any depth.
func Below(db *gorm.DB, principals database.SQL) database.SQL {
	return nested(db, principals, "group_id", "member_id")
}

func nested(db *gorm.DB, principals database.SQL, from, to string) database.SQL {
	return gorm.Expr(`WITH RECURSIVE nested (id) AS ((?)
			UNION SELECT `+to+` FROM group_members, nested WHERE `+from+` = nested.id AND (expires_at IS NULL OR expires_at > ?))
		SELECT id FROM nested`, principals, db.NowFunc())
}

// Select runs a query for ids.
func Select(db *gorm.DB, query database.SQL) (ids models.IDs, err error) {
	err = database.ScanRow(db.Raw("SELECT ARRAY(?)", query), &ids)
	return ids, err
}
