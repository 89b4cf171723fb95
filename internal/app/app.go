// Package app gathers the subjects' operations, for the layers that call them.
package app

import (
	"gorm.io/gorm"

	"ambit/internal/account"
	"ambit/internal/action"
	"ambit/internal/application"
	"ambit/internal/audit"
	"ambit/internal/automation"
	"ambit/internal/automation/engine"
	"ambit/internal/automation/history"
	"ambit/internal/automation/inbox"
	"ambit/internal/checkpoint"
	"ambit/internal/checkpoint/review"
	"ambit/internal/dataset"
	"ambit/internal/directory"
	"ambit/internal/explain"
	"ambit/internal/external"
	"ambit/internal/function"
	"ambit/internal/object"
	"ambit/internal/ontology"
	"ambit/internal/project"
	"ambit/internal/repository"
	"ambit/internal/scope"
	"ambit/internal/signon"
	"ambit/internal/webhook"
)

// App is all that Ambit can do.
type App struct {
	Accounts     *account.Service
	SignOn       *signon.Service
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
	External     *external.Service
	Automations  *automation.Service
	History      *history.Service
	Inbox        *inbox.Service
	Engine       *engine.Engine
	Webhooks     *webhook.Service
	Explain      *explain.Service
}

// New makes an App on a database, or inside a transaction.
func New(db *gorm.DB) *App {
	projects, datasets, functions := project.New(db), dataset.New(db, ontology.Needs), function.New(db)
	projects.Moved, projects.Trashing, datasets.Uploaded = scope.Moved, automation.Trashing, object.AnnounceVersion
	actions := action.New(db, functions)
	return &App{
		Accounts: account.New(db), SignOn: signon.New(db), Audit: audit.New(db), Checkpoints: checkpoint.New(db),
		Datasets: datasets, Directory: directory.New(db), Projects: projects, Review: review.New(db),
		Ontologies: ontology.New(db), Objects: object.New(db), Actions: actions,
		Imports: scope.New(db), Repositories: repository.New(db), Functions: functions, Applications: application.New(db), External: external.New(db),
		Automations: automation.New(db), History: history.New(db), Inbox: inbox.New(db), Engine: engine.New(db, actions, functions), Webhooks: webhook.New(db),
		Explain: explain.New(db),
	}
}
