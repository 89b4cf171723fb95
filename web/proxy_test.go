package web_test

import (
	"fmt"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/web"
)

// recordedAddress makes a change, and gives the address that the audit log has for it.
func (s server) recordedAddress(forwardedFor ...string) string {
	s.t.Helper()
	token, err := s.Accounts.CreateToken(s.Ctx, s.Admin.Actor(), "Spare", 1)
	OK(s.t, err)
	headers := []string{"Authorization", "Bearer " + token.Secret}
	for _, line := range forwardedFor {
		headers = append(headers, "X-Forwarded-For", line)
	}
	Equal(s.t, "the status", s.send("DELETE /api/v2/tokens/"+token.ID.String(), nil, headers...).StatusCode, 204)
	return s.AuditLog(s.Admin)[0].Address
}

func TestAnUntrustedPeerCannotChooseItsAddress(t *testing.T) {
	s := serve(t, web.Settings{TrustedProxies: networks("10.0.0.0/8")})
	Equal(t, "the address", s.recordedAddress("192.0.2.7, 10.0.0.1"), "127.0.0.1")
}

func TestTheClientIsTheNearestAddressThatIsNoProxy(t *testing.T) {
	s := serve(t, web.Settings{TrustedProxies: networks("127.0.0.1/32", "10.0.0.0/8")})
	for _, test := range []struct {
		lines []string
		want  string
	}{
		{nil, "127.0.0.1"},
		{[]string{"192.0.2.7"}, "192.0.2.7"},
		{[]string{"198.51.100.1, 192.0.2.7, 10.1.1.1"}, "192.0.2.7"},
		{[]string{"198.51.100.1", "192.0.2.7"}, "192.0.2.7"},
		{[]string{"192.0.2.7:51234"}, "192.0.2.7"},
		{[]string{"[2001:db8::1]:443, ::ffff:10.1.1.1"}, "2001:db8::1"},
		{[]string{"192.0.2.7, unknown"}, "127.0.0.1"},
	} {
		Equal(t, fmt.Sprint("the address for ", test.lines), s.recordedAddress(test.lines...), test.want)
	}
	s.signIn("X-Forwarded-For", "192.0.2.8")
	Equal(t, "the address of a sign-in", s.AuditLog(s.Admin)[0].Address, "192.0.2.8")
}
