package directory

import (
	"cmp"
	"context"
	"net/mail"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/database"
	"ambit/internal/fault"
	"ambit/internal/resource"
	"ambit/internal/text"
	"ambit/models"
)

// NewUser describes a user to be made. They have no password until they follow a password link.
type NewUser struct {
	Name           string
	Email          string
	OrganizationID uuid.UUID
	Attributes     models.Attributes
	// Service makes a user that has tokens and never a password. Its creator is its first manager.
	Service bool
}

// CreateUser makes a user.
func (s *Service) CreateUser(ctx context.Context, actor *access.Actor, user NewUser) (created models.Principal, err error) {
	err = s.administer(ctx, actor, "create a user", func(tx *gorm.DB, actor *access.Actor) error {
		if _, err := findOrganization(tx, user.OrganizationID); err != nil {
			return err
		}
		if created, err = insertUser(tx, user); err != nil {
			return err
		}
		if user.Service {
			if err := access.Appoint(tx, actor.UserID, models.ServiceUserManager, created.ID); err != nil {
				return err
			}
		}
		return logAbout(tx, actor, audit.UserCreated, created)
	})
	return created, err
}

func insertPrincipal(tx *gorm.DB, kind models.PrincipalKind, field, name string, organizationID uuid.UUID) (models.Principal, error) {
	name, err := text.Name(field, field, name)
	if err != nil {
		return models.Principal{}, err
	}
	principal := models.Principal{ID: uuid.New(), Kind: kind, Name: name, NameKey: text.Fold(name), OrganizationID: organizationID}
	return principal, create(tx, &principal, name)
}

func insertUser(tx *gorm.DB, user NewUser) (models.Principal, error) {
	email, err := cleanEmail(user.Email)
	if err != nil {
		return models.Principal{}, err
	}
	attributes, err := cleanAttributes(user.Attributes)
	if err != nil {
		return models.Principal{}, err
	}
	kind := models.PrincipalUser
	if user.Service {
		kind = models.PrincipalService
	}
	principal, err := insertPrincipal(tx, kind, "username", user.Name, user.OrganizationID)
	if err != nil {
		return principal, err
	}
	err = tx.Create(&models.User{ID: principal.ID, Email: email, EmailKey: text.Fold(email), Attributes: attributes}).Error
	if database.IsDuplicate(err) {
		err = fault.New(fault.Conflict, "EmailTaken", "Another user has the email address %s.", email).At("email")
	}
	return principal, err
}

func cleanEmail(email string) (string, error) {
	email, err := text.Field{Key: "email", Label: "email address", Max: 254, Optional: true}.Clean(email)
	if err != nil || email == "" {
		return "", err
	}
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email {
		return "", fault.InvalidField("email", "“%s” is not an email address.", email)
	}
	return email, nil
}

// SetDisabled shuts a user out, or lets them back in. Their sessions and tokens do not come back.
func (s *Service) SetDisabled(ctx context.Context, actor *access.Actor, id uuid.UUID, disabled bool) error {
	return s.administer(ctx, actor, "disable or enable a user", func(tx *gorm.DB, actor *access.Actor) error {
		user, err := findUser(tx, actor, id)
		if err != nil {
			return err
		}
		action, at := audit.UserEnabled, (*time.Time)(nil)
		if disabled {
			action, at = audit.UserDisabled, new(tx.NowFunc())
		}
		// This waits for a sign-in that is under way, so that its session is revoked too.
		if err := tx.Model(&models.User{ID: id}).Update("disabled_at", at).Error; err != nil {
			return err
		}
		if disabled {
			if _, err := access.Revoke(tx, gorm.Expr("c.user_id = ?", id)); err != nil {
				return err
			}
		}
		return cmp.Or(keepAdministrator(tx), resource.Stir(tx, gorm.Expr("a.owner_id = ?", id)), logAbout(tx, actor, action, user))
	})
}

// Transfer gives a user another primary organization. Their past records stay with the old one.
func (s *Service) Transfer(ctx context.Context, actor *access.Actor, id, organizationID uuid.UUID) error {
	return s.administer(ctx, actor, "change a user's organization", func(tx *gorm.DB, actor *access.Actor) error {
		user, err := findUser(tx, actor, id)
		if err != nil {
			return err
		}
		organization, err := findOrganization(tx, organizationID)
		if err != nil {
			return err
		}
		if err := tx.Model(&models.Principal{ID: id}).Update("organization_id", organizationID).Error; err != nil {
			return err
		}
		return audit.Append(tx, actor, audit.Event{
			Action: audit.UserTransferred, Items: []models.Item{audit.PrincipalItem(user), audit.OrganizationItem(organization)},
			Concerns: models.IDs{user.OrganizationID}.With(organizationID),
		})
	})
}

// SetPasswordHash stores a password that the caller has authorized.
func SetPasswordHash(tx *gorm.DB, userID uuid.UUID, hash string) error {
	return tx.Model(&models.User{ID: userID}).Update("password_hash", hash).Error
}

// Found makes an installation's first organization, and its first user as Platform administrator and officer.
func Found(tx *gorm.DB, organizationName string, first NewUser) (models.Principal, error) {
	organization, err := insertOrganization(tx, "organization", organizationName)
	if err != nil {
		return models.Principal{}, err
	}
	first.OrganizationID = organization.ID
	user, err := insertUser(tx, first)
	if err != nil {
		return user, err
	}
	if err := access.Appoint(tx, user.ID, models.PlatformAdministrator, uuid.Nil); err != nil {
		return user, err
	}
	return user, access.Appoint(tx, user.ID, models.GovernanceOfficer, organization.ID)
}
