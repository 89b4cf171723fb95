package automation_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"ambit/internal/compute/automation/history"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/webhook"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

type call struct {
	path   string
	header http.Header
	body   []byte
}

// receiver is a registered destination on loopback. It answers with each of statuses in turn, and then with 204.
type receiver struct {
	sync.Mutex
	webhook.Destination
	statuses   []int
	calls      []call
	retryAfter string
}

func (d desk) receiver(draft webhook.Draft, statuses ...int) *receiver {
	r := &receiver{statuses: statuses}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		r.Lock()
		defer r.Unlock()
		body, _ := io.ReadAll(request.Body)
		r.calls = append(r.calls, call{request.URL.Path, request.Header, body})
		w.Header().Set("Location", "/elsewhere")
		w.Header().Set("Retry-After", r.retryAfter)
		w.WriteHeader(append(r.statuses, http.StatusNoContent)[0])
		r.statuses = r.statuses[min(1, len(r.statuses)):]
	}))
	d.tb.Cleanup(server.Close)
	var err error
	draft.URL = server.URL + "/hook"
	r.Destination, err = d.Webhooks.Create(d.Ctx, d.Admin.Actor(), draft)
	OK(d.tb, err)
	return r
}

func (r *receiver) calling(inputs Inputs) models.Effect {
	return models.Effect{Kind: models.CallWebhook, TargetID: r.RID.ID, Inputs: inputs}
}

func outcomes(run history.Run) []string {
	return Each(run.Effects, func(e history.Effect) string { return string(e.Status) + " " + strconv.Itoa(e.Tries) })
}

func TestAWebhookIsSignedAndGoesOnlyWhereItsDataMay(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	Refused(t, Second(d.Webhooks.Create(d.Ctx, d.Ana.Actor(), webhook.Draft{Name: "Mine", URL: "https://example.org"})),
		fault.Denied, "Platform administrator")
	Refused(t, Second(d.Webhooks.Create(d.Ctx, d.Admin.Actor(), webhook.Draft{Name: "File", URL: "file:///etc"})),
		fault.Invalid, "not an address")
	pager := d.receiver(webhook.Draft{Name: "Pager"})
	change := func(edit func(*webhook.Draft)) {
		edit(&pager.Draft)
		OK(t, Second(d.Webhooks.Update(d.Ctx, d.Admin.Actor(), pager.RID, pager.Draft, false)))
	}
	known, err := d.Webhooks.Get(d.Ctx, d.Ana.Actor(), pager.RID)
	OK(t, err)
	Equal(t, "what a user knows of it", known, webhook.Destination{RID: pager.RID, Draft: webhook.Draft{Name: "Pager"}})
	draft := Automating("Page", models.ProjectScope, d.atRisk(),
		pager.calling(Inputs{"patient": Its(""), "risk": Its("risk"), "note": Constant(`"hi"`)}))
	Refused(t, Second(d.TryAutomate(d.Ana, d.Ops, draft)), fault.Denied, "“Pager” may not receive row-restricted data")
	change(func(w *webhook.Draft) { w.RowRestricted = true })
	a := d.Automate(d.Ana, d.Ops, draft)
	d.raise("P1")
	verifier, err := standard.NewWebhook(pager.Secret)
	OK(t, err)
	OK(t, verifier.Verify(pager.calls[0].body, pager.calls[0].header))
	Equal(t, "the body", string(pager.calls[0].body),
		`{"type":"automation.run","timestamp":"2026-03-10T12:00:00Z","data":{"automationRid":"`+a.RID().String()+
			`","runRid":"`+d.last(d.Ana, a).RID.String()+`","fields":{"note":"\"hi\"","patient":"P1","risk":90}}}`)

	d.Mark(d.Ana, d.Patients, d.Marking("PHI", d.Hospital, d.Ana.ID))
	d.raise("P2")
	says(t, "the error", d.last(d.Ana, a).Effects[0].Error, "may not receive a marking")
	change(func(w *webhook.Draft) { w.Markings = []string{"PHI"} })
	d.raise("P3")
	change(func(w *webhook.Draft) { w.Disabled = true })
	d.raise("P4")
	Equal(t, "the runs and the calls", []any{d.story(d.Ana, a), len(pager.calls)},
		[]any{[]string{"P1 SUCCEEDED", "P2 FAILED", "P3 SUCCEEDED", "P4 FAILED"}, 2})
}

func TestAFailureThatMayPassIsRetriedWithBackoffAndTheSameId(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	pager := d.receiver(webhook.Draft{Name: "Pager", RowRestricted: true}, 503, 204, 429)
	a := d.Automate(d.Ana, d.Ops,
		Automating("Page", models.ProjectScope, d.atRisk(), d.counting(), pager.calling(nil), d.counting()))
	d.raise("P1", "P2")
	Equal(t, "a run that waits holds up no other", []any{d.story(d.Ana, a), d.visits()},
		[]any{[]string{"P1 RETRYING", "P2 SUCCEEDED"}, "3"})
	callsAfter := func(wait time.Duration) int {
		d.Advance(wait * time.Second)
		d.Work()
		return len(pager.calls)
	}
	Equal(t, "the calls after 4, 5, 24 and 25 seconds", Each([]time.Duration{4, 1, 19, 1}, callsAfter), []int{2, 3, 3, 4})
	Equal(t, "the run, with each action applied once", []any{outcomes(d.Runs(d.Ana, a)[1]), d.visits()},
		[]any{[]string{"SUCCEEDED 1", "SUCCEEDED 3", "SUCCEEDED 1"}, "4"})
	first := pager.calls[0].header.Get("webhook-id")
	Equal(t, "which calls have the first one's id", Each(pager.calls, func(c call) bool {
		return c.header.Get("webhook-id") == first
	}), []bool{true, false, true, true})
}

