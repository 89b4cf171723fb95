// Package app gathers the subjects' operations, for the layers that call them.
package app

import (
	"gorm.io/gorm"

	"ambit/internal/account"
	"ambit/internal/action"
	"ambit/internal/audit"
	"ambit/internal/checkpoint"
	"ambit/internal/checkpoint/review"
	"ambit/internal/dataset"
	"ambit/internal/directory"
	"ambit/internal/object"
	"ambit/internal/ontology"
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
	Ontologies  *ontology.Service
	Objects     *object.Service
	Actions     *action.Service
}

// New makes an App on a database, or inside a transaction.
func New(db *gorm.DB) *App {
	return &App{
		Accounts: account.New(db), Audit: audit.New(db), Checkpoints: checkpoint.New(db),
		Datasets: dataset.New(db, ontology.Needs), Directory: directory.New(db), Projects: project.New(db), Review: review.New(db),
		Ontologies: ontology.New(db), Objects: object.New(db), Actions: action.New(db),
	}
}
