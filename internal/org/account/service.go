// Package account signs people in, and keeps their passwords, sessions and tokens.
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
