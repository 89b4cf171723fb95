// Package session keeps three things in cookies: a session's secret, a single sign-on attempt, and a notice for the next page.
// It touches no table: the session itself is stored by package access.
package session

import (
	"encoding/json"
	"net/http"
	"net/url"
	"time"

	"github.com/gorilla/sessions"

	"ambit/internal/org/signon"
)

// Store signs and checks the cookies.
type Store struct {
	cookies  *sessions.CookieStore
	lifetime time.Duration
}

// NewStore makes a Store for sessions of the given lifetime.
func NewStore(key []byte, lifetime time.Duration) *Store {
	return &Store{sessions.NewCookieStore(key), lifetime}
}

// Cookies are those of one request.
type Cookies struct {
	store  *Store
	w      http.ResponseWriter
	r      *http.Request
	secure bool
}

// For gives a request's cookies. secure says whether the browser uses HTTPS.
func (s *Store) For(w http.ResponseWriter, r *http.Request, secure bool) Cookies {
	return Cookies{s, w, r, secure}
}

// The notice has a cookie of its own, so that showing one can never write back an old session.
const (
	sessionCookie = "ambit_session"
	noticeCookie  = "ambit_notice"
	attemptCookie = "ambit_sign_on"
	valueKey      = "value"
)

func (c Cookies) name(cookie string) string { return CookieName(cookie, c.secure) }

// CookieName adds, under HTTPS, the prefix with which browsers keep other hosts from setting the cookie.
func CookieName(cookie string, secure bool) string {
	if secure {
		return "__Host-" + cookie
	}
	return cookie
}

func (c Cookies) read(cookie string) string {
	stored, _ := c.store.cookies.New(c.r, c.name(cookie)) // one that fails its check comes back empty
	value, _ := stored.Values[valueKey].(string)
	return value
}

// write sets a cookie, or removes it if value is empty.
func (c Cookies) write(cookie, value string, lifetime time.Duration) error {
	stored := sessions.NewSession(c.store.cookies, c.name(cookie))
	stored.Values[valueKey] = value
	stored.Options = &sessions.Options{
		Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: c.secure, MaxAge: int(lifetime.Seconds()),
	}
	if value == "" {
		stored.Options.MaxAge = -1
	}
	return stored.Save(c.r, c.w)
}

// Secret is the session's secret, or "".
func (c Cookies) Secret() string { return c.read(sessionCookie) }

// SetSecret signs the browser in, or with "", out.
func (c Cookies) SetSecret(secret string) error {
	return c.write(sessionCookie, secret, c.store.lifetime)
}

// LeaveNotice keeps a sentence for the next page.
func (c Cookies) LeaveNotice(notice string) error { return c.write(noticeCookie, notice, time.Minute) }

// TakeNotice gives the sentence that was left, once.
func (c Cookies) TakeNotice() (string, error) {
	notice := c.read(noticeCookie)
	if notice == "" {
		return "", nil
	}
	return notice, c.write(noticeCookie, "", 0)
}

// KeepAttempt remembers a visit to a provider, in place of any earlier one.
func (c Cookies) KeepAttempt(attempt signon.Attempt) error {
	encoded, err := json.Marshal(attempt)
	if err != nil {
		return err
	}
	return c.write(attemptCookie, string(encoded), signon.AttemptLifetime)
}

// TakeAttempt gives the visit that a provider's answer belongs to, once. Any other answer leaves it in place.
func (c Cookies) TakeAttempt(answer url.Values) (attempt signon.Attempt, err error) {
	_ = json.Unmarshal([]byte(c.read(attemptCookie)), &attempt) // without one, the check fails
	if err := attempt.Check(answer); err != nil {
		return attempt, err
	}
	return attempt, c.write(attemptCookie, "", 0)
}
