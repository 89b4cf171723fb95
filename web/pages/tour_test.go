package pages_test

import (
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestEveryPageIsAccessibleAndFitsAPhone(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	long := strings.Repeat("临床数据", 10) + strings.Repeat("W", 80)
	OK(t, Second(v.site.Projects.Rename(t.Context(), v.site.As("owner"),
		v.site.RID("owner", "/Clinical/Patient Data/visits"), long)))
	patients, billing := "/Clinical/Patient Data/patients", v.site.RID("owner", "/Finance/Billing").String()
	for _, page := range []struct{ name, address, text string }{
		{"home", "/", "Records that wait for your review"},
		{"projects", "/projects", "Claims Exchange"},
		{"project", v.at("/Clinical/Patient Data", ""), "clinics"},
		{"long-name", v.at("/Clinical/Patient Data/"+long, ""), "1,500 rows"},
		{"project-sharing", v.at("/Clinical/Claims Exchange", "/sharing"), "Default role"},
		{"space-sharing", v.at("/Finance", "/sharing"), "Who can create projects"},
		{"new-project", "/projects/new", "New project in Finance"},
		{"versions", v.at("/Clinical/Claims Exchange/claims", "/versions"), "Version 3"},
		{"sharing", v.at(patients, "/sharing"), "Record reviewer"},
		{"settings", v.at(patients, "/settings"), "Rename"},
		{"move", v.at("/Clinical/Claims Exchange/claims", "/move?to="+billing), "Checkpoints that stop applying"},
		{"trashing", v.at("/Clinical/Patient Data", "/trash"), "What goes with it"},
		{"trash", "/trash", "Nothing that you can restore"},
		{"search", "/search?q=cl", "claims"},
		{"ontologies", "/ontologies", "health"},
		{"new-ontology", "/ontologies/new", "API name"},
		{"branches", v.at(health, "/branches"), "No branches"},
		{"edits", v.at(health+"/Patient", "/history"), "flag-patient"},
		{"apply", v.at(health+"/set-clinic-status", "?parameter.clinic=C01"), "Alder Street Clinic"},
		{"view", v.at("/Clinical/Patient Data/patients-by-region", ""), "600 rows"},
		{"trashing-data", v.at(patients, "/trash"), "What stops working"},
		{"space", v.at("/Clinical", ""), "Care Operations"},
		{"link-type", v.at(health+"/visit-clinic", ""), "Clinic"},
		{"definition", v.at(health+"/Clinic", "/definition"), "Properties"},
		{"new-view", v.at(patients, "/new-view"), "Name"},
		{"new-repository", v.at(careOperations, "/new-repository"), "TypeScript"},
		{"commits", v.at(careFunctions, "/commits"), "Commit"},
		{"widgets", v.at(careOperations+"/Care desk", "/widgets"), "Save"},
		{"removal", v.at(careOperations, "/imports?remove="+v.site.RID("owner", health+"/Clinic").String()), "Escalate flagged"},
		{"choose-project", "/automations/new", "Project"},
		{"sign-on-failed", "/sign-on/callback?state=lost", "Sign in"},
		{"activity", "/activity", "Exported"},
		{"tokens", "/account/tokens", "No tokens"},
		{"sessions", "/account/sessions", "This one"},
		{"password", "/account/password", "Present password"},
		{"not-found", "/nowhere", "no page at this address"},
		{"bad-filter", "/checkpoints/review?from=yesterday", "“yesterday” in the from filter is not a date"},
		{"sign-in", "/sign-in", "outsider"},
	} {
		v.Go(page.address)
		v.WaitText("main", page.text)
		v.inspect(page.name)
	}

	OK(t, v.site.Directory.SetProjectCreator(t.Context(), v.site.As("space-admin"), v.site.RID("owner", "/Clinical"), "owner", true))
	v.Go("/projects/new")
	v.inspect("choose-space")

	v.become("admin")
	for name, address := range map[string]string{
		"all-sessions": "sessions", "new-webhook": "webhooks/new", "role": "roles/" + models.EditorRoleID.String(),
	} {
		v.Go("/control-panel/" + address)
		v.inspect(name)
	}

	v.become("space-admin")
	v.Go("/checkpoints/configs")
	v.inspect("configs")
	v.ClickText("table a", "Claims export")
	v.WaitText("#preview", "Fraud investigation")
	v.inspect("editor")
	v.Go("/activity?event=CHECKPOINT_CONFIG_CREATE")
	v.ClickText("tbody tr:last-child a", "The checkpoint")
	v.WaitURL("/versions")
	v.inspect("config-versions")
	v.Go("/checkpoints/review")
	v.Click("#filter-resource summary")
	v.WaitText("#pick-resource-choices", "claims")
	v.inspect("filter")
}
