package logic_test

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"ambit/internal/compute/logic"
	"ambit/internal/compute/repository"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/checkout"
	"ambit/models"
)

func TestAPreviewShowsEachBlockAndOnlyAnActionAppliesEdits(t *testing.T) {
	b := newBench(t)
	outcome, err := b.preview(b.East, escalate())
	OK(t, err)
	Equal(t, "what east's run did", traced(outcome.Blocks), []string{
		"All ×1 3 in all: P1, P2, P4", "Escalated ×1 1 in all: P1", "High ×3 P1|Empty|Empty", "Their clinic ×1 1", "Has one ×1 yes",
		"Rename ×1 1", "Summary ×1 Escalated: P1",
	})
	logic := b.Logic(b.Ana, b.Care, escalate())
	b.Health.Execute(b.Ana, "escalate")
	Equal(t, "the clinic after a preview and a call", b.Health.Get(b.Ana, "Clinic", "1").Get("name"), "North")

	b.Advance(time.Minute)
	a := b.Automate(b.Ana, b.Care, Automating("Daily", models.ProjectScope, Every("0 7 * * *"), Applying(b.action("escalate"), nil)))
	b.Advance(24 * time.Hour)
	b.Work()
	Equal(t, "the clinic after the action", b.Health.Get(b.Ana, "Clinic", "1").Get("name"), "Busy")
	Equal(t, "the run's summary", traced(b.Runs(b.Ana, a)[0].Effects[0].Blocks)[6], "Summary ×1 Escalated: P1, P3, P5")
	Equal(t, "what it found", traced(b.Runs(b.Ana, a)[0].Effects[0].Blocks)[0], "All ×1 5 in all")

	mate := b.User("mate", b.Hospital)
	b.Attribute(mate, "region", "east", "west")
	for _, shared := range []resource.Located{a, b.Patient, b.ByRegion} {
		b.Grant(b.Ana, shared, "Viewer", "mate")
	}
	Equal(t, "the trace for someone with no role on the Logic", len(b.Runs(mate, a)[0].Effects[0].Blocks), 0)
	b.Grant(b.Ana, logic, "Viewer", "mate")
	Equal(t, "the trace for its Viewer", len(b.Runs(mate, a)[0].Effects[0].Blocks), 7)
	Equal(t, "the runs for someone who lacks rows", len(b.Runs(b.East, a)), 0)
}

func TestRunningALogicNeedsViewerOnItAndOnWhatItCalls(t *testing.T) {
	b := newBench(t)
	elsewhere := b.Project(b.Ana, b.Clinical, "Elsewhere")
	b.Import(b.Ana, elsewhere, b.Patient)
	inner := b.Logic(b.Ana, elsewhere, Blocks("count", Finding("All", "Patient"), Aggregating("Count", "All", "count", "")))
	RefusedAs(t, Second(b.Health.TryExecute(b.East, "count")), "ReadFunctionsPermissionDenied")

	outer := Blocks("twice", b.calling("Once", "count"), Calculating("Twice", From("Once"), "multiply", Typed("2")))
	Refused(t, Second(b.preview(b.Ana, outer)), fault.Invalid, "“Once”", "not in this project's scope")
	b.Import(b.Ana, b.Care, inner)
	b.Logic(b.Ana, b.Care, outer)
	RefusedAs(t, Second(b.Health.TryExecute(b.East, "twice")), "ReadFunctionsPermissionDenied")
	b.Grant(b.Ana, inner, "Discoverer", "east")
	refused, err := b.preview(b.East, outer)
	Refused(t, err, fault.Denied, "Ask an Owner: ana")
	Equal(t, "the block's error, which run history stores", refused.Blocks[0].Error,
		"This function runs only for those who can open its Logic. To open “count” you need the Viewer role on it.")
	b.Grant(b.Ana, inner, "Viewer", "east")
	Equal(t, "for east, and for ana", []string{b.Health.Execute(b.East, "twice"), b.Health.Execute(b.Ana, "twice")},
		[]string{"6", "10"})

	a := b.Automate(b.Ana, b.Care, Automating("Daily", models.ProjectScope, Every("0 7 * * *"), b.running("twice", nil)))
	b.Advance(24 * time.Hour)
	b.Work()
	Equal(t, "the run's result", b.Runs(b.Ana, a)[0].Effects[0].Result, "10")
	Equal(t, "the runs for someone who lacks rows that only the inner one reads", len(b.Runs(b.East, a)), 0)
	b.Unimport(b.Ana, b.Care, inner)
	Equal(t, "out of date without the inner one", b.Describe(b.Ana, a).OutOfDate, true)
}

