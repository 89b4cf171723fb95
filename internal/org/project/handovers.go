package project

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/outbox"
	"ambit/internal/governance/resource"
	"ambit/internal/org/directory"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// HandoverLifetime is how long a successor has to answer.
const HandoverLifetime = 30 * 24 * time.Hour

// openHandover is the condition that the leaver of handover h has stayed disabled,
// and that what it is about still needs an owner.
// For a project, that is checked apart.
const openHandover = `EXISTS (SELECT FROM users WHERE id = h.leaver_id AND disabled_at <= h.asked_at)
	AND EXISTS (SELECT FROM located_resources n WHERE id = h.resource_id AND trashed_at IS NULL AND NOT trashed_above
		AND (kind = 'project'
		OR h.leaver_id IN (SELECT owner_id FROM automations WHERE id = n.id UNION SELECT owner_id FROM load_plans
			WHERE dataset_id = n.id)))`

// OwnedAlone lists what would have no owner without a user: projects, automations and loaded datasets. It checks no permission.
func OwnedAlone(db *gorm.DB, userID uuid.UUID) (alone models.IDs, _ error) {
	var found []models.Resource
	err := db.Raw(`SELECT id, kind FROM located_resources WHERE trashed_at IS NULL AND NOT trashed_above AND id IN (
			SELECT id FROM automations WHERE owner_id = ? UNION SELECT dataset_id FROM load_plans WHERE owner_id = ?
			UNION SELECT resource_id FROM grants JOIN role_operations USING (role_id) JOIN resources n ON n.id = resource_id
			WHERE operation = ? AND kind = ? AND expires_at IS NULL AND principal_id IN (?)) ORDER BY kind DESC, id`,
		userID, userID, access.Grant, models.Project, access.Above(db, access.SelectIDs(userID))).Scan(&found).Error
	if err != nil {
		return nil, err
	}
	var projects models.IDs
	for _, one := range found {
		if alone = append(alone, one.ID); one.Kind == models.Project {
			projects = append(projects, one.ID)
		}
	}
	shared, err := access.OthersMay(db, projects, access.Grant, userID)
	return alone.Without(shared...), err
}

// Successors holds a username, or an id, for each thing that is to be handed over.
// The one under uuid.Nil is asked for all the rest that they can already open.
type Successors map[uuid.UUID]string

// Offboard disables a user if they are not yet, and then asks successors to take over what they alone own.
func (s *Service) Offboard(ctx context.Context, actor *access.Actor, userID uuid.UUID, successors Successors) error {
	if err := directory.New(s.db).Forced(true).SetDisabled(ctx, actor, userID, true); err != nil {
		return err
	}
	err := access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		alone, err := OwnedAlone(tx, userID)
		if err != nil {
			return err
		}
		var told models.IDs
		for id, name := range successors {
			successor, err := findSuccessor(tx, actor, name)
			if err != nil {
				return err
			}
			given := models.IDs{id}.Within(alone)
			if id == uuid.Nil {
				given, err = access.Allowed(tx, successor, alone.Without(slices.Collect(maps.Keys(successors))...), access.Read)
			}
			if err != nil {
				return err
			}
			if len(given) == 0 {
				return fault.New(fault.Conflict, "NothingToHandOver", "There is nothing there that %s could take over.",
					successor.Username)
			}
			for _, id := range given {
				if err := askToTakeOver(tx, actor, successor, userID, id); err != nil {
					return err
				}
			}
			told = told.With(successor.UserID)
		}
		return inbox.TellAbout(tx, told, models.HandoverAsked, uuid.Nil, "")
	})
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		refusal.Message += " The user is disabled, and no successor was asked."
	}
	return err
}

func findSuccessor(db *gorm.DB, actor *access.Actor, name string) (*access.Actor, error) {
	user, err := directory.New(db).Entry(db.Statement.Context, actor, directory.Users, name)
	switch {
	case err != nil:
		return nil, err
	case user.ID == actor.UserID:
		return nil, fault.New(fault.Denied, fault.PermissionDenied, "You cannot be a successor yourself. Ask another administrator.")
	case user.Disabled:
		return nil, fault.New(fault.Conflict, "UserDisabled", "%s is disabled, and so cannot be a successor.", user.Name)
	}
	return access.Load(db, user.ID, access.Origin{})
}

