package ontologies

import (
	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/internal/compute/action"
	"ambit/internal/compute/function"
	"ambit/internal/data/ontology"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
)

// ActionTypeDefinition is a way to change objects. It is given back as it is sent.
type ActionTypeDefinition struct {
	Heading
	Parameters []ParameterDefinition `json:"parameters" optional:"" doc:"With a function, the default is that function's."`
	Rules      []RuleDefinition      `json:"rules" optional:""`
	Function   *FunctionReference    `json:"function,omitempty"`
	Criteria   []models.Criterion    `json:"criteria" optional:""`
}

// FunctionReference names the published function that backs an action, in place of rules.
type FunctionReference struct {
	APIName string `json:"apiName"`
	Version string `json:"version,omitempty" doc:"The default is the highest stable version, which is then pinned."`
}

// ParameterDefinition is an input of an action: a value of a Type, or an object.
type ParameterDefinition struct {
	APIName     string     `json:"apiName"`
	DisplayName string     `json:"displayName,omitempty"`
	Type        value.Type `json:"type,omitempty" enum:"string integer double boolean date timestamp"`
	ObjectType  string     `json:"objectType,omitempty" doc:"An API name or a RID, in place of type."`
	Optional    bool       `json:"optional,omitempty"`
	Choices     []string   `json:"choices,omitempty" doc:"The only values allowed, as text."`
}

// RuleDefinition is one thing that an action does.
type RuleDefinition struct {
	Type       models.EditKind     `json:"type" enum:"create modify delete link unlink"`
	ObjectType string              `json:"objectType,omitempty" doc:"For create: an API name or a RID."`
	LinkType   string              `json:"linkType,omitempty" doc:"For link and unlink: an API name or a RID."`
	Object     string              `json:"object,omitempty" doc:"The parameter to modify or delete, or at a link's from end."`
	Other      string              `json:"other,omitempty" doc:"The parameter at a link's to end."`
	Set        []models.Assignment `json:"set,omitempty"`
}

func actionDefinitionOf(v *ontology.View, e ontology.Entity) (ActionTypeDefinition, error) {
	names, err := v.Names(e)
	parameters := rest.Map(e.Action.Parameters, func(p models.Parameter) ParameterDefinition {
		return ParameterDefinition{
			p.APIName, p.DisplayName, p.Type, nameOf(names, models.ObjectType, p.ObjectTypeID), p.Optional, p.Choices,
		}
	})
	rules := rest.Map(e.Action.Rules, func(rule models.Rule) RuleDefinition {
		d := RuleDefinition{Type: rule.Kind, Object: rule.Object, Other: rule.Other, Set: rule.Set}
		if rule.Kind == models.Create {
			d.ObjectType = nameOf(names, models.ObjectType, rule.EntityID)
		} else {
			d.LinkType = nameOf(names, models.LinkType, rule.EntityID)
		}
		return d
	})
	var backing *FunctionReference
	if pin := e.Action.Function; pin != nil {
		backing = &FunctionReference{pin.Name, pin.Version}
	}
	return ActionTypeDefinition{headingOf(e), parameters, rules, backing, append([]models.Criterion{}, e.Action.Criteria...)}, err
}

func (body ActionTypeDefinition) define(v *ontology.View, d *models.Definition) (err error) {
	d.Action = &models.ActionDefinition{Criteria: append([]models.Criterion(nil), body.Criteria...)}
	for _, p := range body.Parameters {
		id, err := idOf(v, models.ObjectType, p.ObjectType)
		if err != nil {
			return err
		}
		d.Action.Parameters = append(d.Action.Parameters, models.Parameter{
			APIName: p.APIName, DisplayName: p.DisplayName, Type: p.Type, ObjectTypeID: id, Optional: p.Optional, Choices: p.Choices,
		})
	}
	if body.Function != nil {
		f, err := function.Find(v, body.Function.APIName, body.Function.Version)
		if err != nil {
			return err
		}
		if d.Action.Function = (&models.FunctionPin{ID: f.ID}); body.Parameters == nil {
			d.Action.Parameters = ontology.ParametersOf(f.PublishedFunction)
		}
	}
	d.Action.Rules, err = rest.TryMap(body.Rules, func(rule RuleDefinition) (models.Rule, error) { return rule.model(v) })
	return err
}

func (d RuleDefinition) model(v *ontology.View) (rule models.Rule, err error) {
	rule = models.Rule{Kind: d.Type, Object: d.Object, Other: d.Other, Set: d.Set}
	switch links := d.Type == models.Link || d.Type == models.Unlink; {
	case d.ObjectType != "" && d.Type != models.Create:
		err = fault.InvalidField("rules", "Only a rule to create takes an “objectType”.")
	case d.LinkType != "" && !links:
		err = fault.InvalidField("rules", "Only a rule to link or unlink takes a “linkType”.")
	case links:
		rule.EntityID, err = idOf(v, models.LinkType, d.LinkType)
	default:
		rule.EntityID, err = idOf(v, models.ObjectType, d.ObjectType)
	}
	return rule, err
}

// CopyAllowances lists the markings that data would lose when one revision of an action type copies it.
type CopyAllowances struct {
	Revision int             `json:"revision"`
	Data     []CopyAllowance `json:"data"`
}

// CopyAllowance says whether a marking's manager has allowed the action to copy data out from under the marking.
type CopyAllowance struct {
	MarkingID uuid.UUID `json:"markingId"`
	Marking   string    `json:"marking,omitempty" doc:"Its name, if the caller discovers it."`
	Allowed   bool      `json:"allowed"`
}

func allowancesOf(v *ontology.View, e ontology.Entity) (CopyAllowances, error) {
	copies, err := action.Copies(v, e)
	return CopyAllowances{e.Revision(), rest.Map(copies, func(c action.Copy) CopyAllowance {
		return CopyAllowance{c.Marking.ID, c.Marking.Name, c.Allowed}
	})}, err
}

// CopyDecision is what a marking's manager says of an action type.
type CopyDecision struct {
	Revision int   `json:"revision" doc:"It must be the action type's present revision."`
	Allowed  *bool `json:"allowed"`
}

func setAllowance(r *rest.Request, body CopyDecision) (CopyAllowances, error) {
	if body.Revision == 0 || body.Allowed == nil {
		return CopyAllowances{}, fault.New(fault.Invalid, "InvalidBody",
			"The body needs “allowed”, and the “revision” of the action type that you have read.")
	}
	submission, err := r.Submission()
	if err != nil {
		return CopyAllowances{}, err
	}
	err = r.Actions.SetAllowance(r.Context(), r.Actor, action.Allowance{
		Ontology: RefIn(r).Ontology, Action: EntityName(r, models.ActionType), Version: body.Revision, Marking: r.PathValue("marking"),
		Allowed: *body.Allowed,
	}, submission.Answers...)
	if err != nil {
		return CopyAllowances{}, err
	}
	return GetEntity(models.ActionType, allowancesOf)(r)
}
