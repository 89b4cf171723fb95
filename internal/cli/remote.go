package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"ambit/handlers/api/rest"
	"ambit/internal/platform/fault"
)

// remote is a running Ambit. Its address is never read from a folder, which may have come from someone else.
type remote struct {
	URL   string `default:"http://127.0.0.1:8080" help:"Ambit's address (default: ${default})."`
	Token string `placeholder:"TOKEN" help:"An API token. Other users of this machine can read a flag, so prefer the variable."`
}

const remotePatience = 3 * time.Minute

// direct follows no redirect, which would turn a POST into a GET and pass its answer off as a saved commit.
var direct = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// call makes one request of the API. body is JSON, or nil for a GET.
func call[Answer any](ctx context.Context, to remote, path string, body json.RawMessage) (answer Answer, err error) {
	if to.Token == "" {
		return answer, errors.New("a token is needed: make one under Tokens in Ambit, and put it in AMBIT_TOKEN")
	}
	ctx, cancel := context.WithTimeout(ctx, remotePatience)
	defer cancel()
	method := http.MethodGet
	if body != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimSuffix(to.URL, "/")+rest.Prefix+path, bytes.NewReader(body))
	if err != nil {
		return answer, fmt.Errorf("--url: %w", err)
	}
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(to.Token))
	response, err := direct.Do(request)
	if err != nil {
		return answer, fmt.Errorf("%w (give Ambit's address with --url)", err)
	}
	defer response.Body.Close()
	if moved, err := response.Location(); err == nil && response.StatusCode >= http.StatusMultipleChoices {
		return answer, fmt.Errorf("%s redirects to %s://%s (give Ambit's own address with --url)", to.URL, moved.Scheme, moved.Host)
	}
	content, err := io.ReadAll(response.Body)
	if err != nil {
		return answer, err
	}
	var refusal rest.Refusal[json.RawMessage]
	if response.StatusCode >= http.StatusBadRequest && json.Unmarshal(content, &refusal) == nil && refusal.Message != "" {
		return answer, fault.New(refusal.ErrorCode, refusal.ErrorName, "%s", refusal.Message)
	}
	if response.StatusCode >= http.StatusMultipleChoices || json.Unmarshal(content, &answer) != nil {
		return answer, fmt.Errorf("%s answered %s, and not as Ambit does (give Ambit's address with --url)", to.URL, response.Status)
	}
	return answer, nil
}
