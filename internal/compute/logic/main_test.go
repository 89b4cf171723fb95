package logic_test

import (
	"fmt"
	"strings"
	"testing"

	"ambit/internal/compute/function"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// bench is a Ward whose project Care imports all of it, and has an empty Logic to preview definitions in.
type bench struct {
	Ward
	Scratch resource.Located
}

func newBench(tb testing.TB) bench {
	testdb.SkipIfShort(tb)
	return Copy(tb, "logic", func(w *World) bench {
		b := bench{Ward: BuildWard(w)}
		b.Import(b.Ana, b.Care, b.Patient, b.Clinic, b.Doctor, b.Attends, b.TreatedBy, b.ByRegion, b.Clinics, b.Doctors, b.Treating)
		var err error
		b.Scratch, err = b.Repositories.CreateLogic(b.Ctx, b.Ana.Actor(), b.Care.RID(), "Scratch")
		OK(tb, err)
		return b
	})
}

func (b bench) preview(by User, d models.LogicDefinition, namesAndJSON ...string) (function.Outcome, error) {
	return b.Functions.Preview(b.Ctx, by.Actor(),
		function.Preview{Repository: b.Scratch.RID(), UnsavedLogic: &d, Arguments: ArgumentsOf(namesAndJSON...).Bind})
}

func (b bench) calling(name, function string, arguments ...models.Term) models.Block {
	return models.Block{
		Kind: models.CallBlock, Name: name, Target: b.Health.Function(b.Ana, function).VersionRID().String(), Terms: arguments,
	}
}

func (b bench) running(name string, inputs Inputs) models.Effect {
	return models.Effect{Kind: models.RunFunction, TargetID: b.Health.Function(b.Ana, name).ID, Inputs: inputs}
}

// action puts a Logic that has no inputs behind an action type of the same name.
func (b bench) action(name string) resource.Located {
	d := ActionType(name, nil)
	d.Action.Function = &models.FunctionPin{ID: b.Health.Function(b.Ana, name).ID}
	return b.Health.Define(b.Ana, d)
}

func forEach(name, item, list string, result models.Reference, blocks ...models.Block) models.Block {
	return models.Block{Kind: models.ForEachBlock, Name: name, Item: item, Of: From(list), Then: blocks, Result: result}
}

func ifThen(name string, left models.Reference, operation string, right models.Reference, blocks ...models.Block) models.Block {
	return models.Block{Kind: models.IfBlock, Name: name, Of: left, Operation: operation, With: right, Then: blocks}
}

func following(name, from, link string) models.Block {
	return models.Block{Kind: models.FindBlock, Name: name, Of: From(from), Link: link}
}

func changing(name, target, property string, to models.Reference) models.Block {
	return models.Block{Kind: models.ChangeBlock, Name: name, Of: From(target), Terms: []models.Term{{Name: property, Value: to}}}
}

// escalate renames the clinic of each patient whose risk is over 15, and sums that up.
func escalate(last ...models.Block) models.LogicDefinition {
	test := ifThen("High", From("Patient.risk"), "gt", Typed("15"), following("Their clinic", "Patient", "clinic"),
		ifThen("Has one", From("Their clinic"), "!isNull", models.Reference{},
			changing("Rename", "Their clinic", "name", Typed("Busy"))))
	test.Result = From("Patient.id")
	return Blocks("escalate", append([]models.Block{
		Finding("All", "Patient"), forEach("Escalated", "Patient", "All", From("High"), test),
		Writing("Summary", "Escalated: {{Escalated}}"),
	}, last...)...)
}

func traced(blocks []models.BlockTrace) []string {
	return Each(blocks, func(b models.BlockTrace) string {
		return fmt.Sprintf("%s ×%d %s%s", b.Name, b.Runs, strings.Join(b.Results, "|"), b.Error)
	})
}
