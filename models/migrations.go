// Package models holds the GORM models and the SQL migrations that define their tables.
// It has no business rules, runs no queries and checks no permissions.
package models

import "embed"

// Migrations holds the goose migrations, under "migrations".
//
//go:embed migrations/*.sql
var Migrations embed.FS
