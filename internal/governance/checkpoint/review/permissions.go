//go:build !scale

package review

import (
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/database"
)

// permissions applies a viewer's access to what is read. It has no state, so nothing can switch it off.
// Only the scale benchmark, which needs a baseline, is built with another version, in scale.go.
type permissions struct{}

func (permissions) visible(viewer *access.Actor, search Search, columns database.SQL, limit int) database.SQL {
	return visibleRecords(viewer, search, columns, limit)
}

func (permissions) redact(redaction *audit.Redaction, db *gorm.DB, viewer *access.Actor) error {
	return redaction.Apply(db, viewer)
}

func (permissions) coverage(db *gorm.DB, viewer *access.Actor) (Coverage, error) {
	return coverageOf(db, viewer)
}
