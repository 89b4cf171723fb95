package directory

import (
	"context"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// SetAppointment decides whether a principal holds an office. That is for a
// Platform administrator, except that a Space Administrator says who may create projects.
func (s *Service) SetAppointment(ctx context.Context, actor *access.Actor, appointment models.Appointment, holds bool) error {
	return s.change(ctx, actor, func(tx *gorm.DB, actor *access.Actor) error {
		err := requireAppointer(tx, actor, appointment)
		if err != nil {
			return err
		}
		var holder models.Principal
		if appointment.Office == models.ProjectCreator {
			holder, err = findUserOrGroup(tx, actor, appointment.PrincipalID)
		} else {
			holder, err = findUser(tx, actor, appointment.PrincipalID)
		}
		if err != nil {
			return err
		}
		scope, concerns, err := scopeOf(tx, actor, appointment)
		if err != nil {
			return err
		}
		changed, err := access.SetAppointment(tx, appointment, holds)
		if err != nil || !changed {
			return err
		}
		event := audit.Event{
			Action: audit.Appointed, Concerns: concerns.With(holder.OrganizationID),
			Items: append([]models.Item{audit.OfficeItem(appointment.Office), audit.PrincipalItem(holder)}, scope...),
		}
		if !holds {
			event.Action = audit.Dismissed
		}
		if err := audit.Append(tx, actor, event); err != nil || holds {
			return err
		}
		return keepHolder(tx, appointment)
	})
}

func requireAppointer(db *gorm.DB, actor *access.Actor, appointment models.Appointment) error {
	if appointment.Office != models.ProjectCreator {
		return access.RequireOffice(db, actor, models.PlatformAdministrator, uuid.Nil, "give or take an administrative role")
	}
	space, err := access.Find(db, actor, resource.ClassOf(models.Space).RID(appointment.ScopeID))
	if err != nil {
		return err
	}
	return access.RequireOffice(db, actor, models.SpaceAdministrator, space.ID, "say who may create projects in “"+space.Name+"”")
}

// scopeOf finds what an office is held over, and the organizations whose officers should know who holds it.
func scopeOf(db *gorm.DB, actor *access.Actor, appointment models.Appointment) ([]models.Item, models.IDs, error) {
	id := appointment.ScopeID
	switch appointment.Office {
	case models.PlatformAdministrator:
		if id != uuid.Nil {
			return nil, nil, fault.InvalidField("scope", "A Platform administrator is not appointed over any one thing.")
		}
		return nil, nil, nil
	case models.GovernanceOfficer, models.Auditor:
		organization, err := findOrganization(db, id)
		return []models.Item{audit.OrganizationItem(organization)}, models.IDs{id}, err
	case models.SpaceAdministrator, models.ProjectCreator:
		space, err := byID[resource.Located](db.Table("located_resources").Where("kind = ?", models.Space),
			fault.ResourceNotFound, "space", id)
		if err != nil {
			return nil, nil, err
		}
		return []models.Item{space.Item()}, space.OrganizationIDs, nil
	case models.MarkingManager:
		marking, err := findMarking(db, actor, id)
		return []models.Item{audit.MarkingItem(marking)}, models.IDs{marking.OrganizationID}, err
	case models.GroupManager:
		group, err := findPrincipal(db, actor, id, "group", models.PrincipalGroup)
		return []models.Item{audit.PrincipalItem(group)}, models.IDs{group.OrganizationID}, err
	case models.ServiceUserManager:
		service, err := findPrincipal(db, actor, id, "service user", models.PrincipalService)
		return []models.Item{audit.PrincipalItem(service)}, models.IDs{service.OrganizationID}, err
	}
	return nil, nil, fault.InvalidField("office", "“%s” is not an administrative role.",
		text.Shorten(string(appointment.Office), 100))
}

// keepHolder refuses a dismissal that has left vacant an office that must be held.
func keepHolder(tx *gorm.DB, ended models.Appointment) error {
	if ended.Office == models.PlatformAdministrator {
		return KeepAdministrator(tx)
	}
	if ended.Office != models.MarkingManager && ended.Office != models.GroupManager {
		return nil
	}
	kept, err := database.Exists(tx, gorm.Expr(
		"SELECT FROM appointments JOIN users u ON u.id = principal_id WHERE office = ? AND scope_id = ? AND u.disabled_at IS NULL",
		ended.Office, ended.ScopeID))
	if err != nil || kept {
		return err
	}
	return fault.New(fault.Conflict, "LastManager", "This is the last %s. Appoint another one first.",
		access.OfficeTitle(ended.Office))
}

// KeepAdministrator refuses a change that has left no Platform administrator who can sign in, with a password or through a
// provider that is switched on. The caller holds the directory's lock.
func KeepAdministrator(tx *gorm.DB) error {
	kept, err := database.Exists(tx, gorm.Expr(`SELECT FROM appointments JOIN users u ON u.id = principal_id
		WHERE office = ? AND u.disabled_at IS NULL AND (u.password_hash <> ''
			OR EXISTS (SELECT FROM identities JOIN providers USING (issuer) WHERE user_id = u.id AND enabled))`,
		models.PlatformAdministrator))
	if err != nil || kept {
		return err
	}
	return fault.New(fault.Conflict, "LastAdministrator", "That would shut out the last Platform administrator who can sign in. "+
		"First appoint another one, who has set a password or can use single sign-on.")
}

// OfficeHolders lists, by name, those holders of an office whom the actor discovers.
func (s *Service) OfficeHolders(
	ctx context.Context, actor *access.Actor, office models.Office, scope uuid.UUID,
) ([]models.Principal, error) {
	var holders []models.Principal
	err := access.Principals(s.db.WithContext(ctx), actor).
		Where("p.id IN (SELECT principal_id FROM appointments WHERE office = ? AND scope_id = ?)", office, scope).
		Order("name_key").Find(&holders).Error
	return holders, err
}
