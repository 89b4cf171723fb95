package ontology

import (
	"errors"
	"fmt"
	"slices"

	"github.com/google/uuid"

	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// The errors in this file read as the end of a sentence.

func ruleFits(schema Schema, action Entity, rule *models.Rule) error {
	if rule.Kind == models.Link || rule.Kind == models.Unlink {
		return linkRuleFits(schema, action, *rule)
	}
	target, ok := schema.Target(action, *rule)
	switch {
	case rule.Kind != models.Create && rule.Kind != models.Modify && rule.Kind != models.Delete:
		return fmt.Errorf("“%s” is not create, modify, delete, link or unlink", text.Shorten(string(rule.Kind), 60))
	case !ok && rule.Kind == models.Create:
		return errors.New("choose the object type to create")
	case !ok:
		return fmt.Errorf("choose a parameter that is the object to %s", rule.Kind)
	case rule.Other != "" || (rule.Kind == models.Create) != (rule.Object == "") ||
		(rule.Kind != models.Create && rule.EntityID != uuid.Nil):
		return fmt.Errorf("there is a field that a rule to %s does not take", rule.Kind)
	case (rule.Kind == models.Delete) != (len(rule.Set) == 0):
		return errors.New("creating and modifying set at least one property, and deleting sets none")
	}
	for i := range rule.Set {
		if err := assignmentFits(schema, action, target, rule, i); err != nil {
			return err
		}
	}
	for _, part := range target.Object.Key {
		if rule.Kind == models.Create && !slices.ContainsFunc(rule.Set, func(a models.Assignment) bool { return a.Property == part }) {
			return fmt.Errorf("a new object needs its key “%s” set", part)
		}
	}
	return nil
}

func assignmentFits(schema Schema, action, target Entity, rule *models.Rule, i int) error {
	assignment := &rule.Set[i]
	property, ok := target.Property(assignment.Property)
	switch {
	case !ok || property.Column == "":
		return fmt.Errorf("“%s” has no property “%s” to set", target.APIName, text.Shorten(assignment.Property, 100))
	case slices.ContainsFunc(rule.Set[:i], func(a models.Assignment) bool { return a.Property == property.APIName }):
		return fmt.Errorf("“%s” is set twice", property.APIName)
	case rule.Kind == models.Modify && target.IsKey(property.APIName):
		return fmt.Errorf("“%s” is in the primary key, which never changes", property.APIName)
	case assignment.Add && (rule.Kind != models.Modify || !value.Numeric(property.Type)):
		return fmt.Errorf("only a number that an object already has can be added to, and “%s” is not one", property.APIName)
	}
	if err := operandFits(schema, action, &assignment.Value, property.Type); err != nil {
		return fmt.Errorf("for “%s”, %w", property.APIName, err)
	}
	return nil
}

func linkRuleFits(schema Schema, action Entity, rule models.Rule) error {
	link, ok := schema.Get(models.LinkType, rule.EntityID)
	if !ok {
		return errors.New("choose the link type")
	}
	side := schema.Side(link, true)
	from, _ := schema.ParameterType(action, rule.Object)
	to, _ := schema.ParameterType(action, rule.Other)
	switch {
	case side.From.Definition == nil || side.To.Definition == nil:
		return errors.New("one of the link's object types no longer exists")
	case from.ID != side.From.ID || to.ID != side.To.ID:
		return fmt.Errorf("“%s” needs a parameter of type %s and then one of type %s", link.APIName, side.From.APIName, side.To.APIName)
	case len(rule.Set) > 0:
		return errors.New("linking sets no property")
	case link.Link.Through == nil && side.From.IsKey(link.Link.ForeignKey):
		return fmt.Errorf("the foreign key of “%s” is in a primary key, which never changes", link.APIName)
	}
	return nil
}

// TypeOf returns the type of an operand's values.
// It returns "" for a constant and for the present time, which take their type from where they are used.
func (s Schema) TypeOf(action Entity, operand models.Operand) (value.Type, error) {
	switch {
	case (operand.Kind != models.FromConstant && operand.Constant != "") ||
		(operand.Kind != models.FromParameter && operand.Parameter+operand.Property != ""):
		return "", fmt.Errorf("a value of the kind “%s” has a field of another kind", text.Shorten(string(operand.Kind), 60))
	case operand.Kind == models.FromConstant || operand.Kind == models.FromNow:
		return "", nil
	case operand.Kind == models.FromUserID || operand.Kind == models.FromUsername || operand.Kind == models.FromNewID:
		return value.String, nil
	case operand.Kind != models.FromParameter:
		return "", errors.New("choose where the value comes from")
	}
	parameter, ok := action.Parameter(operand.Parameter)
	if !ok {
		return "", fmt.Errorf("there is no parameter “%s”", text.Shorten(operand.Parameter, 100))
	}
	of, isObject := s.ParameterType(action, parameter.APIName)
	switch {
	case !isObject && operand.Property != "":
		return "", fmt.Errorf("the parameter “%s” is not an object, so it has no properties", parameter.APIName)
	case !isObject:
		return parameter.Type, nil
	case operand.Property == "":
		return of.KeyType(), nil
	}
	property, ok := of.Property(operand.Property)
	if !ok {
		return "", fmt.Errorf("“%s” has no property “%s”", of.APIName, text.Shorten(operand.Property, 100))
	}
	return property.Type, nil
}

func operandFits(schema Schema, action Entity, operand *models.Operand, wanted value.Type) error {
	given, err := schema.TypeOf(action, *operand)
	switch {
	case err != nil:
	case operand.Kind == models.FromConstant:
		operand.Constant, err = value.Parse(wanted, operand.Constant)
	case operand.Kind == models.FromNow:
		if wanted != value.Date && wanted != value.Timestamp {
			err = fmt.Errorf("the present time is not %s", value.Describe(wanted))
		}
	case !value.Fits(given, wanted):
		err = fmt.Errorf("the value is of type %s, where %s is needed", given, wanted)
	}
	return err
}

// ComparedType is the type in which a criterion's two sides are compared.
func (s Schema) ComparedType(action Entity, c models.Criterion) (value.Type, error) {
	left, err := s.TypeOf(action, c.Left)
	if err != nil {
		return left, err
	}
	if left == "" {
		return "", errors.New("the left side must be a parameter, a property or the user")
	}
	if right, _ := s.TypeOf(action, c.Right); value.Fits(left, right) {
		return right, nil
	}
	return left, nil
}

func criterionFits(schema Schema, action Entity, c *models.Criterion) error {
	if len(c.Groups) > 0 {
		return nil
	}
	if c.Operator == "" {
		return errors.New("choose at least one group, or a comparison")
	}
	compared, err := schema.ComparedType(action, *c)
	if err != nil {
		return err
	}
	hasRight, hasValues := c.Right != (models.Operand{}), len(c.Values) > 0
	switch c.Operator {
	case models.IsEmpty, models.IsNotEmpty:
		if hasRight || hasValues {
			return errors.New("a test for emptiness has nothing on its right")
		}
		return nil
	case models.IsOneOf, models.IsNotOneOf:
		if hasRight || !hasValues {
			return errors.New("give a list of values")
		}
		return parseAll(compared, c.Values)
	case models.Equals, models.NotEquals, models.Less, models.LessOrEqual, models.Greater, models.GreaterOrEqual:
		if hasValues || c.Right == (models.Operand{Kind: models.FromConstant}) {
			return errors.New("give one value to compare with")
		}
		return operandFits(schema, action, &c.Right, compared)
	default:
		return fmt.Errorf("“%s” is not an operator of criteria", text.Shorten(string(c.Operator), 60))
	}
}

// parseAll makes a list of values canonical.
func parseAll(t value.Type, values []string) (err error) {
	if len(values) > MaxChoices {
		return fmt.Errorf("there can be %d values, and there are %d", MaxChoices, len(values))
	}
	for i := range values {
		if values[i], err = value.Parse(t, values[i]); err != nil {
			return err
		}
		if values[i] == "" {
			return errors.New("one value is empty")
		}
	}
	return nil
}
