package clients_test

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"ambit/handlers/api/rest"
	"ambit/internal/governance/checkpoint"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/models"
)

// world is the demo's, with a lab and a record of every type.
type world struct {
	*webtest.Site
	t      *testing.T
	tokens map[string]string
}

func newWorld(t *testing.T) world {
	w := world{webtest.Demo(t), t, map[string]string{}}
	for _, user := range []string{"admin", "officer", "owner", "analyst-west", "nurse", "clerk", "outsider"} {
		w.tokens[user] = w.Token(user)
	}
	w.makeLab()
	w.makeRecords()
	return w
}

// facts is what the scripts are told.
type facts struct {
	URL    string                  `json:"url"`
	Tokens map[string]string       `json:"tokens"`
	Types  []models.CheckpointType `json:"checkpointTypes"`
}

func (w world) facts() facts { return facts{w.URL, w.tokens, checkpoint.Types} }

func (w world) rid(path string) string { return w.RID("owner", path).String() }

// call makes a request that must succeed, answering any checkpoints, and gives the RID in the response, if it has one.
func (w world) call(user, call, body string) string {
	w.t.Helper()
	method, path, _ := strings.Cut(call, " ")
	send := func(headers ...string) webtest.Response {
		return webtest.Send(w.t,
			webtest.NewRequest(w.t, method, w.URL+rest.Prefix+path, body, append(headers, "Authorization", "Bearer "+w.tokens[user])...))
	}
	response := send()
	if response.StatusCode == http.StatusPreconditionRequired {
		var refusal struct {
			Parameters struct{ Checkpoints []question }
		}
		OK(w.t, json.Unmarshal([]byte(response.Text), &refusal))
		answers, err := json.Marshal(Each(refusal.Parameters.Checkpoints, answerTo))
		OK(w.t, err)
		response = send("Ambit-Justification", base64.RawURLEncoding.EncodeToString(answers))
	}
	if response.StatusCode >= http.StatusBadRequest {
		w.t.Fatalf("%s as %s gives %s", call, user, response.Text)
	}
	var made struct{ RID string }
	if response.Header.Get("Content-Type") == "application/json" {
		OK(w.t, json.Unmarshal([]byte(response.Text), &made))
	}
	return made.RID
}

const reason = "For the clients' test"

type question struct {
	ConfigRID     string
	Version       int
	Justification rest.Question
}

func answerTo(asked question) rest.Answer {
	answer := rest.Answer{
		ConfigRID: asked.ConfigRID, Version: asked.Version, Acknowledged: asked.Justification.Type == models.Acknowledgement,
	}
	if asked.Justification.Type == models.Response {
		answer.Response = reason
	}
	return answer
}
