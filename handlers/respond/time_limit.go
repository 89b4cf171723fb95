package respond

import (
	"context"
	"errors"
	"net/http"
	"time"

	"ambit/internal/platform/fault"
)

// writePatience is how long a client may take to accept each part of an answer.
const writePatience = time.Minute

type timerKey struct{}

// WithTimeLimit ends the context of each request that runs for longer than limit, unless that is zero.
// It also gives up on a client that has stopped reading.
func WithTimeLimit(limit time.Duration, next http.Handler) http.Handler {
	if limit == 0 {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithCancelCause(r.Context())
		defer cancel(nil)
		timer := time.AfterFunc(limit, func() {
			cancel(fault.New(fault.TimedOut, "RequestTimeLimitExceeded",
				"This took longer than the limit of %v, and was stopped. Ask for less, or try again later.", limit))
		})
		defer timer.Stop()
		writer := patientWriter{w}
		defer writer.renewDeadline() // for what net/http has yet to send
		next.ServeHTTP(writer, r.WithContext(context.WithValue(ctx, timerKey{}, timer)))
	})
}

// LiftTimeLimit is for a request that carries a file or waits for an index, and so may take as long as it keeps moving.
func LiftTimeLimit(r *http.Request) {
	if timer, limited := r.Context().Value(timerKey{}).(*time.Timer); limited {
		timer.Stop()
	}
}

// overdue is the refusal of a request that has passed its time limit, or else nil.
func overdue(ctx context.Context) *fault.Error {
	refusal, _ := errors.AsType[*fault.Error](context.Cause(ctx))
	return refusal
}

type patientWriter struct{ http.ResponseWriter }

func (w patientWriter) renewDeadline() {
	// A connection that cannot take one fails the next write too.
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(writePatience))
}

func (w patientWriter) Write(part []byte) (int, error) {
	w.renewDeadline()
	return w.ResponseWriter.Write(part)
}

// Unwrap is for http.ResponseController.
func (w patientWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
