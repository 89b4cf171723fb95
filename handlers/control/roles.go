package control

import (
	"ambit/handlers/page"
	"ambit/internal/governance/access"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	"ambit/models"
	view "ambit/views/control"
	"ambit/views/link"
	"ambit/views/ui"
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

func role(r *page.Request) (directory.Role, error) {
	all, err := roles(r)
	if err != nil {
		return directory.Role{}, err
	}
	for _, role := range all {
		if role.ID.String() == r.PathValue("id") {
			return role, nil
		}
	}
	return directory.Role{}, noSuchPage()
}

// ShowRole shows one's editor.
func ShowRole(r *page.Request) error {
	found, err := role(r)
	if err != nil {
		return err
	}
	return r.Render(view.Role(found))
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

// SaveRole changes what one allows. For a default role it asks first.
func SaveRole(r *page.Request) error {
	found, err := role(r)
	if err != nil {
		return err
	}
	operations := postedOperations(r)
	if found.IsDefault() && r.Field(view.ConfirmedField) == "" {
		return confirmRole(r, found, operations)
	}
	if err := r.Directory.SetRoleOperations(r.Context(), r.Actor, found.ID, operations); err != nil {
		return err
	}
	return r.Done(link.Roles, "The role is saved.")
}

func confirmRole(r *page.Request, changing directory.Role, operations access.Operations) error {
	warning := changing.Name + " is a default role, so this holds at once for everyone who has it, in every project."
	if operations.Without(changing.Operations).Has(access.ReviewRecords) {
		warning += " They would all read the checkpoint records there, with other people's justifications. " +
			"To let only some do that, cancel and make another role."
	}
	if !r.Partial() {
		return fault.New(fault.Conflict, "ConfirmationRequired", "%s Confirm that on the role's page.", warning)
	}
	r.Into(ui.DialogsID)
	return r.Render(view.ConfirmRole(warning, r.URL.Path, r.AskedFor()))
}
