// Package page reads a browser's request and answers it, for the handlers of pages. It touches no table itself, and checks no
// permission.
package page

import (
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"time"

	"github.com/google/uuid"

	"ambit/handlers/respond"
	"ambit/handlers/session"
	"ambit/internal/app"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
)

// Request is one request from a browser.
type Request struct {
	*http.Request
	*app.App
	W       http.ResponseWriter
	Log     *slog.Logger
	Cookies session.Cookies
	Origin  access.Origin
	// Actor is nil on a public route when nobody is signed in.
	Actor *access.Actor
	Demo  bool
	// Site is the origin at which browsers reach Ambit.
	Site  string
	Query url.Values
}

// Parse reads Query, and PostForm unless the form carries a file. The form may exceed the usual limit by extraBytes.
func (r *Request) Parse(extraBytes int64) (err error) {
	// Otherwise a page that was left open would put one user's words in another's record.
	if drawnFor := r.Header.Get("Ambit-User"); drawnFor != "" && r.Actor != nil && drawnFor != r.Actor.UserID.String() {
		return fault.New(fault.Conflict, "UserChanged",
			"This browser is now signed in as %s, and this page was opened by someone else. Reload it.", r.Actor.Username)
	}
	if r.Query, err = respond.Query(r.Request); err != nil {
		return err
	}
	body := r.Body
	r.Body = http.MaxBytesReader(r.W, body, respond.MaxBody+extraBytes)
	err = r.ParseForm()
	r.Body = body
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return err
	}
	if err != nil {
		return fault.New(fault.Invalid, "InvalidForm", "The form did not arrive whole: %v.", err)
	}
	return respond.CheckText(r.PostForm)
}

// Field is a value of the posted form.
func (r *Request) Field(name string) string { return r.PostForm.Get(name) }

// Chosen is the value of a picker, which must not be left empty.
func (r *Request) Chosen(name, what string) (string, error) {
	if value := r.Form.Get(name); value != "" {
		return value, nil
	}
	return "", fault.InvalidField(name, "Choose %s from the list.", what)
}

// ChosenRID is Chosen for a picker of resources.
func (r *Request) ChosenRID(name, what string) (resource.RID, error) {
	value, err := r.Chosen(name, what)
	if err != nil {
		return resource.RID{}, err
	}
	return resource.ParseRID(name, value)
}

// ChosenID is Chosen for a list whose values are ids.
func (r *Request) ChosenID(name, what string) (uuid.UUID, error) {
	id, err := uuid.Parse(r.Form.Get(name))
	if err != nil {
		return id, fault.InvalidField(name, "Choose %s from the list.", what)
	}
	return id, nil
}

// RID is the RID in the path.
func (r *Request) RID() (resource.RID, error) {
	return resource.ParseRID("the address", r.PathValue("rid"))
}

// Page is the page of a list that the address asks for.
func (r *Request) Page() (paging.Request, error) { return paging.Parse(0, r.Query.Get("pageToken")) }

// Zone is the viewer's time zone, which a script on every page keeps in a cookie.
func (r *Request) Zone() *time.Location {
	if cookie, err := r.Cookie("ambit_zone"); err == nil {
		if zone, err := respond.Zone(cookie.Value); err == nil {
			return zone
		}
	}
	return time.UTC
}

// Partial reports whether a script asked, and will put the answer into the page that is open.
func (r *Request) Partial() bool { return r.Header.Get("HX-Request") == "true" }