func TestACallTakesAndGivesObjectsAndRecords(t *testing.T) {
	b := newBench(t)
	b.Publish(b.Ana, b.Repository(b.Ana, b.Care, "code", "worst", Preamble+`
export default function worst(among: Osdk.Instance<Patient>[], floor?: number): { who?: Osdk.Instance<Patient>; `+
		`risks: Integer[] } {
  if (floor === 99) throw new UserFacingError("Too high.");
  if (floor === 98) throw new Error("Unlucky");
  return { who: among.at(-1), risks: among.map((p) => p.risk ?? floor ?? 0) };
}`), "1.0.0")
	with := func(floor string) models.LogicDefinition {
		return Blocks("f", Finding("All", "Patient"),
			b.calling("Worst", "worst", models.Term{Name: "among", Value: From("All")}, models.Term{Name: "floor", Value: Typed(floor)}),
			Aggregating("Sum", "Worst.risks", "sum", ""), following("Clinic", "Worst.who", "clinic"),
			Writing("Text", "{{Worst.who}} {{Sum}} {{Clinic.name}}"))
	}
	outcome, err := b.preview(b.East, with("7"))
	OK(t, err)
	Equal(t, "the result", string(outcome.Value), `"P4 47 North"`)
	Refused(t, Second(b.preview(b.East, with("99"))), fault.Conflict, "Too high.")
	Refused(t, Second(b.preview(b.East, with("98"))), fault.Invalid, "In the block “Worst”", "Unlucky")
}

func TestBadInputNamesItsBlockAndAppliesNoEdit(t *testing.T) {
	b := newBench(t)
	b.Import(b.Ana, b.Care,
		b.Health.Define(b.Ana, ObjectType("Item", b.Upload(b.Ana, b.Care, "items", NumberedRows(10_001)).Dataset, "id")))
	for words, last := range map[string][]models.Block{
		"There is no input or earlier block “Gone”": {Calculating("Bad", From("Gone"), "add", Typed("1"))},
		"There is no input or earlier block “High”": {Writing("Bad", "{{High}}")},
		"“Summary” is text, and this takes a list":  {Aggregating("Bad", "Summary", "count", "")},
		"Type in a number": {Aggregating("N", "All", "count", ""), Calculating("Bad", From("N"), "add", Typed("1; x()"))},
	} {
		Refused(t, Second(b.preview(b.Ana, escalate(last...))), fault.Invalid, "In the block “Bad”: "+words)
	}
	count := 0
	for words, last := range map[string][]models.Block{
		"It divides by zero.": {Aggregating("N", "All", "count", ""), Calculating("Bad", From("N"), "divide", Typed("0"))},
		"There are 10001 to go through, and the limit is 10,000": {
			Finding("Items", "Item"), forEach("Bad", "One", "Items", models.Reference{}),
		},
		"“P › risk” is empty": {
			forEach("Loop", "P", "All", models.Reference{}, Calculating("Bad", From("P.risk"), "add", Typed("1"))),
		},
	} {
		d := escalate(last...)
		count++
		d.APIName += strconv.Itoa(count)
		b.Logic(b.Ana, b.Care, d)
		b.action(d.APIName)
		Refused(t, b.Health.TryApply(b.Ana, d.APIName), fault.Invalid, "In the block “Bad”: "+words)
	}
	Equal(t, "the clinic", b.Health.Get(b.Ana, "Clinic", "1").Get("name"), "North")

	stop := models.Block{Kind: models.StopBlock, Name: "Stop", Text: "Not today. {{Summary}}"}
	Equal(t, "a stop", Second(b.preview(b.East, escalate(stop))).Error(), "Not today. Escalated: P1")
	b.Functions.TimeLimit = 2 * time.Second
	some := Finding("Some", "Item")
	some.Limit = "3000"
	Refused(t, Second(b.preview(b.Ana, escalate(some, forEach("A", "a", "Some", models.Reference{},
		forEach("B", "b", "Some", models.Reference{}, forEach("C", "c", "Some", models.Reference{})))))), fault.Invalid,
		"In the block", "time limit")
	Refused(t, Second(b.preview(b.Ana, escalate(slices.Repeat([]models.Block{stop}, 100)...))), fault.Invalid, "100 blocks")
}

