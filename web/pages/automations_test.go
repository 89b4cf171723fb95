package pages_test

import (
	"strings"
	"testing"

	"ambit/internal/compute/action"
	"ambit/internal/compute/function"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/checkpoint"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func (v visit) reshape(css string) {
	v.t.Helper()
	v.redraw(func() { v.Click(css) })
}

func (v visit) reshapeTo(id, value string) {
	v.t.Helper()
	v.redraw(func() { v.Select("#f-"+id, value) })
}

func (v visit) reshapeBy(id, label string) {
	v.t.Helper()
	v.redraw(func() { v.pick("f-"+id, label, label) })
}

func (v visit) goOn(warning string) {
	v.t.Helper()
	v.WaitText("#confirm", warning)
	v.Click("#confirm .primary")
}

func (v visit) setStatus(clinic, status string) {
	v.t.Helper()
	OK(v.t, Second(v.site.Actions.Apply(v.t.Context(), v.site.As("teammate"), action.Request{
		Ontology: ontology.Ref{Ontology: "health"}, Action: "set-clinic-status",
		Arguments: map[string]action.Argument{"clinic": {Text: clinic}, "status": {Text: status}},
	})))
}

// repinFlagging publishes care-functions again, and moves flag-patient to that version.
func (v visit) repinFlagging(version string) {
	v.t.Helper()
	ctx, owner := v.t.Context(), v.site.As("owner")
	_, _, err := v.site.Functions.Publish(ctx, owner,
		function.NewRelease{Repository: v.site.RID("owner", careFunctions), Version: version})
	OK(v.t, err)
	OK(v.t, Second(v.site.Ontologies.Save(ctx, owner, ontology.Ref{Ontology: "health"}, ontology.Edit{
		Kind: models.ActionType, Name: "flag-patient", Define: func(view *ontology.View, d *models.Definition) error {
			f, err := function.Find(view, "flagPatient", version)
			d.Action.Function = &models.FunctionPin{ID: f.ID}
			return err
		},
	})))
}

func (v visit) wantText(css string, parts ...string) {
	v.t.Helper()
	shown := strings.Join(strings.Fields(v.Text(css)), " ")
	for _, part := range parts {
		if !strings.Contains(shown, part) {
			v.t.Errorf("%s lacks %q: %s", css, part, shown)
		}
	}
}

func TestFromBuildingAnAutomationToUpdatingItsScope(t *testing.T) {
	t.Parallel()
	const sandbox = "/Clinical/Sandbox"
	v := openDemo(t, "owner")
	v.share(sandbox, "Viewer", "teammate", "clerk")
	StartWorkers(t, v.site.App)
	v.Go(v.at(sandbox, ""))
	v.Click("#new summary")
	v.ClickText("#new a", "Automation")
	v.Type("#name", "Audit follow-up")
	v.reshapeBy("objectType", "Clinic")
	v.reshape("#f-where-add")
	v.reshapeTo("where-0-property", "status")
	v.Type("#f-where-0-value", "audit")
	v.redraw(func() { v.Press("Enter") })
	v.reshape("#f-effects-addaction")
	v.reshapeBy("effects-0-target", "flag-patient")
	v.reshape("#step-review")
	v.Click("#save")
	v.WaitText("#builder [data-problem]", "For the parameter “Patient”, a value is needed")
	Equal(t, "whether the parameter is marked", v.focused("#f-effects-0-fields-0-from[aria-invalid]"), true)
	v.pick("f-effects-0-fields-0-value", "P0001", "P0001")

	v.reshape("#step-scope")
	v.wantText("#audience .chosen", "2 users: runs and effects", "1 user: nothing, without the marking PHI",
		"nothing, without access to all")
	v.ClickText("#audience .chosen summary", "the marking PHI")
	v.wantText("#audience details[open]", "clerk")
	v.inspect("automation-new-scope")
	v.reshape("#scope-USER")
	Equal(t, "what user scope must import", v.Count("#missing"), 0)
	v.reshape("#scope-PROJECT")
	v.wantText("#dependencies", "flagPatient Function, version 1.0.0", "care-functions Repository Missing")
	v.reshape("#step-review")
	v.wantText("#sentence",
		"Whenever any Clinic newly meets “Status is audit”, apply flag-patient. It runs as owner, in project scope.")
	v.reshape("#try")
	v.wantText("#dry-run", "The set has 0 objects")
	v.inspect("automation-new")
	v.ClickText("#save", "Import")
	v.WaitText("#gate", "Each run that applies the action will make a record with this answer")
	v.Click("#gate [type=checkbox]")
	v.ClickText("#gate .tick", "High risk score")
	v.picture("automation-gate")
	v.DoubleClick("#gate .primary")
	v.WaitText("#condition", "Those where status is audit")

	v.ClickText(".tabs a", "History")
	v.WaitText("#runs", "No runs")
	v.setStatus("C05", "audit")
	v.WaitText("#runs tbody", "Succeeded")

	v.repinFlagging("1.0.1")
	v.setStatus("C06", "audit")
	v.setStatus("C07", "audit")
	v.Reload()
	v.wantText("#out-of-date", "Scope out of date", "It now runs flagPatient 1.0.1, in place of flagPatient 1.0.0",
		"at least 2 events")
	v.wantText("#count", "1 run ")
	v.ClickText(".tabs a", "Scope")
	v.WaitText("#dependencies", "Changed")
	v.inspect("automation-scope")
	v.Click("#update")
	v.WaitText("#about", "Active")
	v.ClickText(".tabs a", "History")
	v.ClickText(".subtabs a", "Succeeded")
	v.WaitText("#count", "3 runs")

	clinic := func(key string) string {
		reader, err := v.site.Objects.Open(t.Context(), v.site.As("owner"), ontology.Ref{Ontology: "health"})
		OK(t, err)
		o, err := reader.One(Objects("Clinic"), &key)
		OK(t, err)
		return "Clinic " + o.Title()
	}
	v.Click("#runs tbody a")
	v.WaitText(".panel", clinic("C07"))
	v.Press("ArrowDown")
	v.WaitText(".panel", clinic("C06"))
	v.Reload()
	v.wantText(".panel", clinic("C06"), "Modify Patient P0001", "Flagged again")
	v.inspect("automation-history")
	v.Press("Escape")
	v.WaitGone(".panel")

	v.Go(v.at(health+"/Patient", "/history?key=P0001"))
	v.ClickText("tbody a", "Run of Audit follow-up")
	v.WaitText(".panel", clinic("C07"))
	v.become("analyst-east")
	v.Go(v.at(health+"/Patient", "/history?key=P0001"))
	v.WaitText("tbody", "flag-patient")
	Equal(t, "the links to runs that are withheld", v.Count(".run-link"), 0)
}

