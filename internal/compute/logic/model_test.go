package logic_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/compute/function"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/webhook"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// standIn answers as an OpenAI-compatible endpoint does, with each of its replies in turn and then the last again.
type standIn struct {
	webhook.Destination
	mutex   sync.Mutex
	asked   []string
	at      []time.Time
	replies []http.HandlerFunc
}

func saying(message, finish string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `{"id": "chatcmpl-1", "object": "chat.completion", "created": 1, "model": "small", "choices": [{"index": 0,
			"message": {"role": "assistant", %s}, "finish_reason": %q}], "usage": {"prompt_tokens": 9, "completion_tokens": 3, `+
			`"total_tokens": 12}}`,
			message, finish)
	}
}

func answering(answer string) http.HandlerFunc {
	return saying(fmt.Sprintf(`"content": %q, "refusal": null`, `{"answer": `+answer+`}`), "stop")
}

func (b bench) model(t *testing.T, draft webhook.Draft, replies ...http.HandlerFunc) *standIn {
	m := &standIn{replies: replies}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		m.mutex.Lock()
		m.asked, m.at = append(m.asked, r.URL.Path+" "+r.Header.Get("Authorization")+" "+string(body)), append(m.at, time.Now())
		reply := m.replies[min(len(m.asked), len(m.replies))-1]
		m.mutex.Unlock()
		reply(w, r)
	}))
	t.Cleanup(server.Close)
	draft.Name, draft.URL, draft.Model, draft.APIKey = uuid.NewString(), server.URL+"/v1", "small", "sk-secret"
	var err error
	m.Destination, err = b.Webhooks.Create(b.Ctx, b.Admin.Actor(), draft)
	OK(t, err)
	return m
}

func (m *standIn) asking(prompt string, answer value.Type) models.Block {
	return models.Block{Kind: models.ModelBlock, Name: "Ask", Target: m.RID.String(), Text: prompt, Answer: answer}
}

func TestAModelGetsOnlyThePromptAndEachCallIsLogged(t *testing.T) {
	b := newBench(t)
	busy := func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "1")
		w.WriteHeader(http.StatusTooManyRequests)
	}
	m := b.model(t, webhook.Draft{RowRestricted: true}, busy, answering("7"))
	d := Blocks("score", m.asking(`Score "{{patient.notes}}".`, value.Integer), Calculating("More", From("Ask"), "add", Typed("1")))
	d.Inputs = []models.LogicInput{{Name: "patient", ObjectType: "Patient"}}
	b.Logic(b.Ana, b.Care, d)
	Equal(t, "the result", b.Health.Execute(b.East, "score", "patient", `"P1"`), "8")
	Equal(t, "the request", m.asked[1], `/v1/chat/completions Bearer sk-secret {"model":"small","messages":[{"role":"user",`+
		`"content":"Score \"calm\"."}],"response_format":{"type":"json_schema","json_schema":{"name":"answer","strict":true,"schema":`+
		`{"type":"object","properties":{"answer":{"type":"integer"}},"required":["answer"],"additionalProperties":false}}}}`)
	Equal(t, "whether it waited as it was asked to", m.at[1].Sub(m.at[0]) >= time.Second, true)
	Equal(t, "read entries, audited tokens, counted tokens, and keys in the clear", []int{
		b.Count("reads WHERE way = 'model' AND count = 1"), b.Count(`audit_entries WHERE items @> '[{"name": "12 tokens"}]'`),
		b.Count("webhook_destinations WHERE tokens = 12"), b.Count("webhook_destinations d WHERE d::text LIKE '%sk-secret%'"),
	}, []int{1, 1, 1, 0})
	RefusedAs(t, Second(b.Webhooks.Create(b.Ctx, b.Ana.Actor(), m.Draft)), fault.PermissionDenied)
	hook := models.Effect{Kind: models.CallWebhook, TargetID: m.RID.ID}
	RefusedAs(t, Second(b.TryAutomate(b.Ana, b.Care, Automating("A", models.UserScope, Every("0 7 * * *"), hook))),
		"WebhookDestinationNotFound")
}

func TestAModelThatMisbehavesNamesItsBlock(t *testing.T) {
	b := newBench(t)
	b.Functions.ModelLimit = 2 * time.Second
	for words, reply := range map[string]http.HandlerFunc{
		"refused to answer":            saying(`"content": null, "refusal": "No."`, "stop"),
		"was cut off":                  saying(`"content": "{"`, "length"),
		"did not answer in the form":   saying(`"content": "Seven"`, "stop"),
		"did not answer with the type": answering(`"seven"`),
		"did not answer as an OpenAI":  func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<html>") },
		"answered with status 302":     func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/", http.StatusFound) },
		"did not answer within 2 s":    func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
	} {
		outcome, err := b.preview(b.Ana, escalate(b.model(t, webhook.Draft{RowRestricted: true}, reply).asking("Go", value.Integer)))
		FailedWith(t, err, "In the block “Ask”: The model")
		FailedWith(t, err, words)
		Equal(t, "the edits", len(outcome.Edits), 0)
	}
	m := b.model(t, webhook.Draft{RowRestricted: true}, answering("1"))
	FailedWith(t, Second(b.preview(b.Ana, escalate(forEach("A", "a", "All", models.Reference{},
		forEach("B", "b", "All", models.Reference{}, m.asking("Go", value.Integer)))))), "can ask models 20 times")
	Equal(t, "the calls", len(m.asked), function.MaxModelCalls)
}

