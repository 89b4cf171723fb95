package admin

import (
	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/internal/governance/access"
	"ambit/internal/org/directory"
)

// Role is a named set of operations.
type Role struct {
	ID         uuid.UUID         `json:"id"`
	Name       string            `json:"name"`
	Operations access.Operations `json:"operations"`
}

func listRoles(r *rest.Request) (rest.List[Role], error) {
	roles, err := r.Directory.Roles(r.Context())
	return rest.List[Role]{Data: rest.Map(roles, func(role directory.Role) Role {
		return Role{role.ID, role.Name, role.Operations}
	})}, err
}

// NewRole describes a role to be made.
type NewRole struct {
	Name string `json:"name"`
	RoleOperations
}

// RoleOperations are all that a role allows. They must include resources:discover.
type RoleOperations struct {
	Operations access.Operations `json:"operations"`
}

func createRole(r *rest.Request, body NewRole) (Role, error) {
	role, err := r.Directory.CreateRole(r.Context(), r.Actor, body.Name, body.Operations)
	if err != nil {
		return Role{}, err
	}
	return findRole(r, role.ID.String())
}

func findRole(r *rest.Request, name string) (Role, error) {
	role, err := r.Directory.Role(r.Context(), name)
	return Role{role.ID, role.Name, role.Operations}, err
}

func setRoleOperations(r *rest.Request, body RoleOperations) (Role, error) {
	role, err := findRole(r, r.PathValue("role"))
	if err != nil {
		return Role{}, err
	}
	if err := r.Directory.SetRoleOperations(r.Context(), r.Actor, role.ID, body.Operations); err != nil {
		return Role{}, err
	}
	return findRole(r, role.ID.String())
}
