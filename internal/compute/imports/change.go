package imports

import (
	"cmp"
	"context"
	"slices"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/outbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Change adds and removes imports. Removing an ontology or an object type also removes what depends on it.
type Change struct {
	Project resource.RID
	// Add is applied in order. An ontology means its main branch. An entity also imports its ontology if the project has none.
	Add, Remove []resource.RID
	// Switch lets an added ontology take the place of another.
	Switch bool
	// Warned, if set, must be the plan's Warning, so that nobody breaks what they were not shown.
	Warned     *string
	Submission checkpoint.Submission
}

// Preview says what a change would do.
func (s *Service) Preview(ctx context.Context, actor *access.Actor, change Change) (p Plan, err error) {
	err = access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		p, err = plan(tx, actor, change)
		return err
	})
	return p, err
}

// Apply makes a change, through the checkpoints for adding and for removing.
func (s *Service) Apply(ctx context.Context, actor *access.Actor, change Change) (p Plan, err error) {
	err = access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		if p, err = plan(tx, actor, change); err != nil || len(p.added)+len(p.removed) == 0 {
			return err
		}
		if len(p.MissingEnds) > 0 {
			return fault.New(fault.Conflict, "LinkTypeNeedsItsEnds", "A link type needs both its ends. Import %s too.",
				Titles(p.MissingEnds))
		}
		if change.Warned != nil && len(p.Breaks) > 0 && *change.Warned != p.Warning() {
			return fault.New(fault.Conflict, "ImportInUse", "That breaks more than this page showed. Reload it to see what.")
		}
		if err := p.passGate(tx, actor, change.Submission); err != nil {
			return err
		}
		if err := tx.Exec("DELETE FROM imports WHERE project_id = ?", p.project.ID).Error; err != nil {
			return err
		}
		if len(p.after.Imports) > 0 {
			if err := tx.Create(&p.after.Imports).Error; err != nil {
				return err
			}
		}
		if err := p.after.storeDependencies(tx); err != nil {
			return err
		}
		if err := resource.Touch(tx, &p.project.Located); err != nil {
			return err
		}
		return outbox.RecheckDependents(tx, p.project.ID)
	})
	return p, err
}

// Titles lists some items in a sentence.
func Titles(items []Item) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = item.Title()
	}
	return text.List(words, "and")
}

// passGate passes the checkpoints for adding and for removing imports, and writes their audit entries.
func (p Plan) passGate(tx *gorm.DB, actor *access.Actor, submission checkpoint.Submission) error {
	var acts []checkpoint.Act
	var actions []models.Action
	for _, part := range []struct {
		checkpoint models.CheckpointType
		action     models.Action
		scope      Scope
		imports    []models.Import
	}{
		{checkpoint.AddImport, audit.ImportAdded, p.after, p.added},
		{checkpoint.RemoveImport, audit.ImportRemoved, p.before, p.removed},
	} {
		if len(part.imports) == 0 {
			continue
		}
		act, err := part.scope.actOn(tx, part.imports)
		if err != nil {
			return err
		}
		act.Type, act.Resources = part.checkpoint, append(act.Resources, p.project.Located)
		acts, actions = append(acts, act), append(actions, part.action)
	}
	interactions, err := checkpoint.PassAll(tx, actor, acts, submission)
	if err != nil {
		return err
	}
	for i, interaction := range interactions {
		event := audit.Event{Action: actions[i], Items: acts[i].Items(), Interaction: &interaction.ID}
		if err := audit.Append(tx, actor, event); err != nil {
			return err
		}
	}
	return nil
}

// actOn builds the act for adding or removing some imports.
func (s Scope) actOn(db *gorm.DB, imports []models.Import) (act checkpoint.Act, err error) {
	whole, _ := s.Ontology()
	for _, i := range imports {
		id := *cmp.Or(i.BranchID, &i.ResourceID)
		act.Uses = act.Uses.With(i.ResourceID, *cmp.Or(i.DatasourceID, &i.ResourceID))
		if e, ok := s.entity(ridOf(i)); ok {
			// The graph of dependencies has only main's definitions.
			if act.Uses = act.Uses.With(e.Uses()...); e.Version == 0 {
				id = *whole.BranchID
			}
		}
		if !slices.ContainsFunc(act.Resources, func(l resource.Located) bool { return l.ID == id }) {
			located, err := resource.Locate(db, id)
			if err != nil {
				return act, err
			}
			act.Resources = append(act.Resources, located)
		}
	}
	return act, nil
}
