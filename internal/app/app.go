// Package app gathers the subjects' operations, for the layers that call them.
package app

import (
	"gorm.io/gorm"

	"ambit/internal/account"
	"ambit/internal/action"
	"ambit/internal/application"
	"ambit/internal/audit"
	"ambit/internal/checkpoint"
	"ambit/internal/checkpoint/review"
	"ambit/internal/dataset"
	"ambit/internal/directory"
	"ambit/internal/function"
	"ambit/internal/object"
	"ambit/internal/ontology"
	"ambit/internal/project"
	"ambit/internal/repository"
	"ambit/internal/scope"
)

// App is all that Ambit can do.
type App struct {
	Accounts     *account.Service
	Audit        *audit.Service
	Checkpoints  *checkpoint.Service
	Datasets     *dataset.Service
	Directory    *directory.Service
	Projects     *project.Service
	Review       *review.Service
	Ontologies   *ontology.Service
	Objects      *object.Service
	Actions      *action.Service
	Imports      *scope.Service
	Repositories *repository.Service
	Functions    *function.Service
	Applications *application.Service
}

// New makes an App on a database, or inside a transaction.
func New(db *gorm.DB) *App {
	projects, functions := project.New(db), function.New(db)
	projects.Moved = scope.Moved
	return &App{
		Accounts: account.New(db), Audit: audit.New(db), Checkpoints: checkpoint.New(db),
		Datasets: dataset.New(db, ontology.Needs), Directory: directory.New(db), Projects: projects, Review: review.New(db),
		Ontologies: ontology.New(db), Objects: object.New(db), Actions: action.New(db, functions),
		Imports: scope.New(db), Repositories: repository.New(db), Functions: functions, Applications: application.New(db),
	}
}
