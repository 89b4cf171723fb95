// Package audit keeps the log of who did what, and redacts the names in it and
// in checkpoint records. An entry never holds data values, parameters or results.
package audit

import (
	"context"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/paging"
	"ambit/models"
)

// Event is something to be logged.
type Event struct {
	// ID is for a caller that needs to name the entry. Otherwise one is made.
	ID     uuid.UUID
	Action models.Action
	Items  []models.Item
	// Interaction links the entry to the checkpoint records that were made with it.
	Interaction *uuid.UUID
	// Concerns names organizations, besides the actor's, whose officers must see the entry.
	Concerns models.IDs
}

// Log appends an entry about some items. It must share a transaction with what it reports.
func Log(tx *gorm.DB, actor *access.Actor, action models.Action, items ...models.Item) error {
	return Append(tx, actor, Event{Action: action, Items: items})
}

// Append is Log with every detail. An actor with no UserID stands for someone unknown.
func Append(tx *gorm.DB, actor *access.Actor, event Event) error {
	if event.ID == uuid.Nil {
		event.ID = uuid.Must(uuid.NewV7()) // ordered, so entries of one instant list as they were made
	}
	entry := models.AuditEntry{
		ID: event.ID, Action: event.Action, Items: append([]models.Item{}, event.Items...), InteractionID: event.Interaction,
		Route: actor.Origin.Route, CredentialID: actor.Origin.CredentialID, Address: actor.Origin.Address, RunID: actor.Origin.RunID, AudienceIDs: event.Concerns,
	}
	if actor.UserID != uuid.Nil {
		entry.ActorID, entry.ActorName = &actor.UserID, actor.Username
		entry.AudienceIDs = entry.AudienceIDs.With(actor.OrganizationID)
	}
	return tx.Create(&entry).Error
}

// Service reads the log.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

// List gives the actor's own entries, and an officer those of their organizations, newest first and redacted.
func (s *Service) List(ctx context.Context, actor *access.Actor, page paging.Request) (paging.Page[models.AuditEntry], error) {
	db := s.db.WithContext(ctx)
	visible := gorm.Expr("actor_id = ?", actor.UserID)
	if len(actor.OfficerOf) > 0 {
		visible = gorm.Expr("(? OR audience_ids && ?)", visible, actor.OfficerOf)
	}
	var entries []models.AuditEntry
	before := page.NewestFirst()
	err := db.Where("? AND (created_at, id) < (?, ?)", visible, before.Time, before.ID).
		Order("created_at DESC, id DESC").Limit(page.Limit()).Find(&entries).Error
	if err != nil {
		return paging.Page[models.AuditEntry]{}, err
	}
	var redaction Redaction
	for i := range entries {
		redaction.Items(entries[i].Items)
		if entries[i].ActorID != nil {
			redaction.User(*entries[i].ActorID, &entries[i].ActorName)
		}
	}
	if err := redaction.Apply(db, actor); err != nil {
		return paging.Page[models.AuditEntry]{}, err
	}
	for i := range entries {
		if entries[i].ActorID != nil && entries[i].ActorName == "" {
			unidentify(&entries[i])
		}
	}
	return paging.Cut(page, entries, func(e models.AuditEntry) paging.Cursor { return paging.Cursor{Time: e.CreatedAt, ID: e.ID} }), nil
}

// unidentify blanks what could tell who a redacted user is: their address, and the names of their tokens and sessions.
func unidentify(entry *models.AuditEntry) {
	entry.Address = ""
	for i, item := range entry.Items {
		if item.Kind == models.ItemCredential {
			entry.Items[i].Name = ""
		}
	}
}
