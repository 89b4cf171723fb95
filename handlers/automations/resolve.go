package automations

import (
	"slices"

	"github.com/google/uuid"

	"ambit/handlers/objects"
	"ambit/handlers/page"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
	view "ambit/views/automations"
	"ambit/views/ui"
)

// resolve finds the condition's type and each effect's parameters.
// What the user may not read stays as it was posted, for saving to judge.
func resolve(r *page.Request, e *view.Editor) (err error) {
	if id := e.Condition.ObjectTypeID; id != uuid.Nil {
		if e.Type, err = entity(r, models.ObjectType, id); err != nil && !fault.IsRefusal(err) {
			return err
		}
	}
	var results []models.Input
	for _, effect := range allEffects(e) {
		if effect != e.Fallback {
			effect.Results = results
		}
		parameters, gives, err := signature(r, effect.Effect)
		if err != nil && !fault.IsRefusal(err) {
			return err
		}
		if effect.Kind == models.RunFunction {
			results = gives
		}
		if effect.Fixed = err == nil && effect.Kind != models.CallWebhook; effect.Fixed {
			effect.Fields = fieldsFor(parameters, effect.Fields, e.Condition)
		}
	}
	return nil
}

func entity(r *page.Request, kind models.Kind, id uuid.UUID) (ontology.Entity, error) {
	holder, err := r.Ontologies.Holding(r.Context(), r.Actor, resource.ClassOf(kind).RID(id), "")
	if err != nil {
		return ontology.Entity{}, err
	}
	return holder.FindID(kind, id, access.Read)
}

// signature gives an effect's parameters, and the inputs that it offers to later ones.
func signature(r *page.Request, effect models.Effect) (parameters []models.Parameter, results []models.Input, err error) {
	switch {
	case effect.TargetID == uuid.Nil:
	case effect.Kind == models.ApplyAction:
		action, err := entity(r, models.ActionType, effect.TargetID)
		if err != nil {
			return nil, nil, err
		}
		parameters = action.Action.Parameters
	case effect.Kind == models.RunFunction:
		f, err := r.Functions.Pinned(r.Context(), r.Actor, effect.TargetID)
		if err != nil {
			return nil, nil, err
		}
		parameters, results = ontology.ParametersOf(f.PublishedFunction), []models.Input{{Kind: models.ResultInput}}
		for _, field := range f.Signature.Result.Fields {
			results = append(results, models.Input{Kind: models.ResultInput, Value: field.Name})
		}
	}
	return parameters, results, nil
}

// fieldsFor has a field for each parameter, with the input that it was given or else the likeliest.
func fieldsFor(parameters []models.Parameter, given []view.Field, c models.Trigger) []view.Field {
	fields := make([]view.Field, len(parameters))
	for i, p := range parameters {
		fields[i].Parameter = p
		switch at := slices.IndexFunc(given, func(f view.Field) bool { return f.APIName == p.APIName }); {
		case at >= 0 && (given[at].Input.Kind != "" || p.Optional):
			fields[i].Input = given[at].Input
		case p.Optional:
		case c.Kind.HasObject() && p.ObjectTypeID != uuid.Nil && p.ObjectTypeID == c.ObjectTypeID:
			fields[i].Input.Kind = models.ObjectInput
		default:
			fields[i].Input.Kind = models.ConstantInput
		}
	}
	return fields
}

// name finds the labels of all that the form's pickers hold.
func name(r *page.Request, e *view.Editor) (err error) {
	ids := models.IDs{e.Condition.ObjectTypeID}
	for _, effect := range allEffects(e) {
		ids = ids.With(effect.TargetID).With(effect.Recipients...)
		for i, f := range effect.Fields {
			if f.ObjectTypeID == uuid.Nil || f.Input.Kind != models.ConstantInput || f.Input.Value == "" {
				continue
			}
			chosen, err := objects.Chosen(r, resource.ClassOf(models.ObjectType).RID(f.ObjectTypeID), f.Input.Value)
			if err != nil {
				return err
			}
			effect.Fields[i].Chosen = []ui.Choice{chosen}
		}
	}
	e.Names, err = r.Automations.Names(r.Context(), r.Actor, ids)
	return err
}
