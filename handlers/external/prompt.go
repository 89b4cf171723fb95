package external

import (
	"net/http"

	"ambit/handlers/page"
	"ambit/internal/governance/external"
	"ambit/models"
	"ambit/views/checkpoints"
)

// The parameters with which a proxy's visitor comes to a prompt.
const targetParameter, browserParameter, unsentParameter = "target", "browser", "unsent"

func promptOf(r *page.Request) external.Prompt {
	return external.Prompt{
		Type: models.CheckpointType(r.Query.Get("type")), Reference: r.Query.Get("reference"), ReturnURL: r.Query.Get("returnUrl"),
		State:  r.Query.Get("state"),
		Target: r.Query.Get(targetParameter), Browser: r.Query.Get(browserParameter), Unsent: r.Query.Has(unsentParameter),
	}
}

// ShowPrompt asks what an application sent the browser for, or sends it straight back if no checkpoint applies.
func ShowPrompt(r *page.Request) error {
	rid, err := r.RID()
	if err != nil {
		return err
	}
	asked, err := r.External.Ask(r.Context(), r.Actor, rid, promptOf(r))
	if err != nil {
		return err
	}
	if len(asked.Checkpoints) == 0 && r.Method == http.MethodGet {
		return AnswerPrompt(r)
	}
	dialog, err := r.Dialog(&asked.Required, r.URL.RequestURI(), "Go on")
	if err != nil {
		return err
	}
	return r.Render(checkpoints.ExternalGate(dialog, asked.Cancel))
}

// AnswerPrompt passes the gate, and sends the browser back with the result.
func AnswerPrompt(r *page.Request) error {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return err
	}
	back, err := r.External.Answer(r.Context(), r.Actor, rid, promptOf(r), submission)
	if err != nil {
		return r.Ask(err, r.URL.RequestURI(), "Go on")
	}
	return r.Redirect(back)
}
