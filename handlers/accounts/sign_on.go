package accounts

import (
	"errors"
	"net/url"

	"github.com/google/uuid"

	"ambit/handlers/page"
	"ambit/internal/org/signon"
	"ambit/internal/platform/fault"
	view "ambit/views/accounts"
	"ambit/views/link"
)

// maxNext keeps an attempt within the size of a cookie.
const maxNext = 1000

func visitProvider(r *page.Request, purpose signon.Purpose) error {
	provider, _ := uuid.Parse(r.PathValue("id")) // what is no id finds no provider
	address, attempt, err := r.SignOn.Begin(r.Context(), provider, r.Site+link.SignOnCallback, purpose)
	if err != nil {
		return err
	}
	if err := r.Cookies.KeepAttempt(attempt); err != nil {
		return err
	}
	return r.Redirect(address)
}

// StartSignOn sends the browser to a provider, to sign in.
func StartSignOn(r *page.Request) error {
	next := localPath(r.Query.Get("next"))
	if len(url.QueryEscape(next)) > maxNext {
		next = link.Home
	}
	if err := visitProvider(r, signon.Purpose{Next: next}); err != nil {
		return refuseSignIn(r, view.SignInForm{Next: next}, err)
	}
	return nil
}

// StartConnecting uses a password link for single sign-on instead.
func StartConnecting(r *page.Request) error {
	if _, err := r.Accounts.PasswordLinkUser(r.Context(), r.PathValue("secret")); err != nil {
		return err
	}
	return visitProvider(r, signon.Purpose{PasswordLink: r.PathValue("secret")})
}

// StartConfirming sends the user to a provider, to prove again who they are.
func StartConfirming(r *page.Request) error {
	return refuseConfirming(r, visitProvider(r, signon.Purpose{Confirms: *r.Actor.Origin.CredentialID}))
}

// refuseConfirming shows a refusal in the tab that was opened to confirm, and otherwise returns err.
func refuseConfirming(r *page.Request, err error) error {
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		return r.RenderStatus(refusal.Code.Status(), view.NotConfirmed(fault.Text(refusal)))
	}
	return err
}

// FinishSignOn takes a provider's answer.
func FinishSignOn(r *page.Request) error {
	attempt, err := r.Cookies.TakeAttempt(r.Query)
	if attempt.Confirms != uuid.Nil {
		if err != nil {
			return refuseConfirming(r, err)
		}
		if err := r.SignOn.Confirm(r.Context(), r.Actor, attempt, r.Query); err != nil {
			return refuseConfirming(r, err)
		}
		return r.Render(view.Confirmed())
	}
	next := localPath(attempt.Next)
	if err != nil {
		return refuseSignIn(r, view.SignInForm{Next: next}, err)
	}
	admission, err := r.SignOn.SignIn(r.Context(), attempt, r.Query, visitOf(r))
	if err != nil {
		return refuseSignIn(r, view.SignInForm{Next: next}, err)
	}
	if admission.Withheld {
		if err := r.Cookies.LeaveNotice("Your provider left out your groups or an attribute. They stay as they were. " +
			"Tell a Platform administrator."); err != nil {
			return err
		}
	}
	return enter(r, admission.Issued, next)
}
