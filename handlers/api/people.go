package api

import (
	"cmp"
	"time"

	"github.com/google/uuid"

	"ambit/internal/access"
	"ambit/internal/account"
	"ambit/internal/directory"
	"ambit/internal/resource"
	"ambit/models"
)

// User has the shape of Foundry's.
type User struct {
	ID           uuid.UUID         `json:"id"`
	Username     string            `json:"username"`
	Email        string            `json:"email,omitempty"`
	Realm        string            `json:"realm"`
	Organization resource.RID      `json:"organization"`
	Status       string            `json:"status" enum:"ACTIVE DELETED"`
	Attributes   models.Attributes `json:"attributes"`
}

func getCurrentUser(r *Request) (User, error) {
	me, err := r.Directory.Profile(r.Context(), r.Actor)
	return User{me.ID, me.Name, me.Email, "ambit", resource.OrganizationClass.RID(me.Organization.ID), "ACTIVE", me.Attributes}, err
}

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
	found, err := r.Directory.Organizations(r.Context(), r.Actor, r.query.Get("query"), page)
	return listOf(found, func(o directory.Listed) Organization { return organizationOf(o.Named) }), err
}

// Role is a named set of operations.
type Role struct {
	ID         uuid.UUID         `json:"id"`
	Name       string            `json:"name"`
	Operations access.Operations `json:"operations"`
}

func listRoles(r *Request) (List[Role], error) {
	roles, err := r.Directory.Roles(r.Context())
	return List[Role]{Data: mapped(roles, func(role directory.Role) Role { return Role{role.ID, role.Name, role.Operations} })}, err
}

// Token is an API token.
type Token struct {
	ID        uuid.UUID `json:"id"`
	Name      string    `json:"name"`
	CreatedAt time.Time `json:"createdAt"`
	ExpiresAt time.Time `json:"expiresAt"`
	Secret    string    `json:"token,omitempty" doc:"Given once, when the token is made."`
}

func tokenOf(c models.Credential) Token {
	return Token{ID: c.ID, Name: c.Name, CreatedAt: c.CreatedAt.UTC(), ExpiresAt: c.ExpiresAt.UTC()}
}

func listTokens(r *Request) (List[Token], error) { return r.listTokensOf(r.Actor.UserID) }

func (r *Request) listTokensOf(userID uuid.UUID) (List[Token], error) {
	page, err := r.page()
	if err != nil {
		return List[Token]{}, err
	}
	tokens, err := r.Accounts.CredentialsOf(r.Context(), r.Actor, userID, models.Token, page)
	return listOf(tokens, tokenOf), err
}

// NewToken describes a token to be made.
type NewToken struct {
	Name string `json:"name"`
	Days int    `json:"days,omitempty" doc:"How long it works. The default is 30."`
}

func createToken(r *Request, body NewToken) (Token, error) {
	return r.createTokenFor(r.Actor.UserID, body)
}

func (r *Request) createTokenFor(userID uuid.UUID, body NewToken) (Token, error) {
	issued, err := r.Accounts.CreateTokenFor(r.Context(), r.Actor, userID, body.Name, cmp.Or(body.Days, account.DefaultTokenDays))
	token := tokenOf(issued.Credential)
	token.Secret = issued.Secret
	return token, err
}

func revokeToken(r *Request) error { return r.revokeTokenOf(r.Actor.UserID) }

func (r *Request) revokeTokenOf(userID uuid.UUID) error {
	id, err := parseID("the path", r.PathValue("id"))
	if err != nil {
		return err
	}
	return r.Accounts.RevokeFor(r.Context(), r.Actor, userID, id)
}