func TestWhatOthersSeeOfAnAutomationAndMayDoToIt(t *testing.T) {
	t.Parallel()
	const escalate, weekly = careOperations + "/Escalate flagged", careOperations + "/Weekly report"
	v := openDemo(t, "clerk")
	v.Go(v.at(escalate, ""))
	v.WaitText("main", "Its condition and effects are withheld")
	v.ClickText(".tabs a", "Scope")
	v.WaitText("#limits", "must hold")
	v.inspect("automation-scope-viewer")
	v.ClickText(".tabs a", "History")
	v.WaitText("#withheld", "To see them, you need")
	Equal(t, "the clerk's runs", v.Count("[data-row]"), 0)

	v.become("teammate")
	v.Go(v.at(careOperations+"/Shared watch", "/runs"))
	v.Click("#runs tbody a")
	v.WaitText(".panel", "for its owner alone")
	if shown := v.Text("main"); strings.Contains(shown, "P0") || strings.Contains(shown, "Succeeded") {
		t.Errorf("shared trigger history shows more than times: %s", shown)
	}
	v.picture("automation-shared")

	v.Go(v.at(escalate, ""))
	v.Click("#try")
	v.WaitText("#dry-run", "Would run")
	v.inspect("automation")
	v.Click("#run-now")
	v.WaitText("[data-problem]:not([hidden])", "Choose one that is in its set")
	v.Click("#pause")
	v.WaitText("#held", "Paused")
	v.Click("#resume")
	v.WaitText("#about", "Active")

	v.Go(v.at(weekly, "/edit"))
	v.WaitText("#takes-over", "It will then run as you")
	v.Type("#cron", "30 9 * * 1-5")
	v.WaitText("#upcoming", "09:30")
	Equal(t, "the next times", v.Count("#upcoming li"), 5)
	v.reshape("#step-do")
	v.wantText("#builder", "Email is not set up")
	v.reshape("#f-fallback-addnotification")
	v.pick("f-fallback-recipients", "care", "care-team")
	v.Type("#f-fallback-subject", "No report")
	v.inspect("automation-edit")
	v.ClickText("#save", "Take over and save")
	v.goOn("This takes the automation over from owner")
	v.WaitText("#about", "teammate")
	v.wantText("main", "Fallback", "care-team", "Active")
	v.picture("automation-schedule")
	v.Click("#run-now")
	v.WaitText("#toasts", "It is started")
	OK(t, v.site.Engine.Drain(t.Context()))
	v.WaitText("#runs", "Started by Owner's teammate")

	v.ClickText(".tabs a", "Scope")
	v.reshape("#scope-USER")
	v.reshape("#shared")
	v.Click("#save")
	v.WaitText("#toasts", "The scope is saved")
	v.wantText("#audience .chosen", "shared trigger history")

	v.Go("/inbox")
	v.WaitText(".notices .unread", "We care for 600 patients.")
	v.WaitText("#unread", "unread")
	v.inspect("inbox")
	v.Click("#read-all")
	v.WaitGone(".notices .unread")

	OK(t, Second(v.site.Checkpoints.CreateConfig(t.Context(), v.site.As("space-admin"),
		DraftOf("Deleting", checkpoint.DeleteAutomation, v.site.RID("owner", "/Clinical")))))
	v.Go(v.at(escalate, "/trash"))
	v.Click("main .danger.button")
	v.Type("#gate textarea", "It is replaced.")
	v.Click("#gate .primary")
	v.WaitText("#toasts", "is in the trash")
	v.Go("/automations")
	Equal(t, "the automations that are left", v.Count("tbody tr"), 4)
	v.inspect("automations")
}

