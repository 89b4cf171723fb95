package checkpoint

import (
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
)

// Service manages configurations and reads records.
type Service struct {
	db *gorm.DB
	// These are fields so that this package's benchmark can measure a page without them.
	sightOf func(*access.Actor) sight
	redact  func(*audit.Redaction, *gorm.DB, *access.Actor) error
}

// New makes a Service.
func New(db *gorm.DB) *Service {
	return &Service{db: db, sightOf: sightOf, redact: (*audit.Redaction).Apply}
}
