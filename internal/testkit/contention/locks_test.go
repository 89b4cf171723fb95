package contention_test

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ambit/internal/data/ontology"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/webhook"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/models"
	"ambit/web"
)

func TestSlowWorkHoldsUpNobodyAndThenCommits(t *testing.T) {
	for _, work := range allSlowWork {
		t.Run(work.name, func(t *testing.T) {
			b := newBusy(t, 20)
			site, call := webtest.Serve(t, b.DB, web.Settings{}), work.prepare(b, 10)
			other := b.Project(b.Ana, b.Clinical, "Other")
			pause := PauseAt(t, b.DB, work.step)
			wait := InBackground(call)
			pause.Await()

			// Any of these that waited for the slow work would be refused after ten seconds.
			b.Grant(b.Ana, b.Elsewhere, "Viewer", "east")
			b.Grant(b.Ana, b.Data, "Viewer", "west")
			b.Grant(b.Ana, b.Care, "Editor", "west")
			b.Move(b.Ana, b.Doctors, other)
			b.Move(b.Ana, b.Items, b.Care)
			b.Move(b.Ana, b.Items, b.Data)
			b.export(b.Elsewhere)
			b.export(b.Items)
			b.Upload(b.Ana, b.Clinics, "clinics", "id,name,visits\n1,North,7\n")
			b.Health.Apply(b.Ana, "edit-patient", "patient", "P1", "risk", "1")
			b.Health.Define(b.Ana, ObjectType("Carer", b.Doctors, "id"))
			Equal(t, "an item", b.Health.Get(b.Ana, "Item", "1").Get("kind"), "1")
			Equal(t, "the health", webtest.Send(t, webtest.NewRequest(t, "GET", site.URL+"/healthz", "")).Text, "ok\n")

			pause.Resume()
			OK(t, wait())
		})
	}
}

func TestARevocationDuringSlowWorkHolds(t *testing.T) {
	for _, work := range allSlowWork {
		for _, through := range []string{"bo", "editors"} {
			if !work.bos {
				continue
			}
			t.Run(work.name+" as "+through, func(t *testing.T) {
				b := newBusy(t, 20)
				if through == "editors" {
					b.Group("editors", b.Hospital, b.Bo.ID)
					b.Grant(b.Ana, b.Data, "Editor", "editors")
					b.Revoke(b.Ana, b.Data, "Editor", "bo")
				}
				pause := PauseAt(t, b.DB, work.step)
				wait := InBackground(work.prepare(b, 10))
				pause.Await()
				if through == "bo" {
					b.Revoke(b.Ana, b.Data, "Editor", "bo")
				} else {
					OK(t, b.DB.Exec("DELETE FROM group_members WHERE member_id = ?", b.Bo.ID).Error)
				}
				entries := b.Count("audit_entries")
				pause.Resume()
				Equal(t, "that it is refused", fault.Is(wait(), fault.NotFound) || fault.Is(wait(), fault.Denied), true)
				Equal(t, "what it left", []int{b.Count("audit_entries"), b.Count("object_edits")}, []int{entries, 0})
			})
		}
	}
}

func TestARecordNamesWhereItsResourceWasAtTheCommit(t *testing.T) {
	w := NewWard(t)
	config := w.Config(w.Admin, ExportsOf("Exports", OrganizationRID(w.Hospital)))
	pause := PauseAt(t, w.DB, "INSERT ON records")
	wait := InBackground(func() error { return w.TryExport(w.Ana, w.Clinics, Respond(config, "Audit")) })
	pause.Await()
	w.Move(w.Ana, w.Clinics, w.Care)
	pause.Resume()
	OK(t, wait())
	Equal(t, "the projects in the records", Each(w.Records(w.Ana), func(r models.Record) string {
		return r.Items[0].Project.Name
	}), []string{"Care"})
}

