package lifecycle_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"ambit/internal/backup"
	"ambit/internal/compute/automation"
	"ambit/internal/data/object"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/lifecycle"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
	"ambit/models"
	"ambit/web"
)

func receiptOf(t *testing.T, w *World, request resource.RID) *lifecycle.Receipt {
	q, err := w.Requests.Get(w.Ctx, w.Admin.Actor(), request)
	OK(t, err)
	erasure, err := w.Lifecycle.Erasure(w.Ctx, w.Admin.Actor(), q)
	OK(t, err)
	return erasure.Receipt
}

// Each table is in one of these lists, so a new one fails the test until someone has thought about it.
var (
	// reached are the tables into which the test spreads an object's values.
	reached = strings.Fields(`archived_rows dataset_rows edit_entries erasures events link_edits object_edits object_locks runs`)
	// swept can hold them too, in ways that other tests take, or only for a moment.
	swept = strings.Fields(
		"action_results dataset_versions earlier_edits facet_counts facet_sets interactions loads notices requests")
	// withoutData have only what people typed, ids, counts and keyed hashes.
	withoutData = strings.Fields(`due_links former_names handovers provisioned provisioners
		activity alert_settings alerts applications appointments audit_entries automations branch_changes
		branches cases commit_files commits config_versions configs copy_allowances counted_kinds credentials decisions
		deleted_resources dependencies discoveries entity_versions erased_keys external_applications external_reports external_results
		external_types feed_pushes function_names goose_db_version grants group_members guests identities imports installation key_sets
		ledger_head ledger_leaves legal_holds load_plans marking_members markings new_activity object_keys ontologies organizations
		principals providers published_functions read_counts read_passes reads recent_refusals record_counts record_postings records
		releases resources restricted_views retention_rules retired_tables role_operations roles run_terms samples saved_filters
		sources steps taken_rows throttles tree_changes uncounted_records unsealed users view_policies watches webhook_destinations`)
)

// busyWard has automations that tell of each patient, trace all their notes, and hold their events.
type busyWard struct {
	Ward
	Automations []resource.Located
}

func buildBusyWard(world *World) busyWard {
	w := busyWard{Ward: BuildWard(world)}
	w.Import(w.Ana, w.Care, w.Patient, w.ByRegion)
	w.Health.Define(w.Ana, ActionType("treat", Parameters{Takes("patient", w.Patient), Takes("doctor", w.Doctor)},
		models.Rule{Kind: models.Link, EntityID: w.TreatedBy.ID, Object: "patient", Other: "doctor"}))
	w.Health.Define(w.Ana, ActionType("remove", Parameters{Takes("patient", w.Patient)},
		models.Rule{Kind: models.Delete, Object: "patient"}))
	w.Logic(w.Ana, w.Care, Blocks("allNotes", Finding("All", "Patient"), models.Block{
		Kind: models.ForEachBlock, Name: "Notes", Item: "One", Of: From("All"), Result: From("Note"),
		Then: []models.Block{Writing("Note", "{{One.id}}: {{One.notes}}")},
	}, Writing("Summary", "{{Notes}}")))
	tracing := models.Effect{Kind: models.RunFunction, TargetID: w.Health.Function(w.Ana, "allNotes").ID}
	for _, draft := range []automation.Draft{
		Automating("Held", models.UserScope, When(models.OnModified, w.Patient), Telling("{{object}}", "", w.Ana)),
		Automating("Changed", models.ProjectScope, When(models.OnModified, w.Patient),
			Telling("{{object}}", "{{object.notes}}", w.Ana, w.East)),
		Automating("Removed", models.UserScope, When(models.OnRemoved, w.Patient), Telling("{{object}}", "{{object.notes}}", w.Ana)),
		Automating("Nightly", models.ProjectScope, Every("0 2 * * *"), tracing, Telling("All", "{{result}}", w.Ana)),
	} {
		w.Automations = append(w.Automations, w.Automate(w.Ana, w.Care, draft))
	}
	if err := w.App.Automations.Pause(w.Ctx, w.Ana.Actor(), w.Automations[0].RID(), unanswered); err != nil {
		panic(err)
	}
	return w
}

