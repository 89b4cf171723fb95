package web_test

import (
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/web"
)

func TestTheRateLimitHoldsOneUserAndNoOther(t *testing.T) {
	s := serve(t, web.Settings{RateLimit: 1})
	bearer := func(u User) string {
		token, err := s.Accounts.CreateToken(s.Ctx, u.Actor(), "Test", 1)
		OK(t, err)
		return "Bearer " + token.Secret
	}
	hasty, calm, cookie := bearer(s.Admin), bearer(s.User("calm", s.Hospital)), header(s.signIn())
	untilRefused := func(call string, headers ...string) (served int, refusal webtest.Response) {
		for ; served < 100; served++ {
			if refusal = s.send(call, nil, headers...); refusal.StatusCode != 200 {
				break
			}
		}
		return served, refusal
	}
	served, refusal := untilRefused("GET /api/v2/spaces", "Authorization", hasty)
	Equal(t, "whether a burst was served, and the refusal",
		[]any{served >= 10, refusal.StatusCode, refusal.Header.Get("Retry-After")}, []any{true, 429, "1"})
	_, refusal = untilRefused("GET /projects", "Cookie", cookie)
	Equal(t, "the same user's page", refusal.StatusCode, 429)
	Equal(t, "another user's call", s.send("GET /api/v2/spaces", nil, "Authorization", calm).StatusCode, 200)
}
