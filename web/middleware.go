package web

import (
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"time"

	"github.com/google/uuid"

	"ambit/handlers/respond"
	"ambit/static"
)

func withSafeHeaders(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy",
			"default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		// What a user may see can change at any moment, and one address gives both a page and a part of it.
		header.Set("Cache-Control", "no-store")
		next.ServeHTTP(w, r)
	})
}

type statusRecorder struct {
	http.ResponseWriter
	status int
}

func (w *statusRecorder) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap is for http.ResponseController.
func (w *statusRecorder) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// logged logs each request by its route and not its address, which can hold a secret or a search.
func (s *site) logged(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		recorder, start, id := &statusRecorder{w, http.StatusOK}, time.Now(), uuid.NewString()
		w.Header().Set(respond.RequestID, id)
		defer func() {
			if s.Observe != nil {
				s.Observe(r.Pattern, recorder.status, time.Since(start))
			}
			if recorder.status == http.StatusInsufficientStorage {
				s.diskFullAt.Store(time.Now().Unix())
			}
			level := slog.LevelInfo
			if r.Pattern == static.Pattern || r.Pattern == healthPattern {
				level = slog.LevelDebug
			}
			s.log.Log(r.Context(), level, "request", "route", r.Pattern, "status", recorder.status,
				"ms", float64(time.Since(start).Microseconds())/1000, "address", s.clientAddress(r), "requestId", id)
		}()
		next.ServeHTTP(recorder, r)
	})
}

// recovered turns a panic into an error, so that it is logged and answered like any other failure.
func recovered(work func() error) (err error) {
	defer func() {
		switch raised := recover(); raised {
		case nil:
		case http.ErrAbortHandler: //nolint:errorlint // net/http compares it in the same way
			panic(raised)
		default:
			err = fmt.Errorf("panic: %v\n%s", raised, debug.Stack())
		}
	}()
	return work()
}
