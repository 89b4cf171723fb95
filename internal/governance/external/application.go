// Package external applies checkpoints to interactions in other applications. It writes the tables external_applications,
// external_types, external_reports and external_results. Methods that take an actor check permissions. Tool, Admit and Return
// serve a proxy, which has no actor: they rely on the browser's cookie.
package external

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Service keeps external applications, and takes their interactions through the gate.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

// Application is a registered tool.
type Application struct {
	Resource resource.Located
	models.ExternalSettings
	// ServiceUser has no name if there is none, or the viewer cannot discover it.
	ServiceUser models.Named
}

func open(db *gorm.DB, actor *access.Actor, rid resource.RID, op models.Operation) (a Application, err error) {
	found, err := access.RequireKind(db, actor, rid, models.ExternalApplication, op)
	if err != nil {
		return a, err
	}
	a.Resource = found.Located
	return a, db.Take(&a.ExternalSettings, "id = ?", rid.ID).Error
}

// load finds an application for a caller that has no role on it: its service user, or a proxy.
func load(db *gorm.DB, rid resource.RID) (a Application, err error) {
	found := db.Find(&a.ExternalSettings, "id = ?", rid.As(resource.ClassOf(models.ExternalApplication)))
	if found.Error != nil {
		return a, found.Error
	}
	if found.RowsAffected == 0 {
		return a, access.NoSuchResource(rid.String())
	}
	a.Resource, err = resource.Locate(db, a.ID)
	return a, err
}

func (a *Application) nameServiceUser(db *gorm.DB, actor *access.Actor) error {
	if a.ServiceUserID == nil {
		return nil
	}
	names, err := access.NamesOf(db, actor, models.IDs{*a.ServiceUserID})
	a.ServiceUser = names.Of(*a.ServiceUserID)
	return err
}

// Get loads an application, for its Viewers.
func (s *Service) Get(ctx context.Context, actor *access.Actor, rid resource.RID) (Application, error) {
	db := s.db.WithContext(ctx)
	a, err := open(db, actor, rid, access.Read)
	if err != nil {
		return a, err
	}
	err = a.nameServiceUser(db, actor)
	return a, err
}

// Create registers an application in a project.
func (s *Service) Create(
	ctx context.Context, actor *access.Actor, project resource.RID, name string, draft Draft,
) (a Application, err error) {
	err = access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		in, err := access.RequireKind(tx, actor, project, models.Project, access.Edit)
		if err != nil {
			return err
		}
		a = Application{}
		if a.Resource, err = resource.Draft(&in.Located, models.ExternalApplication, name); err != nil {
			return err
		}
		if err := resource.Create(tx, &a.Resource); err != nil {
			return err
		}
		return a.store(tx, actor, draft, audit.ResourceCreated)
	})
	return a, err
}

// Save replaces an application's settings. basedOn, if not 0, must be its present version.
func (s *Service) Save(
	ctx context.Context, actor *access.Actor, rid resource.RID, basedOn int, draft Draft,
) (a Application, err error) {
	err = access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		if a, err = open(tx, actor, rid, access.Edit); err != nil {
			return err
		}
		// Touch locks the row, so the settings that are read again here cannot change before the commit.
		if err := resource.Touch(tx, &a.Resource); err != nil {
			return err
		}
		if err := tx.Take(&a.ExternalSettings).Error; err != nil {
			return err
		}
		if basedOn != 0 && basedOn != a.Version {
			return fault.New(fault.Conflict, "ApplicationChanged",
				"Someone changed “%s” after your edit began. Open it again to see what changed.", a.Resource.Name)
		}
		return a.store(tx, actor, draft, audit.ExternalChanged)
	})
	return a, err
}

func (a *Application) store(tx *gorm.DB, actor *access.Actor, draft Draft, action models.Action) error {
	next, err := draft.clean()
	if err != nil {
		return err
	}
	next.ID, next.Version = a.Resource.ID, a.Version+1
	if next.ServiceUserID, err = chooseServiceUser(tx, actor, draft.ServiceUser, a.ServiceUserID); err != nil {
		return err
	}
	if err := claimTypes(tx, next); err != nil {
		return err
	}
	// Lowering OpenMinutes also shortens the paths that are already open.
	latest := tx.NowFunc().Add(time.Duration(next.OpenMinutes) * time.Minute)
	if err := tx.Exec("UPDATE external_results SET expires_at = ? WHERE application_id = ? AND redeemed AND expires_at > ?", latest,
		next.ID, latest).Error; err != nil {
		return err
	}
	a.ExternalSettings, a.ServiceUser = next, models.Named{}
	if err := tx.Save(&next).Error; err != nil {
		return err
	}
	if err := a.nameServiceUser(tx, actor); err != nil {
		return err
	}
	return audit.Log(tx, actor, action, a.Resource.Item())
}

// chooseServiceUser lets an Editor keep what a colleague chose, or choose one that they manage.
func chooseServiceUser(db *gorm.DB, actor *access.Actor, name string, present *uuid.UUID) (*uuid.UUID, error) {
	if name == "" {
		return nil, nil
	}
	if present != nil && present.String() == name {
		return present, nil
	}
	user, err := access.ByName[models.Principal](access.Principals(db, actor).Where("kind = ?", models.PrincipalService),
		"ServiceUserNotFound", "service user", name)
	if err != nil || (present != nil && user.ID == *present) {
		return present, err
	}
	return &user.ID, access.RequireOffice(db, actor, models.ServiceUserManager, user.ID,
		"let “"+user.Name+"” speak for an application")
}

// claimTypes reserves each type's name for the application, permanently. It refuses a name that another application has.
func claimTypes(tx *gorm.DB, settings models.ExternalSettings) error {
	for _, t := range slices.Sorted(slices.Values(settings.Types)) {
		var holder uuid.UUID
		err := database.ScanRow(
			tx.Raw(`INSERT INTO external_types VALUES (?, ?)
				ON CONFLICT (name) DO UPDATE SET name = excluded.name RETURNING application_id`, t, settings.ID), &holder)
		if err != nil {
			return err
		}
		if holder != settings.ID {
			return fault.New(fault.Conflict, "TypeTaken", "Another application has, or once had, the type %s. Choose another name.", t).
				At("types")
		}
	}
	return nil
}
