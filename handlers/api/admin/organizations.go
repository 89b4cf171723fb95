package admin

import (
	"cmp"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/internal/governance/resource"
	"ambit/internal/org/directory"
	"ambit/internal/platform/paging"
	"ambit/models"
)

// Organization is a set of users who are governed together.
type Organization struct {
	RID  resource.RID `json:"rid"`
	Name string       `json:"name"`
}

// OrganizationOf describes an organization.
func OrganizationOf(o models.Named) Organization {
	return Organization{resource.OrganizationClass.RID(o.ID), o.Name}
}

func listOrganizations(r *rest.Request) (rest.List[Organization], error) {
	page, err := r.Page()
	if err != nil {
		return rest.List[Organization]{}, err
	}
	all, err := r.Flag("all")
	if err != nil {
		return rest.List[Organization]{}, err
	}
	var found paging.Page[directory.Listed]
	if all {
		found, err = r.Directory.Entries(r.Context(), r.Actor, directory.Organizations, r.Query.Get("query"), page)
	} else {
		found, err = r.Directory.Organizations(r.Context(), r.Actor, r.Query.Get("query"), page)
	}
	return rest.ListOf(found, func(o directory.Listed) Organization { return OrganizationOf(o.Named) }), err
}

// NewOrganization describes an organization to be made.
type NewOrganization struct {
	Name string `json:"name"`
}

func createOrganization(r *rest.Request, body NewOrganization) (Organization, error) {
	made, err := r.Directory.CreateOrganization(r.Context(), r.Actor, body.Name)
	return OrganizationOf(models.Named{ID: made.ID, Name: made.Name}), err
}

func organizationOrOwn(r *rest.Request, rid string) (uuid.UUID, error) {
	id, err := rest.IDIn("organizationRid", rid, resource.OrganizationClass)
	return cmp.Or(id, r.Actor.OrganizationID), err
}
