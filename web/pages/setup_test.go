package pages_test

import (
	"net/http"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/web"
)

func (v visit) signIn(username, password string) {
	v.t.Helper()
	v.Type("[name=username]", username)
	v.Type("[name=password]", password)
	v.Press("Enter")
}

func TestFromAnEmptyDatabaseToAGatedUpload(t *testing.T) {
	t.Parallel()
	w := Blank(t)
	secret, err := w.Accounts.IssueSetupLink(w.Ctx)
	OK(t, err)
	v := open(t, webtest.Serve(t, w.DB, web.Settings{}))
	v.Go("/")
	v.WaitText("main", "not set up yet")
	Equal(t, "demo users on a real sign-in page", v.Count(".personas"), 0)

	v.Go("/setup/" + secret)
	v.Type("[name=organization]", "Acme")
	v.Type("[name=username]", "root")
	v.Type("[name=password]", Password)
	v.Type("[name=again]", "something else")
	v.Press("Enter")
	v.WaitText("[data-problem]", "not the same")
	v.inspect("setup")
	v.Type("[name=again][aria-invalid]", Password)
	v.Press("Enter")
	v.WaitText("main", "No data yet")
	v.WaitText("#first-steps", "Add your colleagues")
	v.inspect("empty-home")

	v.ClickText("a", "New project")
	v.Type("main [name=name]", "Pilot")
	v.Press("Enter")
	v.WaitText("main", "Nothing here yet")
	project := v.URL()

	v.Go("/checkpoints/configs/new")
	v.Type("#config [name=name]", "Source of uploads")
	v.Select("[name=type]", "COMPASS_IMPORT")
	v.pick("location", "pil", "Pilot")
	v.Type("[name=title]", "Where is it from?")
	v.Type("[name=prompt]", "Name the **source**. <img src=x>")
	v.Click("[name=justification][value=dropdown]")
	v.Click("#config .primary")
	v.WaitText("[data-problem]", "A dropdown needs")
	v.Type("[data-repeated]:nth-of-type(1) input", "Supplier")
	v.Type("[data-repeated]:nth-of-type(2) input", "Elsewhere")
	v.Select("[data-repeated]:nth-of-type(2) select", "true")
	v.WaitText("#preview", "Elsewhere")
	Equal(t, "the previewed prompt", v.Text("#preview .prose"), "Name the source. <img src=x>")
	v.Click("#config .primary")
	v.WaitText("table", "Members of Acme · only Pilot")

	v.Go(project[len(v.site.URL):] + "/upload")
	v.Upload("[type=file]", fileWith(t, "empty.csv", ""))
	v.WaitText("#upload [data-problem]", "empty")
	v.Upload("[type=file]", fileWith(t, "prices.csv", "code;day;price\n7;01/02/2026;1,5\n8;03/04/2026;2,25\n"))
	v.WaitText("#preview", "Semicolon separated")
	v.Select("[name=dateOrder]", "dmy")
	v.WaitText("#preview tbody", "2026-02-01")
	v.Select("#type-0", "1:string")
	v.WaitGone("#preview th:first-child.number")
	v.Click("#upload .primary")
	v.ClickText("dialog label", "Elsewhere")
	v.Click("dialog .primary")
	v.WaitText("dialog [data-problem]", "The text for “Elsewhere” is empty")
	Equal(t, "datasets before the answer", w.Count("dataset_versions"), 0)
	v.Type("dialog .option input[type=text]", "A trade fair")
	v.DoubleClick("dialog .primary")
	v.WaitText("#summary", "2 rows")
	Equal(t, "columns", v.Text(".data thead"), "Row code Text day Date price Decimal number")
	Equal(t, "versions and records", []int{w.Count("dataset_versions"), w.Count("records")}, []int{1, 1})
	v.ClickText(".tabs a", "Versions")
	v.ClickText("a", "Why?")
	v.WaitText("#records", "Elsewhere: A trade fair")

	v.Go("/account/tokens")
	v.Type("main [name=name]", "Nightly job")
	v.Press("Enter")
	v.WaitText("#new-token", "ambit_")
	token := v.Text("#new-token code")
	Equal(t, "the new token's status", statusWith(t, v.site, token), http.StatusOK)
	v.Reload()
	Equal(t, "secrets shown after a reload", v.Count("#new-token"), 0)
	v.ClickText("button", "Revoke")
	v.WaitText("main", "No tokens")
	Equal(t, "the revoked token's status", statusWith(t, v.site, token), http.StatusUnauthorized)

	v.Click(".account summary")
	v.ClickText("button", "Sign out")
	v.WaitURL("/sign-in")
	v.Go("/setup/" + secret)
	v.WaitText("main", "already set up")
	v.Go("/activity")
	v.signIn("ROOT", "not the password")
	v.WaitText("#problem", "wrong")
	v.signIn("ROOT", Password)
	v.WaitText("table", "Was refused sign-in")
}

func statusWith(t *testing.T, site *webtest.Site, token string) int {
	request, err := http.NewRequest(http.MethodGet, site.URL+"/api/v2/admin/users/getCurrent", nil)
	OK(t, err)
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	OK(t, err)
	OK(t, response.Body.Close())
	return response.StatusCode
}

func TestAPasswordLinkWorksOnce(t *testing.T) {
	t.Parallel()
	w := New(t)
	w.User("ana", w.Hospital)
	secret, err := w.Accounts.IssuePasswordLink(w.Ctx, w.Admin.Actor(), "ana")
	OK(t, err)
	v := open(t, webtest.Serve(t, w.DB, web.Settings{}))
	v.Go("/password/" + secret)
	v.inspect("password-link")
	v.Type("[name=password]", Password)
	v.Type("[name=again]", Password)
	v.Press("Enter")
	v.WaitURL("/sign-in")
	Equal(t, "the username that is filled in", v.Value("[name=username]"), "ana")
	v.signIn("ana", Password)
	v.WaitText("main", "Nothing that you can open")
	Equal(t, "first steps for someone who cannot take them", v.Count("#first-steps"), 0)
	v.Go("/password/" + secret)
	v.WaitText("main", "already used")
}
