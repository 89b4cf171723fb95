package access

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// RefuseSelfService refuses to let the actor give more access to a principal that they carry, or that is carried
// by anyone they can act as, or by anyone who can act as them. Only a Platform administrator is trusted with that.
func (a *Actor) RefuseSelfService(db *gorm.DB, principalID uuid.UUID, doing string) error {
	if a.PlatformAdmin {
		return nil
	}
	if a.Principals.Has(principalID) {
		return fault.New(fault.Denied, fault.PermissionDenied,
			"You cannot %s: that would raise your own access. Ask someone else to.", doing)
	}
	self := SelectIDs(a.UserID)
	for _, circle := range []struct {
		users database.SQL
		why   string
	}{
		{
			withServiceUsers(self),
			"That is a service user that you manage, or a group that one is in. You can act as it, so this would raise your own access.",
		},
		{
			withServiceUsers(withManagers(self)), "That is a manager of this service user, another service user of theirs, " +
				"or a group that one of those is in. A manager can act as it, so this would raise their own access.",
		},
	} {
		carried, err := database.Exists(db, gorm.Expr("SELECT WHERE ?::uuid IN (?)", principalID, Above(db, circle.users)))
		if err != nil {
			return err
		}
		if carried {
			return fault.New(fault.Denied, fault.PermissionDenied, "%s Ask someone else to do it.", circle.why)
		}
	}
	return nil
}

func withServiceUsers(users database.SQL) database.SQL {
	return alongManagement(users, "principal_id", "scope_id")
}

func withManagers(users database.SQL) database.SQL {
	return alongManagement(users, "scope_id", "principal_id")
}

// alongManagement goes to any depth, since a service user can manage another.
func alongManagement(users database.SQL, from, to string) database.SQL {
	return gorm.Expr(`WITH RECURSIVE chain (id) AS ((?)
			UNION SELECT `+to+` FROM appointments, chain WHERE `+from+` = chain.id AND office = ?)
		SELECT id FROM chain`, users, models.ServiceUserManager)
}
