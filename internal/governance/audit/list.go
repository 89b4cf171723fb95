package audit

import (
	"context"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/platform/database"
	"ambit/internal/platform/paging"
	"ambit/models"
)

// Service reads the log.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

// List returns the matching entries that the actor may see, newest first and redacted: their own, and for an officer those that
// concern their organizations.
func (s *Service) List(
	ctx context.Context, actor *access.Actor, filter Filter, page paging.Request,
) (paging.Page[models.AuditEntry], error) {
	db := s.db.WithContext(ctx)
	visible := gorm.Expr("actor_id = ?", actor.UserID)
	if len(actor.OfficerOf) > 0 {
		visible = gorm.Expr("(? OR audience_ids && ?)", visible, actor.OfficerOf)
	}
	var entries []models.AuditEntry
	before := page.NewestFirst()
	err := db.Where("? AND ? AND (created_at, id) < (?, ?)", visible, database.And(filter.conditions...), before.Time, before.ID).
		Order("created_at DESC, id DESC").Limit(page.Limit()).Find(&entries).Error
	if err != nil {
		return paging.Page[models.AuditEntry]{}, err
	}
	var redaction Redaction
	for i := range entries {
		if entry := &entries[i]; entry.ActorID != nil {
			redaction.AddAction(*entry.ActorID, &entry.ActorName, entry.Items)
		} else {
			redaction.items(entry.Items, &entry.ActorName)
		}
	}
	if err := redaction.Apply(db, actor); err != nil {
		return paging.Page[models.AuditEntry]{}, err
	}
	for i := range entries {
		if entries[i].ActorID != nil && entries[i].ActorName == "" {
			entries[i].Address = "" // the address could identify the redacted user
		}
	}
	return paging.Cut(page, entries, func(e models.AuditEntry) paging.Cursor {
		return paging.Cursor{Time: e.CreatedAt, ID: e.ID}
	}), nil
}
