package api

import (
	"net/http"

	"ambit/handlers/respond"
	"ambit/internal/paging"
	"ambit/internal/project"
	"ambit/internal/resource"
	"ambit/models"
)

// adds tells a PUT, which adds what its path names, from a DELETE.
func (r *Request) adds() bool { return r.Method == http.MethodPut }

// Grant is a role that a user or group has on a resource, or above it.
type Grant struct {
	Role          string               `json:"role"`
	Principal     string               `json:"principal"`
	PrincipalType models.PrincipalKind `json:"principalType"`
	GrantedOn     resource.RID         `json:"grantedOn"`
}

func listGrants(r *Request) (List[Grant], error) {
	rid, page, err := r.ridAndPage()
	if err != nil {
		return List[Grant]{}, err
	}
	grants, err := r.Projects.Grants(r.Context(), r.Actor, rid, page)
	return listOf(grants, func(g project.Grant) Grant {
		return Grant{g.Role, g.Principal, g.PrincipalKind, resource.ClassOf(g.OnKind).RID(g.OnID)}
	}), err
}

func setGrant(r *Request) error {
	rid, submission, err := r.ridAndSubmission()
	if err != nil {
		return err
	}
	return r.Projects.SetGrant(r.Context(), r.Actor, rid, r.PathValue("role"), r.PathValue("principal"), r.adds(), submission.Answers...)
}

func revokeUndiscoverable(r *Request) error {
	rid, submission, err := r.ridAndSubmission()
	if err != nil {
		return err
	}
	return r.Projects.RevokeUndiscoverable(r.Context(), r.Actor, rid, submission)
}

func setDefaultRole(r *Request) error {
	rid, submission, err := r.ridAndSubmission()
	if err != nil {
		return err
	}
	return r.Projects.SetDefaultRole(r.Context(), r.Actor, rid, r.PathValue("role"), submission.Answers...)
}

func setMarking(r *Request) error {
	rid, submission, err := r.ridAndSubmission()
	if err != nil {
		return err
	}
	return r.Projects.SetMarking(r.Context(), r.Actor, rid, r.PathValue("marking"), r.adds(), submission.Answers...)
}

func setProjectCreator(r *Request) error {
	rid, err := r.rid()
	if err != nil {
		return err
	}
	return r.Directory.SetProjectCreator(r.Context(), r.Actor, rid, r.PathValue("principal"), r.adds())
}

// Restrictions are what a user needs for a resource besides a role, as far as the caller discovers them.
type Restrictions struct {
	Organizations     []Organization `json:"organizations"`
	Markings          []models.Named `json:"markings"`
	InheritedMarkings []models.Named `json:"inheritedMarkings"`
	DefaultRole       string         `json:"defaultRole,omitempty"`
}

func getRestrictions(r *Request) (Restrictions, error) {
	rid, err := r.rid()
	if err != nil {
		return Restrictions{}, err
	}
	found, err := r.Projects.Get(r.Context(), r.Actor, rid)
	if err != nil {
		return Restrictions{}, err
	}
	// They are for those who may see the rest of its sharing.
	if _, err := r.Projects.Grants(r.Context(), r.Actor, rid, paging.Request{Size: 1}); err != nil {
		return Restrictions{}, err
	}
	restrictions, err := r.Projects.Restrictions(r.Context(), r.Actor, found)
	return Restrictions{
		mapped(restrictions.Organizations, organizationOf), append([]models.Named{}, restrictions.Markings...),
		append([]models.Named{}, restrictions.InheritedMarkings...), restrictions.DefaultRole,
	}, err
}

// OrganizationChoice lists organizations by RID.
type OrganizationChoice struct {
	OrganizationRIDs []string `json:"organizationRids" doc:"Any that the caller cannot discover stay as they are."`
}

func setOrganizations(r *Request, body OrganizationChoice) (OrganizationChoice, error) {
	rid, err := r.rid()
	if err != nil {
		return body, err
	}
	organizations, err := respond.RIDs("organizationRids", body.OrganizationRIDs)
	if err != nil {
		return body, err
	}
	return body, r.Projects.SetOrganizations(r.Context(), r.Actor, rid, organizations)
}
