package accounts

import (
	"ambit/handlers/page"
	"ambit/internal/org/account"
	view "ambit/views/accounts"
	"ambit/views/link"
)

// ShowSetup shows the first page of a new installation.
func ShowSetup(r *page.Request) error {
	if err := r.Accounts.CheckSetupLink(r.Context(), r.PathValue("secret")); err != nil {
		return err
	}
	return r.Render(view.Setup(r.URL.Path))
}

// SetUp makes the first organization, space and administrator.
func SetUp(r *page.Request) error {
	password, err := newPassword(r)
	if err != nil {
		return err
	}
	session, err := r.Accounts.SetUp(r.Context(), r.PathValue("secret"), account.FirstSetup{
		Organization: r.Field("organization"), Space: r.Field("space"), Username: r.Field("username"),
		Email: r.Field("email"), Password: password,
	}, visitOf(r))
	if err != nil {
		return err
	}
	if err := r.Cookies.SetSecret(session.Secret); err != nil {
		return err
	}
	return r.Done(link.Home, "Ambit is set up.")
}
