// Package audit keeps the log of who did what, and redacts the names in it and in checkpoint records. An entry never holds data
// values, parameters or results. It only appends to the table audit_entries. Writing checks no permission; reading returns only
// what the viewer may see.
package audit

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/models"
)

// Event is something to be logged.
type Event struct {
	// ID is optional. Set it to refer to the entry later.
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
		Route: actor.Origin.Route, CredentialID: actor.Origin.CredentialID, Address: actor.Origin.Address, RunID: actor.Origin.RunID,
		AudienceIDs: event.Concerns,
	}
	if actor.UserID != uuid.Nil {
		entry.ActorID, entry.ActorName = &actor.UserID, actor.Username
		entry.AudienceIDs = entry.AudienceIDs.With(actor.OrganizationID)
	}
	return tx.Create(&entry).Error
}
