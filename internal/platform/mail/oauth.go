package mail

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

// tokenSource gets access tokens with the address's refresh token, or else with its client's own credentials. It keeps each
// until it expires.
func tokenSource(address *url.URL) (oauth2.TokenSource, error) {
	query := address.Query()
	endpoint, err := url.Parse(query.Get("token_url"))
	if err != nil || (endpoint.Scheme != "https" && (endpoint.Scheme != "http" || !isLoopback(endpoint.Hostname()))) {
		return nil, errors.New("its token_url is not an https address")
	}
	id, secret := query.Get("client_id"), query.Get("client_secret")
	if id == "" || address.User.Username() == "" {
		return nil, errors.New("with a token_url, it needs a client_id, and the mailbox as its user")
	}
	// A redirect would take the secret elsewhere.
	client := &http.Client{Timeout: patience, CheckRedirect: func(*http.Request, []*http.Request) error {
		return http.ErrUseLastResponse
	}}
	ctx := context.WithValue(context.Background(), oauth2.HTTPClient, client)
	if refresh := query.Get("refresh_token"); refresh != "" {
		config := oauth2.Config{ClientID: id, ClientSecret: secret, Endpoint: oauth2.Endpoint{TokenURL: endpoint.String()}}
		return config.TokenSource(ctx, &oauth2.Token{RefreshToken: refresh}), nil
	}
	config := clientcredentials.Config{
		ClientID: id, ClientSecret: secret, TokenURL: endpoint.String(), Scopes: strings.Fields(query.Get("scope")),
	}
	return config.TokenSource(ctx), nil
}

func (s *Server) accessToken() (string, error) {
	token, err := s.tokens.Token()
	// The description is left out, since it can quote the secret.
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return "", fmt.Errorf("getting an access token: status %d %s", refused.Response.StatusCode, refused.ErrorCode)
	}
	if err != nil {
		return "", fmt.Errorf("getting an access token: %w", err)
	}
	return token.AccessToken, nil
}