func TestWaitersGiveUpAndLeaveTheConnectionsToOthers(t *testing.T) {
	b := newBusy(t, 1)
	pause := PauseAt(t, b.DB, "INSERT ON grants")
	shared := InBackground(func() error { return b.Projects.SetGrant(b.Ctx, b.Ana.Actor(), b.Data.RID(), "Viewer", "west", true) })
	pause.Await()
	ana, waiters := b.Ana.Actor(), make([]func() error, 40)
	for i := range waiters {
		waiters[i] = InBackground(func() error { return Second(b.Projects.Rename(b.Ctx, ana, b.Clinics.RID(), "sites")) })
	}
	Eventually(t, "four to be waiting long, and no others", func() bool {
		waiting := "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
		return b.Count(waiting) == 5 && b.Count(waiting+" AND query_start < now() - interval '0.5 s'") == 5
	})
	b.export(b.Elsewhere)
	b.Grant(b.Ana, b.Care, "Editor", "west")
	for _, wait := range waiters {
		Equal(t, "the error", Refused(t, wait(), fault.Conflict, "Try again").Name, "ResourceBusy")
	}
	pause.Resume()
	OK(t, shared())
}

func TestAnIndexOutlastsItsRequestAndShowsProgressToItsUserAlone(t *testing.T) {
	b := newBusy(t, 20)
	indexing := func(user User) bool {
		_, running, err := b.Ontologies.IndexProgress(b.Ctx, user.Actor())
		OK(t, err)
		return running
	}
	pause := PauseAt(t, b.DB, "CREATE INDEX")
	request, leave := context.WithCancel(b.Ctx)
	wait := InBackground(func() error {
		return Second(b.Ontologies.Save(request, b.Bo.Actor(), b.Health.Ref, ontology.Edit{
			Kind: models.LinkType, Define: func(_ *ontology.View, d *models.Definition) error { *d = b.link(); return nil },
		}))
	})
	pause.Await()
	lookups := b.Count("pg_indexes WHERE indexname LIKE 'lookup%'")
	leave()
	Equal(t, "that the request has ended", errors.Is(wait(), context.Canceled), true)
	Equal(t, "who is shown progress", []bool{indexing(b.Bo), indexing(b.Ana)}, []bool{true, false})
	pause.Resume()
	Eventually(t, "the job to end", func() bool { return !indexing(b.Bo) })
	Equal(t, "the indexes", b.Count("pg_indexes WHERE indexname LIKE 'lookup%'"), lookups+1)
}

func TestALinkIsFollowedThoughItsColumnHasAValueTooLongForABTree(t *testing.T) {
	w := NewWard(t)
	long := ""
	for len(long) < 20_000 {
		long += rand.Text()
	}
	w.Upload(w.Ana, w.Treating, "treating", "from,to\nP1,"+long+"\nP1,D2\n")
	linked := w.Health.Get(w.Ana, "Doctor", "D2").Linked("patients")
	Equal(t, "the patients of D2", w.Health.Keys(w.Ana, linked), []string{"P1"})
}

func TestHangingWebhooksHoldUpNoOtherAutomation(t *testing.T) {
	const hanging = 12
	w := NewWard(t)
	var open atomic.Int32
	answer := make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		open.Add(1)
		defer open.Add(-1)
		_, _ = io.Copy(io.Discard, r.Body)
		select {
		case <-answer:
		case <-r.Context().Done():
		}
	}))
	defer server.Close()
	defer close(answer)
	pager, err := w.Webhooks.Create(w.Ctx, w.Admin.Actor(), webhook.Draft{Name: "Pager", URL: server.URL, RowRestricted: true})
	OK(t, err)
	for i := range hanging {
		call := models.Effect{Kind: models.CallWebhook, TargetID: pager.RID.ID}
		w.Automate(w.Ana, w.Care, Automating(fmt.Sprint("Page ", i), models.UserScope, When(models.OnModified, w.Patient), call))
	}
	w.Automate(w.Ana, w.Care,
		Automating("Tell", models.UserScope, When(models.OnAdded, w.Doctor), Telling("A new doctor", "", w.Ana)))
	StartWorkers(t, w.App)
	w.Health.Apply(w.Ana, "edit-patient", "patient", "P1", "risk", "1")
	Eventually(t, "all the calls to hang at once", func() bool { return open.Load() == hanging })
	w.Upload(w.Ana, w.Doctors, "doctors", "id,name\nD3,Mary\n")
	Eventually(t, "the notice", func() bool { return len(w.Notices(w.Ana)) == 1 })
	Equal(t, "the calls that still hang", open.Load(), hanging)
}

