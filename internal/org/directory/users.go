package directory

import (
	"context"
	"net/mail"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/outbox"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// NewUser describes a user to be made. They have no password until they follow a password link.
type NewUser struct {
	Name, DisplayName string
	Email             string
	OrganizationID    uuid.UUID
	Attributes        models.Attributes
	// Service makes a user that has tokens and never a password. Its creator is its first manager.
	Service bool
}

// CreateUser makes a user.
func (s *Service) CreateUser(ctx context.Context, actor *access.Actor, user NewUser) (created models.Principal, err error) {
	err = s.administer(ctx, actor, "create a user", func(tx *gorm.DB, actor *access.Actor) error {
		if _, err := findOrganization(tx, user.OrganizationID); err != nil {
			return err
		}
		if created, err = createUser(tx, actor, user); err != nil || !user.Service {
			return err
		}
		return access.Appoint(tx, actor.UserID, models.ServiceUserManager, created.ID)
	})
	return created, err
}

func createUser(tx *gorm.DB, actor *access.Actor, user NewUser) (models.Principal, error) {
	created, err := insertUser(tx, user)
	if err != nil {
		return created, err
	}
	return created, logAbout(tx, actor, audit.UserCreated, created)
}

func insertPrincipal(
	tx *gorm.DB, kind models.PrincipalKind, field, name, displayName string, organizationID uuid.UUID,
) (models.Principal, error) {
	name, err := cleanName(field, field, name)
	if err != nil {
		return models.Principal{}, err
	}
	if err := refuseFormerName(tx, "principals", name, uuid.Nil); err != nil {
		return models.Principal{}, err
	}
	if displayName, err = cleanDisplayName(displayName); err != nil {
		return models.Principal{}, err
	}
	principal := models.Principal{
		ID: uuid.New(), Kind: kind, Name: name, NameKey: text.Fold(name), DisplayName: displayName, DisplayKey: text.Fold(displayName),
		OrganizationID: organizationID,
	}
	return principal, create(tx, &principal, name)
}

func insertUser(tx *gorm.DB, user NewUser) (models.Principal, error) {
	email, err := freeEmail(tx, uuid.Nil, user.Email)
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
	principal, err := insertPrincipal(tx, kind, "username", user.Name, user.DisplayName, user.OrganizationID)
	if err != nil {
		return principal, err
	}
	if err := refuseEmailAsName(tx, principal.ID, principal.Name); err != nil {
		return principal, err
	}
	row := models.User{ID: principal.ID, Email: email, EmailKey: text.FoldEmail(email), Attributes: attributes}
	return principal, tx.Create(&row).Error
}

// freeEmail cleans an address, and refuses one that anyone but the user has, as an address or as a name.
func freeEmail(db *gorm.DB, userID uuid.UUID, email string) (string, error) {
	email, err := text.Field{Key: "email", Label: "email address", Max: 254, Optional: true}.Clean(email)
	if err != nil || email == "" {
		return "", err
	}
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email {
		return "", fault.InvalidField("email", "“%s” is not an email address.", email)
	}
	taken, err := database.Exists(db, usersWithLogin(email, userID))
	if taken {
		return "", fault.New(fault.Conflict, fault.EmailTaken,
			"Another user has the email address %s, or has it as their username.", email).At("email")
	}
	return email, err
}

// SetDisabled shuts a user out, or lets them back in. Their sessions and tokens do not come back.
func (s *Service) SetDisabled(ctx context.Context, actor *access.Actor, id uuid.UUID, disabled bool) error {
	return s.administer(ctx, actor, "disable or enable a user", func(tx *gorm.DB, actor *access.Actor) error {
		user, err := findUser(tx, actor, id)
		if err != nil {
			return err
		}
		// What an administrator has decided is not the provisioner's to undo.
		if err := tx.Exec("UPDATE provisioned SET suspended = false WHERE id = ?", id).Error; err != nil {
			return err
		}
		return s.setDisabled(tx, actor, user, disabled)
	})
}

func (s *Service) setDisabled(tx *gorm.DB, actor *access.Actor, user models.Principal, disabled bool) error {
	id := user.ID
	action, at := audit.UserEnabled, gorm.Expr("NULL")
	if disabled {
		action, at = audit.UserDisabled, gorm.Expr("coalesce(disabled_at, ?)", tx.NowFunc())
	}
	err := s.changeKeepingOwners(tx, actor, id, func() error {
		// This waits for a sign-in that is under way, so that its session is revoked too.
		if err := tx.Model(&models.User{ID: id}).Update("disabled_at", at).Error; err != nil || !disabled {
			return err
		}
		administers, err := database.Exists(tx,
			gorm.Expr("SELECT FROM appointments WHERE principal_id = ? AND office = ?", id, models.PlatformAdministrator))
		if !administers {
			return err
		}
		return KeepAdministrator(tx)
	})
	if err != nil {
		return err
	}
	if disabled {
		if _, err := access.Revoke(tx, gorm.Expr("c.user_id = ?", id)); err != nil {
			return err
		}
	}
	if err := outbox.Recheck(tx, gorm.Expr("a.owner_id = ?", id)); err != nil {
		return err
	}
	return logAbout(tx, actor, action, user)
}

// Transfer gives a user another primary organization. Their past records stay with the old one.
func (s *Service) Transfer(ctx context.Context, actor *access.Actor, id, organizationID uuid.UUID) error {
	return s.EditUser(ctx, actor, id, "", func(u *UserFields) { u.OrganizationID = organizationID })
}

// transfer moves a user to another organization. sources are extra audit items that say what caused it, such as a provider.
func transfer(tx *gorm.DB, actor *access.Actor, user models.Principal, organizationID uuid.UUID, sources ...models.Item) error {
	organization, err := findOrganization(tx, organizationID)
	if err != nil || user.OrganizationID == organizationID {
		return err
	}
	if err := tx.Model(&models.Principal{ID: user.ID}).Update("organization_id", organizationID).Error; err != nil {
		return err
	}
	// A guest who becomes a member is a guest no longer.
	if err := guestLink(user, organization).set(tx, actor, false); err != nil {
		return err
	}
	return audit.Append(tx, actor, audit.Event{
		Action:   audit.UserTransferred,
		Items:    append([]models.Item{audit.PrincipalItem(user), audit.OrganizationItem(organization)}, sources...),
		Concerns: models.IDs{user.OrganizationID, organizationID},
	})
}

// SetEmail changes where a user's mail goes, and the address with which they can sign in.
func (s *Service) SetEmail(ctx context.Context, actor *access.Actor, id uuid.UUID, email string) error {
	return s.EditUser(ctx, actor, id, "", func(u *UserFields) { u.Email = email })
}

func setEmail(tx *gorm.DB, actor *access.Actor, user models.Principal, email string, sources ...models.Item) error {
	email, err := freeEmail(tx, user.ID, email)
	if err != nil {
		return err
	}
	set := tx.Exec("UPDATE users SET email = ?, email_key = ? WHERE id = ? AND email <> ?", email,
		text.FoldEmail(email), user.ID, email)
	if set.Error != nil || set.RowsAffected == 0 {
		return set.Error
	}
	// A link that is yet to be sent was meant for the old address.
	if err := tx.Exec("DELETE FROM due_links WHERE user_id = ?", user.ID).Error; err != nil {
		return err
	}
	return logAbout(tx, actor, audit.EmailSet, user, sources...)
}

// SetPasswordHash stores a password that the caller has authorized.
func SetPasswordHash(tx *gorm.DB, userID uuid.UUID, hash string) error {
	if err := markClaimed(tx, userID); err != nil {
		return err
	}
	return tx.Model(&models.User{ID: userID}).Update("password_hash", hash).Error
}

// CreateFirstUser makes an installation's first organization, and its first user as Platform administrator and officer.
func CreateFirstUser(tx *gorm.DB, organizationName string, first NewUser) (models.Principal, error) {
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
