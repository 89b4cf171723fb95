// Package function checks, previews, publishes and runs the functions in repositories.
package function

import (
	"time"

	"gorm.io/gorm"
)

// DefaultTimeLimit is how long a function may run, unless the operator says otherwise.
const DefaultTimeLimit = time.Minute

// Service runs functions.
type Service struct {
	db        *gorm.DB
	TimeLimit time.Duration
}

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db, DefaultTimeLimit} }
