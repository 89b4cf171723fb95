package reads_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"ambit/internal/compute/automation/history"
	"ambit/internal/compute/function"
	"ambit/internal/data/dataset"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/reads"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// crowd is a ward with a type Many of 6,000 objects, keyed from 1, which east may read and export.
type crowd struct {
	Ward
	Rows, Many resource.Located
}

func newCrowd(t *testing.T) crowd {
	return Copy(t, "crowd", func(w *World) crowd {
		c := crowd{Ward: BuildWard(w)}
		c.Rows = c.Upload(c.Ana, c.Data, "many", NumberedRows(6000)).Dataset
		c.Many = c.Health.Define(c.Ana, ObjectType("Many", c.Rows, "id", "kind"))
		c.Grant(c.Ana, c.Rows, "Viewer", "east")
		return c
	})
}

// read lists the objects of Many from one key to another.
func (c crowd) read(by User, from, to int, answers ...checkpoint.Answer) error {
	reader, err := c.Objects.Open(reads.Answering(c.Ctx, answers), by.Actor(), c.Health.Ref)
	if err != nil {
		return err
	}
	set := Objects("Many", Where("id", object.GreaterOrEqual, fmt.Sprint(from)), Where("id", object.LessOrEqual, fmt.Sprint(to)))
	return Second(reader.List(set, nil, paging.Request{Size: to - from + 1}))
}

func (c crowd) rows(by User, count int, answers ...checkpoint.Answer) error {
	return Second(c.Datasets.Rows(reads.Answering(c.Ctx, answers), by.Actor(), c.Rows.RID(), dataset.Latest,
		paging.Request{Size: count}))
}

func (c crowd) allowing(rows *int) checkpoint.Config {
	draft := ExportsOf("Exports", OrganizationRID(c.Hospital))
	draft.Allowance, draft.Unlimited = rows, rows == nil
	return c.Config(c.Admin, draft)
}

func asked(t *testing.T, err error, config checkpoint.Config) {
	t.Helper()
	required, _ := errors.AsType[*checkpoint.Required](err)
	if required == nil || len(required.Checkpoints) != 1 || required.Checkpoints[0].ConfigID != config.RID.ID {
		t.Fatalf("want %s to be asked, got %v", config.Name, err)
	}
}

func TestAnAllowanceCountsDistinctRowsByAnyRoute(t *testing.T) {
	t.Parallel()
	c := newCrowd(t)
	config := c.allowing(new(100))
	OK(t, c.rows(c.East, 60))
	OK(t, c.read(c.East, 1, 100))
	OK(t, c.read(c.East, 41, 100))
	entries := c.Count("reads")
	asked(t, c.read(c.East, 101, 101), config)
	asked(t, c.rows(c.East, 101), config)
	Refused(t, c.read(c.East, 101, 101, Respond(config, " ")), fault.Invalid)
	Equal(t, "entries and records of what was stopped", []int{c.Count("reads"), c.Count("records")}, []int{entries, 0})
	OK(t, c.read(c.East, 1, 100))
	OK(t, c.read(c.Ana, 101, 200))
	c.Health.Get(c.East, "Patient", "P1")

	OK(t, c.read(c.East, 101, 150, Respond(config, "Recall list")))
	OK(t, c.read(c.East, 1, 200))
	asked(t, c.read(c.East, 201, 201), config)
	Equal(t, "the rows on the record", *c.Records(c.East)[0].Export.RowCount, 150)
	Equal(t, "who saw one", c.Sightings(c.East, About(c.Many, "200")), []string{"east view Recall list"})

	c.Advance(24*time.Hour + time.Second)
	OK(t, c.read(c.East, 201, 300))
	asked(t, c.read(c.East, 1, 1), config)
}

func TestTheDefaultAllowanceAndARoleThatMayNotExport(t *testing.T) {
	t.Parallel()
	c := newCrowd(t)
	c.Role("Reader", access.Read)
	c.Grant(c.Ana, c.Rows, "Reader", "west")
	page := func(by User) {
		for from := 1; from < 5000; from += 1000 {
			OK(t, c.read(by, from, from+999))
		}
	}
	page(c.West)
	Equal(t, "the refusal", Refused(t, c.read(c.West, 5001, 5001), fault.Denied, "5000 different rows").Name,
		"ReadAllowanceExceeded")
	OK(t, c.rows(c.West, 1000))

	config := c.Config(c.Admin, ExportsOf("Exports", OrganizationRID(c.Hospital)))
	page(c.East)
	asked(t, c.read(c.East, 5001, 5001), config)
	Refused(t, c.read(c.West, 5001, 5001, Respond(config, "Please")), fault.Denied)
	OK(t, c.Checkpoints.DeleteConfig(c.Ctx, c.Admin.Actor(), config.RID))
	c.allowing(nil)
	OK(t, c.read(c.East, 5001, 6000))
	none := c.allowing(new(0))
	asked(t, c.read(c.Ana, 1, 1), none)
	OK(t, c.read(c.Ana, 1, 5, Respond(none, "Once")))
	asked(t, c.read(c.Ana, 6, 6), none)
}

