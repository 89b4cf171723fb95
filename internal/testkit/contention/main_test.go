package contention_test

import (
	"errors"
	"fmt"
	"strconv"
	"testing"
	"time"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

const editItems = `import type { Client } from "@osdk/client"; import { createEditBatch, type Edits, ` +
	`type Integer } from "@osdk/functions";
import { Item } from "@ontology/sdk";
export default async function editItems(client: Client, count: Integer): Promise<Edits.Object<Item>[]> {
  const batch = createEditBatch<Edits.Object<Item>>(client);
  for await (const item of client(Item).where({ id: { $lte: count } }).asyncIter()) batch.update(item, ` +
	`{ kind: Number(item.kind ?? 0) + 1 });
  return batch.getEdits();
}`

// busy is a Ward whose project Data also has the object type Item, on a view of a dataset of any size.
// bo is an Editor of Data and Care, and does the slow work. Elsewhere is a dataset in another space.
type busy struct {
	Ward
	tb                     testing.TB
	content                string
	Bo                     User
	Items, Item, Elsewhere resource.Located
}

func newBusy(tb testing.TB, rows int) busy {
	testdb.SkipIfShort(tb)
	b := Copy(tb, fmt.Sprint("busy_", rows), func(w *World) busy { return buildBusy(w, rows) })
	b.tb = tb
	return b
}

func buildBusy(w *World, rows int) busy {
	b := busy{Ward: BuildWard(w), content: NumberedRows(rows)}
	b.Bo = b.User("bo", b.Hospital)
	b.Grant(b.Ana, b.Data, "Editor", "bo")
	b.Grant(b.Ana, b.Care, "Editor", "bo")
	b.Items = b.Upload(b.Ana, b.Data, "items", b.content).Dataset
	b.Item = b.Health.Define(b.Ana,
		ObjectType("Item", b.View(b.Ana, b.Data, b.Items, "all-items", *OnlyFor("ana", "bo")), "id", "kind"))
	b.Import(b.Ana, b.Care, b.Item)
	b.Publish(b.Ana, b.Repository(b.Ana, b.Care, "code", "editItems", editItems), "1.0.0")
	edit := ActionType("edit-items", Parameters{{APIName: "count", Type: value.Integer}})
	edit.Action.Function = &models.FunctionPin{ID: b.Health.Function(b.Ana, "editItems").ID}
	b.Health.Define(b.Ana, edit)
	b.Elsewhere = b.Dataset(b.Ana, b.Project(b.Ana, b.Space("Research", b.Hospital), "Study"), "results")
	b.Config(b.Admin, ExportsOf("Exports", OrganizationRID(b.Hospital)))
	return b
}

// slowWork is one kind. prepare gives the call, which stops at step if that is paused.
type slowWork struct {
	name, step string
	prepare    func(b busy, edits int) func() error
	// bos is set for work that takes bo's role on Data.
	bos bool
}

func (b busy) defining(d models.Definition) func() error {
	return func() error { return Second(b.Health.TryDefine(b.Bo, d)) }
}

func (b busy) link() models.Definition { return ForeignKey("kind-of", b.Item, "kind", b.Clinic) }

func (b busy) editing(count int) func() error {
	return func() error { return b.Health.TryApply(b.Bo, "edit-items", "count", strconv.Itoa(count)) }
}

var allSlowWork = []slowWork{
	{"link", "CREATE INDEX", func(b busy, _ int) func() error { return b.defining(b.link()) }, false},
	{"object type", "CREATE INDEX", func(b busy, _ int) func() error {
		pair := ObjectType("Pair", b.Items, "id", "kind")
		pair.Object.Key = []string{"id", "kind"}
		return b.defining(pair)
	}, true},
	{"action", "INSERT ON edit_entries", func(b busy, edits int) func() error { return b.editing(edits) }, true},
	{"upload", "CREATE INDEX", func(b busy, _ int) func() error {
		return func() error {
			return Second(b.Datasets.Upload(b.Ctx, b.Bo.Actor(), UploadOf(b.Items, "items", b.content+"0,0\n")))
		}
	}, true},
	{"comparing versions", "INSERT ON events", func(b busy, _ int) func() error {
		b.Automate(b.Ana, b.Care, Automating("Watch", models.UserScope, When(models.OnAdded, b.Item), Telling("New", "", b.Ana)))
		b.Upload(b.Ana, b.Items, "items", b.content+"0,0\n")
		return func() error { return b.Engine.Drain(b.Ctx) }
	}, false},
	{"archiving", "INSERT ON archived_rows", func(b busy, _ int) func() error {
		b.Upload(b.Ana, b.Items, "items", NumberedRows(1))
		b.Advance(time.Hour)
		return func() error { return b.Datasets.Archive(b.Ctx) }
	}, false},
}

// export passes a checkpoint, and reads the file.
func (b busy) export(of resource.Located) {
	b.tb.Helper()
	required, asked := errors.AsType[*checkpoint.Required](b.TryExport(b.Ana, of))
	Equal(b.tb, "that a checkpoint is asked", asked, true)
	config := required.Checkpoints[0]
	answer := checkpoint.Answer{ConfigID: config.ConfigID, Version: config.Version}
	answer.Response = "Audit"
	Equal(b.tb, "that the file has rows", len(b.Download(b.Ana, ExportOf(of, answer))) > 10, true)
}
