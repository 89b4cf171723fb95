package resources

import (
	"cmp"
	"slices"

	"ambit/handlers/api/rest"
	"ambit/internal/explain"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// AccessReport is what a user may do with a resource, and why. It names only what the caller discovers.
type AccessReport struct {
	User         string              `json:"user"`
	CanOpen      bool                `json:"canOpen"`
	CanSeeData   bool                `json:"canSeeData" doc:"The same as canOpen for a resource with no data of its own. Where a row policy is UNDECIDED, there may still be no row to see."`
	CanUse       bool                `json:"canUse" doc:"Adds every required dependency, and an action type's criteria."`
	Requirements []AccessRequirement `json:"requirements"`
	Dependencies []AccessDependency  `json:"dependencies"`
	Withheld     bool                `json:"withheld,omitempty" doc:"Set when data and dependencies are left out, since the caller cannot open the resource."`
}

// AccessRequirement is one condition of access.
type AccessRequirement struct {
	Part   string         `json:"part,omitempty" enum:"OPEN DATA USE" doc:"Left out for the requirements of a dependency."`
	Type   explain.Kind   `json:"type" enum:"ACCOUNT ORGANIZATION MARKING ROLE NOT_TRASHED ROW_POLICY GUARD CRITERION COPYING UPSTREAM"`
	Status explain.Status `json:"status" enum:"MET MISSING LIMITED UNDECIDED" doc:"Only MISSING keeps the user out."`
	Title  string         `json:"title"`
	Detail string         `json:"detail,omitempty"`
	Routes []RoleRoute    `json:"routes,omitempty" doc:"The grants that give a role."`
}

// RoleRoute is one way in which a role reaches a user.
type RoleRoute struct {
	Role      string   `json:"role"`
	GrantedOn string   `json:"grantedOn"`
	Groups    []string `json:"groups" doc:"From the user's own group to the one that has the role."`
	Default   bool     `json:"default,omitempty" doc:"Set for a project's default role."`
}

// AccessDependency is something that a resource uses, directly or indirectly.
type AccessDependency struct {
	Name         string              `json:"name"`
	Allowed      bool                `json:"allowed" doc:"The user can use it, or does not need to."`
	Type         models.Kind         `json:"type"`
	RID          *resource.RID       `json:"rid,omitempty"`
	Version      string              `json:"version,omitempty"`
	Need         explain.Need        `json:"need" enum:"REQUIRED SOMETIMES NOT_NEEDED"`
	Through      string              `json:"through,omitempty" doc:"The dependency that brings it in."`
	Redacted     bool                `json:"redacted,omitempty"`
	Requirements []AccessRequirement `json:"requirements"`
}

func checkAccess(r *rest.Request) (AccessReport, error) {
	rid, err := r.RID()
	if err != nil {
		return AccessReport{}, err
	}
	report, err := r.Explain.Check(r.Context(), r.Actor, rid, r.Query.Get("user"))
	return AccessReport{
		User: report.User.Name, CanOpen: report.CanOpen, CanSeeData: report.CanSeeData, CanUse: report.CanUse,
		Withheld: report.Withheld,
		Requirements: slices.Concat(requirementsOf("OPEN", report.Opening), requirementsOf("DATA", report.Data),
			requirementsOf("USE", report.Using)),
		Dependencies: rest.Map(report.Dependencies, accessDependencyOf),
	}, err
}

func nameOrRedacted(name string) string { return cmp.Or(name, audit.Redacted) }

func requirementsOf(part string, requirements []explain.Requirement) []AccessRequirement {
	return rest.Map(requirements, func(r explain.Requirement) AccessRequirement {
		return AccessRequirement{part, r.Kind, r.Status, r.Title, r.Detail, rest.Map(r.Routes, func(route explain.Route) RoleRoute {
			return RoleRoute{nameOrRedacted(route.Role), nameOrRedacted(route.On), rest.Map(route.Groups, nameOrRedacted), route.Default}
		})}
	})
}

func accessDependencyOf(d explain.Dependency) AccessDependency {
	dependency := AccessDependency{
		Name: nameOrRedacted(d.Name), Allowed: d.Allowed, Type: d.Kind, Version: d.Version, Need: d.Need, Through: d.Through,
		Redacted:     d.Redacted(),
		Requirements: requirementsOf("", d.Requirements),
	}
	if !d.Redacted() {
		dependency.RID = new(d.RID())
	}
	return dependency
}