func TestReadsAtOnceDoNotPassAnAllowanceTogether(t *testing.T) {
	t.Parallel()
	c := newCrowd(t)
	c.allowing(new(100))
	var calls []func() error
	for i := range 12 {
		calls = append(calls, func() error { return c.read(c.East, 1+i*25, 25+i*25) })
	}
	Equal(t, "those that were stopped", len(Together(calls...)), 8)
	Equal(t, "the entries", c.Count("reads"), 4)
}

func TestOnlySmallGroupsNameTheirObjectsAndCount(t *testing.T) {
	t.Parallel()
	c := newCrowd(t)
	config := c.allowing(new(9))
	byKind := func(upTo int) error {
		return Second(c.Health.Reader(c.East).
			Aggregate(Objects("Many", Where("id", object.LessOrEqual, fmt.Sprint(upTo))), object.Aggregation{
				Metrics: []object.Metric{{Kind: object.Count}}, Groupings: []object.Grouping{{Property: "kind"}},
			}))
	}
	OK(t, byKind(120))
	Equal(t, "who saw one of ten", c.Sightings(c.East, About(c.Many, "12")), nil)
	OK(t, byKind(119))
	Equal(t, "who saw one of nine", c.Sightings(c.East, About(c.Many, "12")), []string{"east aggregate"})
	Equal(t, "who saw one of its neighbours", c.Sightings(c.East, About(c.Many, "11")), nil)
	asked(t, byKind(118), config)
}

func TestAFunctionCountsWhatItReturnsAndAPreviewWhatItLoads(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Import(w.Ana, w.Care, w.Health.Located, w.Patient, w.ByRegion)
	load := `const all = []; for await (const one of client(Patient).asyncIter()) all.push(one);`
	code := w.Repository(w.Ana, w.Care, "code",
		"total", Preamble+`export default async function total(client: Client): Promise<Integer> {`+load+` return all.length; }`,
		"every", Preamble+`export default async function every(client: Client): Promise<Osdk.Instance<Patient>[]> {`+load+
			` return all; }`)
	w.Publish(w.Ana, code, "1.0.0")
	draft := ExportsOf("Exports", OrganizationRID(w.Hospital))
	draft.Allowance = new(2)
	config := w.Config(w.Admin, draft)
	Equal(t, "the total", w.Health.Execute(w.East, "total"), "3")
	Equal(t, "who saw one", w.Sightings(w.East, About(w.Patient, "P4")), []string{"east function"})
	asked(t, Second(w.Health.TryExecute(w.East, "every")), config)
	w.Health.Execute(w.West, "every")
	asked(t, Second(w.Functions.Preview(w.Ctx, w.Ana.Actor(),
		function.Preview{Repository: code.RID(), Function: "total", Arguments: ArgumentsOf().Bind})), config)
}

func TestViewingIsAskedOncePerPeriodAndLinksItsReads(t *testing.T) {
	t.Parallel()
	c := newCrowd(t)
	draft := DraftOf("Viewing", checkpoint.ReadData, c.Clinical.RID())
	draft.Location, draft.PeriodMinutes = new(c.Rows.RID()), 15
	c.Appoint(c.Ana, models.SpaceAdministrator, c.Clinical.ID)
	config := c.Config(c.Ana, draft)
	asked(t, c.rows(c.East, 1), config)
	asked(t, c.read(c.East, 9000, 9000), config)
	asked(t, Second(c.Health.Reader(c.East).Count(Objects("Many"))), config)
	asked(t, c.TryExport(c.East, c.Rows), config)
	c.Health.Get(c.East, "Patient", "P1")

	answer := func() error { return c.read(c.East, 1, 1, Respond(config, "Ward round")) }
	Equal(t, "the failures of a double click", Together(answer, answer), nil)
	c.Advance(14 * time.Minute)
	OK(t, c.rows(c.East, 2))
	asked(t, c.rows(c.Ana, 1), config)
	Equal(t, "the records", c.Answers(c.Admin), []string{"Ward round"})
	Equal(t, "who saw one", c.Sightings(c.East, About(c.Many, "2")), []string{"east view Ward round"})
	c.Advance(time.Minute)
	asked(t, c.rows(c.East, 1), config)
}