func TestALogicFollowsRenamesAndIsNamedBeforeItBreaks(t *testing.T) {
	b := newBench(t)
	rid := b.Logic(b.Ana, b.Care, Blocks("total", Finding("All", "Patient"), Aggregating("Sum", "All", "sum", "risk"))).RID()
	OK(t, b.Health.Change(b.Ana, b.Patient, func(d *models.Definition) {
		d.APIName, d.Object.Properties[2].APIName = "Person", "danger"
	}))
	w, err := b.Functions.OpenLogic(b.Ctx, b.East.Actor(), rid, repository.Newest, nil)
	OK(t, err)
	blocks := w.Logic.Definition.Blocks
	Equal(t, "the draft", []any{blocks[0].ObjectType, blocks[1].Property, len(w.Logic.Mistakes)}, []any{"Person", "danger", 0})
	Equal(t, "the published version", b.Health.Execute(b.Ana, "total"), "110")

	without := func(at int) error {
		return b.Health.TryChange(b.Ana, b.Patient, func(d *models.Definition) {
			d.Object.Properties = slices.Delete(d.Object.Properties, at, at+1)
		})
	}
	OK(t, without(3))
	OK(t, Second(b.Ontologies.Save(b.Ctx, b.Ana.Actor(), b.Health.Ref, ontology.Edit{Kind: models.ActionType, Name: "edit-patient",
		Define: func(_ *ontology.View, d *models.Definition) error {
			d.Action.Rules[0].Set = Given("region", "notes")
			return nil
		}})))
	Refused(t, without(2), fault.Conflict, "the Logic “total”", "the function “total”")

	RefusedAs(t, Second(b.Functions.SaveLogic(b.Ctx, b.East.Actor(), rid, 1, w.Logic.Definition)), fault.PermissionDenied)
	RefusedAs(t, Second(b.Functions.SaveLogic(b.Ctx, b.Ana.Actor(), rid, 0, escalate())), fault.NewerCommit)
	RefusedAs(t, Second(b.Repositories.Commit(b.Ctx, b.Ana.Actor(), repository.NewCommit{Repository: rid, BasedOn: 1})),
		"WrongResourceType")
}

func TestOnlyWhatFitsIsOffered(t *testing.T) {
	b := newBench(t)
	w, err := b.Functions.OpenLogic(b.Ctx, b.Ana.Actor(), b.Scratch.RID(), repository.Newest, new(escalate()))
	OK(t, err)
	for field, want := range map[string][]string{
		"blocks.1.of":                                {"All"},
		"blocks.1.then.0.with":                       {"Patient › risk", "Patient › clinicId", "Type in a number"},
		"blocks.1.then.0.then.1.then.0.of":           {"Their clinic", "Patient"},
		"blocks.1.then.0.then.1.then.0.terms.0.name": {"name", "visits"},
	} {
		Equal(t, field, Each(w.Logic.Offers[field], func(o logic.Offer) string { return o.Label }), want)
	}
}

