package action

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Copy is a marking that an action type would remove from data, by copying marked values to an object type that lacks it.
type Copy struct {
	// Marking has no name if the actor cannot discover it.
	Marking models.Named
	// Allowed is set when the marking's manager has allowed that for this version of the action type.
	Allowed bool
	// Manages is set when the actor is such a manager.
	Manages bool
}

// flow is a path by which a value can reach an object type or a link type: from another type, through a parameter, or both.
type flow struct {
	from, to  ontology.Entity
	parameter string
}

// flows lists the flows of an action's rules. An object's key counts as one of its values.
func flows(schema ontology.Schema, action ontology.Entity) (all []flow) {
	for _, rule := range action.Action.Rules {
		to, _ := schema.Target(action, rule)
		var parameters []string
		for _, assignment := range rule.Set {
			parameters = append(parameters, assignment.Value.Parameter)
		}
		if link, ok := schema.Get(models.LinkType, rule.EntityID); ok && rule.Kind == models.Link && link.Link.Through == nil {
			parameters = append(parameters, rule.Other)
		} else if ok && rule.Kind == models.Link {
			all = append(all, flow{to: link, parameter: rule.Object}, flow{to: link, parameter: rule.Other})
		}
		for _, parameter := range parameters {
			from, _ := schema.ParameterType(action, parameter)
			all = append(all, flow{from, to, parameter})
		}
	}
	return all
}

// functionFlows lists the flows that a function could have: from all that it is given or can load, to all that it edits.
func functionFlows(view *ontology.View, action ontology.Entity) (all []flow, err error) {
	pin := action.Action.Function
	loadable, err := resource.Needs(view.DB, pin.ID)
	for _, to := range view.Main {
		if !pin.Edits.Has(to.ID) {
			continue
		}
		if to.Link != nil {
			to = view.Main.Side(to, true).From
		}
		for _, from := range view.Main {
			if loadable.Has(from.ID) {
				all = append(all, flow{from: from, to: to})
			}
		}
		for _, p := range action.Action.Parameters {
			all = append(all, flow{to: to, parameter: p.APIName})
		}
	}
	return all, err
}

// markingsOf returns the markings of a type and of its data.
func markingsOf(view *ontology.View, e ontology.Entity) (models.IDs, error) {
	located, err := resource.Locate(view.DB, e.ID)
	if err != nil || e.DatasourceID() == uuid.Nil {
		return located.Markings(), err
	}
	source, err := dataset.LoadSource(view.DB, e.DatasourceID())
	return located.Markings().With(source.DataMarkings()...), err
}

// markingsRemovedBy lists the markings that an action type on main would remove from data, given today's markings and those
// that its arguments carry. For a function this is the worst case: a call removes only the markings of what it really loads.
func markingsRemovedBy(
	view *ontology.View, action ontology.Entity, carried map[string]models.IDs,
) (removed models.IDs, err error) {
	all := flows(view.Main, action)
	if action.Action.Function != nil {
		if all, err = functionFlows(view, action); err != nil {
			return nil, err
		}
	}
	known := map[uuid.UUID]models.IDs{uuid.Nil: nil}
	markings := func(entities ...ontology.Entity) (ids models.IDs, err error) {
		for _, e := range entities {
			if _, ok := known[e.ID]; !ok {
				if known[e.ID], err = markingsOf(view, e); err != nil {
					return nil, err
				}
			}
			ids = ids.With(known[e.ID]...)
		}
		return ids, nil
	}
	for _, f := range all {
		moving := carried[f.parameter]
		if f.from.ID != f.to.ID {
			ofSource, err := markings(f.from)
			if err != nil {
				return nil, err
			}
			moving = moving.With(ofSource...)
		}
		if len(moving) > 0 && f.to.Link != nil {
			ends := view.Main.Side(f.to, true)
			ofEnds, err := markings(ends.From, ends.To)
			if err != nil {
				return nil, err
			}
			moving = moving.Without(ofEnds...)
		}
		if len(moving) > 0 {
			ofTarget, err := markings(f.to)
			if err != nil {
				return nil, err
			}
			removed = removed.With(moving.Without(ofTarget...)...)
		}
	}
	return removed, nil
}

// RefuseCopying refuses an action type whose rules would remove a marking from data, unless its manager has allowed that.
func RefuseCopying(view *ontology.View, action ontology.Entity, carried map[string]models.IDs) error {
	removed, err := markingsRemovedBy(view, action, carried)
	if err != nil {
		return err
	}
	return refuseMarkingRemoval(view, action, removed)
}