func TestFunctionsAndAutomationsAreAskedAboutViewing(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Import(w.Ana, w.Care, w.Health.Located, w.Patient, w.ByRegion)
	w.Publish(w.Ana, w.Repository(w.Ana, w.Care, "code", "countPatients", CountPatients), "1.0.0")
	config := w.Config(w.Admin, DraftOf("Viewing", checkpoint.ReadData, OrganizationRID(w.Hospital)))
	asked(t, Second(w.Health.TryExecute(w.East, "countPatients")), config)
	OK(t, Second(w.Functions.Execute(reads.Answering(w.Ctx, []checkpoint.Answer{Respond(config, "Census")}), w.East.Actor(),
		"health", "countPatients", "", ArgumentsOf())))

	draft := Automating("Watch", models.UserScope, When(models.OnAdded, w.Patient, Where("risk", object.Greater, "90")),
		Telling("High", "", w.Ana))
	asked(t, Second(w.TryAutomate(w.Ana, w.Care, draft)), config)
	watch := w.Automate(w.Ana, w.Care, draft, Respond(config, "Safety"))
	w.Health.Apply(w.East, "edit-patient", "patient", "P1", "risk", "95")
	w.Work()
	Equal(t, "the runs", w.Count("runs"), 1)
	asked(t, Second(w.History.Runs(w.Ctx, w.Ana.Actor(), watch.RID(), history.Query{})), config)
	Equal(t, "that the run is justified", slices.Contains(w.Sightings(w.Ana, About(w.Patient, "P1")), "ana automation Safety"), true)
	asked(t, Second(w.Health.TryGet(w.Ana, "Patient", "P1")), config)
}

func TestOneConfigurationCoversAnyExport(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	draft := ExportsOf("Any export", w.Clinical.RID())
	draft.OtherTypes, draft.Location = []models.CheckpointType{checkpoint.ExportObjects}, new(w.Patients.RID())
	w.Appoint(w.Ana, models.SpaceAdministrator, w.Clinical.ID)
	config := w.Config(w.Ana, draft)
	asked(t, w.TryExport(w.East, w.ByRegion), config)
	asked(t, w.Health.TryExport(w.East, Objects("Patient")), config)
	OK(t, w.Health.TryExport(w.East, Objects("Clinic")))
	OK(t, w.Health.TryExport(w.East, Objects("Patient", Where("notes", object.Equals, "calm")), Respond(config, "Audit")))
	record := w.Records(w.East)[0]
	Equal(t, "the record", []any{record.Type, *record.Export.RowCount, len(record.Export.Columns), record.Export.FilteredBy},
		[]any{checkpoint.ExportObjects, int64(1), 6, []string{"notes"}})
	Equal(t, "the audit entry's", w.AuditLog(w.East)[0].Export, record.Export)
	Equal(t, "what is left for an officer who cannot discover the type", *w.Records(w.Admin)[0].Export,
		models.Export{Version: 1, Format: "csv"})
	Equal(t, "and in the audit log", w.AuditLog(w.Admin)[0].Export, w.Records(w.Admin)[0].Export)
}

func TestAnActionLogsTheValuesThatItUsesEvenIfItIsNotApplied(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	OK(t, w.Health.Change(w.Ana, w.EditPatient, func(d *models.Definition) {
		notes := models.Operand{Kind: models.FromParameter, Parameter: "patient", Property: "notes"}
		d.Action.Criteria = []models.Criterion{{Message: "calm", Left: notes, Operator: models.IsOneOf, Values: []string{"calm"}}}
	}))
	OK(t, w.Health.TryApply(w.East, "edit-patient", "patient", "P4", "risk", "1"))
	w.Health.Apply(w.East, "edit-patient", "patient", "P1", "risk", "1")
	Equal(t, "who saw the one that failed", w.Sightings(w.East, About(w.Patient, "P4")), []string{"east action"})
	Equal(t, "and the other", w.Sightings(w.East, About(w.Patient, "P1")), []string{"east change", "east action"})
	config := w.Config(w.Admin, DraftOf("Viewing", checkpoint.ReadData, OrganizationRID(w.Hospital)))
	asked(t, w.Health.TryApply(w.East, "edit-patient", "patient", "P4", "risk", "1"), config)
}

func TestRunHistoryAndTheInboxAreNoWayAroundAnAllowance(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	schedule := When(models.OnEachObject, w.Patient)
	schedule.Cron = "0 13 12 3 *"
	each := w.Automate(w.Ana, w.Care, Automating("Each", models.UserScope, schedule, Telling("{{object.notes}}", "", w.Ana)))
	draft := ExportsOf("Exports", OrganizationRID(w.Hospital))
	draft.Allowance = new(4)
	config := w.Config(w.Admin, draft)
	w.Advance(50 * time.Hour)
	w.Work()
	Equal(t, "the runs", w.Count("runs"), 5)
	asked(t, Second(w.History.Runs(w.Ctx, w.Ana.Actor(), each.RID(), history.Query{})), config)
	notices := w.Notices(w.Ana)
	Equal(t, "the notices", len(notices), 5)
	asked(t, notices[4].Stopped, config)
	Equal(t, "the last one", notices[4].Subject, "Withheld")
}

func TestRereadingStopsAddingToTheWorkOfCounting(t *testing.T) {
	t.Parallel()
	c := newCrowd(t)
	config := c.allowing(new(3000))
	for range 110 {
		OK(t, c.rows(c.East, 1000))
	}
	Equal(t, "that the last are not counted again", c.Count("reads WHERE counted = 0") > 3, true)
	OK(t, c.read(c.East, 1001, 2000))
	OK(t, c.read(c.East, 2001, 3000))
	asked(t, c.read(c.East, 3001, 3001), config)
}
