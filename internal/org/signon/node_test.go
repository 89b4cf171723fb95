package signon_test

import (
	"bufio"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"

	"ambit/internal/governance/audit"
	"ambit/internal/org/signon"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

// startNodeProvider runs npm's oidc-provider and gives its issuer. It skips the test if that is missing, except in CI.
func startNodeProvider(t *testing.T) string {
	if output, err := exec.Command("node", "--eval", `require.resolve("oidc-provider")`).CombinedOutput(); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("Node does not find oidc-provider: %v\n%s", err, output)
		}
		t.Skip("this needs Node and oidc-provider: run npm ci")
	}
	node := exec.Command("node", "testdata/provider.mjs")
	node.Stderr = t.Output()
	input, err := node.StdinPipe()
	OK(t, err)
	output, err := node.StdoutPipe()
	OK(t, err)
	OK(t, node.Start())
	t.Cleanup(func() {
		OK(t, input.Close())
		OK(t, node.Wait())
	})
	issuer, err := bufio.NewReader(output).ReadString('\n')
	OK(t, err)
	return strings.TrimSpace(issuer)
}

func TestAProviderThatKeepsItsClaimsInUserInfo(t *testing.T) {
	testdb.SkipIfShort(t)
	const callback = "http://127.0.0.1/sign-on/callback"
	s := newSite(t)
	s.provider.Issuer, s.provider.ClientID, s.provider.ClientSecret = startNodeProvider(t), "ambit", "secret"
	OK(t, s.save())
	jar, err := cookiejar.New(nil)
	OK(t, err)
	browser := http.Client{Jar: jar, CheckRedirect: func(next *http.Request, _ []*http.Request) error {
		if strings.HasPrefix(next.URL.String(), callback) {
			return http.ErrUseLastResponse
		}
		return nil
	}}
	visit := func(purpose signon.Purpose, dropped ...string) (signon.Attempt, url.Values) {
		address, attempt, err := s.SignOn.Begin(s.Ctx, s.provider.ID, callback, purpose)
		OK(t, err)
		request, err := http.NewRequestWithContext(s.Ctx, http.MethodGet, address, nil)
		OK(t, err)
		query := request.URL.Query()
		for _, name := range dropped {
			query.Del(name)
		}
		request.URL.RawQuery = query.Encode()
		response, err := browser.Do(request)
		OK(t, err)
		defer response.Body.Close()
		back, err := response.Location()
		OK(t, err)
		return attempt, back.Query()
	}

	cy := s.actorOf(s.finish(visit(signon.Purpose{})))
	profile := s.profile(cy)
	Equal(t, "who she is", []any{profile.Name, profile.Email, profile.Attributes, s.groups(cy)},
		[]any{"cy", "cy@example.org", models.Attributes{"region": {"east"}}, []bool{true, false}})

	confirm := func(dropped ...string) error {
		attempt, answer := visit(signon.Purpose{Confirms: *cy.Origin.CredentialID}, dropped...)
		return s.SignOn.Confirm(s.Ctx, cy, attempt, answer)
	}
	Refused(t, confirm("prompt", "max_age"), fault.Denied, "proves nothing")
	OK(t, confirm())
	Equal(t, "the reauthentications", s.logged(audit.Reauthenticated), 1)
}
