package main

import (
	"net/http/httptest"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/browsertest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
	"ambit/web"
)

func TestMain(m *testing.M) { testdb.Main(m, browsertest.Quit) }

func TestARefundGoesThroughTheHostedPrompt(t *testing.T) {
	testdb.SkipIfShort(t)
	d := &desk{}
	tool := httptest.NewServer(d.routes())
	t.Cleanup(tool.Close)
	b := NewBilling(t, tool.URL)
	b.GivePassword(b.Clerk)
	site := webtest.Serve(t, b.DB, web.Settings{})
	*d = desk{site.URL, b.Desk.RID().String(), site.Token(b.Robot.Name), tool.URL}

	browser := browsertest.Open(t, tool.URL)
	browser.Go("/")
	browser.Click("button")
	browser.Type("[name=username]", "clerk")
	browser.Type("[name=password]", Password)
	browser.Press("Enter")
	browser.WaitText(".subject", "Refund issued: /Clinical/Patient Data/Refund desk, I0042")
	browser.CheckAccessibility()
	browser.ClickText("a", "Cancel")
	browser.WaitText("body", "Nothing was refunded.")

	browser.Go("/refund?invoice=I7")
	browser.Type("textarea", "Charged twice")
	browser.DoubleClick(".primary")
	browser.WaitText("body", "clerk refunded I7.")
	browser.Reload()
	browser.WaitText("body", "already redeemed")
	Equal(t, "the records", b.Answers(b.Admin), []string{"Charged twice"})
}
