package directory

import (
	"bytes"
	"context"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Role is a role with its operations.
type Role struct {
	models.Role
	Operations access.Operations
}

// IsDefault reports whether it is one of the four that every installation starts with.
func (r Role) IsDefault() bool { return bytes.Compare(r.ID[:], models.OwnerRoleID[:]) <= 0 }

// Roles lists every role: the default ones from the least trust to the most, then the others by name.
func (s *Service) Roles(ctx context.Context) ([]Role, error) {
	var roles []Role
	err := s.db.WithContext(ctx).Raw("SELECT * FROM "+rolesWithOperations+
		" ORDER BY CASE WHEN id <= ? THEN id END NULLS LAST, name_key", models.OwnerRoleID).Scan(&roles).Error
	return roles, err
}

const rolesWithOperations = `(SELECT *,
	ARRAY(SELECT operation FROM role_operations WHERE role_id = roles.id ORDER BY 1) AS operations FROM roles) r`

// Role finds a role by its name or id.
func (s *Service) Role(ctx context.Context, name string) (Role, error) {
	return access.ByName[Role](s.db.WithContext(ctx).Table(rolesWithOperations), "RoleNotFound", "role", name)
}

// CreateRole makes a role.
func (s *Service) CreateRole(
	ctx context.Context, actor *access.Actor, name string, operations access.Operations,
) (role models.Role, err error) {
	err = s.administer(ctx, actor, "create a role", func(tx *gorm.DB, actor *access.Actor) error {
		name, err := cleanName("name", "name", name)
		if err != nil {
			return err
		}
		role = models.Role{ID: uuid.New(), Name: name, NameKey: text.Fold(name)}
		if err := create(tx, &role, name); err != nil {
			return err
		}
		return setOperations(tx, actor, role, operations, audit.RoleCreated)
	})
	return role, err
}

// SetRoleOperations replaces what a role allows, wherever it is granted.
func (s *Service) SetRoleOperations(ctx context.Context, actor *access.Actor, id uuid.UUID, operations access.Operations) error {
	return s.administer(ctx, actor, "change a role", func(tx *gorm.DB, actor *access.Actor) error {
		role, err := byID[models.Role](tx, "RoleNotFound", "role", id)
		if err != nil {
			return err
		}
		if id == models.OwnerRoleID && !operations.Has(access.Grant) {
			return fault.InvalidField("operations", "Owner must keep the right to share, or no project could be shared again.")
		}
		if id == models.DiscovererRoleID && len(operations.Without(access.Operations{access.Discover})) > 0 {
			return fault.InvalidField("operations",
				"Discoverer cannot allow more, since a Space Administrator can grant it on a whole space. Make another role.")
		}
		change := func() error { return setOperations(tx, actor, role, operations, audit.RoleChanged) }
		if operations.Has(access.Grant) {
			return change()
		}
		orphaned, err := orphanedBy(tx, actor, gorm.Expr("role_id = ?", id), change)
		if err == nil && len(orphaned) > 0 {
			return lastOwner(orphaned, "Only this role lets anyone share there. Have someone made an Owner first.")
		}
		return err
	})
}

func setOperations(tx *gorm.DB, actor *access.Actor, role models.Role, operations access.Operations, action models.Action) error {
	if unknown := operations.Without(access.AllOperations); len(unknown) > 0 {
		return fault.InvalidField("operations", "“%s” is not an operation. They are %s.", text.Shorten(string(unknown[0]), 100),
			text.List(access.AllOperations.Names(), "and"))
	}
	if !operations.Has(access.Discover) {
		return fault.InvalidField("operations",
			"Every role must contain %s, since nobody can use what they cannot find.", access.Discover)
	}
	if err := tx.Delete(&models.RoleOperation{}, "role_id = ?", role.ID).Error; err != nil {
		return err
	}
	for _, operation := range operations {
		if _, err := database.Insert(tx, &models.RoleOperation{RoleID: role.ID, Operation: operation}); err != nil {
			return err
		}
	}
	// A role can be granted anywhere, so the change concerns every officer.
	everywhere, err := access.AllOrganizations(tx)
	if err != nil {
		return err
	}
	return audit.Append(tx, actor, audit.Event{Action: action, Items: []models.Item{audit.RoleItem(role)}, Concerns: everywhere})
}
