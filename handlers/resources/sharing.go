package resources

import (
	"ambit/handlers/page"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
	view "ambit/views/resources"
)

// ShowSharing shows who can reach a resource.
func ShowSharing(r *page.Request) error {
	s, err := Subject(r)
	if err != nil {
		return err
	}
	wanted, err := r.Page()
	if err != nil {
		return err
	}
	if ownerless, err := r.Projects.MayAppointOwner(r.Context(), r.Actor, s.Resource); err != nil {
		return err
	} else if ownerless {
		return r.Render(view.Ownerless(s))
	}
	var sharing view.Access
	if sharing.Grants, err = r.Projects.Grants(r.Context(), r.Actor, s.RID(), wanted); err != nil {
		return RefuseInTab(r, s, view.SharingTab, err)
	}
	if sharing.Roles, err = r.Directory.Roles(r.Context()); err != nil {
		return err
	}
	if err := findAutomations(r, s, &sharing); err != nil {
		return err
	}
	if s.Kind == models.Space {
		if sharing.Administrators, err = r.Directory.OfficeHolders(r.Context(), r.Actor, models.SpaceAdministrator, s.ID); err != nil {
			return err
		}
		if sharing.Creators, err = r.Directory.OfficeHolders(r.Context(), r.Actor, models.ProjectCreator, s.ID); err != nil {
			return err
		}
	}
	return r.Render(view.Sharing(s, sharing))
}

// sharingChange is what a form asks of a resource's sharing.
type sharingChange struct {
	rid resource.RID
	add bool
	checkpoint.Submission
}

// share makes one change to a resource's sharing, which says what it did, and goes back to that tab.
func share(r *page.Request, change func(sharingChange) (string, error)) error {
	rid, submission, err := r.RIDAndSubmission()
	if err != nil {
		return err
	}
	add := r.Field("remove") == ""
	notice, err := change(sharingChange{rid, add, submission})
	if _, repeated := page.Earlier(err); err != nil && !repeated {
		return r.Ask(err, r.URL.Path, "Go on")
	}
	return doneAtTab(r, rid, view.SharingTab, notice)
}

// SetGrant grants or revokes a role.
func SetGrant(r *page.Request) error {
	return share(r, func(c sharingChange) (string, error) {
		principal, err := r.Chosen("principal", "a user or group")
		if err != nil {
			return "", err
		}
		role := r.Field("role")
		if err := r.Projects.SetGrant(r.Context(), r.Actor, c.rid, role, principal, c.add, c.Answers...); err != nil || !c.add {
			return principal + " no longer has " + role + " here.", err
		}
		obstacle, err := r.Projects.Obstacle(r.Context(), r.Actor, c.rid, principal)
		// A Space Administrator who has appointed an Owner may not ask.
		if fault.Is(err, fault.Denied) {
			err = nil
		}
		if obstacle != "" {
			return principal + " has " + role + " here, but cannot use it: " + obstacle + ".", nil
		}
		return principal + " now has " + role + " here.", err
	})
}

// RevokeUndiscoverable revokes the roles that the list cannot show.
func RevokeUndiscoverable(r *page.Request) error {
	return share(r, func(c sharingChange) (string, error) {
		return "Nobody that you cannot discover has a role granted here now.", r.Projects.RevokeUndiscoverable(r.Context(), r.Actor,
			c.rid, c.Submission)
	})
}

// SetDefaultRole changes what everyone in a project's organizations may do.
func SetDefaultRole(r *page.Request) error {
	return share(r, func(c sharingChange) (string, error) {
		return "The default role is saved.", r.Projects.SetDefaultRole(r.Context(), r.Actor, c.rid, r.Field("role"), c.Answers...)
	})
}

// SetOrganizations changes whom a space or project is open to.
func SetOrganizations(r *page.Request) error {
	return share(r, func(c sharingChange) (string, error) {
		organizations, err := chosenOrganizations(r)
		if err != nil {
			return "", err
		}
		return "The organizations are saved.", r.Projects.SetOrganizations(r.Context(), r.Actor, c.rid, organizations, c.Answers...)
	})
}

// SetMarking applies or removes a marking.
func SetMarking(r *page.Request) error {
	return share(r, func(c sharingChange) (string, error) {
		marking, err := r.Chosen("marking", "a marking")
		if err != nil {
			return "", err
		}
		return marking + text.If(c.add, " is applied.", " is removed."), r.Projects.SetMarking(r.Context(), r.Actor, c.rid, marking,
			c.add, c.Answers...)
	})
}

// SetProjectCreator changes who may create projects in a space.
func SetProjectCreator(r *page.Request) error {
	return share(r, func(c sharingChange) (string, error) {
		principal, err := r.Chosen("principal", "a user or group")
		if err != nil {
			return "", err
		}
		return principal + text.If(c.add, " can now", " can no longer") + " create projects here.",
			r.Directory.SetProjectCreator(r.Context(), r.Actor, c.rid, principal, c.add)
	})
}