func askToTakeOver(tx *gorm.DB, actor, successor *access.Actor, leaverID, id uuid.UUID) error {
	// Nobody is let into something by an administrator who cannot know what it is.
	fits, err := database.Exists(tx,
		gorm.Expr("SELECT FROM resources n WHERE id = ? AND (? OR kind = 'project' AND ? AND ?)", id, successor.May(access.Read),
			actor.May(access.Read), successor.HasClearance()))
	if err != nil {
		return err
	}
	if !fits {
		return fault.New(fault.Conflict, "SuccessorNotCleared",
			"%s lacks an organization or a marking of something, or like you cannot open it.", successor.Username)
	}
	place, err := resource.Locate(tx, id)
	if err != nil {
		return err
	}
	if err := tx.Save(&models.Handover{ResourceID: id, LeaverID: leaverID, SuccessorID: successor.UserID, AskedAt: tx.NowFunc()}).
		Error; err != nil {
		return err
	}
	return audit.Append(tx, actor, audit.Event{
		Action:   audit.HandoverAsked,
		Items:    []models.Item{place.Item(), audit.Item(models.ItemUser, successor.UserID, successor.Username)},
		Concerns: models.IDs{successor.OrganizationID}.With(place.OrganizationIDs...),
	})
}

// Offer is something that a user has been asked to take over.
type Offer struct {
	RID    resource.RID `json:"rid"`
	Name   string       `json:"name,omitempty" doc:"A project's. Anything else has one only if the caller discovers it."`
	Leaver string       `json:"leaver,omitempty"`
}

// Offers lists the actor's.
func (s *Service) Offers(ctx context.Context, actor *access.Actor) ([]Offer, error) {
	return offers(s.db.WithContext(ctx), actor)
}

func offers(db *gorm.DB, actor *access.Actor) (all []Offer, _ error) {
	var found []struct {
		models.Resource
		Known  bool
		Leaver string
	}
	err := db.Raw(`SELECT n.*, n.kind = ? OR ? AS known, CASE WHEN ? THEN p.name ELSE '' END AS leaver FROM handovers h
		JOIN resources n ON n.id = h.resource_id JOIN principals p ON p.id = leaver_id
		WHERE successor_id = ? AND h.asked_at > ? AND ? AND `+openHandover+` ORDER BY n.kind DESC, n.id`,
		models.Project, actor.Discoverable(), actor.DiscoversPrincipal(), actor.UserID, db.NowFunc().Add(-HandoverLifetime),
		actor.HasClearance()).Scan(&found).Error
	for _, one := range found {
		settled := false
		if one.Kind == models.Project {
			if settled, err = access.AnyoneMay(db, one.ID, access.Grant); err != nil {
				return nil, err
			}
		}
		if !settled {
			all = append(all, Offer{resource.ClassOf(one.Kind).RID(one.ID), text.If(one.Known, one.Name, ""), one.Leaver})
		}
	}
	return all, err
}

// AnswerOffer declines one, or accepts a project and so makes the actor its Owner.
// An automation or a load is taken over as any other, on its own page.
func (s *Service) AnswerOffer(
	ctx context.Context, actor *access.Actor, rid resource.RID, accepts bool, submission checkpoint.Submission,
) error {
	return s.change(ctx, actor, rid, func(tx *gorm.DB, actor *access.Actor) error {
		open, err := offers(tx, actor)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(open, func(o Offer) bool { return o.RID == rid }) {
			return fault.New(fault.NotFound, "HandoverNotFound", "You are not, or no longer, asked to take that over.")
		}
		if err := tx.Delete(&models.Handover{ResourceID: rid.ID}).Error; err != nil || !accepts {
			return err
		}
		if rid.Kind() != models.Project {
			return fault.New(fault.Invalid, "WrongResourceType", "Only a project is accepted here. Open this one, and take it over there.")
		}
		if _, err := database.SetLasting(tx,
			&models.Grant{PrincipalID: actor.UserID, RoleID: models.OwnerRoleID, ResourceID: rid.ID}, true); err != nil {
			return err
		}
		found, err := access.Require(tx, actor, rid, access.Grant)
		if err != nil {
			return err
		}
		owner, err := access.FindRole(tx, models.OwnerRoleID.String())
		if err != nil {
			return err
		}
		self, err := access.FindPrincipal(tx, actor, actor.Username)
		if err != nil {
			return err
		}
		if err := outbox.RecheckDependents(tx, found.ID); err != nil {
			return err
		}
		_, err = checkpoint.PassAndLog(tx, actor, grantAct(found, true, owner, self), submission, audit.RoleGranted)
		return err
	})
}
