package mail

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
	gomail "github.com/wneessen/go-mail"
)

// relay is an SMTP server on loopback that takes mail only after a sign-in. It reports how each message came.
type relay struct {
	address    string
	roots      *x509.CertPool
	deliveries chan string
}

type session struct {
	*relay
	conn      *smtp.Conn
	mechanism string
}

func (*session) Reset()                   {}
func (*session) Logout() error            { return nil }
func (*session) AuthMechanisms() []string { return []string{sasl.Plain, "XOAUTH2"} }

func (s *session) Auth(mechanism string) (sasl.Server, error) { return signIn{s, mechanism}, nil }

type signIn struct {
	session   *session
	mechanism string
}

func (s signIn) Next(response []byte) ([]byte, bool, error) {
	right := map[string]string{
		sasl.Plain: "\x00ambit@example.org\x00p@ss", "XOAUTH2": "user=ambit@example.org\x01auth=Bearer access\x01\x01",
	}
	if string(response) != right[s.mechanism] {
		return nil, true, smtp.ErrAuthFailed
	}
	s.session.mechanism = s.mechanism
	return nil, true, nil
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	if s.mechanism == "" {
		return &smtp.SMTPError{Code: 530, Message: "Sign in first"}
	}
	return nil
}

func (*session) Rcpt(to string, _ *smtp.RcptOptions) error {
	if to != "ana@example.org" {
		return &smtp.SMTPError{Code: 550, Message: "No such mailbox"}
	}
	return nil
}

func (s *session) Data(r io.Reader) error {
	_, encrypted := s.conn.TLSConnectionState()
	s.deliveries <- fmt.Sprint(s.mechanism, " encrypted=", encrypted)
	_, err := io.Copy(io.Discard, r)
	return err
}

type security string

const (
	noTLS       security = "no TLS"
	startTLS    security = "STARTTLS"
	implicitTLS security = "TLS from the start"
)

func startRelay(t *testing.T, offered security) *relay {
	certified := httptest.NewTLSServer(nil)
	certified.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	r := &relay{address: listener.Addr().String(), roots: x509.NewCertPool(), deliveries: make(chan string, 10)}
	r.roots.AddCert(certified.Certificate())
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		return &session{relay: r, conn: conn}, nil
	}))
	server.AllowInsecureAuth, server.ErrorLog = true, log.New(io.Discard, "", 0)
	config := &tls.Config{Certificates: certified.TLS.Certificates}
	if offered == startTLS {
		server.TLSConfig = config
	}
	if offered == implicitTLS {
		listener = tls.NewListener(listener, config)
	}
	go server.Serve(listener) //nolint:errcheck // it ends with the test
	t.Cleanup(func() { server.Close() })
	return r
}

// client parses an address in which RELAY is the relay's own, and the host mail.invalid leads to it too.
func (r *relay) client(t *testing.T, address string, trusts bool) *Server {
	s, err := Parse(strings.Replace(address, "RELAY", r.address, 1))
	if err != nil {
		t.Fatal(err)
	}
	if s.host == "mail.invalid" {
		s.options = append(s.options, gomail.WithDialContextFunc(func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, r.address)
		}))
	}
	if trusts {
		s.options = append(s.options, gomail.WithTLSConfig(&tls.Config{RootCAs: r.roots, ServerName: "example.com"}))
	}
	return s
}

var hello = Message{ID: "1", To: "ana@example.org", Subject: "Hello"}

const account = "://ambit%40example.org:p%40ss@"

func TestAPasswordGoesOverTLSUnlessThatIsOff(t *testing.T) {
	for _, test := range []struct {
		offered security
		address string
		trusts  bool
		want    string
	}{
		{startTLS, "smtp" + account + "mail.invalid", true, "PLAIN encrypted=true"},
		{implicitTLS, "smtps" + account + "RELAY", true, "PLAIN encrypted=true"},
		{noTLS, "smtp" + account + "mail.invalid?tls=off", false, "PLAIN encrypted=false"},
		{noTLS, "smtp" + account + "RELAY", false, "PLAIN encrypted=false"},
		{noTLS, "smtp" + account + "mail.invalid", true, "does not support STARTTLS"},
		{startTLS, "smtp" + account + "mail.invalid", false, "failed to verify certificate"},
		{implicitTLS, "smtps" + account + "RELAY", false, "failed to verify certificate"},
	} {
		r := startRelay(t, test.offered)
		got := fmt.Sprint(r.client(t, test.address, test.trusts).Send(t.Context(), hello))
		if len(r.deliveries) > 0 {
			got = <-r.deliveries
		}
		if !strings.Contains(got, test.want) {
			t.Errorf("%s with %s gives %q, want %q", test.address, test.offered, got, test.want)
		}
	}
}

func TestARefusalIsOfOneRecipientOrOfAll(t *testing.T) {
	r := startRelay(t, noTLS)
	for address, want := range map[string]string{
		"smtp://ambit:wrong@RELAY": "535 true", "smtp://RELAY": "530 true", "smtp" + account + "RELAY": "550 false",
	} {
		err := r.client(t, address, false).Send(t.Context(), Message{ID: "1", To: "nobody@example.org"})
		if got := fmt.Sprint(ReplyCode(err), AffectsAll(err)); got != want {
			t.Errorf("%s gives %s, want %s: %v", address, got, want, err)
		}
	}
}

func TestXOAUTH2GetsATokenOnceAndNeverQuotesTheSecret(t *testing.T) {
	var issued atomic.Int32
	endpoint := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		grant := r.FormValue("grant_type") + " " + r.FormValue("scope") + r.FormValue("refresh_token")
		if r.FormValue("client_secret") != "right" || (grant != "client_credentials mail" && grant != "refresh_token lasting") {
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprint(w, `{"error": "invalid_client", "error_description": "hunter2 is wrong"}`)
			return
		}
		issued.Add(1)
		fmt.Fprint(w, `{"access_token": "access", "token_type": "Bearer", "expires_in": 3600}`)
	}))
	defer endpoint.Close()
	r := startRelay(t, startTLS)
	address := "smtp://ambit%40example.org@mail.invalid?client_id=ambit&token_url=" + endpoint.URL
	for _, grant := range []string{"&scope=mail", "&refresh_token=lasting"} {
		s := r.client(t, address+grant+"&client_secret=right", true)
		for range 2 {
			if err := s.Send(t.Context(), hello); err != nil {
				t.Fatal(err)
			}
			if got := <-r.deliveries; got != "XOAUTH2 encrypted=true" {
				t.Errorf("%s gives %s", grant, got)
			}
		}
		if count := issued.Swap(0); count != 1 {
			t.Errorf("%s took %d tokens", grant, count)
		}
		err := r.client(t, address+grant+"&client_secret=hunter2", true).Send(t.Context(), hello)
		if fmt.Sprint(err) != "getting an access token: status 401 invalid_client" {
			t.Errorf("%s with a wrong secret gives %v", grant, err)
		}
	}
	for _, wrong := range []string{
		"smtp://ambit@mail.invalid?client_id=ambit&token_url=http://login.invalid",
		"smtp://ambit@mail.invalid?token_url=https://login.invalid",
	} {
		if _, err := Parse(wrong); err == nil {
			t.Errorf("%s is accepted", wrong)
		}
	}
}
