package explain

import (
	"slices"

	"github.com/google/uuid"

	"ambit/internal/compute/action"
	"ambit/internal/compute/function"
	"ambit/models"
)

// actionNeeds returns what applying an action type requires, as far as that is known without its arguments.
func (q *inquiry) actionNeeds(e entity) (d usageNeeds, err error) {
	if d.lines, err = q.criteria(e); err != nil {
		return d, err
	}
	if d.uses = actionUses(e); e.Action.Function != nil {
		err = q.addFunction(&d, e.Action.Function.ID)
	} else if e.reader != nil {
		err = addCopying(&d, e)
	}
	d.passed = !slices.ContainsFunc(d.lines, isMissing)
	return d, err
}

func (q *inquiry) criteria(e entity) (lines []Requirement, err error) {
	for _, criterion := range e.Action.Criteria {
		line := Requirement{
			Kind: Criterion, Status: Undecided, Title: "A submission criterion",
			Detail: "When it fails, it says: “" + criterion.Message + "”",
		}
		switch {
		case len(criterion.Groups) > 0:
			line.Status = statusOf(action.InGroups(q.user, criterion))
		case e.reader == nil || criterion.Left.Kind == models.FromParameter || criterion.Right.Kind == models.FromParameter:
			line.Detail = "It is checked when the action is applied. " + line.Detail
		default:
			met, err := action.Meets(e.reader, e.Entity, criterion)
			if err != nil {
				return nil, err
			}
			line.Status = statusOf(met)
		}
		lines = append(lines, line)
	}
	return lines, nil
}

// actionUses lists the types in an action type's definition. One is needed only sometimes if it goes with an optional parameter.
func actionUses(e entity) (all []use) {
	needWith := func(parameters ...string) Need {
		if slices.ContainsFunc(e.Action.Parameters, func(p models.Parameter) bool {
			return p.Optional && slices.Contains(parameters, p.APIName)
		}) {
			return Sometimes
		}
		return Required
	}
	add := func(id uuid.UUID, need Need) {
		for _, kind := range []models.Kind{models.ObjectType, models.LinkType} {
			if _, exists := e.schema.Get(kind, id); exists {
				all = append(all, uses(kind, id, need))
			}
		}
	}
	for _, p := range e.Action.Parameters {
		if p.ObjectTypeID != uuid.Nil {
			u := uses(models.ObjectType, p.ObjectTypeID, needWith(p.APIName))
			u.needsRow = !p.Optional
			all = append(all, u)
		}
	}
	for _, rule := range e.Action.Rules {
		add(rule.EntityID, needWith(rule.Object, rule.Other))
	}
	if pin := e.Action.Function; pin != nil {
		for _, id := range pin.Edits {
			add(id, Required)
		}
	}
	return all
}

// addFunction adds what an action's function requires.
// The user needs no role on its repository, but it loads objects as them.
func (q *inquiry) addFunction(d *usageNeeds, id uuid.UUID) error {
	_, err := function.BehindAction(q.db, q.user, id)
	runs, err := passes(err)
	if err != nil {
		return err
	}
	if !runs {
		d.lines = append(d.lines, notTrashed("The repository of its function is not in the trash", true))
	}
	footprint, err := function.FootprintOf(q.db, id)
	if err != nil {
		return err
	}
	needs, err := q.functionNeeds(footprint)
	d.lines = append(d.lines, needs.lines...)
	d.uses = slices.Concat([]use{uses(models.FunctionVersion, id, NotNeeded)}, d.uses, needs.uses)
	return err
}

func addCopying(d *usageNeeds, e entity) error {
	keeps, err := passes(action.RefuseCopying(e.reader.View, e.Entity, nil))
	if !keeps {
		d.lines = append(d.lines, Requirement{
			Kind: Copying, Status: Missing, Title: "Leave to copy marked data",
			Detail: "Its rules copy a value to where it would lose a marking, so nobody can apply it until that marking's " +
				"manager allows it.",
		})
	}
	return err
}
