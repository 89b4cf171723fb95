package account

import (
	"context"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/fault"
	"ambit/internal/paging"
	"ambit/internal/text"
	"ambit/models"
)

// How long a token works, in days.
const (
	DefaultTokenDays = 30
	MaxTokenDays     = 366
)

// CreateToken makes an API token with the actor's authority. One that is made with a token does not outlive that.
func (s *Service) CreateToken(ctx context.Context, actor *access.Actor, name string, days int) (token access.Issued, err error) {
	name, err = text.Field{Key: "name", Label: "name", Max: text.MaxName}.Clean(name)
	if err != nil {
		return token, err
	}
	if days < 1 || days > MaxTokenDays {
		return token, fault.InvalidField("days", "A token can last 1 to %d days, not %d.", MaxTokenDays, days)
	}
	err = access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		lifetime := time.Duration(days) * 24 * time.Hour
		if actor.Origin.Route == models.RouteToken {
			var parent models.Credential
			if err := tx.Take(&parent, "id = ?", actor.Origin.CredentialID).Error; err != nil {
				return err
			}
			lifetime = min(lifetime, parent.ExpiresAt.Sub(tx.NowFunc()))
		}
		if token, err = access.Issue(tx, models.Token, &actor.UserID, name, lifetime); err != nil {
			return err
		}
		return audit.Log(tx, actor, audit.TokenCreated, audit.Item(models.ItemCredential, token.ID, name))
	})
	return token, err
}

// Operator gives the authority of a user to the operator, who has the database and so needs no password.
func (s *Service) Operator(ctx context.Context, username string) (*access.Actor, error) {
	db := s.db.WithContext(ctx)
	user, err := findEnabledUser(db, username)
	if err != nil {
		return nil, err
	}
	return access.Load(db, user.ID, access.Origin{Route: models.RouteOperator})
}

// Credentials lists the actor's usable tokens or sessions, newest first.
func (s *Service) Credentials(ctx context.Context, actor *access.Actor, kind models.CredentialKind, page paging.Request) (paging.Page[models.Credential], error) {
	var credentials []models.Credential
	before := page.NewestFirst()
	err := access.Credentials(s.db.WithContext(ctx), kind).Where("user_id = ? AND (created_at, id) < (?, ?)", actor.UserID, before.Time, before.ID).
		Order("created_at DESC, id DESC").Limit(page.Limit()).Find(&credentials).Error
	return paging.Cut(page, credentials, func(c models.Credential) paging.Cursor { return paging.Cursor{Time: c.CreatedAt, ID: c.ID} }), err
}

// Revoke ends one of the actor's tokens or sessions.
func (s *Service) Revoke(ctx context.Context, actor *access.Actor, id uuid.UUID) error {
	return access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		revoked, err := access.Revoke(tx, gorm.Expr("c.id = ? AND c.user_id = ? AND c.kind IN (?, ?)", id, actor.UserID, models.Token, models.Session))
		if err != nil {
			return err
		}
		if len(revoked) == 0 {
			return fault.New(fault.NotFound, "TokenNotFound", "You have no such token or session. It may have expired or been revoked already.")
		}
		action := audit.TokenRevoked
		if revoked[0].Kind == models.Session {
			action = audit.SessionEnded
		}
		return audit.Log(tx, actor, action, audit.Item(models.ItemCredential, id, revoked[0].Name))
	})
}
