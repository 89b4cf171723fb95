package accounts

import (
	"ambit/handlers/page"
	"ambit/internal/platform/fault"
	view "ambit/views/accounts"
	"ambit/views/link"
)

func newPassword(r *page.Request) (string, error) {
	if r.Field("password") != r.Field("again") {
		return "", fault.InvalidField("again", "The two passwords are not the same.")
	}
	return r.Field("password"), nil
}

// ShowPasswordLink shows the page that a password link leads to.
func ShowPasswordLink(r *page.Request) error {
	username, err := r.Accounts.PasswordLinkUser(r.Context(), r.PathValue("secret"))
	if err != nil {
		return err
	}
	providers, err := r.SignOn.Offered(r.Context())
	if err != nil {
		return err
	}
	return r.Render(view.PasswordLink(r.URL.Path, username, providers))
}

// UsePasswordLink sets a password.
func UsePasswordLink(r *page.Request) error {
	password, err := newPassword(r)
	if err != nil {
		return err
	}
	username, err := r.Accounts.PasswordLinkUser(r.Context(), r.PathValue("secret"))
	if err != nil {
		return err
	}
	if err := r.Accounts.SetPassword(r.Context(), r.PathValue("secret"), password, r.Origin); err != nil {
		return err
	}
	return r.Done(link.SignInAs(username), "The password is set, and all your sessions and tokens have ended. Sign in with it.")
}

// ShowPassword shows the form that changes the user's password.
func ShowPassword(r *page.Request) error {
	ways, err := r.Accounts.ProofMethods(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	return r.Render(view.Password(ways))
}

// ChangePassword changes the user's password.
func ChangePassword(r *page.Request) error {
	password, err := newPassword(r)
	if err != nil {
		return err
	}
	if err := r.Accounts.ChangePassword(r.Context(), r.Actor, r.Field("present"), password); err != nil {
		return err
	}
	return r.Done(link.Password, "Your password is changed, and your other sessions have ended.")
}
