package automations

import (
	"slices"
	"strings"
	"time"

	"ambit/internal/compute/automation"
	"ambit/internal/compute/automation/engine"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/platform/value"
	"ambit/models"
	"ambit/views/ui"
)

// Editor is an automation in its form.
type Editor struct {
	Scope
	Name string
	Step Step
	// Restored is set when the form is drawn from a draft that the browser kept.
	Restored bool
	// Turned is set when the user has just come to the step.
	Turned bool
	// Condition has its filter in Terms, and Type is its object type if the user may read that.
	Condition models.Trigger
	Terms     []Term
	Type      ontology.Entity
	Schedule  Schedule
	Effects   []Effect
	Fallback  *Effect
	Tries     int
	EndsAt    *time.Time

	Names access.Names
	// Owner is the name of a new automation's, and Owners are the service users that it could be.
	Owner  string
	Owners []models.Named
	Emails bool
	// DryRun, or the reason that there is none, is set once the user has tried or reviewed the draft.
	DryRun  *engine.DryRunResult
	Untried string
}

// Effect is an effect in the form. Its inputs are in Fields.
type Effect struct {
	models.Effect
	Fields []Field
	// Fixed is set if Fields are the parameters of its target. Otherwise the user names them.
	Fixed bool
	// Results are the inputs that an earlier function gives.
	Results []models.Input
}

// Field is one input of an effect. One without a kind is left out.
type Field struct {
	models.Parameter
	Input models.Input
	// Chosen is the object that a constant names.
	Chosen []ui.Choice
}

// InputFrom reads a field's source, and the constant that goes with it.
func InputFrom(source, constant string) models.Input {
	kind, part, _ := strings.Cut(source, ":")
	if models.InputKind(kind) == models.ConstantInput {
		part = constant
	}
	return models.Input{Kind: models.InputKind(kind), Value: part}
}

func sourceOf(input models.Input) string {
	if input.Kind == models.ConstantInput || input.Value == "" {
		return string(input.Kind)
	}
	return string(input.Kind) + ":" + input.Value
}

// Draft is what the form would save. Times that were typed are read in zone.
func (e Editor) Draft(zone *time.Location) automation.Draft {
	d := models.AutomationDefinition{Condition: e.Condition, Tries: e.Tries, EndsAt: e.EndsAt}
	d.Condition.Where = models.Filter{}
	for _, t := range e.Terms {
		property := e.property(t.Property)
		t.Value = value.AsTyped(property.Type, t.Value, zone)
		d.Condition.Where.Parts = append(d.Condition.Where.Parts, t.filter())
	}
	for _, effect := range e.Effects {
		d.Effects = append(d.Effects, e.stored(effect, zone))
	}
	if e.Fallback != nil {
		d.Fallback = new(e.stored(*e.Fallback, zone))
	}
	return automation.Draft{Name: e.Name, Mode: e.Mode, Shared: e.Shared, Owner: e.Owner, Definition: d}
}

func (e Editor) stored(effect Effect, zone *time.Location) models.Effect {
	effect.Inputs, effect.OnlyIf = map[string]models.Input{}, slices.Clone(effect.OnlyIf)
	for i, test := range effect.OnlyIf {
		effect.OnlyIf[i].Value = value.AsTyped(e.typeOf(test.Input), test.Value, zone)
	}
	for _, f := range effect.Fields {
		if f.Input.Kind == models.ConstantInput {
			f.Input.Value = value.AsTyped(f.Type, f.Input.Value, zone)
		}
		if f.Input.Kind != "" {
			effect.Inputs[f.APIName] = f.Input
		}
	}
	return effect.Effect
}

// typeOf is an input's type if it is a property.
func (e Editor) typeOf(input models.Input) value.Type {
	if input.Kind != models.PropertyInput {
		return ""
	}
	return e.property(input.Value).Type
}

func (e Editor) properties() []models.Property {
	if e.Type.Definition == nil {
		return nil
	}
	return e.Type.Properties()
}

// sources lists where a field's value could come from. The one that it has is always among them.
func (e Editor) sources(effect Effect, f Field) (choices []ui.Choice) {
	inputs := []models.Input{{Kind: models.ConstantInput}}
	if e.Condition.Kind.HasObject() {
		inputs = append(inputs, models.Input{Kind: models.ObjectInput})
		for _, p := range e.properties() {
			inputs = append(inputs, models.Input{Kind: models.PropertyInput, Value: p.APIName})
		}
	}
	if e.Condition.Kind == models.OnThreshold {
		inputs = append(inputs, models.Input{Kind: models.FigureInput})
	}
	if f.Optional {
		choices = append(choices, ui.Choice{Label: "Leave it out"})
	}
	for _, input := range append(append(inputs, effect.Results...), f.Input) {
		choice := ui.Choice{Value: sourceOf(input), Label: inputWords(input)}
		if input.Kind == models.ConstantInput {
			choice.Label = "A constant"
		} else if e.typeOf(input) != "" {
			choice.Label = "The object's " + e.property(input.Value).DisplayName
		}
		if input.Kind != "" && labelOf(choices, choice.Value) == choice.Value {
			choices = append(choices, choice)
		}
	}
	return choices
}

type placeholder struct{ written, meaning string }

// placeholders lists those that a notification can use.
func (e Editor) placeholders(effect Effect) (all []placeholder) {
	if e.Condition.Kind.HasObject() {
		all = append(all, placeholder{"{{object}}", "the triggering object's title"})
		if properties := e.properties(); len(properties) > 0 {
			last := properties[len(properties)-1]
			all = append(all, placeholder{
				"{{object." + last.APIName + "}}", "its " + last.DisplayName + ", and likewise any other property",
			})
		}
	}
	if e.Condition.Kind == models.OnThreshold {
		all = append(all, placeholder{"{{figure}}", "the figure that crossed the threshold"})
	}
	for _, input := range effect.Results {
		all = append(all, placeholder{
			"{{" + strings.Replace(sourceOf(input), ":", ".", 1) + "}}", "t" + strings.TrimPrefix(inputWords(input), "T"),
		})
	}
	return all
}

func (e Editor) property(name string) (found models.Property) {
	if e.Type.Definition != nil {
		found, _ = e.Type.Property(name)
	}
	return found
}
