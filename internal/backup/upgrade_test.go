package backup_test

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/app"
	"ambit/internal/backup"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
	"ambit/models"
	"ambit/web"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func at(tb testing.TB, url string) backup.Database {
	return backup.Database{URL: url, Log: slog.New(slog.NewTextHandler(tb.Output(), nil))}
}

func tryRestore(tb testing.TB, path, url string) (*ledger.Key, error) {
	file, err := backup.Open(tb.Context(), path)
	OK(tb, err)
	defer file.Close()
	return file.Key, file.Restore(tb.Context(), at(tb, url), func() error { return nil })
}

func connect(tb testing.TB, url string) *gorm.DB {
	db, err := database.Open(tb.Context(), url)
	OK(tb, err)
	tb.Cleanup(func() { OK(tb, database.Close(db)) })
	return db
}

// Each folder in testdata was made by record.sh, with the release that began a storage format.
func TestWhatEachReleaseStoredOpensWhole(t *testing.T) {
	testdb.SkipIfShort(t)
	folders, err := filepath.Glob("testdata/format*")
	OK(t, err)
	Equal(t, "that there is a release to open", len(folders) > 0, true)
	for _, folder := range folders {
		t.Run(filepath.Base(folder), func(t *testing.T) { opensWhole(t, folder) })
	}
}

func opensWhole(t *testing.T, folder string) {
	read := func(name string) string {
		content, err := os.ReadFile(filepath.Join(folder, name))
		OK(t, err)
		return string(content)
	}
	url := testdb.Empty(t)
	key, err := tryRestore(t, filepath.Join(folder, "backup.zip"), url)
	OK(t, err)
	OK(t, database.Migrate(t.Context(), url))
	db := connect(t, url)
	operations, err := app.New(db, key)
	OK(t, err)
	then, err := time.Parse(time.RFC3339, strings.TrimSpace(read("time")))
	OK(t, err)
	db.NowFunc = func() time.Time { return then.Add(time.Hour) }
	site := webtest.ServeApp(t, operations, db, web.Settings{})

	inherited := site.Count("decisions") + site.Count("audit_entries")
	answersAsRecorded(t, site, folder)
	OK(t, site.Datasets.Archive(t.Context()))
	Equal(t, "the tables of rows, once old versions are archived",
		site.Count("pg_tables WHERE schemaname = 'dataset_rows'"), site.Count("resources WHERE kind = 'dataset'"))
	answersAsRecorded(t, site, folder)

	held := site.RID("owner", "/Clinical/Care Operations/Shut clinics")
	resumed := webtest.Send(t, webtest.NewRequest(t, "POST", site.URL+"/api/v2/automations/"+held.String()+"/resume", "{}",
		"Authorization", "Bearer "+site.Token("owner")))
	Equal(t, "the status of resuming", resumed.StatusCode, 200)
	OK(t, site.Engine.Drain(t.Context()))
	var keys []string
	OK(t, db.Raw("SELECT key FROM runs WHERE automation_id = ? AND status = 'SUCCEEDED' ORDER BY key", held.ID).Scan(&keys).Error)
	Equal(t, "the runs of the held events", keys, strings.Fields(read("held-runs")))

	head, err := ledger.OpenHead(read("head"), key.Public)
	OK(t, err)
	OK(t, Second(ledger.Verify(t.Context(), db, key, &head)))
	OK(t, ledger.Seal(t.Context(), db, key))
	report, err := ledger.Verify(t.Context(), db, key, &head)
	OK(t, err)
	Equal(t, "that the old head covers the demo's records", head.N > 400 && report.Sealed[models.RecordEvidence] >= head.N, true)
	Equal(t, "what was sealed at the upgrade, and what waits", []int64{report.AtUpgrade, report.Waiting.Total()},
		[]int64{int64(inherited), 0})
	reportsOlderChanges(t, site)
	flagsAreCases(t, site)

	// A justification and a note that the old head covers are erased, and it still verifies.
	var erased []struct{ RecordID, ID uuid.UUID }
	OK(t, db.Raw(`WITH closed AS (SELECT * FROM records r WHERE user_id <> ? AND NOT EXISTS (SELECT FROM cases c, records same
			WHERE outcome = '' AND same.id = ANY(c.record_ids) AND same.justification ->> 'response' = r.justification ->> 'response'
				OR outcome = '' AND r.id = ANY(c.record_ids)) AND organization_id = ?)
		(SELECT id AS record_id, id FROM closed WHERE justification ->> 'response' <> '' ORDER BY id LIMIT 1)
		UNION ALL (SELECT record_id, d.id FROM decisions d JOIN closed ON closed.id = record_id WHERE note <> ''
			ORDER BY d.id LIMIT 1)`,
		site.As("officer").UserID, site.As("officer").OrganizationID).Scan(&erased).Error)
	for _, one := range erased {
		OK(t, Second(site.Lifecycle.AskToEraseText(t.Context(), site.As("officer"),
			resource.RecordClass.RID(one.RecordID), one.ID, "Asked")))
	}
	OK(t, site.Lifecycle.Work(t.Context()))
	Equal(t, "the erasures", site.Count("erasures WHERE receipt ->> 'texts' <> '0'"), 2)
	OK(t, Second(ledger.Verify(t.Context(), db, key, &head)))
	OK(t, db.Transaction(func(tx *gorm.DB) error {
		return errors.Join(database.AllowErasing(tx), tx.Exec("UPDATE records SET created_at = now() WHERE id = ?", erased[0].ID).Error)
	}))
	FailedWith(t, Second(ledger.Verify(t.Context(), db, key, &head)), erased[0].ID.String())
}

