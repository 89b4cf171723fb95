package control

import (
	"cmp"
	"strings"

	"ambit/handlers/page"
	"ambit/internal/directory"
	"ambit/internal/fault"
	view "ambit/views/control"
	"ambit/views/link"
)

func user(r *page.Request) (directory.UserDetails, error) {
	id, err := pathID(r)
	if err != nil {
		return directory.UserDetails{}, err
	}
	return r.Directory.User(r.Context(), r.Actor, id)
}

// ShowUser shows one.
func ShowUser(r *page.Request) error {
	u, err := user(r)
	if err != nil {
		return err
	}
	return r.Render(view.User(u, ""))
}

// IssuePasswordLink answers with the user's page, which is the only place that the link ever goes.
func IssuePasswordLink(r *page.Request) error {
	u, err := user(r)
	if err != nil {
		return err
	}
	secret, err := r.Accounts.IssuePasswordLink(r.Context(), r.Actor, u.ID.String())
	if err != nil {
		return err
	}
	// The browser's own origin is right behind any proxy.
	return r.Render(view.User(u, cmp.Or(r.Header.Get("Origin"), r.Site)+link.PasswordLink(secret)))
}

// changeUser does something to a user, and goes back to their page.
func changeUser(r *page.Request, notice string, do func(directory.UserDetails) error) error {
	u, err := user(r)
	if err == nil {
		err = do(u)
	}
	if err != nil {
		return offerForce(r, err)
	}
	return r.Done(link.Entry(directory.Users, u.ID), notice)
}

// SetAttribute saves one of a user's attributes, whose values come one to a line.
func SetAttribute(r *page.Request) error {
	var values []string
	for line := range strings.Lines(r.Field("values")) {
		if value := strings.TrimSpace(line); value != "" {
			values = append(values, value)
		}
	}
	return changeUser(r, "The attribute “"+strings.TrimSpace(r.Field("attributes"))+"” is saved.", func(u directory.UserDetails) error {
		adds := r.Field("add") != ""
		if adds && len(values) == 0 {
			return fault.InvalidField("values", "An attribute needs at least one value.")
		}
		return r.Directory.SetAttribute(r.Context(), r.Actor, u.ID, r.Field("attributes"), values, adds)
	})
}

// Transfer gives a user another organization.
func Transfer(r *page.Request) error {
	return changeUser(r, "The organization is saved.", func(u directory.UserDetails) error {
		organization, err := r.ChosenID("organization", "an organization")
		if err != nil {
			return err
		}
		return forced(r).Transfer(r.Context(), r.Actor, u.ID, organization)
	})
}

// SetEmail changes a user's email address.
func SetEmail(r *page.Request) error {
	return changeUser(r, "The email address is saved.", func(u directory.UserDetails) error {
		return r.Directory.SetEmail(r.Context(), r.Actor, u.ID, r.Field("email"))
	})
}

// SetUserDisabled shuts a user out, or lets them back in.
func SetUserDisabled(r *page.Request) error {
	disabled, notice := r.Field("disabled") != "", "The user is enabled."
	if disabled {
		notice = "The user is disabled."
	}
	return changeUser(r, notice, func(u directory.UserDetails) error {
		return forced(r).SetDisabled(r.Context(), r.Actor, u.ID, disabled)
	})
}
