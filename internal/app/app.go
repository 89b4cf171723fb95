// Package app builds every service and wires them together, for handlers, commands and tests. It has no logic of its own, and
// checks no permission: the services do.
package app

import (
	"context"
	"errors"

	"gorm.io/gorm"

	"ambit/internal/compute/action"
	"ambit/internal/compute/application"
	"ambit/internal/compute/automation"
	"ambit/internal/compute/automation/engine"
	"ambit/internal/compute/automation/history"
	"ambit/internal/compute/automation/notices"
	"ambit/internal/compute/dependents"
	"ambit/internal/compute/function"
	"ambit/internal/compute/imports"
	"ambit/internal/compute/repository"
	"ambit/internal/data/dataset"
	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/data/source"
	"ambit/internal/evidence"
	"ambit/internal/explain"
	"ambit/internal/governance/alert"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/external"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/webhook"
	"ambit/internal/lifecycle"
	"ambit/internal/org/account"
	"ambit/internal/org/directory"
	"ambit/internal/org/project"
	"ambit/internal/org/signon"
	"ambit/internal/requests"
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
	Imports      *imports.Service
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
	Evidence     *evidence.Service
	Alerts       *alert.Service
	Requests     *requests.Service
	Dependents   *dependents.Service
	Sources      *source.Service
	Lifecycle    *lifecycle.Service
}

// New makes an App on a database, or inside a transaction.
// It stamps evidence with key, which must be that of the database's ledger.
func New(db *gorm.DB, key *ledger.Key) (*App, error) {
	if err := ledger.Attach(db, key); err != nil {
		return nil, err
	}
	functions := function.New(db)
	actions := action.New(db, functions)
	reviews, audits := review.New(db), audit.New(db)
	projects := project.New(db, imports.Moved, dependents.Trashing)
	datasets := dataset.New(db, object.AnnounceVersion, ontology.Needs)
	return &App{
		Accounts:     account.New(db),
		SignOn:       signon.New(db),
		Audit:        audits,
		Checkpoints:  checkpoint.New(db),
		Datasets:     datasets,
		Sources:      source.New(db, datasets),
		Lifecycle:    lifecycle.New(db, datasets, reviews),
		Directory:    directory.New(db),
		Projects:     projects,
		Review:       reviews,
		Ontologies:   ontology.New(db, dependents.Changing),
		Objects:      object.New(db),
		Actions:      actions,
		Imports:      imports.New(db),
		Repositories: repository.New(db),
		Functions:    functions,
		Applications: application.New(db),
		External:     external.New(db),
		Automations:  automation.New(db),
		History:      history.New(db),
		Inbox:        inbox.New(db, notices.Render),
		Engine:       engine.New(db, actions, functions),
		Webhooks:     webhook.New(db),
		Explain:      explain.New(db),
		Evidence:     evidence.New(db, reviews, audits),
		Alerts:       alert.New(db),
		Requests:     requests.New(db, projects),
		Dependents:   dependents.New(db),
	}, nil
}

// CountAndAlert adds up what is new, and raises the alerts that it calls for.
func (a *App) CountAndAlert(ctx context.Context) error {
	return errors.Join(a.Review.Count(ctx), a.Alerts.Detect(ctx), a.Review.CheckFilters(ctx))
}