func TestLoadingAFunctionsArgumentsIsWithinItsTimeLimit(t *testing.T) {
	w := NewWard(t)
	w.Import(w.Ana, w.Care, w.Patient)
	source := Preamble + `export default function ids(patients: Osdk.Instance<Patient>[]): string { return patients.map((p) => ` +
		`p.id).join() }`
	w.Publish(w.Ana, w.Repository(w.Ana, w.Care, "code", "ids", source), "1.0.0")
	queries := func(keys string) int {
		return len(Statements(t, w.DB, func() { w.Health.Execute(w.East, "ids", "patients", keys) }))
	}
	Equal(t, "the result", w.Health.Execute(w.East, "ids", "patients", `["P4", "P1", "P4"]`), `"P4,P1,P4"`)
	Equal(t, "the queries for 500 objects", queries("["+strings.Repeat(`"P1",`, 499)+`"P2"]`), queries(`["P1"]`))
	Refused(t, Second(w.Health.TryExecute(w.East, "ids", "patients", `["P1", "P3"]`)), fault.NotFound, "“P3”")

	stalling := w.DB.Begin()
	defer stalling.Rollback()
	OK(t, stalling.Exec("LOCK TABLE object_edits").Error)
	w.Functions.TimeLimit = 200 * time.Millisecond
	Refused(t, Second(w.Health.TryExecute(w.East, "ids", "patients", `["P1"]`)), fault.Invalid, "time limit of 0.2 s")
}

func TestAChangeThatWaitsForARowDoesNotHoldUpItsProject(t *testing.T) {
	b := newBusy(t, 1)
	stalling := b.DB.Begin()
	defer stalling.Rollback()
	OK(t, stalling.Exec("SELECT FROM resources WHERE id = ? FOR NO KEY UPDATE", b.Clinics.ID).Error)
	ana := b.Ana.Actor()
	renamed := InBackground(func() error { return Second(b.Projects.Rename(b.Ctx, ana, b.Clinics.RID(), "sites")) })
	for range 3 {
		Eventually(t, "the change to wait", func() bool {
			return b.Count("pg_stat_activity WHERE datname = current_database() AND wait_event = 'transactionid'") > 0
		})
		b.export(b.Doctors)
	}
	stalling.Rollback()
	OK(t, renamed())
}

func TestARecordOfAnAutomationsActionNamesWhereTheAutomationWas(t *testing.T) {
	w := NewWard(t)
	config := w.Config(w.Admin, DraftOf("Actions", checkpoint.SubmitAction, OrganizationRID(w.Hospital)))
	edit := Applying(w.EditPatient, Inputs{"patient": Constant("P1"), "risk": Constant("1")})
	draft := Automating("Edit", models.UserScope, When(models.OnAdded, w.Doctor), edit)
	moving := w.Automate(w.Ana, w.Project(w.Ana, w.Clinical, "From"), draft, Respond(config, "Routine"))
	w.Upload(w.Ana, w.Doctors, "doctors", "id,name\nD3,Mary\n")
	pause := PauseAt(t, w.DB, "INSERT ON runs")
	wait := InBackground(func() error { return w.Engine.Drain(w.Ctx) })
	pause.Await()
	w.Move(w.Ana, moving, w.Project(w.Ana, w.Clinical, "To"))
	pause.Resume()
	OK(t, wait())
	Equal(t, "the automation's project", Each(w.Records(w.Ana), func(r models.Record) string {
		return r.Items[1].Project.Name
	}), []string{"To"})
}
