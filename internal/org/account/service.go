// Package account signs people in, and keeps their passwords, sessions and tokens. It writes the table installation, its own
// parts of directory's due_links and identities, and everything else through access and directory.
// Methods that take an actor check permissions, and the others check a password or a link's secret.
// Operator, MarkDemo and IssueSetupLink are for the command line, and check neither.
package account

import (
	"context"

	"gorm.io/gorm"

	"ambit/models"
)

// Service manages accounts.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

// Installation gives the settings that all replicas share.
func (s *Service) Installation(ctx context.Context) (models.Installation, error) {
	var installation models.Installation
	err := s.db.WithContext(ctx).Take(&installation).Error
	return installation, err
}
