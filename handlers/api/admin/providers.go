package admin

import (
	"cmp"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/internal/governance/resource"
	"ambit/internal/org/signon"
	"ambit/models"
	"ambit/views/link"
)

// Provider is a single sign-on provider, in requests and responses.
type Provider struct {
	ID           string `json:"id,omitempty" doc:"Set by Ambit."`
	Version      int    `json:"version,omitempty" doc:"Rises with each save. If a change has it, it must be the present one."`
	RedirectURI  string `json:"redirectUri,omitempty" doc:"Set by Ambit. Register it with the provider."`
	Name         string `json:"name"`
	Issuer       string `json:"issuer"`
	ClientID     string `json:"clientId"`
	ClientSecret string `json:"clientSecret,omitempty" doc:"Never given back. Without it, a change keeps the present one unless the issuer changes."`
	Scopes       string `json:"scopes,omitempty" doc:"Separated by spaces. The default is openid profile email."`
	Enabled      *bool  `json:"enabled,omitempty" doc:"The default is true."`

	UsernameClaim          string                    `json:"usernameClaim,omitempty" doc:"The default is preferred_username."`
	OrganizationClaim      string                    `json:"organizationClaim,omitempty"`
	Organizations          []OrganizationMapping     `json:"organizations,omitempty" doc:"The first that matches counts."`
	DefaultOrganizationRID string                    `json:"defaultOrganizationRid,omitempty" doc:"Without it, a user who matches none is refused."`
	GroupsClaim            string                    `json:"groupsClaim,omitempty"`
	Groups                 []GroupMapping            `json:"groups,omitempty"`
	Attributes             []models.AttributeMapping `json:"attributes,omitempty"`
}

// OrganizationMapping ties a value of the organization's claim to an organization.
type OrganizationMapping struct {
	Value           string `json:"value"`
	OrganizationRID string `json:"organizationRid"`
}

// GroupMapping ties a value of the groups' claim to a group.
type GroupMapping struct {
	Value   string `json:"value"`
	GroupID string `json:"groupId"`
}

func providerOf(r *rest.Request, p signon.Provider) Provider {
	m := p.Mapping
	out := Provider{
		ID: p.ID.String(), Version: p.Version, RedirectURI: r.Site + link.SignOnCallback, Name: p.Name, Issuer: p.Issuer,
		ClientID: p.ClientID, Scopes: p.Scopes,
		Enabled: &p.Enabled, UsernameClaim: m.UsernameClaim, OrganizationClaim: m.OrganizationClaim,
		GroupsClaim: m.GroupsClaim, Attributes: m.Attributes,
		Organizations: rest.Map(m.Organizations, func(one models.ValueMapping) OrganizationMapping {
			return OrganizationMapping{one.Value, resource.OrganizationClass.RID(one.ID).String()}
		}),
		Groups: rest.Map(m.Groups, func(one models.ValueMapping) GroupMapping { return GroupMapping{one.Value, one.ID.String()} }),
	}
	if m.DefaultOrganizationID != uuid.Nil {
		out.DefaultOrganizationRID = resource.OrganizationClass.RID(m.DefaultOrganizationID).String()
	}
	return out
}

func (p Provider) model() (models.Provider, error) {
	fallback, err := rest.IDIn("defaultOrganizationRid", p.DefaultOrganizationRID, resource.OrganizationClass)
	organizations, organizationsErr := rest.TryMap(p.Organizations, func(one OrganizationMapping) (models.ValueMapping, error) {
		id, err := rest.IDIn("organizations.organizationRid", one.OrganizationRID, resource.OrganizationClass)
		return models.ValueMapping{Value: one.Value, ID: id}, err
	})
	groups, groupsErr := rest.TryMap(p.Groups, func(one GroupMapping) (models.ValueMapping, error) {
		id, err := rest.ParseID("groups.groupId", one.GroupID)
		return models.ValueMapping{Value: one.Value, ID: id}, err
	})
	return models.Provider{
		Version: p.Version, Name: p.Name, Issuer: p.Issuer, ClientID: p.ClientID, ClientSecret: p.ClientSecret, Scopes: p.Scopes,
		Enabled: p.Enabled == nil || *p.Enabled,
		Mapping: models.ClaimMapping{
			UsernameClaim: p.UsernameClaim, OrganizationClaim: p.OrganizationClaim, Organizations: organizations,
			DefaultOrganizationID: fallback,
			GroupsClaim:           p.GroupsClaim, Groups: groups, Attributes: p.Attributes,
		},
	}, cmp.Or(err, organizationsErr, groupsErr)
}

func listProviders(r *rest.Request) (rest.List[Provider], error) {
	all, err := r.SignOn.Providers(r.Context(), r.Actor)
	return rest.List[Provider]{Data: rest.Map(all, func(p signon.Provider) Provider { return providerOf(r, p) })}, err
}

func getProvider(r *rest.Request) (Provider, error) {
	id, err := rest.ParseID("the path", r.PathValue("id"))
	if err != nil {
		return Provider{}, err
	}
	found, err := r.SignOn.Provider(r.Context(), r.Actor, id)
	return providerOf(r, found), err
}

func createProvider(r *rest.Request, body Provider) (Provider, error) {
	return saveProvider(r, uuid.Nil, body)
}

func updateProvider(r *rest.Request, body Provider) (Provider, error) {
	present, err := getProvider(r)
	if err != nil {
		return Provider{}, err
	}
	return saveProvider(r, uuid.MustParse(present.ID), body)
}

func saveProvider(r *rest.Request, id uuid.UUID, body Provider) (Provider, error) {
	provider, err := body.model()
	if err != nil {
		return Provider{}, err
	}
	provider.ID = id
	if id, err = r.SignOn.Save(r.Context(), r.Actor, provider); err != nil {
		return Provider{}, err
	}
	saved, err := r.SignOn.Provider(r.Context(), r.Actor, id)
	return providerOf(r, saved), err
}
