package account_test

import (
	"testing"

	"ambit/internal/org/account"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

var founding = account.FirstSetup{Organization: "Hospital", Space: "Clinical", Username: "first", Password: Password}

func setupLink(t *testing.T, w *World) string {
	t.Helper()
	link, err := w.Accounts.IssueSetupLink(w.Ctx)
	OK(t, err)
	return link
}

func TestSetUpHappensOnce(t *testing.T) {
	w := Blank(t)
	setUpWith := func(link string) func() error {
		return func() error { return Second(w.Accounts.SetUp(w.Ctx, link, founding, visit)) }
	}
	Refused(t, setUpWith("")(), fault.NotFound)
	expired := setupLink(t, w)
	w.Advance(account.LinkLifetime)
	Refused(t, setUpWith(expired)(), fault.NotFound, "expired")

	// Each replica prints a link of its own.
	failures := Together(setUpWith(setupLink(t, w)), setUpWith(setupLink(t, w)))
	Equal(t, "set-ups refused", len(failures), 1)
	Refused(t, failures[0], fault.NotFound)
	Equal(t, "a later link", setupLink(t, w), "")
	first := using(t, w, signIn(t, w, "first", Password))
	Equal(t, "the offices", []any{first.PlatformAdmin, len(first.OfficerOf), len(first.AdministratorOf)}, []any{true, 1, 1})
}

func TestARefusedSetUpKeepsItsLinkAndNothingElse(t *testing.T) {
	w := Blank(t)
	link := setupLink(t, w)
	for field, spoil := range map[string]func(*account.FirstSetup){
		"organization": func(f *account.FirstSetup) { f.Organization = "" },
		"space":        func(f *account.FirstSetup) { f.Space = "a/b" },
		"username":     func(f *account.FirstSetup) { f.Username = " " },
		"email":        func(f *account.FirstSetup) { f.Email = "first" },
		"password":     func(f *account.FirstSetup) { f.Password = "short" },
	} {
		spoilt := founding
		spoil(&spoilt)
		Equal(t, "the field to blame", Refused(t, Second(w.Accounts.SetUp(w.Ctx, link, spoilt, visit)), fault.Invalid).Field, field)
	}
	Equal(t, "organizations", w.Count("organizations"), 0)
	session, err := w.Accounts.SetUp(w.Ctx, link, founding, visit)
	OK(t, err)
	Equal(t, "who is signed in", using(t, w, session).Username, "first")
}
