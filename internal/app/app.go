// Package app gathers the subjects' operations, for the layers that call them.
package app

import (
	"gorm.io/gorm"

	"ambit/internal/account"
	"ambit/internal/audit"
	"ambit/internal/checkpoint"
	"ambit/internal/checkpoint/review"
	"ambit/internal/dataset"
	"ambit/internal/directory"
	"ambit/internal/project"
)

// App is all that Ambit can do.
type App struct {
	Accounts    *account.Service
	Audit       *audit.Service
	Checkpoints *checkpoint.Service
	Datasets    *dataset.Service
	Directory   *directory.Service
	Projects    *project.Service
	Review      *review.Service
}

// New makes an App on a database, or inside a transaction.
func New(db *gorm.DB) *App {
	return &App{
		Accounts: account.New(db), Audit: audit.New(db), Checkpoints: checkpoint.New(db),
		Datasets: dataset.New(db), Directory: directory.New(db), Projects: project.New(db), Review: review.New(db),
	}
}
