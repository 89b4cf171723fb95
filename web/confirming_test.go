package web_test

import (
	"net/url"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/oidctest"
	"ambit/models"
	"ambit/views/link"
	"ambit/web"
)

func TestAFailedReauthenticationSaysToCloseItsTab(t *testing.T) {
	s := serve(t, web.Settings{})
	provider, err := s.SignOn.Save(s.Ctx, s.Admin.Actor(),
		oidctest.Start(t).Settings("Staff login", models.ClaimMapping{DefaultOrganizationID: s.Hospital.ID}))
	OK(t, err)
	cookies := header(s.signIn())
	started := s.send("GET "+link.Confirm(provider), nil, "Cookie", cookies)
	for _, cookie := range started.Cookies() {
		cookies += "; " + header(cookie)
	}
	sent, err := url.Parse(started.Header.Get("Location"))
	OK(t, err)
	page := s.send("GET "+link.SignOnCallback+"?error=access_denied&state="+sent.Query().Get("state"), nil, "Cookie", cookies).Text
	for _, words := range []string{"<h1>Not confirmed</h1>", "access_denied", "Close this tab, and try again"} {
		Equal(t, "whether the page says "+words, strings.Contains(page, words), true)
	}
}
