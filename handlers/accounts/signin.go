// Package accounts handles signing in, and a user's own password, sessions and tokens. It touches no table itself: it calls
// operations, which check permissions.
package accounts

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"ambit/handlers/page"
	"ambit/internal/demo"
	"ambit/internal/governance/access"
	"ambit/internal/org/account"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
	view "ambit/views/accounts"
	"ambit/views/link"
)

// localPath keeps a link to the sign-in page from leading on to another site.
func localPath(next string) string {
	_, err := url.Parse(next)
	if err != nil || !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || strings.Contains(next, `\`) {
		return link.Home
	}
	return next
}

func showSignIn(r *page.Request, status int, form view.SignInForm) (err error) {
	if form.IsSetUp, err = r.Accounts.IsSetUp(r.Context()); err != nil {
		return err
	}
	if form.Providers, err = r.SignOn.Offered(r.Context()); err != nil {
		return err
	}
	if r.Demo {
		form.Personas, form.DemoPassword = demo.Personas, demo.Password
	}
	return r.RenderStatus(status, view.SignIn(form))
}

// ShowSignIn shows the sign-in page, which in the demo also switches users.
func ShowSignIn(r *page.Request) error {
	next := localPath(r.Query.Get("next"))
	if r.Actor != nil && !r.Demo {
		return r.Redirect(next)
	}
	if _, _, err := r.Accounts.Pending(r.Context(), visitOf(r)); err == nil {
		return r.Redirect(link.SignInCheckpoint(next))
	}
	return showSignIn(r, http.StatusOK, view.SignInForm{
		Next: next, Username: text.Shorten(text.Sanitize(r.Query.Get("username")), text.MaxName),
	})
}

// SignIn starts a session.
func SignIn(r *page.Request) error {
	form := view.SignInForm{Username: r.Field("username"), Next: localPath(r.Field("next"))}
	session, err := r.Accounts.SignIn(r.Context(), form.Username, r.Field("password"), visitOf(r))
	if err != nil {
		form.Field = "password"
		return refuseSignIn(r, form, err)
	}
	return enter(r, session, form.Next)
}

// refuseSignIn shows a refusal on the sign-in page, where they can try again.
func refuseSignIn(r *page.Request, form view.SignInForm, err error) error {
	refusal, ok := errors.AsType[*fault.Error](err)
	if !ok {
		return err
	}
	form.Problem = fault.Text(refusal)
	return showSignIn(r, refusal.Code.Status(), form)
}

// enter gives the browser its session, or its pending sign-in, and leads on.
func enter(r *page.Request, issued access.Issued, next string) error {
	if err := r.Cookies.SetSecret(issued.Secret); err != nil {
		return err
	}
	if issued.Kind == models.PendingSignIn {
		next = link.SignInCheckpoint(next)
	}
	return r.Redirect(next)
}

// SignOut ends the browser's session, or its pending sign-in.
func SignOut(r *page.Request) error {
	if r.Actor != nil {
		if err := r.Accounts.Revoke(r.Context(), r.Actor, *r.Actor.Origin.CredentialID); err != nil {
			return err
		}
	}
	// The cookie is cleared even if the database fails.
	abandonErr := r.Accounts.AbandonSignIn(r.Context(), visitOf(r))
	cookieErr := r.Cookies.SetSecret("")
	if err := cmp.Or(abandonErr, cookieErr); err != nil {
		return err
	}
	return r.Redirect(link.SignIn(link.Home))
}

func visitOf(r *page.Request) account.Visit {
	return account.Visit{
		Origin: r.Origin, Session: r.Cookies.Secret(), Browser: describeBrowser(r.UserAgent()) + ", from " + r.Origin.Address,
	}
}

// describeBrowser uses the first name that matches, since a User-Agent also lists other browsers' names.
func describeBrowser(userAgent string) string {
	first := func(fallback string, signsAndNames ...string) string {
		for i := 0; i < len(signsAndNames); i += 2 {
			if strings.Contains(userAgent, signsAndNames[i]) {
				return signsAndNames[i+1]
			}
		}
		return fallback
	}
	return first("A browser", "Edg/", "Edge", "Firefox/", "Firefox", "Chrome/", "Chrome", "Safari/", "Safari") +
		first("", "Android", " on Android", "iPhone", " on iOS", "iPad", " on iOS", "Windows", " on Windows", "Mac OS", " on macOS",
			"Linux", " on Linux")
}
