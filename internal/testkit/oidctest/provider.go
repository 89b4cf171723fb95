// Package oidctest runs an OpenID Connect provider on loopback for a test.
package oidctest

import (
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"ambit/internal/testkit/apptest"
	"ambit/models"
)

// Provider signs in whoever is next, without asking.
type Provider struct {
	*mockoidc.MockOIDC
	tb testing.TB
}

// Start runs one until the test ends.
func Start(tb testing.TB) Provider {
	tb.Helper()
	server, err := mockoidc.Run()
	apptest.OK(tb, err)
	tb.Cleanup(func() { apptest.OK(tb, server.Shutdown()) })
	return Provider{server, tb}
}

// Settings describes it to Ambit.
func (p Provider) Settings(name string, mapping models.ClaimMapping) models.Provider {
	return models.Provider{
		Name: name, Issuer: p.Issuer(), ClientID: p.ClientID, ClientSecret: p.ClientSecret, Enabled: true, Mapping: mapping,
	}
}

// Claims are put in an ID token over the standard ones. They must have "sub".
type Claims = jwt.MapClaims

// Ago is a claim's value that stands for a time, that long before the token is issued.
type Ago time.Duration

// Next decides who signs in next.
func (p Provider) Next(claims Claims) { p.NextWithUserInfo(claims, Claims{"sub": claims["sub"]}) }

// NextWithUserInfo is Next with what userinfo says of them. If that is nil, userinfo fails.
func (p Provider) NextWithUserInfo(claims, info Claims) {
	p.QueueUser(user{&mockoidc.MockUser{}, claims, info})
}

type user struct {
	*mockoidc.MockUser
	claims, info Claims
}

func (u user) Userinfo([]string) ([]byte, error) {
	if u.info == nil {
		return nil, errors.New("userinfo is down")
	}
	return json.Marshal(u.info)
}

func (u user) Claims(_ []string, standard *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	all := Claims{
		"iss": standard.Issuer, "aud": standard.Audience, "exp": standard.ExpiresAt, "iat": standard.IssuedAt, "nonce": standard.Nonce,
	}
	maps.Copy(all, u.claims)
	if ago, ok := all["auth_time"].(Ago); ok {
		all["auth_time"] = standard.IssuedAt.Add(-time.Duration(ago)).Unix()
	}
	return all, nil
}

// Visit goes to the provider's address as a browser would, and gives the answer that it is sent back with.
func (p Provider) Visit(address string) url.Values {
	p.tb.Helper()
	request, err := http.NewRequestWithContext(p.tb.Context(), http.MethodGet, address, nil)
	apptest.OK(p.tb, err)
	response, err := http.DefaultTransport.RoundTrip(request)
	apptest.OK(p.tb, err)
	defer response.Body.Close()
	back, err := response.Location()
	apptest.OK(p.tb, err)
	return back.Query()
}
