package api_test

import (
	"slices"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
)

const currentUser = "/admin/users/getCurrent"

func TestTheCurrentUser(t *testing.T) {
	c := demoAs(t, "analyst-east")
	me := c.site.As("analyst-east")
	c.get(currentUser).has(object{"": object{
		"id": me.UserID, "username": "analyst-east", "realm": "ambit", "status": "ACTIVE",
		"organization": "ri.multipass.main.organization." + me.OrganizationID.String(),
		"attributes":   object{"region": []string{"east"}},
	}})
	Equal(t, "the organizations", column(c.list("/admin/organizations", 1), "name"),
		[]string{"Lakeside Research", "Northfield Health"})
	Equal(t, "an outsider's", column(c.as("outsider").list("/admin/organizations", 1), "name"), []string{"Harbor Insurance"})
	Equal(t, "a search for a hidden one", c.list("/admin/organizations?query=harbor", 1), nil)
}

func TestATokenWorksUntilItIsRevokedOrExpires(t *testing.T) {
	c := demoAs(t, "clerk")
	bearing := func(header string) reply { return c.as("").with("Authorization", header).get(currentUser) }
	issue := func(name string) reply { return c.post("/tokens", object{"name": name, "days": 366}).is(201) }

	revoked, expired := issue("Revoked"), issue("Expired")
	listed := c.get("/tokens")
	Equal(t, "the tokens", column(listed.objects("data"), "name"), []string{"Expired", "Revoked", "Test"})
	Equal(t, "whether the list has a secret", strings.Contains(listed.Text, "ambit_"), false)
	Equal(t, "the last day of a token made with a token", revoked.text("expiresAt")[:10], listed.text("data.2.expiresAt")[:10])
	bearing("Bearer " + revoked.text("token")).has(object{"username": "clerk"})
	bearing("bearer  " + expired.text("token")).has(object{"username": "clerk"})

	c.call("DELETE", "/tokens/"+revoked.text("id"), nil).is(204)
	OK(t, c.site.DB.Exec("UPDATE credentials SET expires_at = created_at WHERE name = 'Expired'").Error)
	for _, header := range []string{
		"Bearer " + revoked.text("token"), "Bearer " + expired.text("token"), "Bearer", "Bearer \xff",
		"Basic " + c.tokens["clerk"], c.tokens["clerk"],
	} {
		r := bearing(header).is(401).has(object{"errorCode": "UNAUTHORIZED"}).says("token")
		Equal(t, "the scheme", r.Header.Get("WWW-Authenticate"), "Bearer")
	}
	for _, days := range []int{-1, 367} {
		c.post("/tokens", object{"name": "Odd", "days": days}).is(400).says("1 to 366 days")
	}

	c.get(currentUser).is(200)
	OK(t, c.site.Directory.SetDisabled(t.Context(), c.site.As("admin"), c.site.As("clerk").UserID, true))
	c.get(currentUser).is(401)
}

func TestWhoSeesAnAuditEntry(t *testing.T) {
	c := demoAs(t, "owner")
	officer, clerk := c.as("officer"), c.as("clerk")
	c.with("X-Forwarded-For", "192.0.2.9").post(c.at(invoices, "/rename"), object{"name": "bills"}).is(200)
	entry := object{
		"data.0.action": "RESOURCE_RENAME", "data.0.username": "owner", "data.0.route": "token", "data.0.address": "127.0.0.1",
	}
	c.get("/audit/entries").has(entry).has(object{"data.0.items.0.path": invoices, "data.0.items.1.name": "bills"})
	officer.get("/audit/entries").has(entry).has(object{"data.0.items.0.path": nil, "data.0.items.1.name": nil})
	Equal(t, "whose entries a clerk sees", slices.Compact(column(clerk.list("/audit/entries", 1000), "username")), []string{"clerk"})
}
