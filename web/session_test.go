package web_test

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"

	"ambit/internal/org/account"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
	"ambit/web"
)

func networks(cidrs ...string) []netip.Prefix { return Each(cidrs, netip.MustParsePrefix) }

func TestCookieAttributes(t *testing.T) {
	forwarded := []string{"X-Forwarded-Proto", "https"}
	for name, test := range map[string]struct {
		settings web.Settings
		headers  []string
		secure   bool
	}{
		"plain HTTP":                  {web.Settings{}, nil, false},
		"a public address with HTTPS": {web.Settings{PublicURL: "https://ambit.example.org"}, nil, true},
		"HTTPS at a trusted proxy":    {web.Settings{TrustedProxies: networks("127.0.0.0/8")}, forwarded, true},
		"HTTPS at the first of two": {
			web.Settings{TrustedProxies: networks("127.0.0.0/8")}, []string{"X-Forwarded-Proto", "HTTPS, http"}, true,
		},
		"HTTP at a trusted proxy": {
			web.Settings{TrustedProxies: networks("127.0.0.0/8")}, []string{"X-Forwarded-Proto", "http"}, false,
		},
		"HTTPS claimed by somebody else": {web.Settings{TrustedProxies: networks("10.0.0.0/8")}, forwarded, false},
	} {
		t.Run(name, func(t *testing.T) {
			s := serve(t, test.settings)
			session := s.signIn(test.headers...)
			Equal(t, "the session's seconds", session.MaxAge, int(account.SessionLifetime.Seconds()))
			Equal(t, "whether it works", s.signedIn(header(session), test.headers...), true)
			rename := "POST /resources/" + s.Clinical.RID().String() + "/rename"
			notice := s.send(rename, url.Values{"name": {"Care"}}, append(test.headers, "Cookie", header(session))...).Cookies()[0]
			for _, cookie := range []*http.Cookie{session, notice} {
				Equal(t, "the attributes of "+cookie.Name,
					[]any{
						cookie.HttpOnly, cookie.SameSite, cookie.Path, cookie.Domain, cookie.Secure, strings.HasPrefix(cookie.Name, "__Host-"),
					},
					[]any{true, http.SameSiteLaxMode, "/", "", test.secure, test.secure})
			}
		})
	}
}

func TestSigningInReplacesTheSession(t *testing.T) {
	s := serve(t, web.Settings{})
	elsewhere, first := header(s.signIn()), header(s.signIn())
	second := header(s.signIn("Cookie", first))
	Equal(t, "which sessions work", []bool{s.signedIn(elsewhere), s.signedIn(first), s.signedIn(second)}, []bool{true, false, true})
}

func TestASessionEnds(t *testing.T) {
	s := serve(t, web.Settings{})
	signedOut, expiring := header(s.signIn()), header(s.signIn())
	Equal(t, "whether the cookie is removed", s.send("POST /sign-out", nil, "Cookie", signedOut).Cookies()[0].MaxAge < 0, true)
	Equal(t, "whether a copy of it works", s.signedIn(signedOut), false)

	s.Advance(account.SessionLifetime - time.Second)
	Equal(t, "whether a session works near its end", s.signedIn(expiring), true)
	s.Advance(time.Second)
	Equal(t, "whether it works at its end", s.signedIn(expiring), false)
}

func TestASessionWorksOnReplicasOnly(t *testing.T) {
	s := serve(t, web.Settings{})
	cookie := header(s.signIn())
	replica, stranger := s, s
	replica.url, stranger.url = webtest.Serve(t, s.DB, web.Settings{}).
		URL, webtest.Serve(t, At(t, testdb.New(t)).DB, web.Settings{}).URL
	Equal(t, "where it works", []bool{replica.signedIn(cookie), stranger.signedIn(cookie)}, []bool{true, false})
	Equal(t, "whether a damaged one works", s.signedIn(cookie[:len(cookie)-8]), false)
}

func TestSigningInLeadsBackButNeverOffSite(t *testing.T) {
	s := serve(t, web.Settings{})
	const page = "/checkpoints/review?text=a%26b"
	signIn, err := s.send("GET "+page, nil).Location()
	OK(t, err)
	Equal(t, "the page to come back to", signIn.Query().Get("next"), page)
	afterSignIn := func(next string) string {
		form := credentials()
		form.Set("next", next)
		return s.send("POST /sign-in", form).Header.Get("Location")
	}
	Equal(t, "where it leads", afterSignIn(page), page)
	Equal(t, "where another site's address leads", afterSignIn("//example.org"), "/")

	cookie := header(s.signIn())
	for _, next := range []string{
		"https://example.org", "//example.org", "///example.org", `/\example.org`, `\\example.org`, "/\t/example.org",
		"/\n/example.org", " //example.org",
		"javascript:alert(1)", "example.org", "/.//example.org", "/a/..//example.org", `/./\example.org`, `/#/../\example.org`,
		`/a?/../\example.org`,
	} {
		for _, partial := range []string{"false", "true"} {
			got := s.send("GET /sign-in?next="+url.QueryEscape(next), nil, "Cookie", cookie, "HX-Request", partial).Header
			// Browsers read a backslash as a slash, and skip tabs and line breaks.
			target := strings.NewReplacer(`\`, "/", "\t", "", "\n", "").Replace(got.Get("Location") + got.Get("HX-Redirect"))
			if !strings.HasPrefix(target, "/") || strings.HasPrefix(target, "//") {
				t.Errorf("next=%q leads to %q", next, target)
			}
		}
	}
}
