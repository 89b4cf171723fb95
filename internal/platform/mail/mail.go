// Package mail sends plain email over SMTP. It knows no business rule, and uses no database.
package mail

import (
	"context"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/textproto"
	"net/url"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
	"golang.org/x/oauth2"
)

// Server is where email is handed in.
type Server struct {
	host    string
	from    *netmail.Address
	options []gomail.Option
	// tokens is set if the server takes an OAuth access token in place of a password.
	tokens oauth2.TokenSource
}

const patience = 15 * time.Second

// Parse reads an address such as smtps://user:password@host:465?from=ambit@example.org. Its errors never quote the password.
func Parse(address string) (*Server, error) {
	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || (parsed.Scheme != "smtp" && parsed.Scheme != "smtps") {
		return nil, errors.New("it is not an address such as smtp://user:password@mail.example.org:587?from=ambit@example.org")
	}
	s, query := &Server{host: parsed.Hostname()}, parsed.Query()
	if s.from, err = netmail.ParseAddress(query.Get("from")); err != nil {
		if query.Has("from") {
			return nil, fmt.Errorf("its from, %q, is not an email address", query.Get("from"))
		}
		s.from = &netmail.Address{Name: "Ambit", Address: "ambit@localhost"}
	}
	port, security := 587, gomail.WithTLSPolicy(gomail.TLSMandatory)
	plain, login := gomail.SMTPAuthPlain, gomail.SMTPAuthLogin
	switch {
	case parsed.Scheme == "smtps":
		port, security = 465, gomail.WithSSL()
	case query.Get("tls") == "off" || isLoopback(s.host):
		security, plain, login = gomail.WithTLSPolicy(gomail.NoTLS), gomail.SMTPAuthPlainNoEnc, gomail.SMTPAuthLoginNoEnc
	}
	if given, err := strconv.Atoi(parsed.Port()); err == nil {
		port = given
	}
	s.options = []gomail.Option{gomail.WithPort(port), security, gomail.WithTimeout(patience)}
	if password, given := parsed.User.Password(); given {
		s.options = append(s.options, gomail.WithUsername(parsed.User.Username()), gomail.WithPassword(password),
			gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthSCRAMSHA256, plain, login))
	}
	if query.Has("token_url") {
		if s.tokens, err = tokenSource(parsed); err != nil {
			return nil, err
		}
		s.options = append(s.options, gomail.WithUsername(parsed.User.Username()), gomail.WithSMTPAuth(gomail.SMTPAuthXOAUTH2))
	}
	_, err = gomail.NewClient(s.host, s.options...)
	return s, err
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// Message is one email. Sending it again keeps its ID, by which a mailbox knows the copy.
type Message struct{ ID, To, Subject, Body string }

// Send hands a message in.
func (s *Server) Send(ctx context.Context, m Message) error {
	message := gomail.NewMsg()
	message.FromMailAddress(s.from)
	message.ToMailAddress(&netmail.Address{Address: m.To})
	message.SetMessageIDWithValue(m.ID + s.from.Address[strings.LastIndex(s.from.Address, "@"):])
	message.Subject(strings.Join(strings.Fields(m.Subject), " "))
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetBodyString(gomail.TypeTextPlain, m.Body)
	client, err := gomail.NewClient(s.host, s.options...)
	if err != nil {
		return err
	}
	if s.tokens != nil {
		token, err := s.accessToken()
		if err != nil {
			return err
		}
		client.SetPassword(token)
	}
	ctx, cancel := context.WithTimeout(ctx, 2*patience)
	defer cancel()
	if err = client.DialAndSendWithContext(ctx, message); message.IsDelivered() {
		return nil
	}
	return err
}

// ReplyCode is the server's code in an error of Send, or 0 if it gave none. From 500 on, trying again will not help.
func ReplyCode(err error) int {
	if failed, ok := errors.AsType[*gomail.SendError](err); ok {
		return failed.ErrorCode()
	}
	if reply, ok := errors.AsType[*textproto.Error](err); ok {
		return reply.Code
	}
	return 0
}

// AffectsAll reports whether an error of Send is about the connection, the sign-in or the sender, and so would be the same for
// any other message.
func AffectsAll(err error) bool {
	failed, ok := errors.AsType[*gomail.SendError](err)
	return !ok || failed.Reason == gomail.ErrSMTPMailFrom || failed.ErrorCode() == 0
}
