package models

import (
	"time"

	"github.com/google/uuid"

	"ambit/internal/platform/value"
)

// DatasetVersion describes one upload.
type DatasetVersion struct {
	ID            uuid.UUID
	DatasetID     uuid.UUID
	Number        int
	FileName      string
	ByteSize      int64
	RowCount      int64
	LongestCell   int
	Columns       []value.Column `gorm:"serializer:json"`
	Warnings      []string       `gorm:"serializer:json"`
	AuthorID      uuid.UUID
	InteractionID uuid.UUID
	CreatedAt     time.Time
	// Encoding is the one chosen for this version or an earlier one, which the next is read in by default.
	Encoding string
	// TableID identifies its rows, which are in a table of their own or, once Archived, in archived_rows.
	// Versions with the same Digest, a hash of columns and cells, can have the same TableID.
	TableID  uuid.UUID
	Archived bool
	Digest   []byte
}

// ViewHead holds the columns of a restricted view that are not in its Resource.
type ViewHead struct {
	ID            uuid.UUID
	DatasetID     uuid.UUID
	PolicyVersion int
}

// TableName implements GORM's Tabler.
func (ViewHead) TableName() string { return "restricted_views" }

// ViewPolicy is one version of a restricted view's policy.
type ViewPolicy struct {
	ViewID    uuid.UUID `gorm:"primaryKey"`
	Version   int       `gorm:"primaryKey;autoIncrement:false"`
	Policy    Policy    `gorm:"serializer:json"`
	AuthorID  uuid.UUID
	CreatedAt time.Time
}
