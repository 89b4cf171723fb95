package webhook

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"ambit/internal/platform/fault"
	"ambit/models"
)

// Patience is how long a destination has to answer.
const Patience = 10 * time.Second

// A redirect could lead data to somewhere that nobody registered.
var client = &http.Client{Timeout: Patience, CheckRedirect: func(*http.Request, []*http.Request) error {
	return http.ErrUseLastResponse
}}

// Permits refuses a destination that is not cleared for some data.
func Permits(d models.WebhookDestination, markings models.IDs, rowRestricted bool) error {
	refuse := func(why string) error {
		return fault.New(fault.Denied, "WebhookDestinationNotCleared",
			"The webhook destination “%s” %s. A Platform administrator can change that.", d.Name, why)
	}
	switch {
	case d.Disabled:
		return refuse("is switched off")
	case len(markings.Without(d.MarkingIDs...)) > 0:
		return refuse("may not receive a marking that this data carries")
	case rowRestricted && !d.RowRestricted:
		return refuse("may not receive row-restricted data")
	}
	return nil
}

// Call posts JSON, signed as Standard Webhooks specifies. A fault with the code Throttled is temporary, and worth a retry. No
// error quotes the address or the response, since the address can hold a secret and the response anything at all.
func Call(ctx context.Context, d models.WebhookDestination, id string, payload []byte) error {
	signer, err := standard.NewWebhook(d.Secret)
	if err != nil {
		return err
	}
	now := time.Now()
	signature, err := signer.Sign(id, now, payload)
	if err != nil {
		return err
	}
	failed := func(code fault.Code, what string) error {
		return fault.New(code, "WebhookFailed", "The webhook destination “%s” %s.", d.Name, what)
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, d.URL, bytes.NewReader(payload))
	if err != nil {
		return failed(fault.Invalid, "has an address that cannot be called")
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set(standard.HeaderWebhookID, id)
	request.Header.Set(standard.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standard.HeaderWebhookSignature, signature)
	response, err := client.Do(request)
	if errors.Is(err, context.DeadlineExceeded) {
		return failed(fault.Throttled, "did not answer within "+Patience.String())
	} else if err != nil {
		return failed(fault.Throttled, "could not be reached")
	}
	defer response.Body.Close()
	switch status, answered := response.StatusCode, "answered with status "+strconv.Itoa(response.StatusCode); {
	case status >= 500 || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests:
		return failed(fault.Throttled, answered)
	case status >= 400:
		return failed(fault.Invalid, answered)
	case status >= 300:
		return failed(fault.Invalid, answered+", and redirects are not followed")
	}
	return nil
}
