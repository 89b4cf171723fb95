package dataset

import (
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
)

// RequireRows refuses an actor who may not read a datasource's rows, without reading any.
func RequireRows(db *gorm.DB, actor *access.Actor, rid resource.RID) error {
	_, _, err := open(db, actor, rid, access.Read, Latest)
	return err
}

// ShowsAny reports whether the source has any row for the actor.
func (s Source) ShowsAny(db *gorm.DB, actor *access.Actor) (bool, error) {
	shown, err := s.Shown(db, actor)
	if err != nil {
		return false, err
	}
	return database.Exists(db, gorm.Expr("SELECT FROM "+s.Table().Name+" WHERE ?", shown))
}
