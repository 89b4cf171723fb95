package action

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/database"
	"ambit/internal/dataset"
	"ambit/internal/fault"
	"ambit/internal/ontology"
	"ambit/internal/resource"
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

// flows lists the pairs of object types between which an action's rules copy a value. An object's key is one of its values.
func flows(schema ontology.Schema, action ontology.Entity) (pairs [][2]ontology.Entity) {
	for _, rule := range action.Action.Rules {
		to, _ := schema.Target(action, rule)
		var parameters []string
		for _, assignment := range rule.Set {
			parameters = append(parameters, assignment.Value.Parameter)
		}
		if link, ok := schema.Get(models.LinkType, rule.EntityID); ok && rule.Kind == models.Link && link.Link.Through == nil {
			parameters = append(parameters, rule.Other)
		}
		for _, parameter := range parameters {
			if from, ok := schema.ParameterType(action, parameter); ok && from.ID != to.ID {
				pairs = append(pairs, [2]ontology.Entity{from, to})
			}
		}
	}
	return pairs
}

// functionFlows lists the pairs between which a function could copy a value: from all that it can load, to all that it edits.
func functionFlows(view *ontology.View, pin models.FunctionPin) (pairs [][2]ontology.Entity, err error) {
	loadable, err := resource.Needs(view.DB, pin.ID)
	for _, to := range view.Main {
		if !pin.Edits.Has(to.ID) {
			continue
		}
		if to.Link != nil {
			to = view.Main.Side(to, true).From
		}
		for _, from := range view.Main {
			if loadable.Has(from.ID) && from.ID != to.ID {
				pairs = append(pairs, [2]ontology.Entity{from, to})
			}
		}
	}
	return pairs, err
}

// markingsOf gives the markings of a type and of its data.
func markingsOf(db *gorm.DB, e ontology.Entity) (models.IDs, error) {
	located, err := resource.Locate(db, e.ID)
	if err != nil || e.DatasourceID() == uuid.Nil {
		return located.Markings(), err
	}
	source, err := dataset.LoadSource(db, e.DatasourceID())
	return located.Markings().With(source.DataMarkings()...), err
}

// wouldShed lists what an action type on main would shed, by today's markings. A function sheds only those of what it does load.
func wouldShed(view *ontology.View, action ontology.Entity) (shed models.IDs, err error) {
	pairs := flows(view.Main, action)
	if pin := action.Action.Function; pin != nil {
		pairs, err = functionFlows(view, *pin)
	}
	markings := map[uuid.UUID]models.IDs{}
	for _, pair := range pairs {
		for _, e := range pair {
			if _, known := markings[e.ID]; !known && err == nil {
				markings[e.ID], err = markingsOf(view.DB, e)
			}
		}
		shed = shed.With(markings[pair[0].ID].Without(markings[pair[1].ID]...)...)
	}
	return shed, err
}

// Copies lists what an action type on main would shed, and whether that is allowed.
func Copies(view *ontology.View, action ontology.Entity) ([]Copy, error) {
	shed, err := wouldShed(view, action)
	if err != nil {
		return nil, err
	}
	return copiesOf(view, action, shed)
}

func copiesOf(view *ontology.View, action ontology.Entity, shed models.IDs) ([]Copy, error) {
	if len(shed) == 0 {
		return nil, nil
	}
	var allowed models.IDs
	err := view.DB.Raw("SELECT ARRAY(SELECT marking_id FROM copy_allowances WHERE action_type_id = ? AND version = ?)", action.ID, action.Version).Row().Scan(&allowed)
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

func refuseShedding(view *ontology.View, action ontology.Entity, shed models.IDs) error {
	copies, err := copiesOf(view, action, shed)
	if at := slices.IndexFunc(copies, func(c Copy) bool { return !c.Allowed }); at >= 0 {
		return fault.New(fault.Denied, "MarkingWouldBeShed", "“%s” would copy data marked %s to objects without that marking. The marking's manager can allow that, on the action type's page.",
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

// SetAllowance decides whether an action type may shed a marking. It takes the marking's manager, who must be able to read the action type.
func (s *Service) SetAllowance(ctx context.Context, actor *access.Actor, a Allowance) error {
	return access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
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
		if err := access.RequireOffice(tx, actor, models.MarkingManager, marking.ID, "let an action copy data marked “"+marking.Name+"”"); err != nil {
			return err
		}
		if a.Version != action.Version {
			return fault.New(fault.Conflict, "ActionTypeChanged", "“%s” is at version %d, and not %d. Read what it now does, and decide again.", action.DisplayName, action.Version, a.Version)
		}
		return decide(view, action.ID, marking, a)
	})
}

func decide(view *ontology.View, actionTypeID uuid.UUID, marking models.Marking, a Allowance) error {
	changed, err := database.SetPresent(view.DB, &models.CopyAllowance{ActionTypeID: actionTypeID, Version: a.Version, MarkingID: marking.ID}, a.Allowed)
	if err != nil || !changed {
		return err
	}
	located, err := resource.Locate(view.DB, actionTypeID)
	if err != nil {
		return err
	}
	event := audit.Event{Action: audit.CopyDisallowed, Items: []models.Item{located.Item(), audit.MarkingItem(marking)}, Concerns: models.IDs{marking.OrganizationID}}
	if a.Allowed {
		event.Action = audit.CopyAllowed
	}
	return audit.Append(view.DB, view.Actor, event)
}