// flagsAreCases also checks that the older records are counted.
func flagsAreCases(t *testing.T, site *webtest.Site) {
	officer := site.As("officer")
	flagged, err := site.Review.Records(t.Context(), officer, review.Search{Where: review.WithStatus(officer, models.Flagged)})
	OK(t, err)
	cases, err := site.Review.Cases(t.Context(), officer, review.CaseQuery{Open: new(true), Mine: true})
	OK(t, err)
	inCases := models.IDs(slices.Concat(Each(cases.Rows, func(c review.Case) []uuid.UUID { return c.RecordIDs })...))
	Equal(t, "that there are flags", len(flagged.Rows) > 0, true)
	Equal(t, "the records in open cases", len(inCases), len(flagged.Rows))
	Equal(t, "those not flagged", inCases.Without(Each(flagged.Rows, func(r models.Record) uuid.UUID { return r.ID })...), nil)
	OK(t, site.Review.CloseCase(t.Context(), officer, cases.Rows[0].RID(), models.Justified, "Explained", 0))

	all, err := site.Review.ParseFilter(t.Context(), officer, nil, time.UTC)
	OK(t, err)
	tally, err := site.Review.Tally(t.Context(), officer, all.Where, time.UTC)
	OK(t, err)
	Equal(t, "the count", tally.Count, site.Count("records WHERE organization_id = ?", officer.OrganizationID))
}

// reportsOlderChanges looks up a patient whom the demo flagged before reads were logged.
func reportsOlderChanges(t *testing.T, site *webtest.Site) {
	var key string
	OK(t, site.DB.Raw("SELECT min(key) FROM edit_entries WHERE key LIKE 'P%'").Scan(&key).Error)
	officer, patient := site.As("officer"), site.RID("owner", "/Clinical/Patient Data/health/Patient")
	filter, err := site.Evidence.ParseFilter(t.Context(), officer,
		map[string][]string{"resource": {patient.String()}, "key": {key}}, time.UTC)
	OK(t, err)
	report, err := site.Evidence.Report(t.Context(), officer, filter, paging.Request{Size: paging.MaxSize}, time.UTC)
	OK(t, err)
	Equal(t, "that it says since when reads are logged", report.Since != nil, true)
	oldest := report.Rows[len(report.Rows)-1]
	Equal(t, "the oldest line", []any{oldest.Way, oldest.Kind, len(oldest.Records)}, []any{models.Changed, models.AuditEvidence, 1})
}

// answersAsRecorded repeats the recorded requests, with the tokens of that time.
func answersAsRecorded(t *testing.T, site *webtest.Site, folder string) {
	t.Helper()
	file, err := os.Open(filepath.Join(folder, "answers.jsonl.gz"))
	OK(t, err)
	defer file.Close()
	unpacked, err := gzip.NewReader(file)
	OK(t, err)
	count := 0
	for lines := json.NewDecoder(unpacked); lines.More(); count++ {
		var recorded struct {
			Token, Method, Path, Body string
			Answer                    any
		}
		OK(t, lines.Decode(&recorded))
		response := webtest.Send(t, webtest.NewRequest(t, recorded.Method, site.URL+"/api/v2"+recorded.Path, recorded.Body,
			"Authorization", "Bearer "+recorded.Token))
		var answer any
		OK(t, json.Unmarshal([]byte(response.Text), &answer))
		if lost := losses(recorded.Path, recorded.Answer, answer); len(lost) > 0 {
			t.Errorf("%d differences, the first being %.400s", len(lost), lost[0])
		}
	}
	Equal(t, "that the answers were read", count > 20, true)
}

// losses lists where now lacks or changes something of then. A later release may add fields.
func losses(place string, then, now any) (lost []string) {
	switch was := then.(type) {
	case map[string]any:
		fields, _ := now.(map[string]any)
		for name, value := range was {
			lost = append(lost, losses(place+"."+name, value, fields[name])...)
		}
		slices.Sort(lost)
		return lost
	case []any:
		if items, ok := now.([]any); ok && len(items) == len(was) {
			for i := range was {
				lost = append(lost, losses(fmt.Sprintf("%s[%d]", place, i), was[i], items[i])...)
			}
			return lost
		}
	default:
		if then == now {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s: was %v, is %v", place, then, now)}
}