// RefuseCarrying is like RefuseCopying, but considers only the markings that the arguments carry.
func RefuseCarrying(view *ontology.View, action ontology.Entity, carried map[string]models.IDs) error {
	removed, err := markingsRemovedBy(view, action, carried)
	if err != nil {
		return err
	}
	var all models.IDs
	for _, markings := range carried {
		all = all.With(markings...)
	}
	return refuseMarkingRemoval(view, action, removed.Within(all))
}

// Copies lists the markings that an action type on main would remove, and any others that it is allowed to remove.
func Copies(view *ontology.View, action ontology.Entity) ([]Copy, error) {
	removed, err := markingsRemovedBy(view, action, nil)
	if err != nil {
		return nil, err
	}
	allowed, err := allowances(view.DB, action)
	if err != nil {
		return nil, err
	}
	return copiesOf(view, action, removed.With(allowed...))
}

func allowances(db *gorm.DB, action ontology.Entity) (allowed models.IDs, err error) {
	err = database.ScanRow(
		db.Raw("SELECT ARRAY(SELECT marking_id FROM copy_allowances WHERE action_type_id = ? AND version = ?)", action.ID,
			action.Version), &allowed)
	return allowed, err
}

func copiesOf(view *ontology.View, action ontology.Entity, removed models.IDs) ([]Copy, error) {
	if len(removed) == 0 {
		return nil, nil
	}
	allowed, err := allowances(view.DB, action)
	if err != nil {
		return nil, err
	}
	names, err := access.NamesOf(view.DB, view.Actor, removed)
	if err != nil {
		return nil, err
	}
	copies := make([]Copy, len(removed))
	for i, id := range removed {
		refusal := access.RequireOffice(view.DB, view.Actor, models.MarkingManager, id, "decide")
		if refusal != nil && !fault.IsRefusal(refusal) {
			return nil, refusal
		}
		copies[i] = Copy{names.Of(id), allowed.Has(id), refusal == nil}
	}
	return copies, nil
}

func refuseMarkingRemoval(view *ontology.View, action ontology.Entity, removed models.IDs) error {
	copies, err := copiesOf(view, action, removed)
	if at := slices.IndexFunc(copies, func(c Copy) bool { return !c.Allowed }); at >= 0 {
		return fault.New(fault.Denied, "MarkingWouldBeShed", "“%s” would copy data marked %s to objects without that marking. "+
			"The marking's manager can allow that, on the action type's page.",
			action.DisplayName, cmp.Or(copies[at].Marking.Name, "with a marking that you cannot discover"))
	}
	return err
}

// Allowance is a marking manager's decision on one version of an action type.
type Allowance struct {
	Ontology, Action string
	// Version must be the action type's present one, so that nobody allows rules that they have not read.
	Version int
	Marking string
	Allowed bool
}

// SetAllowance decides whether an action type may remove a marking from data.
// The actor must manage the marking, and be able to read the action type.
func (s *Service) SetAllowance(ctx context.Context, actor *access.Actor, a Allowance, answers ...checkpoint.Answer) error {
	return access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		view, err := ontology.Open(tx, actor, ontology.Ref{Ontology: a.Ontology})
		if err != nil {
			return err
		}
		action, err := view.Find(models.ActionType, a.Action, access.Read)
		if err != nil {
			return err
		}
		marking, err := access.FindMarking(tx, actor, a.Marking)
		if err != nil {
			return err
		}
		err = access.RequireOffice(tx, actor, models.MarkingManager, marking.ID, "let an action copy data marked “"+marking.Name+"”")
		if err != nil {
			return err
		}
		if a.Version != action.Version {
			return fault.New(fault.Conflict, "ActionTypeChanged",
				"“%s” is at version %d, and not %d. Read what it now does, and decide again.", action.DisplayName, action.Version, a.Version)
		}
		return storeAllowance(view, action.ID, marking, a, answers)
	})
}

func storeAllowance(
	view *ontology.View, actionTypeID uuid.UUID, marking models.Marking, a Allowance, answers []checkpoint.Answer,
) error {
	changed, err := database.SetPresent(view.DB, &models.CopyAllowance{
		ActionTypeID: actionTypeID, Version: a.Version, MarkingID: marking.ID,
	}, a.Allowed)
	if err != nil || !changed {
		return err
	}
	located, err := resource.Locate(view.DB, actionTypeID)
	if err != nil {
		return err
	}
	act := ontology.MarkingRemoval(located, marking)
	if !a.Allowed {
		return audit.Append(view.DB, view.Actor, audit.Event{
			Action: audit.CopyDisallowed, Items: act.Items(), Concerns: models.IDs{marking.OrganizationID},
		})
	}
	_, err = checkpoint.PassAndLog(view.DB, view.Actor, act, checkpoint.Submission{Answers: answers}, audit.CopyAllowed,
		marking.OrganizationID)
	return err
}
