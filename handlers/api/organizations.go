package api

import (
	"cmp"

	"github.com/google/uuid"

	"ambit/internal/directory"
	"ambit/internal/paging"
	"ambit/internal/resource"
	"ambit/models"
)

// Organization is a set of users who are governed together.
type Organization struct {
	RID  resource.RID `json:"rid"`
	Name string       `json:"name"`
}

func organizationOf(o models.Named) Organization {
	return Organization{resource.OrganizationClass.RID(o.ID), o.Name}
}

func listOrganizations(r *Request) (List[Organization], error) {
	page, err := r.page()
	if err != nil {
		return List[Organization]{}, err
	}
	all, err := r.flag("all")
	if err != nil {
		return List[Organization]{}, err
	}
	var found paging.Page[directory.Listed]
	if all {
		found, err = r.Directory.Entries(r.Context(), r.Actor, directory.Organizations, r.query.Get("query"), page)
	} else {
		found, err = r.Directory.Organizations(r.Context(), r.Actor, r.query.Get("query"), page)
	}
	return listOf(found, func(o directory.Listed) Organization { return organizationOf(o.Named) }), err
}

// NewOrganization describes an organization to be made.
type NewOrganization struct {
	Name string `json:"name"`
}

func createOrganization(r *Request, body NewOrganization) (Organization, error) {
	made, err := r.Directory.CreateOrganization(r.Context(), r.Actor, body.Name)
	return organizationOf(models.Named{ID: made.ID, Name: made.Name}), err
}

func (r *Request) organizationOrOwn(rid string) (uuid.UUID, error) {
	id, err := idIn("organizationRid", rid, resource.OrganizationClass)
	return cmp.Or(id, r.Actor.OrganizationID), err
}
