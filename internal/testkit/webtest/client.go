package webtest

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"ambit/handlers/session"
	"ambit/internal/governance/access"
	"ambit/internal/org/account"
	"ambit/internal/testkit/apptest"
	"ambit/models"
)

// Response is an answer that has been read to its end.
type Response struct {
	*http.Response
	Text string
}

// NewRequest makes a request. headers alternates names and values.
func NewRequest(tb testing.TB, method, url, body string, headers ...string) *http.Request {
	tb.Helper()
	request, err := http.NewRequestWithContext(tb.Context(), method, url, strings.NewReader(body))
	apptest.OK(tb, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Add(headers[i], headers[i+1])
	}
	return request
}

// Send makes one exchange: it follows no redirect and keeps no cookie.
func Send(tb testing.TB, request *http.Request) Response {
	tb.Helper()
	response, err := http.DefaultTransport.RoundTrip(request)
	apptest.OK(tb, err)
	return readWhole(tb, response)
}

// Dial connects to the server at url, for a test that must choose the bytes that are sent.
func Dial(tb testing.TB, url string) *net.TCPConn {
	tb.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
	apptest.OK(tb, err)
	tb.Cleanup(func() { conn.Close() })
	return conn.(*net.TCPConn)
}

// Receive reads the next answer on a connection.
func Receive(tb testing.TB, conn io.Reader) Response {
	tb.Helper()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	apptest.OK(tb, err)
	return readWhole(tb, response)
}

func readWhole(tb testing.TB, response *http.Response) Response {
	tb.Helper()
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	apptest.OK(tb, err)
	return Response{response, string(content)}
}

// Token makes an API token for a user.
func (s *Site) Token(username string) string {
	s.tb.Helper()
	token, err := s.Accounts.CreateToken(s.tb.Context(), s.As(username), "Test", 7)
	apptest.OK(s.tb, err)
	return token.Secret
}

// Session gives the Cookie header of a new session for a user, who needs no password.
func (s *Site) Session(username string) string {
	s.tb.Helper()
	issued, err := access.Issue(s.DB, models.Session, &s.As(username).UserID, "Test", account.SessionLifetime)
	apptest.OK(s.tb, err)
	installation, err := s.Accounts.Installation(s.tb.Context())
	apptest.OK(s.tb, err)
	answer := httptest.NewRecorder()
	apptest.OK(s.tb, session.NewStore(installation.CookieKey, account.SessionLifetime).
		For(answer, httptest.NewRequest("GET", "/", nil), false).SetSecret(issued.Secret))
	cookie, _, _ := strings.Cut(answer.Header().Get("Set-Cookie"), ";")
	return cookie
}
