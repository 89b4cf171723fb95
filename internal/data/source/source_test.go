package source_test

import (
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"ambit/internal/data/dataset"
	"ambit/internal/data/source"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// loader is a Ward whose project Data may load from a warehouse.
type loader struct {
	Ward
	Warehouse
	t      testing.TB
	source string
}

const visits = `CREATE TABLE visits (id uuid, fee numeric(10, 2), exact numeric, paid boolean, at timestamptz,
	day date, note text);
	INSERT INTO visits VALUES
	('0b0e3c1e-6f0a-4a59-9d3b-0c1f6f1f7a01', 1234.56, 0.12345678901234567890123, true, '2026-03-29 01:30:00.123456+02', '2026-02-28',
		E'tab\t "line"\n back\\slash é'),
	('0b0e3c1e-6f0a-4a59-9d3b-0c1f6f1f7a02', NULL, NULL, NULL, NULL, NULL, NULL)`

func newLoader(tb testing.TB, statements string) loader {
	l := loader{Ward: NewWard(tb), t: tb}
	l.Warehouse = NewWarehouse(tb, statements, l.Data.RID())
	saved, err := l.Sources.Save(l.Ctx, l.Admin.Actor(), resource.RID{}, l.Settings)
	OK(tb, err)
	l.source = saved.RID
	return l
}

func (l loader) plan(by User, in resource.Located, query string, answers ...checkpoint.Answer) (resource.Located, error) {
	return l.Sources.SavePlan(l.Ctx, by.Actor(), in.RID(),
		source.Plan{Name: "visits", Source: l.source, Query: query, Cron: "0 2 * * *"}, checkpoint.Submission{Answers: answers})
}

func (l loader) planned(query string) resource.Located {
	made, err := l.plan(l.Ana, l.Data, query)
	OK(l.t, err)
	return made
}

// night gives the next night's load.
func (l loader) night(of resource.Located) models.Load {
	l.t.Helper()
	l.Advance(24 * time.Hour)
	OK(l.t, l.Sources.Drain(l.Ctx))
	loading, err := l.Sources.Loading(l.Ctx, l.Ana.Actor(), of.RID())
	OK(l.t, err)
	return loading.Loads[0]
}

func (l loader) failsWith(of resource.Located, words string) {
	l.t.Helper()
	versions := l.Count("dataset_versions")
	if load := l.night(of); load.Status != models.LoadFailed || !strings.Contains(load.Problem, words) {
		l.t.Fatalf("the load is %s (%s), want a failure with %q", load.Status, load.Problem, words)
	}
	Equal(l.t, "the versions after a failure", l.Count("dataset_versions"), versions)
	unread := slices.DeleteFunc(l.Notices(l.Ana), func(e inbox.Entry) bool { return e.Read })
	Equal(l.t, "what its Owner is told", Each(unread, func(e inbox.Entry) string { return e.Subject }), []string{"A load failed"})
}

func TestValuesArriveUnchangedAndOnlyAChangeMakesAVersion(t *testing.T) {
	t.Parallel()
	l := newLoader(t, visits)
	data := l.planned("SELECT * FROM visits ORDER BY id;")
	Equal(t, "the first load", l.night(data).Status, models.Loaded)
	Equal(t, "the rows", Each(l.Rows(l.Ana, data), func(r dataset.Row) []string { return r.Cells }), [][]string{
		{
			"0b0e3c1e-6f0a-4a59-9d3b-0c1f6f1f7a01", "1234.56", "0.12345678901234567890123", "true", "2026-03-28T23:30:00.123456Z",
			"2026-02-28", "tab\t \"line\"\n back\\slash é",
		},
		{"0b0e3c1e-6f0a-4a59-9d3b-0c1f6f1f7a02", "", "", "", "", "", ""},
	})
	Equal(t, "the second", l.night(data).Status, models.Unchanged)
	l.Exec("UPDATE visits SET paid = false")
	Equal(t, "the version of the third", l.night(data).Version, 3)
	Equal(t, "where the password is", Holding(t, l.DB, l.Settings.Password), nil)
}

func TestAFaultAtTheSourceIsNamedAndTheLastVersionStays(t *testing.T) {
	t.Parallel()
	l := newLoader(t, visits+`; CREATE FUNCTION trouble() RETURNS boolean LANGUAGE sql AS 'SELECT true'`)
	data := l.planned("SELECT * FROM visits WHERE trouble()")
	l.night(data)
	l.Sources.Patience = time.Second
	for body, words := range map[string]string{
		"SELECT pg_sleep(60) IS NULL":                      "too slow",
		"DELETE FROM visits RETURNING true":                "can only read",
		"SELECT pg_terminate_backend(pg_backend_pid())":    "terminating connection",
		"SELECT 1 / (count(*) - 2) = 1 FROM public.visits": "division by zero",
	} {
		l.Exec("CREATE OR REPLACE FUNCTION trouble() RETURNS boolean LANGUAGE sql AS '" + body + "'")
		l.failsWith(data, words)
	}
	l.Exec(`CREATE OR REPLACE FUNCTION trouble() RETURNS boolean LANGUAGE sql AS 'SELECT true'; UPDATE visits SET at = 'infinity'`)
	l.failsWith(data, "“at” has NaN, infinity")
	l.Exec("ALTER TABLE visits DROP at, ADD ward int, ALTER paid TYPE text")
	l.failsWith(data, "“paid” is of type string, “at” is gone and “ward” is new")
	OK(t, Second(l.plan(l.Ana, data, "SELECT * FROM visits")))
	Equal(t, "the load once the plan is saved again", l.night(data).Status, models.Loaded)
	OK(t, l.DB.Exec("UPDATE sources SET username = 'nobody'").Error)
	l.failsWith(data, "refused the username or the password")
	OK(t, l.DB.Exec("UPDATE sources SET host = ?", t.TempDir()).Error)
	l.failsWith(data, "could not be reached")
	Equal(t, "the rows", len(l.Rows(l.Ana, data)), 2)
}

func TestBadSourcesAndPlansAreRefused(t *testing.T) {
	t.Parallel()
	l := newLoader(t, visits)
	own, err := pgconn.ParseConfig(l.World.URL)
	OK(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	OK(t, err)
	closedPort := listener.Addr().(*net.TCPAddr).Port
	OK(t, listener.Close())
	for words, edit := range map[string]func(*source.Settings){
		"own database":   func(s *source.Settings) { s.Database = own.Database },
		"the password":   func(s *source.Settings) { s.Password = "wrong" },
		"already in use": func(s *source.Settings) { s.Name = "warehouse" },
		"not be reached": func(s *source.Settings) { s.Host, s.Port, s.Database = "127.0.0.1", closedPort, "tls" },
		"does not exist": func(s *source.Settings) { s.Database = "it's not there" },
	} {
		wanted := l.Settings
		wanted.Name = "Another"
		edit(&wanted)
		FailedWith(t, Second(l.Sources.Save(l.Ctx, l.Admin.Actor(), resource.RID{}, wanted)), words)
	}
	for query, words := range map[string]string{
		"DELETE FROM visits": "can only read", "DELETE FROM visits RETURNING id": "can only read",
		"WITH gone AS (DELETE FROM visits RETURNING id) SELECT * FROM gone": "can only read",
		"SELECT 1; COMMIT; DROP TABLE visits":                               "multiple commands",
		"SELECT 1) one) TO PROGRAM 'true' --":                               "syntax error",
		"SELECT id, id FROM visits":                                         "Two columns", "SELECT * FROM absent": "does not exist",
	} {
		FailedWith(t, Second(l.plan(l.Ana, l.Data, query)), words)
	}
	Equal(t, "what was stored", []int{l.Count("sources"), l.Count("load_plans")}, []int{1, 0})
}

func TestALoadTakesTheSourcesProjectsAndMarkingsAndItsOwnersAuthority(t *testing.T) {
	t.Parallel()
	l := newLoader(t, visits)
	const query = "SELECT * FROM visits"
	Refused(t, Second(l.Sources.Save(l.Ctx, l.Ana.Actor(), resource.RID{}, l.Settings)), fault.Denied)
	Refused(t, Second(l.Sources.List(l.Ctx, l.Ana.Actor())), fault.Denied)
	RefusedAs(t, Second(l.plan(l.Ana, l.Care, query)), "SourceNotFound")
	l.Grant(l.Ana, l.Data, "Viewer", "east")
	Refused(t, Second(l.plan(l.East, l.Data, query)), fault.Denied)

	phi := l.Marking("PHI", l.Hospital, l.Ana.ID, l.East.ID)
	l.Settings.Markings = []string{"PHI"}
	rid, _ := resource.ParseRID("", l.source)
	OK(t, Second(l.Sources.Save(l.Ctx, l.Admin.Actor(), rid, l.Settings)))
	l.Grant(l.Ana, l.Data, "Editor", "staff")
	Refused(t, Second(l.plan(l.West, l.Data, query)), fault.Denied, "PHI")

	gate := l.Config(l.Admin, DraftOf("Uploads", checkpoint.UploadFile, OrganizationRID(l.Hospital)))
	Equal(t, "that the checkpoint stops the plan", checkpoint.Stopped(Second(l.plan(l.East, l.Data, query))), true)
	data, err := l.plan(l.East, l.Data, query, Respond(gate, "Nightly"))
	OK(t, err)
	Equal(t, "the load", l.night(data).Status, models.Loaded)
	Equal(t, "the records", l.Answers(l.Admin), []string{"Nightly", "Nightly"})
	Refused(t, l.TryExport(l.West, data), fault.NotFound)

	OK(t, l.Directory.SetMarkingMember(l.Ctx, l.Admin.Actor(), phi.ID, l.East.ID, false))
	l.failsWith(data, "lacks a role or a marking")
}

func TestRemovingMostObjectsWaitsToBeConfirmed(t *testing.T) {
	t.Parallel()
	l := newLoader(t, "CREATE TABLE beds AS SELECT n AS id, n % 12 AS kind FROM generate_series(1, 1000) n")
	data := l.planned("SELECT * FROM beds")
	l.night(data)
	l.Health.Define(l.Ana, ObjectType("Bed", data, "id", "kind"))
	l.Exec("UPDATE beds SET id = id + 1000 WHERE id <= 501")
	Equal(t, "a load with as many rows, but other keys", l.night(data).Status, models.Unconfirmed)
	OK(t, l.Sources.LoadNow(l.Ctx, l.Ana.Actor(), data.RID(), true))
	Equal(t, "once confirmed", l.night(data).Status, models.Loaded)
	l.Exec("DELETE FROM beds WHERE id > 510")
	Equal(t, "the next time", l.night(data).Status, models.Unconfirmed)

	RefusedAs(t, Second(l.Datasets.Upload(l.Ctx, l.Ana.Actor(), UploadOf(data, "cut.csv", NumberedRows(10)))),
		dataset.WouldRemoveMost)
	confirmed := checkpoint.Answer{Confirms: checkpoint.AnyBreakage}
	l.Upload(l.Ana, data, "cut.csv", NumberedRows(10), confirmed)
	l.Settle()
	Refused(t, Second(l.Datasets.Restore(l.Ctx, l.East.Actor(), data.RID(), 2, checkpoint.Submission{})), fault.NotFound)
	OK(t, Second(l.Datasets.Restore(l.Ctx, l.Ana.Actor(), data.RID(), 2, checkpoint.Submission{})))
	Equal(t, "an object of the version that is current again", l.Health.Get(l.Ana, "Bed", "999").Get("kind"), "3")
}

func TestTwoReplicasMakeOneLoadAndAnOverdueOneIsTold(t *testing.T) {
	t.Parallel()
	l := newLoader(t, visits)
	l.planned("SELECT * FROM visits")
	pause := PauseAt(t, l.DB, "INSERT ON dataset_versions")
	first := InBackground(func() error { return l.Sources.Drain(l.Ctx) })
	pause.Await()
	l.Advance(2 * time.Hour)
	OK(t, AppOn(t, l.DB).Sources.Drain(l.Ctx))
	Equal(t, "that its Owner is told", strings.Contains(l.Subjects(l.Ana)[0], "overdue"), true)
	pause.Resume()
	OK(t, first())
	Equal(t, "the loads", l.Count("loads"), 1)
}
