package signon_test

import (
	"testing"
	"time"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/org/account"
	"ambit/internal/org/signon"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/oidctest"
	"ambit/models"
)

func (s *site) linkForAna() string {
	secret, err := s.Accounts.IssuePasswordLink(s.Ctx, s.Admin.Actor(), "ana")
	OK(s.t, err)
	return secret
}

func (s *site) connectAna(said claims) *access.Actor {
	return s.actorOf(s.finish(s.visit(signon.Purpose{PasswordLink: s.linkForAna()}, said)))
}

func (s *site) logged(action models.Action) int {
	return s.Count("audit_entries WHERE action = ?", action)
}

func TestANewUsersNameShadowsNobody(t *testing.T) {
	s := newSite(t)
	id := s.Admin.ID.String()
	Equal(t, "a subject that is an id", s.signIn(claims{"sub": id}).Username, "user-"+id)
	Equal(t, "a name that is an id", s.signIn(claims{"sub": "1", "preferred_username": id}).Username, id+"-2")
	Equal(t, "a name that is another's email",
		s.signIn(claims{"sub": "2", "email": "admin@example.org", "email_verified": true}).Username,
		"admin@example.org-2")
	OK(t, Second(s.Accounts.SignIn(s.Ctx, "admin@example.org", Password, account.Visit{Origin: Browser})))
	own := s.profile(s.signIn(claims{"sub": "3", "email": "cy@example.org", "email_verified": true}))
	Equal(t, "a name that is their own email", []string{own.Name, own.Email}, []string{"cy@example.org", "cy@example.org"})
}

func TestAPasswordSetByLinkEndsSingleSignOn(t *testing.T) {
	s := newSite(t)
	OK(t, s.Directory.AddGroupMember(s.Ctx, s.Admin.Actor(), s.doctors.ID, s.Ana.ID, nil))
	s.connectAna(claims{"sub": "wrong", "groups": "n"})
	OK(t, s.Accounts.SetPassword(s.Ctx, s.linkForAna(), Password, Browser))
	Equal(t, "her groups", s.groups(s.Ana.Actor()), []bool{false, true})
	Equal(t, "what is logged", []int{s.logged(audit.IdentityDisconnected), s.logged(audit.GroupMemberRemoved)}, []int{1, 1})
	Equal(t, "whom that account signs in as", s.signIn(claims{"sub": "wrong"}).Username, "wrong")
}

func TestAReplacedIdentityTakesItsGroupsWithIt(t *testing.T) {
	s := newSite(t)
	s.connectAna(claims{"sub": "old", "groups": "n"})
	s.idp = oidctest.Start(t)
	s.provider = s.idp.Settings("Another", s.provider.Mapping)
	OK(t, s.save())
	twin := s.signIn(claims{"sub": "new", "groups": "d"})
	OK(t, s.Directory.SetDisabled(s.Ctx, s.Admin.Actor(), twin.UserID, true))
	s.connectAna(claims{"sub": "new"})
	Equal(t, "memberships of either user", s.Count("group_members WHERE member_id IN (?, ?)", s.Ana.ID, twin.UserID), 0)
	Equal(t, "what is logged", []int{s.logged(audit.IdentityDisconnected), s.logged(audit.GroupMemberRemoved)}, []int{2, 2})
}

func TestGivingUpAPasswordLocksTheUserBeforeTheLink(t *testing.T) {
	s := newSite(t)
	secret, done := s.linkForAna(), make(chan error, 1)
	OK(t, s.DB.Transaction(func(tx *gorm.DB) error {
		OK(t, tx.Exec("SELECT FROM users WHERE id = ? FOR NO KEY UPDATE", s.Ana.ID).Error)
		go func() {
			done <- s.DB.Transaction(func(tx *gorm.DB) error { return Second(account.GiveUpPassword(tx, secret)) })
		}()
		for len(done) == 0 && s.Count("pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'") == 0 {
			time.Sleep(5 * time.Millisecond)
		}
		return tx.Exec("SELECT FROM credentials WHERE user_id = ? FOR UPDATE NOWAIT", s.Ana.ID).Error
	}))
	OK(t, <-done)
}

func TestASignInThatStopsAtACheckpointIsLogged(t *testing.T) {
	s := newSite(t)
	s.Config(s.Admin, DraftOf("Terms", checkpoint.SignIn, OrganizationRID(s.Hospital)))
	before := s.logged(audit.SignedIn)
	OK(t, s.trySignIn(claims{"sub": "1"}))
	OK(t, Second(s.Accounts.SignIn(s.Ctx, "admin", Password, account.Visit{Origin: Browser})))
	Equal(t, "pending and finished sign-ins", []int{s.logged(audit.SignInPending), s.logged(audit.SignedIn)}, []int{2, before})
}
