package control

import (
	"ambit/handlers/page"
	"ambit/internal/access"
	"ambit/internal/directory"
	"ambit/models"
	view "ambit/views/control"
	"ambit/views/link"
)

func roles(r *page.Request) ([]directory.Role, error) {
	if err := r.Directory.RequireAdministrator(r.Context(), r.Actor); err != nil {
		return nil, err
	}
	return r.Directory.Roles(r.Context())
}

// ShowRoles lists them, with the form for a new one.
func ShowRoles(r *page.Request) error {
	all, err := roles(r)
	if err != nil {
		return err
	}
	return r.Render(view.Roles(all))
}

// ShowRole shows one's editor.
func ShowRole(r *page.Request) error {
	all, err := roles(r)
	if err != nil {
		return err
	}
	for _, role := range all {
		if role.ID.String() == r.PathValue("id") {
			return r.Render(view.Role(role))
		}
	}
	return noSuchPage()
}

// postedOperations adds Discover, which every role has and so has no tick.
func postedOperations(r *page.Request) access.Operations {
	operations := access.Operations{access.Discover}
	for _, name := range r.PostForm["operations"] {
		operations = append(operations, models.Operation(name))
	}
	return operations
}

// CreateRole makes one.
func CreateRole(r *page.Request) error {
	created, err := r.Directory.CreateRole(r.Context(), r.Actor, r.Field("name"), postedOperations(r))
	if err != nil {
		return err
	}
	return r.Done(link.Roles, "“"+created.Name+"” is made. Owners can now grant it.")
}

// SaveRole changes what one allows.
func SaveRole(r *page.Request) error {
	id, err := pathID(r)
	if err == nil {
		err = r.Directory.SetRoleOperations(r.Context(), r.Actor, id, postedOperations(r))
	}
	if err != nil {
		return err
	}
	return r.Done(link.Roles, "The role is saved.")
}
