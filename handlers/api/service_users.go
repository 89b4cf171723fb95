package api

import (
	"github.com/google/uuid"

	"ambit/internal/directory"
	"ambit/models"
)

// ServiceUser has tokens and never a password.
type ServiceUser struct {
	ID               uuid.UUID `json:"id"`
	Username         string    `json:"username"`
	OrganizationName string    `json:"organizationName"`
	Disabled         bool      `json:"disabled"`
	Managers         []string  `json:"managers" doc:"Usernames."`
	Manages          bool      `json:"manages" doc:"Whether the caller is one of them, and so can make its tokens and give it automations."`
}

func serviceUserOf(u directory.ServiceUser) ServiceUser {
	return ServiceUser{u.ID, u.Name, u.OrganizationName, u.Disabled, mapped(u.Managers, func(m models.Named) string { return m.Name }), u.Manages}
}

func (r *Request) serviceUser() (directory.ServiceUser, error) {
	return r.Directory.ServiceUser(r.Context(), r.Actor, r.PathValue("serviceUser"))
}

func listServiceUsers(r *Request) (List[ServiceUser], error) {
	page, err := r.page()
	if err != nil {
		return List[ServiceUser]{}, err
	}
	found, err := r.Directory.ServiceUsers(r.Context(), r.Actor, page)
	return listOf(found, serviceUserOf), err
}

func getServiceUser(r *Request) (ServiceUser, error) {
	found, err := r.serviceUser()
	return serviceUserOf(found), err
}

// NewServiceUser describes a service user to be made.
type NewServiceUser struct {
	Username        string            `json:"username"`
	OrganizationRID string            `json:"organizationRid,omitempty" doc:"The default is the caller's own."`
	Attributes      models.Attributes `json:"attributes,omitempty"`
}

func createServiceUser(r *Request, body NewServiceUser) (none ServiceUser, err error) {
	organization, err := r.organizationOrOwn(body.OrganizationRID)
	if err != nil {
		return none, err
	}
	user := directory.NewUser{Name: body.Username, OrganizationID: organization, Attributes: body.Attributes, Service: true}
	made, err := r.Directory.CreateUser(r.Context(), r.Actor, user)
	if err != nil {
		return none, err
	}
	found, err := r.Directory.ServiceUser(r.Context(), r.Actor, made.ID.String())
	return serviceUserOf(found), err
}

func setDisabled(disabled bool) func(*Request) (ServiceUser, error) {
	return func(r *Request) (ServiceUser, error) {
		user, err := r.serviceUser()
		if err != nil {
			return ServiceUser{}, err
		}
		people, err := r.forced()
		if err != nil {
			return ServiceUser{}, err
		}
		user.Disabled = disabled
		return serviceUserOf(user), people.SetDisabled(r.Context(), r.Actor, user.ID, disabled)
	}
}

func setManager(r *Request) error {
	user, err := r.serviceUser()
	if err != nil {
		return err
	}
	manager, err := r.Directory.Candidate(r.Context(), r.Actor, r.PathValue("username"))
	if err != nil {
		return err
	}
	return r.Directory.SetAppointment(r.Context(), r.Actor, models.Appointment{PrincipalID: manager.ID, Office: models.ServiceUserManager, ScopeID: user.ID}, r.adds())
}

func listServiceTokens(r *Request) (List[Token], error) {
	user, err := r.serviceUser()
	if err != nil {
		return List[Token]{}, err
	}
	return r.listTokensOf(user.ID)
}

func createServiceToken(r *Request, body NewToken) (Token, error) {
	user, err := r.serviceUser()
	if err != nil {
		return Token{}, err
	}
	return r.createTokenFor(user.ID, body)
}

func revokeServiceToken(r *Request) error {
	user, err := r.serviceUser()
	if err != nil {
		return err
	}
	return r.revokeTokenOf(user.ID)
}
