package control

import (
	"github.com/google/uuid"

	"ambit/handlers/page"
	"ambit/handlers/respond"
	"ambit/internal/org/signon"
	"ambit/models"
	view "ambit/views/control"
	"ambit/views/link"
)

// ShowProviders lists the providers of single sign-on.
func ShowProviders(r *page.Request) error {
	all, err := r.SignOn.Providers(r.Context(), r.Actor)
	if err != nil {
		return err
	}
	return r.Render(view.Providers(all))
}

// ShowNewProvider shows an empty editor.
func ShowNewProvider(r *page.Request) error {
	return showProvider(r, models.Provider{
		Enabled: true, Scopes: signon.DefaultScopes,
		Mapping: models.ClaimMapping{
			UsernameClaim: signon.DefaultUsernameClaim, GroupsClaim: "groups", DefaultOrganizationID: r.Actor.OrganizationID,
		},
	})
}

// ShowProvider shows one in the editor.
func ShowProvider(r *page.Request) error {
	id, err := pathID(r)
	if err != nil {
		return err
	}
	found, err := r.SignOn.Provider(r.Context(), r.Actor, id)
	if err != nil {
		return err
	}
	return showProvider(r, found.Provider)
}

func showProvider(r *page.Request, provider models.Provider) (err error) {
	form := view.ProviderForm{Provider: provider, Callback: r.Site + link.SignOnCallback}
	if form.Names, err = r.SignOn.Names(r.Context(), r.Actor, provider.Mapping); err != nil {
		return err
	}
	if r.Partial() {
		return r.Render(view.ProviderBuilder(form))
	}
	return r.Render(view.Provider(form))
}

// SaveProvider makes or changes one, or draws its form again.
func SaveProvider(r *page.Request) (err error) {
	provider := readProvider(r.Builder())
	if r.PathValue("id") != "" {
		if provider.ID, err = pathID(r); err != nil {
			return err
		}
	}
	if provider.Version, err = respond.Number(r.PostForm, "version"); err != nil {
		return err
	}
	if r.Redrawing() {
		return showProvider(r, provider)
	}
	if _, err := r.SignOn.Save(r.Context(), r.Actor, provider); err != nil {
		return err
	}
	return r.Done(link.Providers, "The provider is saved. Its mappings hold from each user's next sign-in.")
}

func readProvider(f page.Form) models.Provider {
	chosen := func(f page.Form, name string) uuid.UUID {
		id, _ := uuid.Parse(f.Get(name)) // saving says what is missing
		return id
	}
	value := func(row page.Form) models.ValueMapping {
		return models.ValueMapping{Value: row.Get("value"), ID: chosen(row, "id")}
	}
	return models.Provider{
		Name: f.Get("name"), Issuer: f.Get("issuer"), ClientID: f.Get("clientId"), ClientSecret: f.Get("clientSecret"),
		Scopes:  f.Get("scopes"),
		Enabled: f.Get("enabled") != "",
		Mapping: models.ClaimMapping{
			UsernameClaim: f.Get("usernameClaim"), OrganizationClaim: f.Get("organizationClaim"), GroupsClaim: f.Get("groupsClaim"),
			Organizations: page.Rows(f, "organizations", value), DefaultOrganizationID: chosen(f, "defaultOrganization"),
			Groups: page.Rows(f, "groups", value),
			Attributes: page.Rows(f, "attributes", func(row page.Form) models.AttributeMapping {
				return models.AttributeMapping{Claim: row.Get("claim"), Attribute: row.Get("attribute")}
			}),
		},
	}
}
