package web_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"ambit/handlers/api"
	"ambit/handlers/api/rest"
	"ambit/internal/org/account"
	"ambit/internal/platform/database"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/static"
	"ambit/web"
)

func patternOf(route rest.Route) string { return route.Method + " " + rest.Prefix + route.Path }

func TestOnlyTheseRoutesArePublic(t *testing.T) {
	var public []string
	for _, route := range web.PageRoutes {
		if route.Public {
			public = append(public, route.Pattern)
		}
	}
	for _, route := range api.Routes() {
		if route.Public {
			public = append(public, patternOf(route))
		}
	}
	Equal(t, "the public routes", public, []string{
		"GET /sign-in", "POST /sign-in", "GET /sign-in/checkpoint", "POST /sign-in/checkpoint", "GET /sign-on/{id}",
		"GET /sign-on/callback",
		"POST /sign-out", "GET /setup/{secret}", "POST /setup/{secret}",
		"GET /password/{secret}", "POST /password/{secret}", "POST /password/{secret}/{id}", "GET /external/{rid}/check",
		"GET /external/{rid}/enter", "GET /api/v2/openapi.json",
	})
}

func sentToSignIn(response webtest.Response) bool {
	return strings.HasPrefix(response.Header.Get("Location")+response.Header.Get("HX-Redirect"), "/sign-in")
}

func TestPagesNeedASession(t *testing.T) {
	s := serve(t, web.Settings{})
	cookie, token := header(s.signIn()), s.token()
	for _, route := range web.PageRoutes {
		call := s.callOf(route.Pattern)
		if route.Public {
			Equal(t, "whether "+call+" leads to the sign-in page", sentToSignIn(s.send(call, nil)), call == "POST /sign-out" ||
				strings.HasSuffix(call, "/checkpoint"))
			continue
		}
		for _, headers := range [][]string{
			nil, {"HX-Request", "true"}, {"Authorization", "Bearer " + token}, {"Cookie", "ambit_session=" + token},
		} {
			if response := s.send(call, nil, headers...); !sentToSignIn(response) {
				t.Errorf("%s with %v gives %s", call, headers, response.Status)
			}
		}
		if response := s.send(call, nil, "Cookie", cookie); sentToSignIn(response) || response.StatusCode >= 500 {
			t.Errorf("%s with a session gives %s", call, response.Status)
		}
	}
}

func TestTheAPINeedsAToken(t *testing.T) {
	s := serve(t, web.Settings{})
	cookie, token := s.signIn(), s.token()
	session, err := s.Accounts.SignIn(s.Ctx, "admin", Password, account.Visit{Origin: Browser})
	OK(t, err)
	for _, route := range api.Routes() {
		call := s.callOf(patternOf(route))
		for _, headers := range [][]string{
			nil, {"Cookie", header(cookie)}, {"Authorization", "Bearer " + cookie.Value}, {"Authorization", "Bearer " + session.Secret},
		} {
			if response := s.send(call, nil, headers...); (response.StatusCode == http.StatusUnauthorized) == route.Public {
				t.Errorf("%s with %v gives %s", call, headers, response.Status)
			}
		}
		if response := s.send(call, nil, "Authorization", "Bearer "+token); response.StatusCode == http.StatusUnauthorized ||
			len(response.Cookies()) > 0 {
			t.Errorf("%s with a token gives %s and the cookies %v", call, response.Status, response.Cookies())
		}
	}
}

func TestChangesFromAnotherSiteAreRefused(t *testing.T) {
	const public = "http://ambit.example.org"
	s := serve(t, web.Settings{PublicURL: public})
	cookie := header(s.signIn())
	refused := func(call string, headers ...string) bool {
		response := s.send(call, url.Values{}, headers...)
		return response.StatusCode == http.StatusForbidden && strings.Contains(response.Text, "another site")
	}
	for _, route := range web.PageRoutes {
		call, changes := s.callOf(route.Pattern), !strings.HasPrefix(route.Pattern, "GET ")
		for _, foreign := range [][]string{
			{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"},
			{"Origin", "http://elsewhere.example.org"}, {"Origin", "null"},
		} {
			Equal(t, "whether "+call+" is refused with "+foreign[1], refused(call, append(foreign, "Cookie", cookie)...), changes)
		}
		for _, own := range [][]string{{"Sec-Fetch-Site", "same-origin"}, {"Origin", s.url}, {"Origin", public}} {
			Equal(t, "whether "+call+" is refused with "+own[1], refused(call, own...), false)
		}
	}
}

func TestEveryAnswerHasTheSafeHeaders(t *testing.T) {
	s := serve(t, web.Settings{})
	stylesheet := "GET " + static.URL("ambit.css")
	calls := slices.Concat(
		[]string{"GET /healthz", stylesheet, "GET /nothing", "PUT /sign-in", "GET /api/v1/nothing", "GET /static/0/nothing"},
		Each(api.Routes(), patternOf), Each(web.PageRoutes, func(route web.PageRoute) string { return route.Pattern }))
	calls = slices.DeleteFunc(calls, func(call string) bool { return call == "POST /sign-out" })
	for _, headers := range [][]string{nil, {"Cookie", header(s.signIn()), "Authorization", "Bearer " + s.token()}} {
		for _, call := range calls {
			got := s.send(s.callOf(call), nil, headers...).Header
			want := map[string][]string{
				"Content-Security-Policy": {"default-src 'self';", "frame-ancestors 'none'", "form-action 'self'"},
				"X-Content-Type-Options":  {"nosniff"}, "Referrer-Policy": {"same-origin"}, "Cache-Control": {"no-store"},
			}
			if call == stylesheet {
				want["Cache-Control"] = []string{"immutable"}
			}
			for name, parts := range want {
				for _, part := range parts {
					if !strings.Contains(got.Get(name), part) {
						t.Errorf("%s has %s: %s", call, name, got.Get(name))
					}
				}
			}
		}
	}
}

func TestALostDatabaseIsReportedWithoutItsDetails(t *testing.T) {
	s := serve(t, web.Settings{})
	cookie, token := header(s.signIn()), s.token()
	Equal(t, "the health", s.send("GET /healthz", nil).StatusCode, http.StatusOK)
	OK(t, database.Close(s.DB))
	Equal(t, "the health", s.send("GET /healthz", nil).StatusCode, http.StatusServiceUnavailable)
	for _, call := range []string{"GET /activity", "GET /api/v2/spaces"} {
		response := s.send(call, nil, "Cookie", cookie, "Authorization", "Bearer "+token)
		if response.StatusCode != http.StatusInternalServerError || !strings.Contains(response.Text, "this reference") ||
			strings.Contains(response.Text, "sql:") {
			t.Errorf("%s gives %s: %s", call, response.Status, response.Text)
		}
	}
}