// spread gives an object a value, and puts both through a random life. It returns what the last version has of the others.
func (w busyWard) spread(t *testing.T, random *rand.Rand, key, secret string) {
	edits := 0
	file := func(with bool) string {
		edits++
		return strings.Replace(WardPatients, "P3,", map[bool]string{
			true: fmt.Sprintf("%s,east,%d,,1,\"said \"\"%s\"\" %[2]d\"\n", key, edits, secret),
		}[with]+"P3,", 1)
	}
	steps := []func(){
		func() { w.Upload(w.Ana, w.Patients, "patients", file(true)) },
		func() {
			w.Health.Apply(w.Ana, "edit-patient", "patient", key, "notes", fmt.Sprint(secret, " é ", random.Int()))
		},
		func() { w.Health.Apply(w.Ana, "edit-patient", "patient", "P1", "risk", fmt.Sprint(random.IntN(99))) },
		func() { w.Health.Apply(w.Ana, "treat", "patient", key, "doctor", "D2") },
		func() { w.Upload(w.Ana, w.Treating, "treating", "from,to\nP1,D1\n"+key+",D1\nP1,D2\nP3,D1\n") },
		func() { w.Health.Download(w.East, Objects("Patient", Where("id", object.Equals, key))) },
		func() { w.Advance(25 * time.Hour); w.Settle() },
	}
	for _, step := range slices.Concat([]int{0, 0}, random.Perm(len(steps)), random.Perm(len(steps))) {
		steps[step]()
		w.Work()
	}
	if random.IntN(2) == 0 {
		w.Health.Apply(w.Ana, "remove", "patient", key)
	}
	w.Upload(w.Ana, w.Patients, "patients", file(random.IntN(2) == 0))
	w.Work()
	Equal(t, "that the runs succeeded", w.Count("runs WHERE status <> 'SUCCEEDED'"), 0)
}

// everything is what Ana gets on each route that shows data.
func (w busyWard) everything(t *testing.T, site *webtest.Site) (all string) {
	token, session := site.Token("ana"), site.Session("ana")
	paths := []string{"/inbox", "/activity", "/requests", "/api/v2/inbox", "/api/v2/ontologies/health/objects/Patient"}
	for _, data := range []resource.Located{w.Patients, w.Treating} {
		for _, number := range versionsOf(t, w.World, data) {
			paths = append(paths, fmt.Sprintf("/api/v2/resources/%s/export?version=%d", data.RID(), number))
		}
	}
	for _, a := range w.Automations {
		for _, run := range w.Runs(w.Ana, a) {
			paths = append(paths, fmt.Sprintf("/api/v2/automations/%s/runs/%s", a.RID(), run.RID),
				fmt.Sprintf("/resources/%s/runs?run=%s", a.RID(), run.RID))
		}
	}
	for _, path := range paths {
		header := map[bool][]string{true: {"Authorization", "Bearer " + token}, false: {"Cookie", session}}[path[1:4] == "api"]
		got := webtest.Send(t, webtest.NewRequest(t, "GET", site.URL+path, "", header...))
		Equal(t, "the status of "+path, got.StatusCode, 200)
		all += got.Text
	}
	return all
}

// others describes every object but one, with its history and links, and each version's other rows.
func (w busyWard) others(t *testing.T, key string) (lines []string) {
	lines = strings.Split(w.Health.Download(w.Ana, Objects("Patient")), "\n")
	for _, other := range []string{"P1", "P2", "P3"} {
		lines = append(lines, fmt.Sprint(w.Health.History(w.Ana, "Patient", other)), fmt.Sprint(w.Count("runs WHERE key = ?", other)))
	}
	for _, data := range []resource.Located{w.Patients, w.Treating} {
		for _, number := range versionsOf(t, w.World, data) {
			export := ExportOf(data)
			export.Version = number
			lines = append(lines, strings.Split(string(w.Download(w.Ana, export)), "\n")...)
		}
	}
	return slices.DeleteFunc(lines, func(line string) bool { return strings.HasPrefix(line, key) })
}

func backupOf(t *testing.T, w *World) string {
	var packed, unpacked bytes.Buffer
	OK(t, backup.Database{URL: w.URL, Log: slog.New(slog.DiscardHandler)}.Write(w.Ctx, LedgerKey(), &packed))
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	OK(t, err)
	for _, file := range archive.File {
		content, err := file.Open()
		OK(t, err)
		OK(t, Second(unpacked.ReadFrom(content)))
	}
	return unpacked.String()
}

