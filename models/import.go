package models

import "github.com/google/uuid"

// SecurityPolicy is the kind of an import that is an object type's policy, with its datasource. No resource has it.
const SecurityPolicy Kind = "security-policy"

// Import brings something into a project's scope.
type Import struct {
	ProjectID  uuid.UUID `gorm:"primaryKey"`
	ResourceID uuid.UUID `gorm:"primaryKey"`
	Kind       Kind      `gorm:"primaryKey"`
	// BranchID is for an ontology, and the rest for a SecurityPolicy.
	BranchID      *uuid.UUID
	PolicyVersion int
	DatasourceID  *uuid.UUID
}
