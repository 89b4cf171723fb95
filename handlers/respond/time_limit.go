package respond

import (
	"context"
	"net/http"
	"time"

	"ambit/internal/fault"
)

// writePatience is how long a client may take to accept an answer, or the next part of a download.
const writePatience = time.Minute

type liftKey struct{}

// WithTimeLimit ends the context of each request that runs for longer than limit, unless that is zero.
func WithTimeLimit(limit time.Duration, next http.Handler) http.Handler {
	if limit == 0 {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithCancelCause(r.Context())
		defer cancel(nil)
		timer := time.AfterFunc(limit, func() {
			cancel(fault.New(fault.TimedOut, "RequestTimeLimitExceeded", "This took longer than the limit of %v, and was stopped. Ask for less, or try again later.", limit))
		})
		defer timer.Stop()
		setWriteDeadline(w, time.Now().Add(limit+writePatience))
		lift := func() {
			timer.Stop()
			setWriteDeadline(w, time.Time{})
		}
		next.ServeHTTP(w, r.WithContext(context.WithValue(ctx, liftKey{}, lift)))
	})
}

// LiftTimeLimit is for a request that carries a file, and so may take as long as it keeps moving.
func LiftTimeLimit(r *http.Request) {
	if lift, limited := r.Context().Value(liftKey{}).(func()); limited {
		lift()
	}
}

func setWriteDeadline(w http.ResponseWriter, deadline time.Time) {
	_ = http.NewResponseController(w).SetWriteDeadline(deadline) // a connection that cannot take one fails the next write too
}

// patientWriter gives up on a client that has stopped reading.
type patientWriter struct{ w http.ResponseWriter }

func (p patientWriter) Write(part []byte) (int, error) {
	setWriteDeadline(p.w, time.Now().Add(writePatience))
	return p.w.Write(part)
}
