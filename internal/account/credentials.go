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
func (s *Service) CreateToken(ctx context.Context, actor *access.Actor, name string, days int) (access.Issued, error) {
	return s.CreateTokenFor(ctx, actor, actor.UserID, name, days)
}

// requireHolder refuses an actor who is neither a user nor their manager. For another user it gives what an audit entry must name.
func requireHolder(db *gorm.DB, actor *access.Actor, userID uuid.UUID) (event audit.Event, err error) {
	if userID == actor.UserID {
		return event, nil
	}
	if err := access.RequireOffice(db, actor, models.ServiceUserManager, userID, "manage a service user's tokens"); err != nil {
		return event, err
	}
	var user models.Principal
	err = db.Take(&user, "id = ?", userID).Error
	return audit.Event{Items: []models.Item{audit.PrincipalItem(user)}, Concerns: models.IDs{user.OrganizationID}}, err
}

// CreateTokenFor is CreateToken for the actor, or for a service user that they manage.
func (s *Service) CreateTokenFor(ctx context.Context, actor *access.Actor, userID uuid.UUID, name string, days int) (token access.Issued, err error) {
	name, err = text.Field{Key: "name", Label: "name", Max: text.MaxName}.Clean(name)
	if err != nil {
		return token, err
	}
	if days < 1 || days > MaxTokenDays {
		return token, fault.InvalidField("days", "A token can last 1 to %d days, not %d.", MaxTokenDays, days)
	}
	err = access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		event, err := requireHolder(tx, actor, userID)
		if err != nil {
			return err
		}
		if _, err := access.Load(tx, userID, access.Origin{}); fault.Is(err, fault.Unauthenticated) {
			return fault.New(fault.Conflict, "UserDisabled", "The service user is disabled. Enable it first.")
		}
		lifetime := time.Duration(days) * 24 * time.Hour
		if actor.Origin.Route == models.RouteToken {
			var parent models.Credential
			if err := tx.Take(&parent, "id = ?", actor.Origin.CredentialID).Error; err != nil {
				return err
			}
			lifetime = min(lifetime, parent.ExpiresAt.Sub(tx.NowFunc()))
		}
		if token, err = access.Issue(tx, models.Token, &userID, name, lifetime); err != nil {
			return err
		}
		event.Action, event.Items = audit.TokenCreated, append(event.Items, audit.Item(models.ItemCredential, token.ID, name))
		return audit.Append(tx, actor, event)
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
	return s.CredentialsOf(ctx, actor, actor.UserID, kind, page)
}

// CredentialsOf is Credentials for the actor, or for a service user that they manage.
func (s *Service) CredentialsOf(ctx context.Context, actor *access.Actor, userID uuid.UUID, kind models.CredentialKind, page paging.Request) (paging.Page[models.Credential], error) {
	if _, err := requireHolder(s.db.WithContext(ctx), actor, userID); err != nil {
		return paging.Page[models.Credential]{}, err
	}
	var credentials []models.Credential
	before := page.NewestFirst()
	err := access.Credentials(s.db.WithContext(ctx), kind).Where("user_id = ? AND (created_at, id) < (?, ?)", userID, before.Time, before.ID).
		Order("created_at DESC, id DESC").Limit(page.Limit()).Find(&credentials).Error
	return paging.Cut(page, credentials, func(c models.Credential) paging.Cursor { return paging.Cursor{Time: c.CreatedAt, ID: c.ID} }), err
}

// Revoke ends one of the actor's tokens or sessions.
func (s *Service) Revoke(ctx context.Context, actor *access.Actor, id uuid.UUID) error {
	return s.RevokeFor(ctx, actor, actor.UserID, id)
}

// RevokeFor is Revoke for the actor, or for a service user that they manage.
func (s *Service) RevokeFor(ctx context.Context, actor *access.Actor, userID, id uuid.UUID) error {
	return access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		event, err := requireHolder(tx, actor, userID)
		if err != nil {
			return err
		}
		revoked, err := access.Revoke(tx, gorm.Expr("c.id = ? AND c.user_id = ? AND c.kind IN (?, ?)", id, userID, models.Token, models.Session))
		if err != nil {
			return err
		}
		if len(revoked) == 0 {
			return fault.New(fault.NotFound, "TokenNotFound", "You have no such token or session. It may have expired or been revoked already.")
		}
		event.Action, event.Items = audit.TokenRevoked, append(event.Items, audit.Item(models.ItemCredential, id, revoked[0].Name))
		if revoked[0].Kind == models.Session {
			event.Action = audit.SessionEnded
		}
		return audit.Append(tx, actor, event)
	})
}
