package directory

import (
	"context"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// CreateOrganization makes an organization that discovers no other.
func (s *Service) CreateOrganization(
	ctx context.Context, actor *access.Actor, name string,
) (organization models.Organization, err error) {
	err = s.administer(ctx, actor, "create an organization", func(tx *gorm.DB, actor *access.Actor) error {
		if organization, err = insertOrganization(tx, "name", name); err != nil {
			return err
		}
		return audit.Append(tx, actor, audit.Event{
			Action: audit.OrganizationCreated, Items: []models.Item{audit.OrganizationItem(organization)},
			Concerns: models.IDs{organization.ID},
		})
	})
	return organization, err
}

func insertOrganization(tx *gorm.DB, field, name string) (models.Organization, error) {
	name, err := cleanName(field, "organization's name", name)
	if err != nil {
		return models.Organization{}, err
	}
	organization := models.Organization{ID: uuid.New(), Name: name, NameKey: text.Fold(name)}
	return organization, create(tx, &organization, name)
}

// SetDiscovery decides whether the members of one organization discover another.
func (s *Service) SetDiscovery(ctx context.Context, actor *access.Actor, id, otherID uuid.UUID, discovers bool) error {
	return s.administer(ctx, actor, "decide which organizations discover each other", func(tx *gorm.DB, actor *access.Actor) error {
		organization, err := findOrganization(tx, id)
		if err != nil {
			return err
		}
		other, err := findOrganization(tx, otherID)
		if err != nil {
			return err
		}
		if discovers && id == otherID {
			return fault.New(fault.Invalid, "OwnOrganization",
				"The members of “%s” already discover it. Choose another organization.", organization.Name)
		}
		return link[models.Discovery]{
			models.Discovery{OrganizationID: id, DiscoversID: otherID}, audit.DiscoveryAdded, audit.DiscoveryRemoved,
			[]models.Item{audit.OrganizationItem(organization), audit.OrganizationItem(other)}, models.IDs{id}.With(otherID),
		}.set(tx, actor, discovers)
	})
}

// SetGuest decides whether a user is a guest of an organization.
func (s *Service) SetGuest(ctx context.Context, actor *access.Actor, id, userID uuid.UUID, guest bool) error {
	return s.administer(ctx, actor, "add or remove a guest", func(tx *gorm.DB, actor *access.Actor) error {
		organization, err := findOrganization(tx, id)
		if err != nil {
			return err
		}
		user, err := findUser(tx, actor, userID)
		if err != nil {
			return err
		}
		if guest && user.OrganizationID == id {
			return fault.New(fault.Invalid, "OwnOrganization", "%s is a member of “%s”, and so cannot be its guest.",
				user.Name, organization.Name)
		}
		return s.changeKeepingOwners(tx, actor, userID, func() error { return guestLink(user, organization).set(tx, actor, guest) })
	})
}

func guestLink(user models.Principal, of models.Organization) link[models.Guest] {
	return link[models.Guest]{
		models.Guest{UserID: user.ID, OrganizationID: of.ID}, audit.GuestAdded, audit.GuestRemoved,
		[]models.Item{audit.OrganizationItem(of), audit.PrincipalItem(user)}, models.IDs{of.ID}.With(user.OrganizationID),
	}
}