func TestAnErasedObjectIsNowhereAndAllElseStays(t *testing.T) {
	testdb.SkipIfShort(t)
	for seed := range uint64(3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			w, random := Copy(t, "busy", buildBusyWard), rand.New(rand.NewPCG(seed, 19))
			key, secret := fmt.Sprintf("Key%x", random.Uint64()), fmt.Sprintf("Secret%x", random.Uint64())
			site := webtest.ServeApp(t, w.App, w.DB, web.Settings{})
			w.spread(t, random, key, secret)
			w.Grant(w.Ana, w.Care, "Discoverer", "admin")
			w.Grant(w.Ana, w.ByRegion, "Discoverer", "admin")
			others, shown := w.others(t, key), w.everything(t, site)+backupOf(t, w.World)
			seen := w.Sightings(w.Admin, About(w.Patient, key))
			Equal(t, "that it is shown and seen", []bool{strings.Contains(shown, secret), len(seen) > 2}, []bool{true, true})

			request := w.Erase(w.Ana, w.Patient, key)
			before := slices.Concat(Holding(t, w.DB, key), Holding(t, w.DB, secret))
			before = slices.DeleteFunc(before, func(table string) bool { return slices.Contains(swept, table) })
			Equal(t, "the tables that it spread to", slices.Compact(slices.Sorted(slices.Values(before))), reached)
			w.Settle()
			Equal(t, "the objects on the receipt", receiptOf(t, w.World, request).Objects, 1)
			Equal(t, "who saw it", len(w.Sightings(w.Admin, About(w.Patient, key))) >= len(seen), true)
			shown = w.everything(t, site) + backupOf(t, w.World)
			for _, value := range []string{key, secret} {
				Equal(t, "the tables that hold "+value, Holding(t, w.DB, value), nil)
				Equal(t, "that a route or a backup has "+value, strings.Contains(shown, value), false)
			}
			Equal(t, "the other objects", w.others(t, key), others)

			OK(t, w.App.Automations.Resume(w.Ctx, w.Ana.Actor(), w.Automations[0].RID(), false, unanswered))
			back := w.Upload(w.Ana, w.Patients, "patients", WardPatients+key+",east,1,,1,"+secret+"\n")
			w.Work()
			Equal(t, "a later upload", back.Version.Warnings, []string{"Left out: 1 row of objects that have been erased."})
			Equal(t, "the tables that hold it then", Holding(t, w.DB, key), nil)
			OK(t, Second(ledger.Verify(w.Ctx, w.DB, LedgerKey(), nil)))
		})
	}
	var tables []string
	OK(t, New(t).DB.Raw("SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename NOT LIKE 'river%' UNION SELECT "+
		"'dataset_rows'").Scan(&tables).
		Error)
	Equal(t, "the tables that this test knows", slices.Sorted(slices.Values(slices.Concat(reached, swept, withoutData))),
		slices.Sorted(slices.Values(tables)))
}

func TestErasingTakesAnOwnerAnOfficerAndNoHold(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	ask := func(by User, key string) (resource.RID, error) {
		return w.Lifecycle.AskToErase(w.Ctx, by.Actor(), w.Patient.RID(), lifecycle.NewErasure{Key: key, Reason: "Asked"}, unanswered)
	}
	w.Grant(w.Ana, w.Care, "Owner", "east")
	Refused(t, Second(ask(w.East, "P1")), fault.Denied, "Owner role on its dataset")
	Refused(t, Second(ask(w.Ana, "P9")), fault.Invalid, "No version and no edit")
	w.Appoint(w.Ana, models.GovernanceOfficer, w.Hospital.ID)
	request, err := ask(w.Ana, "P1")
	OK(t, err)
	Refused(t, w.Approve(w.Ana, request), fault.Denied)
	Refused(t, w.Approve(w.East, request), fault.NotFound)
	lift := hold(t, w.World, lifecycle.NewHold{Username: "ana"})
	OK(t, w.Approve(w.Admin, request))
	w.Settle()
	Equal(t, "the patients, while their uploader is under a hold", len(w.Rows(w.Ana, w.Patients)), 5)
	lift()

	// Readers, actions and uploads elsewhere go on while a version is rewritten.
	pause := PauseAt(t, w.DB, "ALTER TABLE")
	erasing := InBackground(func() error { return w.Lifecycle.Work(w.Ctx) })
	pause.Await()
	w.Health.Apply(w.Ana, "edit-patient", "patient", "P1", "notes", "meanwhile")
	Equal(t, "the patients meanwhile", len(w.Health.Keys(w.Ana, Objects("Patient"))), 5)
	pause.Resume()
	OK(t, erasing())
	lift = hold(t, w.World, lifecycle.NewHold{Username: "ana"})
	w.Settle()
	Equal(t, "the edits, under a hold that came late", w.Count("edit_entries"), 1)
	lift()
	w.Settle()
	Equal(t, "the patients", w.Health.Keys(w.Ana, Objects("Patient")), []string{"P2", "P3", "P4", "P5"})
	Equal(t, "where the late edit is", Holding(t, w.DB, "meanwhile"), nil)
}

func TestLinkedObjectsGoOnlyIfAsked(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	erasable, err := w.Lifecycle.Erasable(w.Ctx, w.Ana.Actor(), w.Clinic.RID())
	OK(t, err)
	w.Erase(w.Ana, w.Clinic, "2")
	request := w.Erase(w.Ana, w.Clinic, "1", erasable.Links[0].Name())
	w.Settle()
	Equal(t, "the clinics", w.Health.Keys(w.Ana, Objects("Clinic")), []string{"10"})
	Equal(t, "the patients", w.Health.Keys(w.Ana, Objects("Patient")), []string{"P2", "P5"})
	w.Upload(w.Ana, w.Patients, "patients", WardPatients+"P6,east,,,1,\nP7,east,,,2,\n")
	Equal(t, "with new ones of each clinic", w.Health.Keys(w.Ana, Objects("Patient")), []string{"P2", "P5", "P7"})
	Equal(t, "their links", len(w.Rows(w.Ana, w.Treating)), 0)
	receipt := receiptOf(t, w.World, request)
	Equal(t, "the receipt", []int64{receipt.Objects, receipt.Rows}, []int64{4, 7})
}
