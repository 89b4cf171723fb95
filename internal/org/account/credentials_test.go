package account_test

import (
	"strings"
	"testing"
	"time"

	"ambit/internal/governance/access"
	"ambit/internal/org/account"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

const newPassword = "another long password"

func createToken(t *testing.T, w *World, actor *access.Actor, name string, days int) access.Issued {
	t.Helper()
	token, err := w.Accounts.CreateToken(w.Ctx, actor, name, days)
	OK(t, err)
	return token
}

func issueLink(t *testing.T, w *World, username string) string {
	t.Helper()
	link, err := w.Accounts.IssuePasswordLink(w.Ctx, w.Admin.Actor(), username)
	OK(t, err)
	return link
}

func TestTokensExpireAndOnlyTheirUserListsOrRevokesThem(t *testing.T) {
	w := New(t)
	ana := w.User("ana", w.Hospital)
	var tokens []access.Issued
	for i, name := range []string{"short", "revoked", "long"} {
		w.Advance(time.Second)
		tokens = append(tokens, createToken(t, w, ana.Actor(), name, i+1))
	}
	listed := func(user User) []string {
		return Each(All(t, func(page paging.Request) (paging.Page[models.Credential], error) {
			return w.Accounts.Credentials(w.Ctx, user.Actor(), models.Token, page)
		}), func(c models.Credential) string { return c.Name })
	}
	Refused(t, w.Accounts.Revoke(w.Ctx, w.Admin.Actor(), tokens[1].ID), fault.NotFound)
	Equal(t, "ana's tokens", listed(ana), []string{"long", "revoked", "short"})
	Equal(t, "the administrator's", listed(w.Admin), nil)

	OK(t, w.Accounts.Revoke(w.Ctx, ana.Actor(), tokens[1].ID))
	w.Advance(24 * time.Hour)
	Equal(t, "those that work", working(t, w, tokens...), []bool{false, false, true})
	Equal(t, "those listed", listed(ana), []string{"long"})
	for _, days := range []int{0, account.MaxTokenDays + 1} {
		Refused(t, Second(w.Accounts.CreateToken(w.Ctx, ana.Actor(), "odd", days)), fault.Invalid, "1 to 366 days")
	}
}

func TestATokenCannotProlongItself(t *testing.T) {
	w := New(t)
	parent := createToken(t, w, w.Admin.Actor(), "parent", 2)
	w.Advance(time.Hour)
	Equal(t, "the expiry", createToken(t, w, using(t, w, parent), "child", 300).ExpiresAt, parent.ExpiresAt)
}

func TestASecretIsStoredHashedAndServesOnlyItsKind(t *testing.T) {
	w := New(t)
	token, session, link := createToken(t, w, w.Admin.Actor(), "script", 1), signIn(t, w, "admin", Password),
		issueLink(t, w, "admin")
	for _, secret := range []string{token.Secret, session.Secret, link} {
		Equal(t, "rows that hold the secret",
			w.Count("credentials c WHERE strpos(c::text || encode(secret_hash, 'escape'), ?) > 0", secret), 0)
	}
	for kind, secrets := range map[models.CredentialKind][]string{
		models.Session: {token.Secret, link, ""}, models.Token: {session.Secret, link, strings.ToLower(token.Secret)},
	} {
		for _, secret := range secrets {
			Refused(t, Second(w.Accounts.Authenticate(w.Ctx, kind, secret, Browser)), fault.Unauthenticated)
		}
	}
	Refused(t, w.Accounts.SetPassword(w.Ctx, token.Secret, newPassword, Browser), fault.NotFound)
}

func TestDisablingEndsCredentialsForGood(t *testing.T) {
	w := New(t)
	ana := w.User("ana", w.Hospital)
	w.GivePassword(ana)
	token, session, link := createToken(t, w, ana.Actor(), "script", 1), signIn(t, w, "ana", Password), issueLink(t, w, "ana")
	for _, disabled := range []bool{true, false} {
		OK(t, w.Directory.SetDisabled(w.Ctx, w.Admin.Actor(), ana.ID, disabled))
		Equal(t, "the token and session", working(t, w, token, session), []bool{false, false})
		Refused(t, w.Accounts.SetPassword(w.Ctx, link, newPassword, Browser), fault.NotFound)
	}
	signIn(t, w, "ana", Password)
}

func TestAPasswordLinkWorksOnce(t *testing.T) {
	w := New(t)
	ana := w.User("ana", w.Hospital)
	w.GivePassword(ana)
	session, replaced, link := signIn(t, w, "ana", Password), issueLink(t, w, "ana"), issueLink(t, w, "ANA")
	name, err := w.Accounts.PasswordLinkUser(w.Ctx, link)
	OK(t, err)
	Equal(t, "the link's user", name, "ana")
	Refused(t, w.Accounts.SetPassword(w.Ctx, replaced, newPassword, Browser), fault.NotFound)
	Refused(t, w.Accounts.SetPassword(w.Ctx, link, "short", Browser), fault.Invalid)

	use := func() error { return w.Accounts.SetPassword(w.Ctx, link, newPassword, Browser) }
	failures := append(Together(use, use), use())
	Equal(t, "uses refused", len(failures), 2)
	for _, err := range failures {
		Refused(t, err, fault.NotFound, "already used")
	}
	Equal(t, "the earlier session", working(t, w, session), []bool{false})
	Refused(t, Second(w.Accounts.SignIn(w.Ctx, "ana", Password, visit)), fault.Unauthenticated)
	signIn(t, w, "ana", newPassword)

	link = issueLink(t, w, "ana")
	w.Advance(account.LinkLifetime)
	Refused(t, use(), fault.NotFound, "expired")
}

func TestAResetEndsEverySessionAndTokenOfItsUser(t *testing.T) {
	w := New(t)
	ana := w.User("ana", w.Hospital)
	w.GivePassword(ana)
	token, session := createToken(t, w, ana.Actor(), "script", 1), signIn(t, w, "ana", Password)
	anothers, link := createToken(t, w, w.Admin.Actor(), "script", 1), issueLink(t, w, "ana")
	holder, err := w.Accounts.Authenticate(w.Ctx, models.Token, token.Secret, Browser)
	OK(t, err)
	var reset error
	Together(func() error {
		reset = w.Accounts.SetPassword(w.Ctx, link, newPassword, Browser)
		return nil
	}, func() (err error) {
		for made := 0; made < 500 && err == nil; made++ {
			_, err = w.Accounts.CreateToken(w.Ctx, holder, "copy", 1)
		}
		return err
	})
	OK(t, reset)
	Equal(t, "her token and session, and another's token", working(t, w, token, session, anothers), []bool{false, false, true})
	Equal(t, "tokens made meanwhile that still work", w.Count("credentials WHERE user_id = ? AND revoked_at IS NULL", ana.ID), 0)
	Refused(t, Second(w.Accounts.CreateToken(w.Ctx, holder, "copy", 1)), fault.Unauthenticated)
}

func TestWhoIssuesPasswordLinksAndForWhom(t *testing.T) {
	w := New(t)
	officer := w.User("officer", w.Hospital)
	w.Appoint(officer, models.GovernanceOfficer, w.Hospital.ID)
	w.Group("nurses", w.Hospital)
	OK(t, Second(w.Directory.CreateUser(w.Ctx, w.Admin.Actor(), directory.NewUser{
		Name: "robot", OrganizationID: w.Hospital.ID, Service: true,
	})))
	Refused(t, Second(w.Accounts.IssuePasswordLink(w.Ctx, officer.Actor(), "admin")), fault.Denied, "Platform administrator")
	Refused(t, Second(w.Accounts.IssuePasswordLink(w.Ctx, w.Admin.Actor(), "robot")), fault.Invalid, "service user")
	Refused(t, Second(w.Accounts.IssuePasswordLink(w.Ctx, w.Admin.Actor(), "nurses")), fault.NotFound)
}

func TestChangingAPasswordEndsOtherSessions(t *testing.T) {
	w := New(t)
	this, other := signIn(t, w, "admin", Password), signIn(t, w, "admin", Password)
	wrong := Refused(t, w.Accounts.ChangePassword(w.Ctx, using(t, w, this), "a wrong password", newPassword), fault.Invalid)
	Equal(t, "the field to blame", wrong.Field, "present")
	Equal(t, "the sessions after a refusal", working(t, w, this, other), []bool{true, true})
	OK(t, w.Accounts.ChangePassword(w.Ctx, using(t, w, this), Password, newPassword))
	Equal(t, "the sessions", working(t, w, this, other), []bool{true, false})
	signIn(t, w, "admin", newPassword)
}
