package models

import (
	"time"

	"github.com/google/uuid"
)

// Kind says what a Resource is.
type Kind string

// The kinds of resource.
const (
	Space   Kind = "space"
	Project Kind = "project"
	Dataset Kind = "dataset"
)

// Resource is a node of the tree: a space, a project, or something in one.
type Resource struct {
	ID              uuid.UUID
	Kind            Kind
	Name            string
	NameKey         string
	ParentID        *uuid.UUID
	ProjectID       *uuid.UUID
	SpaceID         uuid.UUID
	OrganizationIDs IDs `gorm:"column:organization_ids"`
	MarkingIDs      IDs `gorm:"column:marking_ids"`
	ElsewhereUntil  *time.Time
	Renamed         bool
	Revision        int64
	CreatedAt       time.Time
	UpdatedAt       time.Time
	TrashedAt       *time.Time
}

// Grant gives a principal a role on a resource and all beneath it.
type Grant struct {
	PrincipalID uuid.UUID `gorm:"primaryKey"`
	RoleID      uuid.UUID `gorm:"primaryKey"`
	ResourceID  uuid.UUID `gorm:"primaryKey"`
}