func TestAnAdministratorSetsUpAWebhookAndAServiceUser(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "admin")
	v.ClickText(".rail a", "Control Panel")
	v.ClickText(".tabs a", "Webhooks")
	v.ClickText("main a", "New destination")
	v.Type("main [name=name]", "Pager")
	v.Type("main [name=url]", v.site.URL+"/pager")
	v.pick("markings", "PHI", "PHI")
	v.Click("#save")
	v.WaitText("#new-secret", "whsec_")
	first := v.Text("#new-secret code")
	v.inspect("webhook")
	v.Reload()
	v.WaitText("h1", "Pager")
	Equal(t, "the secrets after a reload", v.Count("#new-secret"), 0)
	v.Click("#renew")
	v.goOn("both secrets for 24 hours")
	Equal(t, "whether the secret is the same", v.Text("#new-secret code") == first, false)
	v.Click("[name=rowRestricted]")
	v.ClickText("main button", "Save")
	v.WaitText("tbody", "Row-restricted data")
	v.inspect("webhooks")

	v.ClickText(".tabs a", "Service users")
	v.Type("main [name=username]", "night-shift")
	v.inspect("service-users")
	v.ClickText("main button", "Create service user")
	v.pick("manager", "owner", "owner")
	v.ClickText("main button", "Add manager")
	v.WaitText("#managers", "owner")
	v.inspect("service-user")

	v.share(health, "Viewer", "admin")
	v.Go(v.at(health+"/set-clinic-status", ""))
	v.pick("allow-marking", "PHI", "PHI")
	v.ClickText("main button", "Allow copying")
	v.goOn("People without this marking")
	v.WaitText("main", "The marking's manager has allowed that")

	v.become("owner")
	v.WaitText("main", "Automations that wait for you")
	v.Go("/account/tokens")
	v.ClickText("main a", "service users that you manage")
	v.ClickText("tbody a", "night-shift")
	v.Type("#tokens [name=name]", "Nightly")
	v.Press("Enter")
	v.WaitText("#new-token", "Copy “Nightly” now")

	v.Go(v.at(careOperations+"/Private watch", ""))
	v.Click("#give")
	v.goOn("as this service user")
	v.WaitText("#about", "night-shift needs the Editor role")

	v.Go("/automations/new")
	v.pick("project", "Care", "Care Operations")
	v.Type("#name", "Too many at risk")
	v.reshapeTo("condition", "threshold")
	v.reshapeBy("objectType", "Patient")
	v.reshapeTo("metric", "avg")
	v.Select("#f-property", "risk")
	v.Type("#f-threshold", "99")
	v.reshape("#step-do")
	v.reshape("#f-effects-addwebhook")
	v.reshapeBy("effects-0-target", "Pager")
	v.reshape("#f-effects-0-fields-add")
	v.Type("#f-effects-0-fields-0-name", "average")
	v.reshapeTo("effects-0-fields-0-from", "figure")
	v.reshape("#step-review")
	v.reshape("#try")
	v.wantText("#dry-run", "short of the threshold", `"average"`)
	v.inspect("automation-threshold")
	v.Click("#save")
	v.WaitText("#condition", "The average of risk rises above 99")
	v.wantText("#effects", "Pager", "average The threshold's figure")
}
