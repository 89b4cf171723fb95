// Package web is the HTTP server: its routes, and the middleware that every request passes through. It authenticates each
// request, and leaves permissions to the operations that handlers call. It writes no table.
package web

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"golang.org/x/time/rate"

	"ambit/handlers/respond"
	"ambit/handlers/session"
	"ambit/internal/app"
	"ambit/internal/org/account"
)

// Settings are the operator's choices.
type Settings struct {
	// PublicURL is the origin that browsers use, if it is known.
	PublicURL      string
	TrustedProxies []netip.Prefix
	// Demo lists the demo's users on the sign-in page.
	Demo bool
	// HealthOnly is for a replica that only runs automations.
	HealthOnly bool
	// RateLimit is how many requests a user may make in a second. Zero is no limit.
	RateLimit int
	// TimeLimit is how long a request may take, unless it carries a file. Zero is no limit.
	TimeLimit time.Duration
	// Observe, if set, is told of each request.
	Observe func(route string, status int, took time.Duration)
}

type site struct {
	Settings
	app         *app.App
	log         *slog.Logger
	sessions    *session.Store
	crossOrigin *http.CrossOriginProtection
	pace        *pace
	// diskFullAt is the Unix time at which a request last failed for a full disk.
	diskFullAt *atomic.Int64
}

// New makes the handler of every route.
func New(ctx context.Context, operations *app.App, settings Settings, log *slog.Logger) (http.Handler, error) {
	installation, err := operations.Accounts.Installation(ctx)
	if err != nil {
		return nil, err
	}
	s := &site{
		settings, operations, log, session.NewStore(installation.CookieKey, account.SessionLifetime), http.NewCrossOriginProtection(),
		&pace{perSecond: settings.RateLimit, users: map[uuid.UUID]*rate.Limiter{}}, new(atomic.Int64),
	}
	if settings.PublicURL != "" {
		if err := s.crossOrigin.AddTrustedOrigin(settings.PublicURL); err != nil {
			return nil, err
		}
	}
	return respond.WithTimeLimit(settings.TimeLimit, s.logged(withSafeHeaders(s.routes()))), nil
}

const (
	// bodyPatience is how long a request's body may pause.
	bodyPatience = time.Minute
	// shutdownGrace is how long requests get to finish. An upload that is cut off after that stores nothing.
	shutdownGrace = 20 * time.Second
)

// Serve answers requests until ctx ends, and then lets those in progress finish.
func Serve(ctx context.Context, listener net.Listener, handler http.Handler, log *slog.Logger) error {
	server := &http.Server{
		Handler: handler, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		// The handler limits whole requests, since only it knows which carry a file.
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	log.Info("listening", "address", listener.Addr().String())
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	log.Info("shutting down")
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	err := server.Shutdown(grace)
	if errors.Is(err, context.DeadlineExceeded) {
		log.Warn("cutting off the requests that are still running")
		return server.Close()
	}
	return err
}
