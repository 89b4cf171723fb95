package account_test

import (
	"strings"
	"testing"
	"time"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/org/account"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

var visit = account.Visit{Origin: Browser, Browser: "Firefox on Linux"}

func signIn(t *testing.T, w *World, name, password string) access.Issued {
	t.Helper()
	session, err := w.Accounts.SignIn(w.Ctx, name, password, visit)
	OK(t, err)
	return session
}

// using gives the actor that a credential stands for, or nil if it no longer works.
func using(t *testing.T, w *World, credential access.Issued) *access.Actor {
	t.Helper()
	origin := Browser
	if credential.Kind == models.Token {
		origin.Route = models.RouteToken
	}
	actor, err := w.Accounts.Authenticate(w.Ctx, credential.Kind, credential.Secret, origin)
	if err != nil {
		Refused(t, err, fault.Unauthenticated)
	}
	return actor
}

func working(t *testing.T, w *World, credentials ...access.Issued) []bool {
	t.Helper()
	return Each(credentials, func(c access.Issued) bool { return using(t, w, c) != nil })
}

func TestSignInByUsernameOrEmailInAnyCase(t *testing.T) {
	w := New(t)
	for _, name := range []string{"admin", " ADMIN ", "Admin@Example.ORG"} {
		Equal(t, "who "+name+" is", using(t, w, signIn(t, w, name, Password)).UserID, w.Admin.ID)
	}
	Equal(t, "audited sign-ins, with that of the set-up", w.Count("audit_entries WHERE action = ?", audit.SignedIn), 4)
}

func TestEveryRefusedSignInLooksTheSameAndIsAudited(t *testing.T) {
	w := New(t)
	gone := w.User("gone", w.Hospital)
	w.GivePassword(gone)
	OK(t, w.Directory.SetDisabled(w.Ctx, w.Admin.Actor(), gone.ID, true))
	w.User("new", w.Hospital)
	w.Group("nurses", w.Hospital)
	for _, try := range []struct{ name, password, logged string }{
		{"admin", "a wrong password", "admin"}, {"gone", Password, "gone"}, {"new", "", "new"},
		{"nobody", Password, ""}, {"nurses", Password, ""}, {"", "", ""}, {"admin\x00", Password, ""}, {"\xff", "\x00\xff", ""},
	} {
		before := len(w.AuditLog(w.Admin))
		refusal := Refused(t, Second(w.Accounts.SignIn(w.Ctx, try.name, try.password, visit)), fault.Unauthenticated)
		Equal(t, "the refusal", refusal.Message, "The username or password is wrong, or the account is disabled.")
		log := w.AuditLog(w.Admin)
		Equal(t, "the new entry", []any{len(log) - before, log[0].Action, log[0].ActorName}, []any{1, audit.SignInRefused, try.logged})
	}
}

func TestWrongPasswordsLockAnAccountForAWhile(t *testing.T) {
	w := New(t)
	w.GivePassword(w.User("ana", w.Hospital))
	guess := func(times int, names ...string) {
		for i := range times {
			Refused(t, Second(w.Accounts.SignIn(w.Ctx, names[i%len(names)], "a wrong password", visit)), fault.Unauthenticated)
		}
	}
	guess(2, "admin")
	signIn(t, w, "admin", Password)
	guess(access.FailuresPerAccount-1, "admin", "ADMIN", "admin@example.org")
	Refused(t, Second(w.Accounts.Reauthenticate(w.Ctx, w.Admin.Actor(), "password", "a wrong password")), fault.Invalid)

	elsewhere := account.Visit{Origin: access.Origin{Route: models.RouteBrowser, Address: "192.0.2.99"}}
	Refused(t, Second(w.Accounts.SignIn(w.Ctx, "admin", Password, elsewhere)), fault.Throttled, "for this account")
	Refused(t, Second(w.Accounts.Reauthenticate(w.Ctx, w.Admin.Actor(), "password", Password)), fault.Throttled)
	signIn(t, w, "ana", Password)
	w.Advance(access.ThrottleWindow)
	signIn(t, w, "admin", Password)
}

func TestSessionsAreReplacedRevokedAndExpire(t *testing.T) {
	w := New(t)
	old, revoked := signIn(t, w, "admin", Password), signIn(t, w, "admin", Password)
	fresh, err := w.Accounts.SignIn(w.Ctx, "admin", Password, account.Visit{Origin: Browser, Session: old.Secret})
	OK(t, err)
	openPage := using(t, w, revoked)
	OK(t, w.Accounts.Revoke(w.Ctx, using(t, w, fresh), revoked.ID))
	Refused(t, Second(w.Accounts.CreateToken(w.Ctx, openPage, "too late", 1)), fault.Unauthenticated)

	w.Advance(account.SessionLifetime - time.Microsecond)
	Equal(t, "the old, revoked and fresh sessions", working(t, w, old, revoked, fresh), []bool{false, false, true})
	w.Advance(time.Microsecond)
	Equal(t, "the expired session", working(t, w, fresh), []bool{false})
}

func TestAnyBrowserDescriptionCanBeStored(t *testing.T) {
	w := New(t)
	session, err := w.Accounts.SignIn(w.Ctx, "admin", Password,
		account.Visit{Origin: Browser, Browser: "a\x00\xff" + strings.Repeat("x", 1000)})
	OK(t, err)
	if len(session.Name) > 300 {
		t.Errorf("the session's name has %d bytes", len(session.Name))
	}
}
