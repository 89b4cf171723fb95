package web_test

import (
	"log/slog"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"ambit/internal/platform/database"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/web"
)

func TestTheLogNamesRoutesAndHoldsNoSecret(t *testing.T) {
	t.Parallel()
	var log webtest.Log
	world := Blank(t)
	handler, err := web.New(world.Ctx, world.App, web.Settings{},
		slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug})))
	OK(t, err)
	listening := httptest.NewServer(handler)
	defer listening.Close()
	s := server{world, t, listening.URL}

	setup, err := s.Accounts.IssueSetupLink(s.Ctx)
	OK(t, err)
	founding := url.Values{
		"organization": {"Hospital"}, "space": {"Clinical"}, "username": {"admin"}, "password": {Password}, "again": {Password},
	}
	cookie := s.send("POST /setup/"+setup, founding).Cookies()[0]
	admin, err := s.Accounts.Operator(s.Ctx, "admin")
	OK(t, err)
	token, err := s.Accounts.CreateToken(s.Ctx, admin, "Test", 1)
	OK(t, err)

	const searched = "Lovelace"
	visitAll := func() {
		for _, path := range []string{
			"/setup/" + setup, "/setup/" + setup + "/", "//setup/" + setup, "/password/" + setup, "/search?q=" + searched,
			"/api/v2/checkpoints/records/export?text=" + searched, "/api/v2/spaces?access_token=" + token.Secret, "/api/" + token.Secret,
		} {
			s.send("GET "+path, nil, "Cookie", header(cookie), "Authorization", "Bearer "+token.Secret, "Referer", s.url+"/setup/"+setup)
		}
		s.send("POST /sign-in", url.Values{"username": {Password}, "password": {Password}})
	}
	visitAll()
	OK(t, database.Close(s.DB))
	visitAll()
	failed := s.send("GET /api/v2/spaces", nil, "Authorization", "Bearer "+token.Secret, "X-Request-Id", searched)
	listening.Close()
	Equal(t, "the lines with a failed request's id", strings.Count(log.String(), "requestId="+failed.Header.Get("X-Request-Id")), 2)

	for _, wanted := range []string{
		`route="POST /setup/{secret}" status=303`, `route="GET /setup/{secret}" status=404`, "errorInstanceId=", "address=127.0.0.1",
	} {
		Equal(t, "whether the log has "+wanted, strings.Contains(log.String(), wanted), true)
	}
	for _, secret := range []string{setup, token.Secret, cookie.Value, Password, searched} {
		if strings.Contains(log.String(), secret) {
			t.Errorf("the log holds %q:\n%s", secret, log.String())
		}
	}
}
