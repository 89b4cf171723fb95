// Package review decides who sees which checkpoint records, and lists, counts and exports them. It writes decisions, samples
// and saved filters, and never a record.
package review

import "gorm.io/gorm"

// Service reads records.
type Service struct {
	db *gorm.DB
	permissions
}

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db: db} }