func TestNothingProtectedReachesAModelThatIsNotClearedForIt(t *testing.T) {
	b := newBench(t)
	secret := b.Marking("Secret", b.Hospital, b.Ana.ID)
	b.Mark(b.Ana, b.Doctors, secret)
	plain, cleared := b.model(t, webhook.Draft{}, answering(`"ok"`)), b.model(t,
		webhook.Draft{RowRestricted: true, Markings: []string{"Secret"}}, answering(`"ok"`))
	echo := func(name string, m *standIn) {
		d := Blocks(name, m.asking("{{words}}", value.String))
		d.Inputs = []models.LogicInput{{Name: "words", Type: value.String}}
		b.Logic(b.Ana, b.Care, d)
	}
	echo("echoPlain", plain)
	echo("echoCleared", cleared)
	for typeName, key := range map[string]string{"Patient": `"P1"`, "Doctor": `"D1"`} {
		list := []models.Block{Finding("All", typeName), Aggregating("Ids", "All", "join", "id")}
		b.Logic(b.Ana, b.Care, Blocks("list"+typeName, list...))
		for name, m := range map[string]*standIn{"echoPlain": plain, "echoCleared": cleared} {
			given := Blocks("f", m.asking("Hello", value.String))
			given.Inputs = []models.LogicInput{{Name: "one", ObjectType: typeName}}
			for way, err := range map[string]error{
				"the prompt": Second(b.preview(b.Ana, Blocks("f", list[0], m.asking("{{All}}", value.String)))),
				"an input":   Second(b.preview(b.Ana, given, "one", key)),
				"an earlier block": Second(b.preview(b.Ana,
					Blocks("f", list[0], Aggregating("N", "All", "count", ""), m.asking("Hello", value.String)))),
				"a call's result": Second(b.preview(b.Ana,
					Blocks("f", b.calling("Ids", "list"+typeName), m.asking("{{Ids}}", value.String)))),
				"a call's argument": Second(b.preview(b.Ana,
					Blocks("f", list[0], list[1], b.calling("Echo", name, models.Term{Name: "words", Value: From("Ids")})))),
			} {
				if refused := err != nil && strings.Contains(err.Error(), "Nothing was sent"); refused != (m == plain) ||
					(m == cleared && err != nil) {
					t.Errorf("%s by %s to %s: %v", typeName, way, name, err)
				}
			}
			each := When(models.OnEachObject, map[string]resource.Located{"Patient": b.Patient, "Doctor": b.Doctor}[typeName])
			each.Cron = "0 7 * * *"
			draft := Automating(name+typeName, models.UserScope, each, b.running(name, Inputs{"words": Its("id")}))
			logged := b.Count("reads WHERE way = 'model'")
			tried, err := b.Engine.DryRun(b.Ctx, b.Ana.Actor(), b.Care.RID(), &draft, "")
			OK(t, err)
			Equal(t, "whether the try is logged as sent", b.Count("reads WHERE way = 'model'") > logged, m == cleared)
			a := b.Automate(b.Ana, b.Care, draft)
			b.Advance(24 * time.Hour)
			b.Work()
			want := map[*standIn]models.RunStatus{plain: models.Failed, cleared: models.Succeeded}[m]
			Equal(t, "a try and a run of "+draft.Name, []models.RunStatus{tried.Effects[0].Status, b.Runs(b.Ana, a)[0].Status},
				[]models.RunStatus{want, want})
		}
	}
	Equal(t, "what reached the model that is not cleared", plain.asked, nil)
	Equal(t, "unprotected text", b.Health.Execute(b.Ana, "echoPlain", "words", `"Hello"`), `"ok"`)
	b.Mark(b.Ana, b.Logic(b.Ana, b.Care, Blocks("motto", Writing("Motto", "Hush"))), secret)
	FailedWith(t, Second(b.preview(b.Ana, Blocks("f", b.calling("Motto", "motto"), plain.asking("{{Motto}}", value.String)))),
		"Nothing was sent")
	b.Mark(b.Ana, b.Scratch, secret)
	FailedWith(t, Second(b.preview(b.Ana, Blocks("f", plain.asking("The text of a marked Logic", value.String)))),
		"Nothing was sent")

	clinics := Finding("One", "Clinic")
	clinics.Limit = "1"
	b.Logic(b.Ana, b.Care, Blocks("copy", Finding("All", "Doctor"), cleared.asking("{{All}}", value.String), clinics,
		changing("Set", "One", "name", From("Ask"))))
	b.action("copy")
	FailedWith(t, b.Health.TryApply(b.Ana, "copy"), "Secret")
}

func TestAnAutomationTriesAgainWhenAModelIsBusy(t *testing.T) {
	b := newBench(t)
	m := b.model(t, webhook.Draft{RowRestricted: true}, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "600")
		w.WriteHeader(http.StatusServiceUnavailable)
	})
	b.Logic(b.Ana, b.Care, Blocks("ask", m.asking("Go", value.String)))
	b.Logic(b.Ana, b.Care, escalate(b.calling("Call", "ask")))
	a := b.Automate(b.Ana, b.Care, Automating("Daily", models.UserScope, Every("0 7 * * *"), Applying(b.action("escalate"), nil)))
	b.Advance(24 * time.Hour)
	b.Work()
	Equal(t, "the run", b.Runs(b.Ana, a)[0].Status, models.Retrying)
}
