// Package review decides who sees which checkpoint records, and lists, counts and exports them.
package review

import (
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/database"
)

// Service reads records.
type Service struct {
	db *gorm.DB
	// These are fields so that the scale benchmark can measure a page without them.
	visible  func(viewer *access.Actor, search Search, columns database.SQL, limit int) database.SQL
	redact   func(*audit.Redaction, *gorm.DB, *access.Actor) error
	coverage func(*gorm.DB, *access.Actor) (Coverage, error)
}

// New makes a Service.
func New(db *gorm.DB) *Service {
	return &Service{db: db, visible: visibleRecords, redact: (*audit.Redaction).Apply, coverage: coverageOf}
}
