package checkpoint

import "gorm.io/gorm"

// Service manages configurations.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }
