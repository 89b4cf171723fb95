package access

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/text"
	"ambit/models"
)

// referToOwner is the sentence that says who can share the resource. A group is named if some member of it can.
func (r Resource) referToOwner(db *gorm.DB, actor *Actor) (string, error) {
	names, err := namesToAsk(db, actor, gorm.Expr(`SELECT g.principal_id FROM grants g JOIN role_operations USING (role_id)
		WHERE resource_id = ANY(?) AND operation = ? AND EXISTS (
			SELECT FROM resources n, (?) reached, LATERAL (SELECT * FROM (?) a WHERE a.user_id = reached.id OFFSET 0) u
				WHERE n.id = ? AND ?)`,
		r.Lineage(), Grant, Below(db, gorm.Expr("SELECT g.principal_id")), actors(db), r.ID, anyUser.hasClearance()))
	if err != nil {
		return "", err
	}
	if names == "" && r.Kind != models.Space {
		if owned, err := AnyoneMay(db, r.ID, Grant); !owned {
			return "It has no Owner, and a Space Administrator can appoint one.", err
		}
	}
	return "Ask an Owner" + names + ".", nil
}

// ReferToManager is the sentence that says who can give a marking.
func ReferToManager(db *gorm.DB, actor *Actor, markingID uuid.UUID) (string, error) {
	names, err := namesToAsk(db, actor, gorm.Expr("SELECT principal_id FROM appointments WHERE scope_id = ?", markingID))
	return "Ask its manager" + names + ".", err
}

// namesToAsk names a few of the selected principals, as ": a or b". It leaves out any that the actor cannot discover.
func namesToAsk(db *gorm.DB, actor *Actor, ids database.SQL) (string, error) {
	var names []string
	err := Principals(db, actor).Where("p.id IN (?) AND ?", ids, Enabled).Order("p.name_key").Limit(3).Pluck("p.name", &names).Error
	if err != nil || len(names) == 0 {
		return "", err
	}
	return ": " + text.List(names, "or"), nil
}
