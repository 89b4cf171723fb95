package pages_test

import (
	"testing"

	"ambit/internal/demo"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/browsertest"
	"ambit/models"
)

const claims = "/Clinical/Claims Exchange/claims"

func TestOneDialogAsksEveryCheckpointAndAgainIfOneChanges(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "analyst-east")
	before := v.site.Count("records")
	v.Go(v.at(claims, ""))
	v.export("json")
	v.WaitText("dialog", "2 checkpoints apply")
	v.Click("dialog .recent summary")
	recent := v.Text("dialog .recent button")
	v.Click("dialog .recent button")
	Equal(t, "the reused answer", v.Value("dialog textarea"), recent)
	v.ClickText("dialog label", "Fraud investigation")
	v.inspect("two-checkpoints")

	administrator := v.site.As("space-admin")
	configs, err := v.site.Checkpoints.Configs(t.Context(), administrator, paging.Request{})
	OK(t, err)
	config := configs.Rows[0]
	config.Prompt = "A new prompt"
	OK(t, Second(v.site.Checkpoints.UpdateConfig(t.Context(), administrator, config.RID, 0, config.Draft)))

	v.Click("dialog .primary")
	v.WaitText("dialog[open]", "changed while you were answering")
	v.WaitText("dialog", "A new prompt")
	Equal(t, "what was typed and chosen", []string{v.Value("dialog textarea"), v.Value("dialog :checked")},
		[]string{recent, "Fraud investigation"})
	Equal(t, "records so far", v.site.Count("records"), before)
	v.Click("dialog .primary")
	name, _ := v.Download()
	Equal(t, "the file", name, "claims.json")
	Equal(t, "records", v.site.Count("records"), before+2)

	v.export("csv")
	v.WaitText("dialog[open]", "2 checkpoints apply")
	Equal(t, "the next dialog's answer", v.Value("dialog textarea"), "")
}

func TestReauthenticationTakesOnlyTheRightPassword(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "partner")
	draft := DraftOf("Confirm", checkpoint.ExportResource, v.site.RID("owner", "/Clinical"))
	draft.Question = models.Question{Type: models.Reauthentication}
	OK(t, Second(v.site.Checkpoints.CreateConfig(t.Context(), v.site.As("space-admin"), draft)))
	confirmed := func() int { return v.site.Count("records WHERE justification->>'type' = 'reauthentication'") }

	v.Go(v.at(claims, ""))
	v.export("csv")
	v.ClickText("dialog label", "Approved research study")
	v.Type("dialog [type=password]", "a wrong password")
	v.Press("Enter")
	v.WaitText("dialog [data-problem]", "not your password")
	Equal(t, "records after a wrong password", confirmed(), 0)
	v.Type("dialog [type=password][aria-invalid]", demo.Password)
	v.Press("Enter")
	v.Download()
	Equal(t, "records", confirmed(), 1)
	Equal(t, "records that hold the password", v.site.Count("records r WHERE strpos(r::text, ?) > 0", demo.Password), 0)
}

func TestRevocationReachesAnOpenDialog(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "clerk")
	before := v.site.Count("records")
	v.Go(v.at("/Finance/Billing/invoices", ""))
	v.export("csv")
	v.Type("dialog textarea", "Month-end close")
	OK(t, v.site.Projects.SetGrant(t.Context(), v.site.As("owner"), v.site.RID("owner", "/Finance/Billing"),
		"Viewer", "clerk", false))
	v.Click("dialog .primary")
	v.WaitText("dialog [data-problem]", "does not exist, or you do not have access")
	Equal(t, "records", v.site.Count("records"), before)
}

func TestAnAnswerOutlivesASignInButNeverChangesItsAuthor(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	before := v.site.Count("records")
	v.Go(v.at("/Clinical/Patient Data/clinics", ""))
	v.export("xlsx")
	v.WaitText("dialog[open]", "/Clinical/Patient Data/clinics, version 1, as Excel")
	v.Type("dialog textarea", "The owner's own words")
	OK(t, v.site.DB.Exec("UPDATE credentials SET revoked_at = now()").Error)
	v.Click("dialog .primary")
	v.Click(`.personas [value="owner"]`)
	v.export("csv")
	v.WaitText("dialog[open]", "as CSV")
	Equal(t, "the answer after signing in again", v.Value("dialog textarea"), "The owner's own words")

	// As if in another tab.
	browsertest.Eval[int](v.Browser, `fetch("/sign-in", {method: "POST", body: new URLSearchParams({username: "clerk", password: "`+
		demo.Password+`"})}).then((r) => r.status)`)
	v.Click("dialog .primary")
	v.WaitText("dialog [data-problem]", "now signed in as clerk")
	Equal(t, "records", v.site.Count("records"), before)
}

func TestAnAnswerIsCalledRecordedOnlyIfItWas(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "clerk")
	v.Go(v.at("/Finance/Billing/invoices", ""))
	v.export("csv")
	v.Type("dialog textarea", "Month-end close")
	v.Click("dialog .primary")
	v.Download()
	v.WaitText("#toasts", "Your answer is recorded")

	v.Reload()
	v.export("csv")
	v.Type("dialog textarea", "Month-end close")
	officer := v.site.As("officer")
	configs, err := v.site.Checkpoints.Configs(t.Context(), officer, paging.Request{})
	OK(t, err)
	for _, config := range configs.Rows {
		config.Enabled = false
		OK(t, Second(v.site.Checkpoints.UpdateConfig(t.Context(), officer, config.RID, 0, config.Draft)))
	}
	v.Click("dialog .primary")
	v.Download()
	v.WaitText("#toasts", "The download has started.")
}
