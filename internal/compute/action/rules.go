package action

import (
	"github.com/google/uuid"

	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
)

// applyRules makes the edits of the action's rules. It skips a rule whose object is optional and was left out.
func (r *run) applyRules() error {
	if err := RefuseCopying(r.View, r.action, r.automated.CarriedMarkings); err != nil {
		return err
	}
	for _, rule := range r.action.Action.Rules {
		var err error
		switch target, other := r.drafts[rule.Object], r.drafts[rule.Other]; {
		case rule.Kind == models.Create:
			err = r.create(rule)
		case target == nil:
		case rule.Kind == models.Modify:
			err = r.modify(rule, target)
		case rule.Kind == models.Delete:
			err = target.Delete()
		case other != nil:
			_, err = r.link(rule.Kind, rule.EntityID, target, other)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// assigned returns what a rule writes. present is the object so far, or nil for a new one.
func (r *run) assigned(rule models.Rule, t *object.Type, present *object.Draft) (object.Values, error) {
	values := object.Values{}
	for _, assignment := range rule.Set {
		property, _ := t.Property(assignment.Property)
		canonical, given := r.evaluate(assignment.Value, property.Type)
		if !given {
			continue
		}
		if assignment.Add {
			var err error
			if canonical, err = value.Add(property.Type, present.Get(property.APIName), canonical); err != nil {
				return nil, fault.New(fault.Invalid, fault.InvalidPropertyValue, "For “%s”, %v.", property.DisplayName, err)
			}
		}
		values[property.APIName] = canonical
	}
	return values, nil
}

func (r *run) create(rule models.Rule) error {
	t, err := r.open(rule.EntityID)
	if err != nil {
		return err
	}
	values, err := r.assigned(rule, t, nil)
	if err != nil {
		return err
	}
	_, err = r.Create(t, values)
	return err
}

func (r *run) modify(rule models.Rule, target *object.Draft) error {
	values, err := r.assigned(rule, target.Type, target)
	if err != nil {
		return err
	}
	return target.Modify(values)
}

// link links or unlinks two objects, and returns the link type's markings.
func (r *run) link(kind models.EditKind, linkID uuid.UUID, from, to *object.Draft) (models.IDs, error) {
	link, err := r.FindID(models.LinkType, linkID, access.Read)
	if fault.Is(err, fault.NotFound) {
		return nil, fault.New(fault.Denied, fault.PermissionDenied,
			"“%s” uses a link type that you cannot discover. Ask an Owner of the ontology.", r.action.DisplayName)
	}
	if err != nil {
		return nil, err
	}
	if link.Link.FromID != from.Type.ID || link.Link.ToID != to.Type.ID {
		return nil, fault.New(fault.Conflict, "LinkTypeChanged",
			"“%s” was given other ends while the action ran. Try again.", link.APIName)
	}
	markings, err := r.LinkMarkings(link)
	if err != nil {
		return nil, err
	}
	r.editedLinks = r.editedLinks.With(link.ID)
	return markings, r.Link(link, from, to, kind == models.Link)
}
