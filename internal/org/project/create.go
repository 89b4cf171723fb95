package project

import (
	"context"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// NewSpace describes a space to be made.
type NewSpace struct {
	Name          string
	Organizations []resource.RID
	// Administrator names its first Space Administrator. The default is the actor.
	Administrator string
}

// CreateSpace makes a space. Like all of a Platform administrator's own work, it can name any organization.
func (s *Service) CreateSpace(ctx context.Context, actor *access.Actor, wanted NewSpace) (resource.Located, error) {
	return CreateSpace(s.db.WithContext(ctx), actor, wanted)
}

// CreateSpace is Service.CreateSpace for a caller that has a transaction.
func CreateSpace(db *gorm.DB, actor *access.Actor, wanted NewSpace) (space resource.Located, err error) {
	err = access.TransactOnResources(db.Statement.Context, db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		if err := access.RequireOffice(tx, actor, models.PlatformAdministrator, uuid.Nil, "create a space"); err != nil {
			return err
		}
		if space, err = resource.Draft(nil, models.Space, wanted.Name); err != nil {
			return err
		}
		all, err := access.AllOrganizations(tx)
		if err != nil {
			return err
		}
		if space.OrganizationIDs, err = chooseOrganizations(wanted.Organizations, all); err != nil {
			return err
		}
		administrator, err := firstAdministrator(tx, actor, wanted.Administrator)
		if err != nil {
			return err
		}
		if err := resource.Create(tx, &space); err != nil {
			return err
		}
		if err := access.Appoint(tx, administrator.ID, models.SpaceAdministrator, space.ID); err != nil {
			return err
		}
		return audit.Append(tx, actor, audit.Event{
			Action: audit.ResourceCreated, Concerns: space.OrganizationIDs,
			Items: []models.Item{space.Item(), audit.OfficeItem(models.SpaceAdministrator), audit.PrincipalItem(administrator)},
		})
	})
	return space, err
}

func firstAdministrator(db *gorm.DB, actor *access.Actor, name string) (models.Principal, error) {
	if name == "" {
		name = actor.UserID.String()
	}
	return access.ByName[models.Principal](access.Principals(db, actor).
		Where("p.kind = ? AND ?", models.PrincipalUser, access.Enabled), "PrincipalNotFound", "user", name)
}

// chooseOrganizations reads a choice of at least one organization from those offered.
func chooseOrganizations(chosen []resource.RID, offered models.IDs) (models.IDs, error) {
	var ids models.IDs
	for _, rid := range chosen {
		if !offered.Has(rid.As(resource.OrganizationClass)) {
			return nil, fault.InvalidField("organizations", "%s is not an organization that you can choose here.", rid)
		}
		ids = ids.With(rid.ID)
	}
	if len(ids) == 0 {
		return nil, fault.InvalidField("organizations", "Choose at least one organization.")
	}
	return ids, nil
}

// NewProject describes a project to be made.
type NewProject struct {
	Space resource.RID
	Name  string
	// Organizations are chosen from the space's. The default is the actor's primary one.
	Organizations []resource.RID
}

// createsProjects is the condition that the actor may create projects in space n.
func createsProjects(actor *access.Actor) database.SQL {
	return gorm.Expr("EXISTS (SELECT FROM appointments WHERE scope_id = n.id AND principal_id = ANY(?) AND office IN (?, ?))",
		actor.Principals, models.SpaceAdministrator, models.ProjectCreator)
}

// MayCreateProjects reports whether the actor may create projects in a space.
func (s *Service) MayCreateProjects(ctx context.Context, actor *access.Actor, spaceID uuid.UUID) (bool, error) {
	return mayCreateProjects(s.db.WithContext(ctx), actor, spaceID)
}

func mayCreateProjects(db *gorm.DB, actor *access.Actor, spaceID uuid.UUID) (bool, error) {
	return database.Exists(db, gorm.Expr("SELECT FROM resources n WHERE n.id = ? AND ?", spaceID, createsProjects(actor)))
}

// requireSpaceForProjects loads a space in which the actor may create projects.
func requireSpaceForProjects(db *gorm.DB, actor *access.Actor, rid resource.RID) (access.Resource, error) {
	space, err := access.Find(db, actor, rid)
	if err != nil {
		return space, err
	}
	if err := space.CheckKind(models.Space); err != nil {
		return space, err
	}
	if allowed, err := mayCreateProjects(db, actor, space.ID); allowed || err != nil {
		return space, err
	}
	return space, access.MissingOffice(db, actor, models.SpaceAdministrator, space.ID,
		"put a project in “"+space.Name+"”, or let others do so")
}

// CreateProject makes a project, with the actor as its Owner.
func (s *Service) CreateProject(
	ctx context.Context, actor *access.Actor, wanted NewProject,
) (created resource.Located, err error) {
	err = access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		space, err := requireSpaceForProjects(tx, actor, wanted.Space)
		if err != nil {
			return err
		}
		if created, err = resource.Draft(&space.Located, models.Project, wanted.Name); err != nil {
			return err
		}
		if wanted.Organizations == nil {
			wanted.Organizations = []resource.RID{resource.OrganizationClass.RID(actor.OrganizationID)}
		}
		if created.OrganizationIDs, err = chooseOrganizations(wanted.Organizations,
			space.OrganizationIDs.Within(actor.Discovers)); err != nil {
			return err
		}
		if len(created.OrganizationIDs.Within(actor.Organizations)) == 0 {
			return fault.InvalidField("organizations",
				"Choose at least one organization that you belong to, since you will be the project's Owner.")
		}
		if err := resource.Create(tx, &created); err != nil {
			return err
		}
		if err := tx.Create(&models.Grant{PrincipalID: actor.UserID, RoleID: models.OwnerRoleID, ResourceID: created.ID}).
			Error; err != nil {
			return err
		}
		return audit.Log(tx, actor, audit.ResourceCreated, created.Item())
	})
	return created, err
}
