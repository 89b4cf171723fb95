// Package ui holds the page frame and the components that all pages share. It runs no query.
package ui

import (
	"context"
	"net/url"
	"time"
)

// Viewer is what every page knows of whoever is looking.
type Viewer struct {
	// Officer is set for a data governance officer.
	Officer bool
	// Reviews is set for someone who sees the records of others, and Oversees for an officer or an Auditor.
	Reviews, Oversees bool
	// Username and UserID are empty when nobody is signed in.
	Username, DisplayName string
	UserID                string
	Zone                  *time.Location
	Demo                  bool
	// Administers is set for a Platform administrator, and Manages for the manager of a group, marking or service user.
	Administers, Manages bool
	// Notice says what the request before this one did.
	Notice  string
	Address *url.URL
	// People holds the usernames that Person has been given so far.
	People []string
}

type viewerKey struct{}

// WithViewer gives a context to render in.
func WithViewer(ctx context.Context, viewer Viewer) context.Context {
	return context.WithValue(ctx, viewerKey{}, &viewer)
}

// ViewerOf gives the viewer that a page is being rendered for.
func ViewerOf(ctx context.Context) *Viewer { return ctx.Value(viewerKey{}).(*Viewer) }
