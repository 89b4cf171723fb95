package dependents

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/application"
	"ambit/internal/compute/automation"
	"ambit/internal/compute/function"
	"ambit/internal/compute/repository"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// WouldBreak is the error for a change that must be confirmed.
type WouldBreak struct {
	// Causes has a sentence for each part of the change that breaks something.
	Causes []string `json:"causes"`
	List
}

func (w *WouldBreak) Error() string { return w.Unwrap().Error() }

// Unwrap gives the fault that describes the refusal.
func (w *WouldBreak) Unwrap() error {
	var names []string
	for _, d := range w.Dependents[:min(len(w.Dependents), 10)] {
		names = append(names, "the "+d.Kind.Words()+" “"+d.Name+"”")
	}
	if more := len(w.Dependents) - len(names); more > 0 {
		names = append(names, text.Number(more)+" more")
	}
	if w.Hidden > 0 {
		names = append(names, text.Count(w.Hidden, "thing")+" that you cannot discover")
	}
	return fault.New(fault.Conflict, "WouldBreak", "%s That may break %s. Nothing was changed. To go ahead, send force=true.",
		text.Shorten(strings.Join(w.Causes, " "), 1000), text.List(names, "and"))
}

// Hash is what confirms exactly this list.
func (w *WouldBreak) Hash() string { return fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, *w))) }

func requireConfirmed(causes []string, broken []node, answers []checkpoint.Answer) error {
	warning := &WouldBreak{causes, listOf(broken)}
	if len(broken) == 0 || slices.ContainsFunc(answers, func(a checkpoint.Answer) bool {
		return a.Confirms == checkpoint.AnyBreakage || a.Confirms == warning.Hash()
	}) {
		return nil
	}
	return warning
}

// Changing is the ontology.ChangeHook.
func Changing(tx *gorm.DB, actor *access.Actor, change ontology.Transition, answers []checkpoint.Answer) error {
	var causes []string
	var broken, spreading models.IDs
	for losses := change.Losses(); len(losses) > 0; losses = losses[1:] {
		loss := losses[0]
		nodes, err := load(tx, actor, above(models.IDs{loss.ID}))
		if err != nil {
			return err
		}
		if known, err := access.Allows(tx, actor, loss.ID, access.Discover); err != nil {
			return err
		} else if !known {
			loss.Words = "A link type that you cannot discover changes with it."
		}
		for _, n := range nodes {
			if hit, err := isAffected(tx, n, loss, change); err != nil {
				return err
			} else if !hit {
				continue
			}
			// Whatever applies an action or calls a function breaks with it. A link breaks only what follows it.
			if link, isLink := change.Before.Get(models.LinkType, n.ID); isLink && !broken.Has(n.ID) {
				losses = append(losses, ontology.Loss{Entity: link, Words: loss.Words})
			} else if !isLink && !n.Kind.HasCode() {
				spreading = append(spreading, n.ID)
			}
			if broken = append(broken, n.ID); !slices.Contains(causes, loss.Words) {
				causes = append(causes, loss.Words)
			}
		}
	}
	if len(broken) > 0 {
		nodes, err := load(tx, actor, gorm.Expr("(?) UNION SELECT unnest(?::uuid[])", above(spreading), broken))
		if err != nil {
			return err
		}
		if err := requireConfirmed(causes, nodes, answers); err != nil {
			return err
		}
	}
	for typeID, renames := range change.Renames() {
		if err := application.Follow(tx, typeID, renames); err != nil {
			return err
		}
		if err := automation.Follow(tx, typeID, renames); err != nil {
			return err
		}
	}
	return nil
}

// isAffected reports whether something that depends on a loss's entity may use what is lost.
func isAffected(db *gorm.DB, n node, loss ontology.Loss, change ontology.Transition) (hit bool, _ error) {
	if _, kept := change.After.Get(n.Kind, n.ID); n.Kind.IsEntity() && !kept {
		return false, nil
	}
	switch {
	case loss.Scope == ontology.OfName && n.Kind != models.Repository,
		loss.Scope == ontology.OfParameters && n.Kind != models.Automation:
		return false, nil // the others follow
	case n.Kind == models.FunctionVersion:
		return functionSuffers(db, n.ID, loss)
	case loss.Scope == ontology.OfEntity || loss.Scope == ontology.OfParameters:
		// A project's scope goes out of date with anything that its automation's functions could reach.
		return database.Exists(db, gorm.Expr(`SELECT FROM dependencies WHERE resource_id = ? AND needs_id = ?
			UNION ALL SELECT FROM automations WHERE id = ? AND mode = ?`, n.ID, loss.ID, n.ID, models.ProjectScope))
	}
	switch name := loss.Property.APIName; n.Kind {
	case models.Repository:
		files, err := repository.FilesAt(db, n.ID, math.MaxInt32)
		return function.Mentions(strings.Join(slices.Collect(maps.Values(files)), " "), name), err
	case models.Logic:
		var head models.Commit
		if err := db.Order("number DESC").Take(&head, "repository_id = ?", n.ID).Error; err != nil {
			return false, err
		}
		return slices.Contains(slices.Collect(maps.Values(head.Logic.Uses.Properties[loss.ID])), loss.Property.Slot()), nil
	case models.Application:
		return application.Shows(db, n.ID, loss.Entity, name)
	case models.Automation:
		a, err := automation.Load(db, n.ID)
		return a.Definition.Condition.ObjectTypeID == loss.ID && slices.Contains(automation.PropertiesOf(a.Definition), name), err
	default:
		if e, exists := change.Before.Get(n.Kind, n.ID); exists {
			e.EachProperty(func(typeID uuid.UUID, used *string) { hit = hit || (typeID == loss.ID && *used == name) })
		}
		return hit, nil
	}
}

func functionSuffers(db *gorm.DB, id uuid.UUID, loss ontology.Loss) (bool, error) {
	var f models.PublishedFunction
	if err := db.Omit("script", "source_map").Take(&f, "id = ?", id).Error; err != nil {
		return false, err
	}
	source, err := function.SourceOf(db, f)
	hit := loss.Scope == ontology.OfEntity && source.MayUse(loss.ID)
	for name, slot := range f.Dependencies.Properties[loss.ID] {
		hit = hit || (slot == loss.Property.Slot() && source.MayRead(loss.ID, name))
	}
	return hit || (loss.Scope == ontology.OfTitle && source.MayRead(loss.ID, loss.Property.APIName)), err
}

// Trashing is the project.TrashHook. A branch that projects import breaks their repositories.
func Trashing(tx *gorm.DB, actor *access.Actor, trashed resource.Located, submission checkpoint.Submission) (*uuid.UUID, error) {
	nodes, err := load(tx, actor, gorm.Expr(
		"SELECT id FROM resources WHERE kind IN ? AND project_id IN (SELECT project_id FROM imports WHERE branch_id = ?)",
		models.CodeKinds, trashed.ID))
	if err != nil {
		return nil, err
	}
	causes := []string{"The branch “" + trashed.Name + "” is imported, and goes to the trash."}
	if err := requireConfirmed(causes, nodes, submission.Answers); err != nil {
		return nil, err
	}
	return automation.Trashing(tx, actor, trashed, submission)
}
