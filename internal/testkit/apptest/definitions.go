package apptest

import (
	"ambit/internal/data/object"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/value"
	"ambit/models"
)

// ObjectType describes an object type with a property for each of some columns. The first is its key.
func ObjectType(name string, datasource resource.Located, columns ...string) models.Definition {
	properties := Each(columns, func(column string) models.Property { return models.Property{APIName: column} })
	return models.Definition{
		APIName: name, Object: &models.ObjectDefinition{DatasourceID: datasource.ID, Key: columns[:1:1], Properties: properties},
	}
}

// ForeignKey describes a link type by a property of from.
func ForeignKey(name string, from resource.Located, property string, to resource.Located) models.Definition {
	return models.Definition{APIName: name, Link: &models.LinkDefinition{FromID: from.ID, ToID: to.ID, ForeignKey: property}}
}

// ManyToMany describes a link type through a dataset with the columns "from" and "to".
func ManyToMany(name string, from, through, to resource.Located) models.Definition {
	return models.Definition{APIName: name, Link: &models.LinkDefinition{
		FromID: from.ID, ToID: to.ID, Through: &models.Through{DatasetID: through.ID, FromColumn: "from", ToColumn: "to"},
	}}
}

// Parameters lists an action type's parameters.
type Parameters = []models.Parameter

// ActionType describes an action type with no criteria.
func ActionType(name string, parameters Parameters, rules ...models.Rule) models.Definition {
	return models.Definition{APIName: name, Action: &models.ActionDefinition{Parameters: parameters, Rules: rules}}
}

// Takes describes a parameter that is an object.
func Takes(name string, objectType resource.Located) models.Parameter {
	return models.Parameter{APIName: name, ObjectTypeID: objectType.ID}
}

// Optional describes a parameter that is a value, and may be left out.
func Optional(name string, t value.Type) models.Parameter {
	return models.Parameter{APIName: name, Type: t, Optional: true}
}

// Given assigns to each property the parameter of the same name.
func Given(properties ...string) []models.Assignment {
	return Each(properties, func(name string) models.Assignment {
		return models.Assignment{Property: name, Value: models.Operand{Kind: models.FromParameter, Parameter: name}}
	})
}

// Objects is the set of a type's objects that pass all the filters.
func Objects(objectType string, filters ...object.Filter) object.Set {
	return object.Set{Type: objectType, Where: object.Filter{Parts: filters}}
}

// Where describes a filter on one property.
func Where(property string, op object.Op, values ...string) object.Filter {
	return object.Filter{Op: op, Property: property, Values: values}
}