func TestTheFallbackFollowsARefusalOrTheLastTry(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	pager := d.receiver(webhook.Draft{Name: "Pager", RowRestricted: true}, 307, 500, 500, 500)
	draft := Automating("Page", models.ProjectScope, d.atRisk(), pager.calling(nil), d.counting())
	draft.Definition.Fallback, draft.Definition.Tries = new(Telling("Nobody was paged for {{object}}", "", d.Bo)), 2
	a := d.Automate(d.Ana, d.Ops, draft)
	d.raise("P1")
	says(t, "the error", d.last(d.Ana, a).Effects[0].Error, "status 307, and redirects are not followed")
	Equal(t, "after a redirect", []any{outcomes(d.last(d.Ana, a)), len(pager.calls)},
		[]any{[]string{"FAILED 1", "SKIPPED 0", "SUCCEEDED 1"}, 1})
	d.raise("P2")
	d.Advance(time.Minute)
	d.Work()
	Equal(t, "after two tries", outcomes(d.last(d.Ana, a)), []string{"FAILED 2", "SKIPPED 0", "SUCCEEDED 1"})

	d.raise("P3")
	OK(t, d.Renew(d.Bo, a))
	d.Advance(time.Minute)
	d.raise("P4")
	says(t, "a run that was waiting when the owner changed", d.Runs(d.Ana, a)[1].Problem, "another owner")
	Equal(t, "the runs, the fallbacks and the visits", []any{d.story(d.Ana, a), len(d.Notices(d.Bo)), d.visits()},
		[]any{[]string{"P1 FAILED", "P2 FAILED", "P3 FAILED", "P4 SUCCEEDED"}, 2, "1"})
}

func TestARetryWaitsAsLongAsTheDestinationAsks(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	pager := d.receiver(webhook.Draft{Name: "Pager", RowRestricted: true}, 429, 204, 503, 204, 503, 204, 503)
	d.Automate(d.Ana, d.Ops, Automating("Page", models.ProjectScope, d.atRisk(), pager.calling(nil)))
	for i, test := range []struct {
		header      string
		early, rest time.Duration
	}{
		{"120", 119 * time.Second, time.Second},
		{time.Now().Add(time.Hour).UTC().Format(http.TimeFormat), 50 * time.Minute, 10 * time.Minute},
		{"99999999999999999999", 24*time.Hour - time.Second, time.Second},
		{"soon", 4 * time.Second, time.Second},
	} {
		pager.retryAfter, pager.calls = test.header, nil
		d.raise("P" + strconv.Itoa(i+1))
		Equal(t, "the calls before and after "+test.header, Each([]time.Duration{test.early, test.rest}, func(wait time.Duration) int {
			d.Advance(wait)
			d.Work()
			return len(pager.calls)
		}), []int{1, 2})
	}
}

func TestADestinationThatIsGoneIsSwitchedOff(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	pager := d.receiver(webhook.Draft{Name: "Pager", RowRestricted: true}, 404, 410)
	a := d.Automate(d.Ana, d.Ops, Automating("Page", models.ProjectScope, d.atRisk(), pager.calling(nil)))
	d.raise("P1")
	d.raise("P2")
	says(t, "the error", d.last(d.Ana, a).Effects[0].Error, "410, so it is now switched off")
	d.raise("P3")
	Equal(t, "the calls, and the audit entries", []int{
		len(pager.calls), d.Count("audit_entries WHERE action = ?", audit.WebhookGone),
	},
		[]int{2, 1})
	OK(t, Second(d.Webhooks.Update(d.Ctx, d.Admin.Actor(), pager.RID, pager.Draft, false)))
	d.raise("P4")
	Equal(t, "the runs", d.story(d.Ana, a), []string{"P1 FAILED", "P2 FAILED", "P3 FAILED", "P4 SUCCEEDED"})
}

func TestAReplacedSecretSignsForADay(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	pager := d.receiver(webhook.Draft{Name: "Pager", RowRestricted: true})
	d.Automate(d.Ana, d.Ops, Automating("Page", models.ProjectScope, d.atRisk(), pager.calling(nil)))
	secrets := []string{pager.Secret}
	for range 2 {
		renewed, err := d.Webhooks.Update(d.Ctx, d.Admin.Actor(), pager.RID, pager.Draft, true)
		OK(t, err)
		secrets = append(secrets, renewed.Secret)
		d.Advance(webhook.SecretOverlap / 3)
	}
	for i, want := range [][]bool{{true, true, true}, {false, true, true}, {false, false, true}} {
		d.raise("P" + strconv.Itoa(i+1))
		Equal(t, "the secrets that verify call "+strconv.Itoa(i), Each(secrets, func(secret string) bool {
			verifier, err := standard.NewWebhook(secret)
			OK(t, err)
			return verifier.Verify(pager.calls[i].body, pager.calls[i].header) == nil
		}), want)
		d.Advance(webhook.SecretOverlap / 3)
	}
}
