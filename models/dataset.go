package models

import (
	"time"

	"github.com/google/uuid"

	"ambit/internal/tabular"
)

// DatasetVersion describes one upload. Its rows are in a table of their own.
type DatasetVersion struct {
	ID            uuid.UUID
	DatasetID     uuid.UUID
	Number        int
	FileName      string
	ByteSize      int64
	RowCount      int64
	LongestCell   int
	Columns       []tabular.Column `gorm:"serializer:json"`
	Warnings      []string         `gorm:"serializer:json"`
	AuthorID      uuid.UUID
	InteractionID uuid.UUID
	CreatedAt     time.Time
}
