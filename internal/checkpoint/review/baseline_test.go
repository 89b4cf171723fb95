package review

import (
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/database"
)

// SkipPermissionChecks makes the service list the newest records of all, unredacted, in the plainest way.
func (s *Service) SkipPermissionChecks() {
	s.visible = func(_ *access.Actor, _ Search, columns database.SQL, limit int) database.SQL {
		return gorm.Expr("SELECT ? FROM records r ORDER BY r.created_at DESC, r.id DESC LIMIT ?", columns, limit)
	}
	s.redact = func(*audit.Redaction, *gorm.DB, *access.Actor) error { return nil }
	s.coverage = func(*gorm.DB, *access.Actor) (Coverage, error) { return Coverage{}, nil }
}
