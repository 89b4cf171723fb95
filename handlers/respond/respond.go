// Package respond holds what pages and the API do alike in answering a request.
package respond

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/google/uuid"

	"ambit/internal/fault"
)

// Problem is an error made fit to show.
type Problem struct {
	*fault.Error
	// Instance ties what the caller saw to the server's log.
	Instance uuid.UUID
}

// Explain gives the fault within err. Anything else is logged, and answered without its text.
func Explain(w http.ResponseWriter, r *http.Request, log *slog.Logger, err error) Problem {
	problem := Problem{Instance: uuid.New()}
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		err = fault.New(fault.TooLarge, "RequestTooLarge", "The request is larger than the limit of %d kB.", tooLarge.Limit>>10)
	}
	if known, ok := errors.AsType[*fault.Error](err); ok {
		if wait := known.Parameters["retryAfterSeconds"]; wait != "" {
			w.Header().Set("Retry-After", wait)
		}
		problem.Error = known
		return problem
	}
	if errors.Is(r.Context().Err(), context.Canceled) {
		problem.Error = fault.New(fault.Invalid, "RequestCancelled", "The request was cancelled before it was finished.")
		return problem
	}
	log.ErrorContext(r.Context(), "request failed", "route", r.Pattern, "errorInstanceId", problem.Instance, "error", err)
	problem.Error = fault.New(fault.Internal, "InternalError", "Ambit failed to carry this out. Try again, and if it keeps failing, give your operator this reference: %s.", problem.Instance)
	return problem
}

// Early sends a whole answer, and then reads what is left of the request. Many
// clients look for an answer only once they have sent everything, and would
// otherwise see a broken connection in place of the reason for the refusal.
func Early(w http.ResponseWriter, r *http.Request, send func()) {
	const patience, readAnyway = 30 * time.Second, 128 << 10 // net/http reads the rest of a small request by itself
	control := http.NewResponseController(w)
	// Reading would invite the body from a client that is waiting for leave to send it.
	if (r.ContentLength >= 0 && r.ContentLength < readAnyway) || r.Header.Get("Expect") != "" || control.EnableFullDuplex() != nil {
		send()
		return
	}
	w.Header().Set("Connection", "close")
	send()
	if control.Flush() == nil && control.SetReadDeadline(time.Now().Add(patience)) == nil {
		_, _ = io.Copy(io.Discard, r.Body) // the answer is already out, whatever becomes of the rest
	}
}
