package control

import (
	"cmp"
	"strings"

	"ambit/handlers/page"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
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
	// The Origin header is correct even behind a proxy.
	return r.Render(view.User(u, cmp.Or(r.Header.Get("Origin"), r.Site)+link.PasswordLink(secret)))
}

// changeUser does something to a user.
// A script is then answered by redraw, if there is one, and anyone else goes back to the page.
func changeUser(r *page.Request, notice string, do, redraw func(directory.UserDetails) error) error {
	u, err := user(r)
	if err != nil {
		return offerForce(r, err)
	}
	if err := do(u); err != nil {
		return offerForce(r, err)
	}
	if redraw == nil || !r.Partial() {
		return r.Done(link.Entry(directory.Users, u.ID), notice)
	}
	if u, err = user(r); err != nil {
		return err
	}
	return redraw(u)
}

// savePart is changeUser for one form of the page, which alone is drawn again.
func savePart(
	r *page.Request, notice string, partOf func(directory.UserDetails) view.Part, do func(directory.UserDetails) error,
) error {
	return changeUser(r, notice, do, func(u directory.UserDetails) error {
		part := partOf(u)
		return r.Answered(part.ID, part.Saved(notice))
	})
}

// SetAttribute saves one of a user's attributes, whose values come one to a line.
func SetAttribute(r *page.Request) error {
	var values []string
	for line := range strings.Lines(r.Field("values")) {
		if value := strings.TrimSpace(line); value != "" {
			values = append(values, value)
		}
	}
	name, adds := strings.TrimSpace(r.Field("attributes")), r.Field("add") != ""
	notice := "The attribute “" + name + "” is saved."
	if len(values) == 0 {
		notice = "The attribute “" + name + "” is removed."
	}
	set := func(u directory.UserDetails) error {
		if adds && len(values) == 0 {
			return fault.InvalidField("values", "An attribute needs at least one value.")
		}
		return r.Directory.SetAttribute(r.Context(), r.Actor, u.ID, name, values, adds)
	}
	if !adds {
		return savePart(r, notice, func(u directory.UserDetails) view.Part { return view.AttributePart(u, name) }, set)
	}
	return changeUser(r, notice, set, func(u directory.UserDetails) error { return r.Render(view.AttributeAdded(u, name, notice)) })
}

// Transfer gives a user another organization.
func Transfer(r *page.Request) error {
	return savePart(r, "The organization is saved.", view.OrganizationPart, func(u directory.UserDetails) error {
		organization, err := r.ChosenID("organization", "an organization")
		if err != nil {
			return err
		}
		return forced(r).Transfer(r.Context(), r.Actor, u.ID, organization)
	})
}

// SetEmail changes a user's email address.
func SetEmail(r *page.Request) error {
	return savePart(r, "The email address is saved.", view.EmailPart, func(u directory.UserDetails) error {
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
	}, nil)
}
