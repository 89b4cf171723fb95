package control

import (
	"ambit/handlers/page"
	"ambit/models"
	view "ambit/views/control"
	"ambit/views/link"
)

// ShowCredentials lists everyone's sessions or tokens.
func ShowCredentials(kind models.CredentialKind) func(*page.Request) error {
	return func(r *page.Request) error {
		wanted, err := r.Page()
		if err != nil {
			return err
		}
		found, err := r.Accounts.AllCredentials(r.Context(), r.Actor, kind, searched(r), wanted)
		if err != nil {
			return err
		}
		return r.Render(view.Credentials(kind, searched(r), found, *r.Actor.Origin.CredentialID))
	}
}

// RevokeCredential ends anyone's session or token.
func RevokeCredential(kind models.CredentialKind) func(*page.Request) error {
	return func(r *page.Request) error {
		id, err := r.ChosenID("id", "a "+string(kind))
		if err != nil {
			return err
		}
		if err := r.Accounts.RevokeAny(r.Context(), r.Actor, id); err != nil {
			return err
		}
		return r.Done(r.OpenPage(link.Credentials(kind)), "The "+string(kind)+" is revoked.")
	}
}
