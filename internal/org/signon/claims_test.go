package signon_test

import (
	"testing"

	"ambit/internal/governance/audit"
	"ambit/internal/org/signon"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func (s *site) signInWithUserInfo(token, info claims) (signon.Admission, error) {
	address, attempt, err := s.SignOn.Begin(s.Ctx, s.provider.ID, "http://127.0.0.1/sign-on/callback", signon.Purpose{})
	OK(s.t, err)
	s.idp.NextWithUserInfo(token, info)
	return s.finish(attempt, s.idp.Visit(address))
}

func TestUserInfoFillsInWhatTheTokenLacks(t *testing.T) {
	s := newSite(t)
	cy := s.actorOf(s.signInWithUserInfo(claims{"sub": "1", "groups": "n", "work": claims{"floor": 2}},
		claims{"sub": "1", "preferred_username": "cy", "groups": "d", "work": claims{"regions": "east"}}))
	Equal(t, "who she is", []any{cy.Username, s.groups(cy), s.profile(cy).Attributes},
		[]any{"cy", []bool{true, false}, models.Attributes{"region": {"east"}}})

	Refused(t, Second(s.signInWithUserInfo(claims{"sub": "1"}, claims{"sub": "2", "groups": "d"})), fault.Denied, "someone other")
	Refused(t, Second(s.signInWithUserInfo(claims{"sub": "1"}, nil)), fault.Conflict, "does not answer")
	cy, err := cy.Reload(s.DB)
	OK(t, err)
	Equal(t, "her groups after those", s.groups(cy), []bool{true, false})
	whole := claims{"sub": "1", "preferred_username": "cy", "org": "lab", "groups": "d", "work.regions": "east"}
	Equal(t, "her groups from a token that needs no userinfo", s.groups(s.actorOf(s.signInWithUserInfo(whole, nil))),
		[]bool{false, true})
}

func TestAnAttributeIsKeptAndReportedUntilItsClaimIsSent(t *testing.T) {
	s := newSite(t)
	after := func(said claims) []any {
		admission, err := s.finish(s.visit(signon.Purpose{}, said))
		return []any{len(s.profile(s.actorOf(admission, err)).Attributes["region"]), admission.Withheld}
	}
	for _, empty := range []any{[]string{}, "", nil} {
		Equal(t, "with nothing to keep", after(claims{"sub": "1"}), []any{0, false})
		Equal(t, "with the claim", after(claims{"sub": "1", "work": claims{"regions": "east"}}), []any{1, false})
		Equal(t, "without it", after(claims{"sub": "1"}), []any{1, true})
		Equal(t, "with an empty one", after(claims{"sub": "1", "work": claims{"regions": empty}}), []any{0, false})
	}
	Equal(t, "what officers are told", s.logged(audit.GroupsWithheld), 3)
}

func TestOnlyAVerifiedEmailIsUsed(t *testing.T) {
	s := newSite(t)
	s.provider.Mapping.Attributes = []models.AttributeMapping{{Claim: "email", Attribute: "mail"}}
	OK(t, s.save())
	for subject, test := range map[string]struct {
		token, info claims
		want        string
	}{
		"silent":    {claims{"email": "a@example.org"}, claims{}, ""},
		"verified":  {claims{"email": "b@example.org", "email_verified": true}, claims{}, "b@example.org"},
		"microsoft": {claims{"email": "c@example.org", "xms_edov": true}, claims{}, "c@example.org"},
		"another":   {claims{"email": "d@example.org"}, claims{"email": "e@example.org", "email_verified": true}, "e@example.org"},
		"borrowed":  {claims{"email_verified": true}, claims{"email": "f@example.org"}, ""},
	} {
		test.token["sub"], test.info["sub"] = subject, subject
		profile := s.profile(s.actorOf(s.signInWithUserInfo(test.token, test.info)))
		Equal(t, subject, []string{profile.Email, append(profile.Attributes["mail"], "")[0]}, []string{test.want, test.want})
	}
}
