package directory

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// ProvisionedAttributes are those of SCIM that can be mapped to Ambit's.
var ProvisionedAttributes = strings.Fields(`department division costCenter organization employeeNumber title userType roles
	entitlements addresses.locality addresses.region addresses.country`)

// changeableClaims name a person by something that can pass to someone else.
var changeableClaims = strings.Fields("email emails mail name nickname preferred_username unique_name upn username")

// SetProvisioner makes a service user the provisioner of its organization, in place of any other, whose groups it takes over.
// If p is nil, the service user stops being a provisioner.
func (s *Service) SetProvisioner(ctx context.Context, actor *access.Actor, id uuid.UUID, p *models.Provisioner) error {
	return s.administer(ctx, actor, "set up provisioning", func(tx *gorm.DB, actor *access.Actor) error {
		user, err := findPrincipal(tx, actor, id, "service user", models.PrincipalService)
		if err != nil {
			return err
		}
		if p == nil {
			err := tx.Exec(`WITH ended AS (DELETE FROM provisioners WHERE user_id = ? RETURNING user_id)
				DELETE FROM appointments USING ended WHERE principal_id = user_id AND office = ?`, id, models.GroupManager).Error
			if err != nil {
				return err
			}
			return logAbout(tx, actor, audit.ProvisionerRemoved, user)
		}
		p.UserID, p.OrganizationID = id, user.OrganizationID
		if err := checkProvisioner(tx, p); err != nil {
			return err
		}
		err = tx.Exec(`WITH former AS (DELETE FROM provisioners WHERE organization_id = ? AND user_id <> ? RETURNING user_id),
			managed AS (DELETE FROM appointments USING former WHERE principal_id = user_id AND office = ? RETURNING office, scope_id)
			INSERT INTO appointments SELECT ?, * FROM managed ON CONFLICT DO NOTHING`, p.OrganizationID, id, models.GroupManager, id).Error
		if err != nil {
			return err
		}
		if err := tx.Save(p).Error; err != nil {
			return err
		}
		return logAbout(tx, actor, audit.ProvisionerSet, user)
	})
}

func checkProvisioner(db *gorm.DB, p *models.Provisioner) (err error) {
	claim := text.Field{Key: "idClaim", Label: "claim", Max: text.MaxName}
	if p.IDClaim, err = claim.Clean(cmp.Or(strings.TrimSpace(p.IDClaim), "sub")); err != nil {
		return err
	}
	if slices.Contains(changeableClaims, strings.ToLower(p.IDClaim)) {
		return fault.InvalidField("idClaim", "“%s” can pass to another person. Choose an id that never changes, such as sub or oid.",
			p.IDClaim)
	}
	p.Attributes = append([]models.AttributeMapping{}, p.Attributes...)
	for i, one := range p.Attributes {
		if !slices.Contains(ProvisionedAttributes, one.Claim) {
			return fault.InvalidField("attributes", "“%s” cannot be mapped. These can: %s.", text.Shorten(one.Claim, 100),
				text.List(ProvisionedAttributes, "and"))
		}
		name := text.Field{Key: "attributes", Label: "name of an attribute", Max: text.MaxName}
		if p.Attributes[i].Attribute, err = name.Clean(one.Attribute); err != nil {
			return err
		}
	}
	if p.ProviderID != nil {
		_, err = byID[models.Provider](db, "ProviderNotFound", "provider of single sign-on", *p.ProviderID)
	}
	return err
}

// provisionerOf gives the actor's settings, if they are the provisioner of the organization that they are in.
func provisionerOf(db *gorm.DB, actor *access.Actor) (p models.Provisioner, _ error) {
	err := db.Find(&p, "user_id = ? AND organization_id = ?", actor.UserID, actor.OrganizationID).Error
	if err == nil && p.UserID == uuid.Nil {
		err = fault.New(fault.Denied, fault.PermissionDenied,
			"SCIM takes the token of an organization's provisioner. Ask a Platform administrator to make a service user one.")
	}
	return p, err
}

// RequireProvisioner refuses anyone else.
func (s *Service) RequireProvisioner(ctx context.Context, actor *access.Actor) error {
	_, err := provisionerOf(s.db.WithContext(ctx), actor)
	return err
}

// Unclaimed finds the user whom a provisioner made with the id that a provider's claims give, and who has never signed in.
// It gives uuid.Nil if there is none.
func Unclaimed(db *gorm.DB, providerID uuid.UUID, claim func(name string) string) (uuid.UUID, error) {
	var all []models.Provisioner
	if err := db.Order("user_id").Find(&all, "provider_id = ?", providerID).Error; err != nil {
		return uuid.Nil, err
	}
	for _, p := range all {
		found, err := access.Select(db, gorm.Expr(`SELECT id FROM provisioned JOIN principals USING (id)
			WHERE unclaimed AND external_id = nullif(?, '') AND organization_id = ?`, text.Sanitize(claim(p.IDClaim)), p.OrganizationID))
		if err != nil || len(found) > 0 {
			return cmp.Or(found...), err
		}
	}
	return uuid.Nil, nil
}

// ExternalID gives the claim by which an organization's provisioner knows the users of a provider, or "".
func ExternalID(db *gorm.DB, providerID, organizationID uuid.UUID, claim func(name string) string) (string, error) {
	var p models.Provisioner
	if err := db.Find(&p, "provider_id = ? AND organization_id = ?", providerID, organizationID).
		Error; err != nil || p.IDClaim == "" {
		return "", err
	}
	return text.Shorten(text.Sanitize(claim(p.IDClaim)), 300), nil
}

// markClaimed notes that a user has a way to sign in, so that their externalId gives them no other.
func markClaimed(tx *gorm.DB, userID uuid.UUID) error {
	return tx.Exec("UPDATE provisioned SET unclaimed = false WHERE id = ? AND unclaimed", userID).Error
}
