//go:build scale

package review

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/database"
)

// What follows is for internal/scale alone. Its build tag keeps it out of every binary.

// Visible is the query behind every list.
var Visible = visibleRecords

// SkipPermissionChecks makes the service list all matching records, unredacted. It reads them straight
// from an index on time, or on the first key of the filter's last part. If it is given organizations, it finds theirs as Ambit does.
func (s *Service) SkipPermissionChecks(organizations ...uuid.UUID) {
	s.redact = func(*audit.Redaction, *gorm.DB, *access.Actor) error { return nil }
	s.coverage = func(*gorm.DB, *access.Actor) (Coverage, error) { return Coverage{}, nil }
	s.visible = func(_ *access.Actor, search Search, columns database.SQL, limit int) database.SQL {
		start, end := search.bounds()
		switch where := search.Where; {
		case len(organizations) > 0:
			return visibleRecords(&access.Actor{OfficerOf: organizations}, search, columns, limit)
		case len(where.filings) == 0:
			return gorm.Expr("SELECT ? FROM records r WHERE (r.created_at, r.id) < (?, ?) AND ? ORDER BY r.created_at DESC, r.id DESC LIMIT ?",
				columns, start.Time, start.ID, where.sql(), limit)
		default:
			return gorm.Expr(`SELECT ? FROM record_postings p, LATERAL (SELECT * FROM records r WHERE id = p.record_id AND ? OFFSET 0) r
				WHERE p.key = (SELECT (?)[1]) AND (p.created_at, p.record_id) < (?, ?) AND p.created_at >= ? ORDER BY p.created_at DESC, p.record_id DESC LIMIT ?`,
				columns, where.sql(), where.filings[len(where.filings)-1].keys, start.Time, start.ID, end, limit)
		}
	}
}
