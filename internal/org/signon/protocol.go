package signon

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/google/uuid"
	"golang.org/x/oauth2"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

const (
	// AttemptLifetime is how long someone can stay at the provider.
	AttemptLifetime = 15 * time.Minute
	// providerTimeout and maxResponseBytes limit each response from a provider.
	providerTimeout  = 10 * time.Second
	maxResponseBytes = 1 << 20
)

// Purpose is what a visit to a provider is for. The zero value is an ordinary sign-in.
type Purpose struct {
	// Confirms is the session whose user is to prove who they are again.
	Confirms uuid.UUID `json:"confirms,omitzero"`
	// PasswordLink is the secret of a link, whose user the identity is to be connected to.
	PasswordLink string `json:"passwordLink,omitempty"`
	// Next is the page to go on to.
	Next string `json:"next,omitempty"`
}

// Attempt is a visit to a provider. The browser keeps it in a signed cookie, which ties the answer to that browser.
type Attempt struct {
	Purpose
	ProviderID uuid.UUID `json:"provider"`
	Callback   string    `json:"callback"`
	State      string    `json:"state"`
	Nonce      string    `json:"nonce"`
	Verifier   string    `json:"verifier"`
	StartedAt  time.Time `json:"startedAt"`
}

// secureTransport refuses addresses that are neither HTTPS nor loopback, and limits the size of responses.
type secureTransport struct{}

func (secureTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	if !isSecureURL(request.URL) {
		return nil, errors.New("its address is not https")
	}
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	response.Body = http.MaxBytesReader(nil, response.Body, maxResponseBytes)
	return response, nil
}

func withClient(ctx context.Context) context.Context {
	return oidc.ClientContext(ctx, &http.Client{Transport: secureTransport{}, Timeout: providerTimeout})
}

// discover fetches the provider's OpenID configuration. It is not cached, so that an outage is noticed before anyone is sent
// there.
func discover(ctx context.Context, provider models.Provider) (*oidc.Provider, error) {
	discovered, err := oidc.NewProvider(withClient(ctx), provider.Issuer)
	if err != nil {
		return nil, err
	}
	if address, err := url.Parse(discovered.Endpoint().AuthURL); err != nil || !isSecureURL(address) {
		return nil, errors.New("its sign-in page is not at an https address")
	}
	return discovered, nil
}

func cause(err error) string {
	return text.Shorten(strings.Join(strings.Fields(text.Sanitize(err.Error())), " "), 200)
}

func unreachable(provider models.Provider) error {
	return fault.New(fault.Conflict, "ProviderUnavailable",
		"%s does not answer, so nothing was changed. Try again later, or tell a Platform administrator.", provider.Name)
}

func refusal(format string, args ...any) error {
	return fault.New(fault.Denied, "SignOnRefused", format, args...)
}

func clientOf(provider models.Provider, discovered *oidc.Provider, callback string) *oauth2.Config {
	return &oauth2.Config{
		ClientID: provider.ClientID, ClientSecret: provider.ClientSecret, Endpoint: discovered.Endpoint(), RedirectURL: callback,
		Scopes: strings.Fields(provider.Scopes),
	}
}

func (s *Service) enabled(ctx context.Context, id uuid.UUID) (provider models.Provider, err error) {
	if found := s.db.WithContext(ctx).Find(&provider, "enabled AND id = ?", id); found.RowsAffected == 0 {
		return provider, cmp.Or(found.Error, noSuchProvider())
	}
	return provider, nil
}

// Begin gives the provider's address to send the browser to. It will send it back to callback.
func (s *Service) Begin(
	ctx context.Context, providerID uuid.UUID, callback string, purpose Purpose,
) (address string, attempt Attempt, err error) {
	provider, err := s.enabled(ctx, providerID)
	if err != nil {
		return "", attempt, err
	}
	discovered, err := discover(ctx, provider)
	if err != nil {
		return "", attempt, unreachable(provider)
	}
	attempt = Attempt{purpose, providerID, callback, rand.Text(), rand.Text(), oauth2.GenerateVerifier(), time.Now()}
	options := []oauth2.AuthCodeOption{oidc.Nonce(attempt.Nonce), oauth2.S256ChallengeOption(attempt.Verifier)}
	if purpose.Confirms != uuid.Nil {
		options = append(options, oauth2.SetAuthURLParam("prompt", "login"), oauth2.SetAuthURLParam("max_age", "0"))
	}
	return clientOf(provider, discovered, callback).AuthCodeURL(attempt.State, options...), attempt, nil
}

