package automation

import (
	"maps"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/function"
	"ambit/internal/data/object"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Renamed returns a copy of a definition in which each property of the condition's type has the name that rename gives.
func Renamed(d models.AutomationDefinition, rename func(string) string) models.AutomationDefinition {
	c := &d.Condition
	c.Where, c.Properties = c.Where.Renamed(rename), slices.Clone(c.Properties)
	for i, name := range c.Properties {
		c.Properties[i] = rename(name)
	}
	if c.Threshold.Property != "" {
		c.Threshold.Property = rename(c.Threshold.Property)
	}
	all := d.AllEffects()
	for i := range all {
		e := &all[i]
		e.Subject, e.Body, e.Inputs = RenamedIn(e.Subject, rename), RenamedIn(e.Body, rename), maps.Clone(e.Inputs)
		if e.OnlyIf = slices.Clone(e.OnlyIf); e.RecipientProperty != "" {
			e.RecipientProperty = rename(e.RecipientProperty)
		}
		for i, test := range e.OnlyIf {
			if test.Input.Kind == models.PropertyInput {
				e.OnlyIf[i].Input.Value = rename(test.Input.Value)
			}
		}
		for name, input := range e.Inputs {
			if input.Kind == models.PropertyInput {
				e.Inputs[name] = models.Input{Kind: input.Kind, Value: rename(input.Value)}
			}
		}
	}
	if d.Effects = all[:len(d.Effects):len(d.Effects)]; d.Fallback != nil {
		d.Fallback = &all[len(d.Effects)]
	}
	return d
}

// RenamedIn is Renamed for the placeholders of a message.
func RenamedIn(template string, rename func(string) string) string {
	return placeholder.ReplaceAllStringFunc(template, func(written string) string {
		if input := inputIn(written); input.Kind == models.PropertyInput {
			return "{{object." + rename(input.Value) + "}}"
		}
		return written
	})
}

// PropertiesOf lists those of the condition's type that a definition names.
func PropertiesOf(d models.AutomationDefinition) (names []string) {
	Renamed(d, func(name string) string {
		names = append(names, name)
		return name
	})
	return names
}

// PlanOf identifies what a run does, so that an unfinished run is not resumed with other effects.
// It includes the condition's object type, since that decides where a run's figure and results may be sent.
func PlanOf(d models.AutomationDefinition) uuid.UUID {
	return Hash(models.AutomationDefinition{
		Condition: models.Trigger{ObjectTypeID: d.Condition.ObjectTypeID}, Effects: d.Effects, Fallback: d.Fallback,
	})
}

// Follow gives the automations whose condition is about an object type the new names of its properties.
func Follow(tx *gorm.DB, typeID uuid.UUID, renames models.Renames) error {
	var all []models.AutomationHead
	err := tx.Raw(`SELECT * FROM automations WHERE id IN (SELECT resource_id FROM dependencies WHERE needs_id = ?)
		ORDER BY id FOR NO KEY UPDATE`, typeID).Scan(&all).Error
	for _, a := range all {
		was := PlanOf(a.Definition)
		a.Definition, a.Version = Renamed(a.Definition, renames.Of), a.Version+1
		if err := tx.Select("definition", "version").Updates(&a).Error; err != nil {
			return err
		}
		err := tx.Exec("UPDATE runs SET plan = ? WHERE automation_id = ? AND due_at IS NOT NULL AND plan = ?",
			PlanOf(a.Definition), a.ID, was).Error
		if err != nil {
			return err
		}
	}
	return err
}

// requireFit refuses an automation that uses something which the ontology no longer has, so that it is held before any effect.
func (s *Readiness) requireFit(db *gorm.DB) error {
	gone := func(format string, args ...any) error {
		return fault.New(fault.Conflict, function.DependencyGone, format, args...)
	}
	of, _ := s.schema.Get(models.ObjectType, s.Definition.Condition.ObjectTypeID)
	for _, name := range PropertiesOf(s.Definition) {
		if _, exists := of.Property(name); !exists && !s.conditionTypeHidden(db) {
			return gone("“%s” no longer has the property “%s”.", of.APIName, name)
		}
	}
	c := checker{Proposal: &Proposal{Automation: s.Automation, Graph: s.Graph}, triggering: &object.Type{Entity: of}}
	for i, effect := range s.Definition.AllEffects() {
		var err error
		for _, test := range effect.OnlyIf {
			if p, exists := of.Property(test.Input.Value); test.Input.Kind == models.PropertyInput && exists && p.Type != test.Type &&
				!s.conditionTypeHidden(db) {
				return gone("The property “%s” of “%s” has another type than an “only if” tests for.", p.APIName, of.APIName)
			}
		}
		if effect.Inputs = maps.Clone(effect.Inputs); effect.Kind == models.RunFunction {
			err = c.checkFunction(effect)
		} else if effect.Kind == models.ApplyAction {
			err = c.checkInputs(effect, s.find(effect.TargetID).entity.Action.Parameters)
		}
		if err != nil && (of.Definition == nil || !s.conditionTypeHidden(db)) {
			return inEffect(s.Definition, i, err)
		}
	}
	for _, n := range s.nodes {
		if reads, err := function.ReadsWhatIsGone(db, n.function, s.schema); err != nil {
			return err
		} else if reads {
			return gone("It runs the function “%s” %s, which may read a type, link or property that is gone. "+
				"Publish it again, and use that version.",
				n.function.Signature.Name, n.function.Version)
		}
	}
	return nil
}
