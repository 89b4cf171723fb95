package apptest

import (
	"ambit/internal/compute/logic"
	"ambit/internal/governance/resource"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

// From refers to an input or a block, or with "name.property" to one of its properties.
func From(name string) models.Reference { return logic.DecodeReference("."+name, "") }

// Typed is a constant in a block.
func Typed(constant string) models.Reference { return models.Reference{Value: constant} }

// Finding describes a block that finds the objects of a type that pass some filters.
func Finding(name, objectType string, filters ...models.Term) models.Block {
	return models.Block{Kind: models.FindBlock, Name: name, ObjectType: objectType, Terms: filters}
}

// Aggregating describes a block that aggregates a list.
func Aggregating(name, list, operation, property string) models.Block {
	return models.Block{Kind: models.AggregateBlock, Name: name, Of: From(list), Operation: operation, Property: property}
}

// Calculating describes a block that works with two values.
func Calculating(name string, left models.Reference, operation string, right models.Reference) models.Block {
	return models.Block{Kind: models.CalculateBlock, Name: name, Of: left, Operation: operation, With: right}
}

// Writing describes a block that fills in a text.
func Writing(name, text string) models.Block {
	return models.Block{Kind: models.CalculateBlock, Name: name, Operation: "text", Text: text}
}

// Blocks describes a Logic whose output is that of its last block, or its edits.
func Blocks(apiName string, blocks ...models.Block) models.LogicDefinition {
	return models.LogicDefinition{APIName: apiName, Blocks: blocks, Output: From(blocks[len(blocks)-1].Name)}
}

// Logic makes a Logic that is named after its definition, and publishes that as 1.0.0.
func (w *World) Logic(by User, in resource.Located, definition models.LogicDefinition) resource.Located {
	w.tb.Helper()
	testdb.SkipIfShort(w.tb)
	created, err := w.Repositories.CreateLogic(w.Ctx, by.Actor(), in.RID(), definition.APIName)
	OK(w.tb, err)
	OK(w.tb, Second(w.Functions.SaveLogic(w.Ctx, by.Actor(), created.RID(), 0, definition)))
	w.Publish(by, created, "1.0.0")
	return created
}