func secretsMatch(a, b string) bool {
	return a != "" && subtle.ConstantTimeCompare([]byte(a), []byte(b)) == 1
}

// Check refuses an answer that is not to this attempt.
func (a Attempt) Check(answer url.Values) error {
	if !secretsMatch(a.State, answer.Get("state")) {
		return fault.New(fault.Invalid, "WrongState",
			"This answer's state is not that of the last sign-in that this browser started. Start again.")
	}
	if time.Since(a.StartedAt) > AttemptLifetime {
		return fault.New(fault.Invalid, "WrongState", "This sign-in took more than %.0f minutes. Start again.",
			AttemptLifetime.Minutes())
	}
	return nil
}

// redeem exchanges the code in the provider's answer for the claims of its ID token. A sign-in also gets those of userinfo.
func (a Attempt) redeem(ctx context.Context, provider models.Provider, answer url.Values) (claims, error) {
	if answer.Has("iss") && answer.Get("iss") != provider.Issuer {
		return nil, refusal("The answer came from another provider than %s.", provider.Name)
	}
	if problem := cmp.Or(answer.Get("error_description"), answer.Get("error")); problem != "" {
		return nil, refusal("%s did not sign you in: %s", provider.Name, text.Shorten(problem, 200))
	}
	discovered, err := discover(ctx, provider)
	if err != nil {
		return nil, unreachable(provider)
	}
	ctx = withClient(ctx)
	tokens, err := clientOf(provider, discovered, a.Callback).Exchange(ctx, answer.Get("code"), oauth2.VerifierOption(a.Verifier))
	// The description is left out, since it can quote the secret.
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok && refused.Response.StatusCode < http.StatusInternalServerError {
		return nil, refusal("%s refused Ambit's request (%s). Start again. "+
			"If it keeps happening, a Platform administrator should check the client id and secret.",
			provider.Name, text.Shorten(text.Sanitize(cmp.Or(refused.ErrorCode, refused.Response.Status)), 50))
	}
	if err != nil {
		return nil, unreachable(provider)
	}
	signed, _ := tokens.Extra("id_token").(string)
	token, err := discovered.VerifierContext(ctx, &oidc.Config{ClientID: provider.ClientID}).Verify(ctx, signed)
	if err != nil {
		return nil, invalidToken(provider, err)
	}
	var tokenClaims claims
	switch err := token.Claims(&tokenClaims); {
	case err != nil || tokenClaims.subject() == "" || len(tokenClaims.subject()) > maxSubject ||
		!text.Storable(tokenClaims.subject()):
		return nil, refusal("The ID token from %s has no usable subject.", provider.Name)
	case !secretsMatch(a.Nonce, token.Nonce):
		return nil, refusal("The ID token from %s has the wrong nonce, so it was made for another sign-in. Start again.", provider.Name)
	case len(token.Audience) > 1 && tokenClaims.first("azp") != provider.ClientID:
		return nil, refusal("The ID token from %s was issued to another application.", provider.Name)
	case a.Confirms != uuid.Nil || discovered.UserInfoEndpoint() == "":
		return tokenClaims, nil
	}
	info, err := discovered.UserInfo(ctx, oauth2.StaticTokenSource(tokens))
	if err != nil && tokenClaims.complete(provider.Mapping) {
		return tokenClaims, nil
	}
	if err != nil {
		return nil, unreachable(provider)
	}
	return tokenClaims, tokenClaims.addUserInfo(provider, info)
}

// addUserInfo adds the claims that the ID token lacks.
func (c claims) addUserInfo(provider models.Provider, info *oidc.UserInfo) error {
	var more claims
	if info.Claims(&more) != nil || info.Subject != c.subject() {
		return refusal("The userinfo from %s is about someone other than its ID token.", provider.Name)
	}
	// An address and the word that it is verified must come from the same place.
	if info.Email != "" && info.Email != c.first("email") {
		delete(c, "email")
		delete(c, "email_verified")
		delete(c, "xms_edov")
	}
	c.fillFrom(more)
	return nil
}

func invalidToken(provider models.Provider, err error) error {
	// The library tells these apart only by their text.
	if slices.Contains([]string{"oidc: source does not exist", "oidc: failed to obtain source from claim name"}, err.Error()) {
		return refusal("The ID token from %s says that a claim was left out (_claim_names), and not where it is (_claim_sources), "+
			"so it is not valid. "+
			"Ask a Platform administrator to have the provider send fewer groups.", provider.Name)
	}
	return refusal("The ID token from %s is not valid: %s", provider.Name, cause(err))
}

// maxSubject is OpenID Connect's own limit.
const maxSubject = 255
