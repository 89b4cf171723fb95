package automation

import (
	"maps"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/action"
	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/webhook"
	"ambit/internal/platform/code"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// checker checks that a proposal's owner may perform its effects, and that their inputs fit their parameters.
type checker struct {
	*Proposal
	db *gorm.DB
	// triggering is the condition's type, if it has one.
	triggering *object.Type
	// result is the result type of the last function among the effects checked so far.
	result *code.Shape
	// types holds the object types that it can name.
	types map[string]uuid.UUID
}

func (c *checker) check() error {
	for i, effect := range c.Definition.AllEffects() {
		if i == len(c.Definition.Effects) {
			c.result = nil // the fallback gets no result, since the function may be what failed
		}
		err := c.checkTests(effect)
		if err != nil {
			return inEffect(c.Definition, i, err)
		}
		switch effect.Kind {
		case models.ApplyAction:
			err = c.checkAction(i, effect)
		case models.RunFunction:
			err = c.checkFunction(effect)
		case models.Notify:
			err = c.checkNotification(effect)
		case models.CallWebhook:
			err = c.checkWebhook(i, effect)
		}
		if err != nil {
			return inEffect(c.Definition, i, err)
		}
	}
	return nil
}

func (c *checker) checkAction(i int, effect models.Effect) error {
	e := c.find(effect.TargetID).entity
	if err := action.RequireParameters(c.reader, e); err != nil {
		return err
	}
	for _, criterion := range e.Action.Criteria {
		if len(criterion.Groups) > 0 && !action.InGroups(c.Owner, criterion) {
			return fault.New(fault.Denied, "SubmissionCriteriaNotMet", "It would run as %s, who does not meet a submission criterion of "+
				"“%s”: %s", c.Owner.Username, e.DisplayName, criterion.Message)
		}
	}
	if err := c.checkInputs(effect, e.Action.Parameters); err != nil {
		return err
	}
	return action.RefuseCarrying(c.reader.View, e, c.CarriedMarkings(c.Definition, i))
}

func (c *checker) checkFunction(effect models.Effect) error {
	f := c.find(effect.TargetID).function
	if f.Signature.Result.Kind == code.Edits {
		return fault.InvalidField("target", "“%s” returns edits. Put it behind an action type, and apply that.", f.Signature.Name)
	}
	err := c.checkInputs(effect, ontology.ParametersOf(f))
	if c.result, c.types = &f.Signature.Result, f.Dependencies.Types; len(effect.OnlyIf) > 0 {
		c.result = nil
	}
	return err
}

func (c *checker) checkNotification(effect models.Effect) error {
	// An Editor may keep the recipients that a colleague chose, even if they cannot discover them.
	unknown := effect.Recipients
	for _, earlier := range c.was.Definition.AllEffects() {
		unknown = unknown.Without(earlier.Recipients...)
	}
	var found int64
	if err := access.Principals(c.db, c.actor).Where("p.id = ANY(?)", unknown).Count(&found).Error; err != nil {
		return err
	}
	if int(found) < len(unknown) {
		return fault.New(fault.NotFound, "PrincipalNotFound", "One of the recipients does not exist.").At("recipients")
	}
	if effect.RecipientProperty != "" {
		named, err := c.inputType(models.Input{Kind: models.PropertyInput, Value: effect.RecipientProperty})
		if err != nil {
			return fault.InvalidField("recipientProperty", "For the recipient, %v.", err)
		} else if named != value.String {
			return fault.InvalidField("recipientProperty", "The recipient's property must be text: the name of a user or a group.")
		}
	}
	fieldLabels := map[string]string{"subject": "subject", "body": "message"}
	for field, template := range map[string]string{"subject": effect.Subject, "body": effect.Body} {
		for _, input := range InputsOf(models.Effect{Subject: template}) {
			if input.Kind == "" {
				return fault.InvalidField(field, "%s is not a placeholder. Use {{object}}, {{object.property}}, {{figure}}, "+
					"{{result}} or {{result.field}}.", text.Shorten(input.Value, 60))
			}
			if _, err := c.inputType(input); err != nil {
				return fault.InvalidField(field, "In the %s, %v.", fieldLabels[field], err)
			}
		}
	}
	return nil
}

func (c *checker) checkWebhook(i int, effect models.Effect) error {
	destination, err := webhook.Find(c.db, effect.TargetID)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(effect.Inputs)) {
		if err := (text.Field{Key: "inputs", Label: "name of a field", Max: 100}).Check(name); err != nil {
			return err
		}
		if _, err := c.inputType(effect.Inputs[name]); err != nil {
			return fault.InvalidField("inputs."+name, "For the field “%s”, %v.", name, err)
		}
	}
	// A destination that is switched off cannot be newly chosen, but must not stop anyone from saving or taking over.
	if slices.ContainsFunc(c.was.Definition.AllEffects(), func(e models.Effect) bool { return e.TargetID == destination.ID }) {
		destination.Disabled = false
	}
	protection := c.OutgoingProtection(c.Automation, i)
	return webhook.Permits(destination, protection.Markings, protection.RowRestricted)
}
