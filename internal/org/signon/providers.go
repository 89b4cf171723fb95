// Package signon signs people in through OpenID Connect providers. It writes the table providers, and lets only a Platform
// administrator do so. It changes users and sessions through directory and account.
package signon

import (
	"cmp"
	"context"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/org/directory"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Service keeps the providers, and signs people in through them.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

// What a provider has unless it is given another.
const (
	DefaultScopes        = "openid profile email"
	DefaultUsernameClaim = "preferred_username"
)

// Offered lists, for anyone, the providers that are switched on.
func (s *Service) Offered(ctx context.Context) (offered []models.Named, err error) {
	err = s.db.WithContext(ctx).Table("providers").Where("enabled").Order("name_key").Find(&offered).Error
	return offered, err
}

func requireAdministrator(db *gorm.DB, actor *access.Actor) error {
	return access.RequireOffice(db, actor, models.PlatformAdministrator, uuid.Nil, "set up single sign-on")
}

// Provider is a provider as a Platform administrator sees it, without its secret.
type Provider struct {
	models.Provider
	// Users counts its identities, and Withheld those for whom it left out a claim at their last sign-in.
	Users, Withheld int
}

// Providers lists all providers by name, for a Platform administrator.
func (s *Service) Providers(ctx context.Context, actor *access.Actor) (all []Provider, err error) {
	db := s.db.WithContext(ctx)
	if err := requireAdministrator(db, actor); err != nil {
		return nil, err
	}
	err = db.Raw(`SELECT p.*, counted.* FROM providers p,
		LATERAL (SELECT count(*) AS users, count(*) FILTER (WHERE groups_withheld) AS withheld FROM identities
			WHERE issuer = p.issuer) counted ORDER BY name_key`).Scan(&all).Error
	for i := range all {
		all[i].ClientSecret = ""
	}
	return all, err
}

// Provider finds a provider by id, for a Platform administrator.
func (s *Service) Provider(ctx context.Context, actor *access.Actor, id uuid.UUID) (Provider, error) {
	all, err := s.Providers(ctx, actor)
	if err != nil {
		return Provider{}, err
	}
	if at := slices.IndexFunc(all, func(p Provider) bool { return p.ID == id }); at >= 0 {
		return all[at], nil
	}
	return Provider{}, noSuchProvider()
}

func noSuchProvider() error {
	return fault.New(fault.NotFound, "ProviderNotFound", "There is no such provider of single sign-on, or it is switched off.")
}

func itemOf(provider models.Provider) models.Item {
	return audit.Item(models.ItemProvider, provider.ID, provider.Name)
}

// Save makes a provider, or changes the one with that ID, which keeps its secret if none is given. A new issuer must answer.
// A Version, if not 0, must be the present one.
func (s *Service) Save(ctx context.Context, actor *access.Actor, provider models.Provider) (uuid.UUID, error) {
	db := s.db.WithContext(ctx)
	if err := requireAdministrator(db, actor); err != nil {
		return uuid.Nil, err
	}
	var before models.Provider
	if provider.ID == uuid.Nil {
		provider.ID = uuid.New()
	} else if found := db.Find(&before, "id = ?", provider.ID); found.RowsAffected == 0 {
		return uuid.Nil, cmp.Or(found.Error, noSuchProvider())
	}
	if err := clean(&provider, before); err != nil {
		return uuid.Nil, err
	}
	if provider.Issuer != before.Issuer {
		if _, err := discover(ctx, provider); err != nil {
			return uuid.Nil, fault.InvalidField("issuer", "No OpenID Connect provider answers at that issuer: %s", cause(err))
		}
	}
	return provider.ID, access.TransactAlone(ctx, s.db, database.DirectoryLock, actor, func(tx *gorm.DB, actor *access.Actor) error {
		if err := requireAdministrator(tx, actor); err != nil {
			return err
		}
		return store(tx, actor, provider)
	})
}

func store(tx *gorm.DB, actor *access.Actor, provider models.Provider) error {
	mapped, err := mappedItems(tx, provider.Mapping)
	if err != nil {
		return err
	}
	var present models.Provider
	if err := tx.Find(&present, "id = ?", provider.ID).Error; err != nil {
		return err
	}
	if present.Version != 0 && provider.Version != 0 && provider.Version != present.Version {
		return fault.New(fault.Conflict, "ProviderChanged",
			"Someone saved this provider after your edit began. Open it again to see what changed.")
	}
	provider.Version = present.Version + 1
	if err := tx.Save(&provider).Error; database.IsDuplicate(err) {
		return fault.New(fault.Conflict, fault.NameTaken, "Another provider has this name or this issuer.").At("name")
	} else if err != nil {
		return err
	}
	if present.Enabled && (!provider.Enabled || provider.Issuer != present.Issuer) {
		if err := directory.KeepAdministrator(tx); err != nil {
			return err
		}
	}
	// A provider can sign in anybody, so the change concerns every officer.
	everywhere, err := access.AllOrganizations(tx)
	if err != nil {
		return err
	}
	return audit.Append(tx, actor, audit.Event{
		Action: audit.ProviderSet, Items: append([]models.Item{itemOf(provider)}, mapped...), Concerns: everywhere,
	})
}

// textInput is a text to be trimmed and checked in place.
type textInput struct {
	value *string
	text.Field
}

func cleanAll(all ...textInput) (err error) {
	for _, one := range all {
		if *one.value, err = one.Clean(*one.value); err != nil {
			break
		}
	}
	return err
}

func clean(p *models.Provider, before models.Provider) error {
	const long = 1000
	err := cleanAll(
		textInput{&p.Name, text.Field{Key: "name", Label: "name", Max: text.MaxName}},
		textInput{&p.Issuer, text.Field{Key: "issuer", Label: "issuer", Max: long}},
		textInput{&p.ClientID, text.Field{Key: "clientId", Label: "client id", Max: long}},
		textInput{&p.ClientSecret, text.Field{Key: "clientSecret", Label: "client secret", Max: long, Optional: true}},
		textInput{&p.Scopes, text.Field{Key: "scopes", Label: "list of scopes", Max: long, Optional: true}},
	)
	if err != nil {
		return err
	}
	if address, err := url.Parse(p.Issuer); err != nil || !isSecureURL(address) || address.User != nil ||
		address.RawQuery+address.Fragment != "" {
		return fault.InvalidField("issuer",
			"The issuer must be an https address with no query, such as https://login.example.org. Only loopback can use http.")
	}
	// A stored secret is never sent to another issuer.
	if p.ClientSecret == "" && p.Issuer == before.Issuer {
		p.ClientSecret = before.ClientSecret
	}
	scopes := slices.DeleteFunc(strings.Fields(cmp.Or(p.Scopes, DefaultScopes)), func(scope string) bool {
		return scope == oidc.ScopeOpenID
	})
	p.NameKey, p.Scopes = text.Fold(p.Name), strings.Join(append([]string{oidc.ScopeOpenID}, scopes...), " ")
	if p.Enabled && isPublic(p.Issuer) && p.Mapping.DefaultOrganizationID != uuid.Nil {
		return fault.InvalidField("defaultOrganization", "Anyone can get an account at this provider, so it can have no default "+
			"organization. Map a claim to organizations instead. With Google, the claim “hd” holds your domain.")
	}
	return cleanMapping(&p.Mapping)
}

// isPublic reports whether anyone at all can get an account at an issuer.
func isPublic(issuer string) bool {
	return slices.Contains([]string{
		"https://accounts.google.com", "https://appleid.apple.com", "https://gitlab.com",
		"https://login.microsoftonline.com/9188040d-6c67-4c5b-b112-36a304b66dad/v2.0", // personal Microsoft accounts
	}, issuer)
}

// isSecureURL reports whether nobody on the network can read or change what goes to an address.
func isSecureURL(address *url.URL) bool {
	ip, _ := netip.ParseAddr(address.Hostname()) // a name gives no loopback address
	return address.Host != "" &&
		(address.Scheme == "https" || (address.Scheme == "http" && (ip.IsLoopback() || address.Hostname() == "localhost")))
}
