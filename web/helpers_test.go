package web_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
	"ambit/web"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// server runs an installation whose one user is admin.
type server struct {
	*World
	t   *testing.T
	url string
}

func serve(t *testing.T, settings web.Settings) server {
	t.Parallel()
	world := New(t)
	return server{world, t, webtest.Serve(t, world.DB, settings).URL}
}

// send takes a method and a path, as in "GET /", and headers as names and values in turn.
func (s server) send(call string, form url.Values, headers ...string) webtest.Response {
	s.t.Helper()
	method, path, _ := strings.Cut(call, " ")
	request := webtest.NewRequest(s.t, method, s.url+path, form.Encode(), headers...)
	if form != nil {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	return webtest.Send(s.t, request)
}

func credentials() url.Values { return url.Values{"username": {"admin"}, "password": {Password}} }

// signIn gives the session's cookie.
func (s server) signIn(headers ...string) *http.Cookie {
	s.t.Helper()
	response := s.send("POST /sign-in", credentials(), headers...)
	Equal(s.t, "the status and cookies of a sign-in", []int{response.StatusCode, len(response.Cookies())}, []int{303, 1})
	return response.Cookies()[0]
}

func header(cookie *http.Cookie) string { return cookie.Name + "=" + cookie.Value }

func (s server) signedIn(cookie string, headers ...string) bool {
	s.t.Helper()
	return s.send("GET /activity", nil, append(headers, "Cookie", cookie)...).StatusCode == http.StatusOK
}

func (s server) token() string {
	s.t.Helper()
	token, err := s.Accounts.CreateToken(s.Ctx, s.Admin.Actor(), "Test", 1)
	OK(s.t, err)
	return token.Secret
}

var wildcard = regexp.MustCompile(`\{\w+\}`)

// callOf fills in a route's pattern.
func (s server) callOf(pattern string) string {
	known := strings.NewReplacer("{$}", "", "{rid}", s.Clinical.RID().String(), "{id}", uuid.NewString())
	return wildcard.ReplaceAllString(known.Replace(pattern), "x")
}
