// Package respond holds what pages and the API share in reading a request and answering it. It touches no table, and checks no
// permission.
package respond

import (
	"context"
	"errors"
	"log/slog"
	"net/http"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/fault"
)

// RequestID is the header that ties a response to its lines in the log.
const RequestID = "X-Request-Id"

// Problem is an error made fit to show.
type Problem struct {
	*fault.Error
	// Instance ties what the caller saw to the server's log.
	Instance uuid.UUID
}

// Text is what the caller is told.
func (p Problem) Text() string { return fault.Text(p.Error) }

// Explain gives the fault within err. Anything else is logged, and answered without its text.
func Explain(w http.ResponseWriter, r *http.Request, log *slog.Logger, err error) Problem {
	problem := Problem{Instance: uuid.New()}
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		err = fault.New(fault.TooLarge, "RequestTooLarge", "The request is larger than the limit of %d kB.", tooLarge.Limit>>10)
	}
	switch failure := explainFailure(r, err); {
	case failure == nil:
	case failure.Code == fault.DiskFull:
		log.ErrorContext(r.Context(), "the disk is full", "route", r.Pattern, "requestId", w.Header().Get(RequestID), "error", err)
		err = failure
	default:
		log.WarnContext(r.Context(), "request stopped", "route", r.Pattern, "requestId", w.Header().Get(RequestID),
			"cause", failure.Name)
		err = failure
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
	log.ErrorContext(r.Context(), "request failed", "route", r.Pattern, "errorInstanceId", problem.Instance, "requestId",
		w.Header().Get(RequestID), "error", err)
	problem.Error = fault.New(fault.Internal, "InternalError",
		"Ambit failed to carry this out. Try again, and if it keeps failing, give your operator this reference: %s.", problem.Instance)
	return problem
}

// explainFailure gives the fault for a passed time limit, a full disk and the like, or nil.
func explainFailure(r *http.Request, err error) *fault.Error {
	if r.Context().Err() == nil {
		return fault.OfFailure(err)
	}
	return overdue(r.Context())
}

// AuditRefusal audits an error that denies a signed-in user something, or hides it from them. The refusal stands if that fails.
func AuditRefusal(r *http.Request, log *slog.Logger, audits *audit.Service, actor *access.Actor, refusal error) {
	if err := audits.LogRefusal(r.Context(), actor, refusal, r.PathValue("rid")); err != nil {
		log.ErrorContext(r.Context(), "a refusal was not audited", "route", r.Pattern, "error", err)
	}
}
