package account

import (
	"context"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/models"
)

// HeldCredential is a session or token with its user's name.
type HeldCredential struct {
	models.Credential
	Username string
}

func requireAdministrator(db *gorm.DB, actor *access.Actor) error {
	return access.RequireOffice(db, actor, models.PlatformAdministrator, uuid.Nil, "see or end other people's sessions and tokens")
}

// AllCredentials lists for a Platform administrator, newest first,
// the usable sessions or tokens of the users whose name contains query.
func (s *Service) AllCredentials(
	ctx context.Context, actor *access.Actor, kind models.CredentialKind, query string, page paging.Request,
) (paging.Page[HeldCredential], error) {
	db, before := s.db.WithContext(ctx), page.NewestFirst()
	if err := requireAdministrator(db, actor); err != nil {
		return paging.Page[HeldCredential]{}, err
	}
	var found []HeldCredential
	err := access.Credentials(db, kind).Joins("JOIN principals p ON p.id = c.user_id").Select("c.*, p.name AS username").
		Where("strpos(p.name_key, ?) > 0 AND (c.created_at, c.id) < (?, ?)", text.Fold(query), before.Time, before.ID).
		Order("c.created_at DESC, c.id DESC").Limit(page.Limit()).Scan(&found).Error
	return paging.Cut(page, found, func(c HeldCredential) paging.Cursor { return paging.Cursor{Time: c.CreatedAt, ID: c.ID} }), err
}

// RevokeAny lets a Platform administrator end anyone's session or token.
func (s *Service) RevokeAny(ctx context.Context, actor *access.Actor, id uuid.UUID) error {
	return access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		if err := requireAdministrator(tx, actor); err != nil {
			return err
		}
		var user models.Principal
		if err := tx.Find(&user, "id = (SELECT user_id FROM credentials WHERE id = ?)", id).Error; err != nil {
			return err
		}
		return revoke(tx, actor, gorm.Expr("c.id = ?", id), &user)
	})
}
