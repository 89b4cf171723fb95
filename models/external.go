package models

import "github.com/google/uuid"

// ExternalSettings are the settings of an external application: a tool outside Ambit that has checkpoints.
type ExternalSettings struct {
	ID      uuid.UUID
	Version int
	Types   []CheckpointType `gorm:"serializer:json"`
	// ServiceUserID is who may report interactions and redeem results.
	ServiceUserID *uuid.UUID
	// ReturnURLs are where a hosted prompt may send a browser back to.
	ReturnURLs []string `gorm:"column:return_urls;serializer:json"`
	// ToolURL is the origin of the proxy that asks about Guards. An answer opens a path for OpenMinutes.
	ToolURL     string
	Guards      []Guard `gorm:"serializer:json"`
	OpenMinutes int
}

// TableName implements GORM's Tabler.
func (ExternalSettings) TableName() string { return "external_applications" }

// Guard requires a type of checkpoint before any path of a tool that starts with Prefix.
type Guard struct {
	Prefix string         `json:"prefix"`
	Type   CheckpointType `json:"type"`
	// Together makes one answer open all those paths, and not only the one that was requested.
	Together bool `json:"together,omitempty"`
}
