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

// Copy is a marking that an action type would shed, by writing marked data to an object type that lacks it.
type Copy struct {
	// Marking has no name if the actor cannot discover it.
	Marking models.Named
	// Allowed is set when the marking's manager has allowed that for this version of the action type.
	Allowed bool
	// Manages is set when the actor is such a manager.
	Manages bool
}

// flow is a way by which a value can reach an object type or a link type: from another, through a parameter, or both.
type flow struct {
	from, to  ontology.Entity
	parameter string
}

// flows lists those of an action's rules. An object's key is one of its values.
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

// functionFlows lists those that a function could have: from all that it is given or can load, to all that it edits.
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

// markingsOf gives the markings of a type and of its data.
func markingsOf(view *ontology.View, e ontology.Entity) (models.IDs, error) {
	located, err := resource.Locate(view.DB, e.ID)
	if err != nil || e.DatasourceID() == uuid.Nil {
		return located.Markings(), err
	}
	source, err := dataset.LoadSource(view.DB, e.DatasourceID())
	return located.Markings().With(source.DataMarkings()...), err
}

// markingsRemovedBy lists what an action type on main would shed, by today's markings and those that its arguments carry.
// A function sheds only those of what it does load.
func markingsRemovedBy(view *ontology.View, action ontology.Entity, carried map[string]models.IDs) (shed models.IDs, err error) {
	all := flows(view.Main, action)
	if action.Action.Function != nil {
		all, err = functionFlows(view, action)
	}
	known := map[uuid.UUID]models.IDs{uuid.Nil: nil}
	markings := func(e ontology.Entity) models.IDs {
		if _, ok := known[e.ID]; !ok && err == nil {
			known[e.ID], err = markingsOf(view, e)
		}
		return known[e.ID]
	}
	for _, f := range all {
		moving := carried[f.parameter]
		if f.from.ID != f.to.ID {
			moving = moving.With(markings(f.from)...)
		}
		if len(moving) > 0 && f.to.Link != nil {
			ends := view.Main.Side(f.to, true)
			moving = moving.Without(markings(ends.From)...).Without(markings(ends.To)...)
		}
		if len(moving) > 0 {
			shed = shed.With(moving.Without(markings(f.to)...)...)
		}
	}
	return shed, err
}

// RefuseCopying refuses an action type whose rules would shed a marking, unless that is allowed.
func RefuseCopying(view *ontology.View, action ontology.Entity, carried map[string]models.IDs) error {
	shed, err := markingsRemovedBy(view, action, carried)
	if err != nil {
		return err
	}
	return refuseMarkingRemoval(view, action, shed)
}

// RefuseCarrying refuses arguments whose markings an action type on main would shed, unless that is allowed.
func RefuseCarrying(view *ontology.View, action ontology.Entity, carried map[string]models.IDs) error {
	shed, err := markingsRemovedBy(view, action, carried)
	if err != nil {
		return err
	}
	var all models.IDs
	for _, markings := range carried {
		all = all.With(markings...)
	}
	return refuseMarkingRemoval(view, action, shed.Within(all))
}

// Copies lists what an action type on main would shed, and whatever else it is allowed to.
func Copies(view *ontology.View, action ontology.Entity) ([]Copy, error) {
	shed, err := markingsRemovedBy(view, action, nil)
	if err != nil {
		return nil, err
	}
	allowed, err := allowances(view.DB, action)
	if err != nil {
		return nil, err
	}
	return copiesOf(view, action, shed.With(allowed...))
}

func allowances(db *gorm.DB, action ontology.Entity) (allowed models.IDs, err error) {
	err = database.ScanRow(
		db.Raw("SELECT ARRAY(SELECT marking_id FROM copy_allowances WHERE action_type_id = ? AND version = ?)", action.ID,
			action.Version), &allowed)
	return allowed, err
}

func copiesOf(view *ontology.View, action ontology.Entity, shed models.IDs) ([]Copy, error) {
	if len(shed) == 0 {
		return nil, nil
	}
	allowed, err := allowances(view.DB, action)
	if err != nil {
		return nil, err
	}
	names, err := access.NamesOf(view.DB, view.Actor, shed)
	if err != nil {
		return nil, err
	}
	copies := make([]Copy, len(shed))
	for i, id := range shed {
		refusal := access.RequireOffice(view.DB, view.Actor, models.MarkingManager, id, "decide")
		if refusal != nil && !fault.IsRefusal(refusal) {
			return nil, refusal
		}
		copies[i] = Copy{names.Of(id), allowed.Has(id), refusal == nil}
	}
	return copies, nil
}

func refuseMarkingRemoval(view *ontology.View, action ontology.Entity, shed models.IDs) error {
	copies, err := copiesOf(view, action, shed)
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

// SetAllowance decides whether an action type may shed a marking.
// It takes the marking's manager, who must be able to read the action type.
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
		if err := access.RequireOffice(tx, actor, models.MarkingManager, marking.ID,
			"let an action copy data marked “"+marking.Name+"”"); err != nil {
			return err
		}
		if a.Version != action.Version {
			return fault.New(fault.Conflict, "ActionTypeChanged",
				"“%s” is at version %d, and not %d. Read what it now does, and decide again.", action.DisplayName, action.Version, a.Version)
		}
		return decide(view, action.ID, marking, a, answers)
	})
}

func decide(view *ontology.View, actionTypeID uuid.UUID, marking models.Marking, a Allowance, answers []checkpoint.Answer) error {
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