func TestAirportsAndTheirRoutes(t *testing.T) {
	airports, flights := checkout.Data(t, "airports.csv"), checkout.Data(t, "flights-airport.csv")
	w := New(t)
	ana := w.User("ana", w.Hospital)
	project := w.Project(ana, w.Clinical, "Flights")
	view := w.View(ana, project, w.Upload(ana, project, "airports.csv", string(airports)).Dataset, "by-state", ByAttribute("state"))
	travel := w.Ontology(ana, project, "travel")
	airport := travel.Define(ana, ObjectType("Airport", view, "iata", "name", "state"))
	definition := ObjectType("Route", w.Upload(ana, project, "flights.csv", string(flights)).Dataset, "origin",
		"destination", "count")
	definition.Object.Key = []string{"origin", "destination"}
	route := travel.Define(ana, definition)
	w.Import(ana, project, airport, route, travel.Define(ana, ForeignKey("departs", route, "origin", airport)))
	w.Logic(ana, project, Blocks("airports", Finding("All", "Airport"), Aggregating("Count", "All", "count", "")))
	sum := Blocks("flights", following("Routes", "airport", "routes"), Aggregating("Flights", "Routes", "sum", "count"))
	sum.Inputs = []models.LogicInput{{Name: "airport", ObjectType: "Airport"}}
	w.Logic(ana, project, sum)

	w.Attribute(ana, "state", "AK")
	Equal(t, "in AK", travel.Execute(ana, "airports"), "263")
	w.Attribute(ana, "state", "TX", "CA")
	Equal(t, "in TX and CA", travel.Execute(ana, "airports"), "414")
	w.Attribute(ana, "state", "GA")
	Equal(t, "from ATL", travel.Execute(ana, "flights", "airport", `"ATL"`), "414513")
}

// BenchmarkAgainstCode compares Logics with the same functions written by hand: one that aggregates, and one that loops.
func BenchmarkAgainstCode(b *testing.B) {
	w := newBench(b)
	w.Import(w.Ana, w.Care,
		w.Health.Define(w.Ana, ObjectType("Item", w.Upload(w.Ana, w.Care, "items", NumberedRows(5000)).Dataset, "id", "kind")))
	const preamble = Preamble + `import { Item } from "@ontology/sdk";`
	w.Publish(w.Ana, w.Repository(w.Ana, w.Care, "code", "countByHand", preamble+`
export default async function countByHand(client: Client): Promise<Integer> {
  return (await client(Item).where({ kind: { $gt: 1 } }).aggregate({ $select: { $count: "unordered" } })).$count;
}`, "loopByHand", preamble+`
export default async function loopByHand(client: Client): Promise<Integer> {
  let sum = 0;
  for await (const item of client(Item).asyncIter()) if (Number(item.kind) > 1) sum += Number(item.id);
  return sum;
}`), "1.0.0")
	w.Logic(w.Ana, w.Care, Blocks("count", Finding("Some", "Item", models.Term{Name: "kind", Operator: "gt", Value: Typed("1")}),
		Aggregating("Count", "Some", "count", "")))
	test := ifThen("Test", From("One.kind"), "gt", Typed("1"))
	test.Result = From("One.id")
	w.Logic(w.Ana, w.Care,
		Blocks("loop", Finding("All", "Item"), forEach("Ids", "One", "All", From("Test"), test), Aggregating("Sum", "Ids", "sum", "")))
	for _, name := range []string{"count", "loop"} {
		Equal(b, name, w.Health.Execute(w.Ana, name), w.Health.Execute(w.Ana, name+"ByHand"))
		b.Run(name, func(b *testing.B) {
			Compare(b, "logic", func() { w.Health.Execute(w.Ana, name) }, "code", func() { w.Health.Execute(w.Ana, name+"ByHand") })
		})
	}
}
