package lifecycle

import (
	"cmp"
	"context"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/models"
)

func refuseHeld(db *gorm.DB, ids database.SQL) error {
	stopped, err := database.Exists(db, gorm.Expr("SELECT WHERE ?", resource.Held(ids)))
	if stopped {
		return fault.New(fault.Conflict, resource.UnderHold,
			"A legal hold keeps this from being deleted or erased. Ask a data governance officer.")
	}
	return err
}

// Hold is a legal hold. A name is left out if the officer cannot discover it.
type Hold struct {
	RID       resource.RID `json:"rid"`
	CreatedAt time.Time    `json:"createdAt"`
	Target    string       `json:"targetName,omitempty"`
	Resource  resource.RID `json:"resourceRid,omitzero" doc:"Left out for a hold on a user."`
	Officer   string       `json:"placedBy,omitempty"`
	Reason    string       `json:"reason"`
}

func requireOfficer(actor *access.Actor, doing string) error {
	if len(actor.OfficerOf) > 0 {
		return nil
	}
	return fault.New(fault.Denied, fault.PermissionDenied, "Only a data governance officer can %s. Ask one.", doing)
}

// ownHolds is the condition that a hold is of the officer's organizations, and not on the officer.
func ownHolds(officer *access.Actor) database.SQL {
	return gorm.Expr("organization_id = ANY(?) AND target_id NOT IN (?)", officer.OfficerOf, officer.ActsAs())
}

// Holds lists an officer's, newest first.
func (s *Service) Holds(ctx context.Context, officer *access.Actor, page paging.Request) (none paging.Page[Hold], _ error) {
	db, before := s.db.WithContext(ctx), page.NewestFirst()
	if err := requireOfficer(officer, "see legal holds"); err != nil {
		return none, err
	}
	var stored []models.LegalHold
	err := db.Order("created_at DESC, id DESC").Limit(page.Limit()).
		Find(&stored, "? AND (created_at, id) < (?, ?)", ownHolds(officer), before.Time, before.ID).Error
	if err != nil {
		return none, err
	}
	var ids models.IDs
	for _, h := range stored {
		ids = append(ids, h.TargetID, h.OfficerID)
	}
	names, err := access.NamesOf(db, officer, ids)
	if err != nil {
		return none, err
	}
	rids, err := resource.RIDsOf(db, ids)
	holds := make([]Hold, len(stored))
	for i, h := range stored {
		holds[i] = Hold{
			resource.HoldClass.RID(h.ID), h.CreatedAt.UTC(), names[h.TargetID], rids[h.TargetID], names[h.OfficerID], h.Reason,
		}
	}
	return paging.Cut(page, holds, func(h Hold) paging.Cursor { return paging.Cursor{Time: h.CreatedAt, ID: h.RID.ID} }), err
}

// NewHold asks for a hold on a resource or on a user.
type NewHold struct {
	Resource string `json:"resourceRid,omitempty"`
	Username string `json:"username,omitempty"`
	Reason   string `json:"reason"`
}

// PlaceHold places one on a user of the officer's organization, or on a resource that is open to it and that they discover.
func (s *Service) PlaceHold(ctx context.Context, officer *access.Actor, wanted NewHold) (rid resource.RID, _ error) {
	rid = resource.HoldClass.RID(uuid.Must(uuid.NewV7()))
	return rid, access.Transact(ctx, s.db, officer, func(tx *gorm.DB, officer *access.Actor) error {
		if err := requireOfficer(officer, "place a legal hold"); err != nil {
			return err
		}
		target, organizations, err := wanted.target(tx, officer)
		if err != nil {
			return err
		}
		if organizations = organizations.Within(officer.OfficerOf); len(organizations) == 0 || target == officer.UserID {
			return fault.New(fault.Denied, fault.PermissionDenied,
				"An officer places holds within their own organization, and not on themselves.")
		}
		hold := models.LegalHold{ID: rid.ID, TargetID: target, OrganizationID: organizations[0], OfficerID: officer.UserID}
		if hold.Reason, err = thread.Clean("reason", wanted.Reason, false); err != nil {
			return err
		}
		if err := tx.Create(&hold).Error; err != nil {
			return err
		}
		return auditHold(tx, officer, audit.HoldPlaced, hold)
	})
}

// auditHold names only the hold, since its subject may read the audit log.
func auditHold(tx *gorm.DB, officer *access.Actor, action models.Action, h models.LegalHold) error {
	return audit.Append(tx, officer,
		audit.Event{
			Action: action, Items: []models.Item{audit.Detail(resource.HoldClass.RID(h.ID).String())},
			Concerns: models.IDs{h.OrganizationID},
		})
}

func (h NewHold) target(db *gorm.DB, officer *access.Actor) (id uuid.UUID, organizations models.IDs, _ error) {
	if (h.Resource == "") == (h.Username == "") {
		return id, nil, fault.InvalidField("resourceRid", "Choose a resource or a user, and not both.")
	}
	if h.Username != "" {
		user, err := access.FindPrincipal(db, officer, h.Username)
		if err != nil {
			return id, nil, err
		}
		organizations, err = access.Select(db,
			gorm.Expr("SELECT organization_id FROM principals JOIN users USING (id) WHERE id = ?", user.ID))
		return user.ID, organizations, err
	}
	rid, err := resource.ParseRID("resourceRid", h.Resource)
	if err != nil {
		return id, nil, err
	}
	found, err := access.Find(db, officer, rid)
	if err != nil {
		return id, nil, err
	}
	if err := found.CheckNotDeleted(db); err != nil {
		return id, nil, err
	}
	organizations, err = organizationsOf(db, found.Located)
	return found.ID, organizations, err
}

func organizationsOf(db *gorm.DB, l resource.Located) (models.IDs, error) {
	return access.Select(db, gorm.Expr("SELECT unnest(organization_ids) FROM resources WHERE id = ?", *cmp.Or(l.ProjectID, &l.ID)))
}

// LiftHold ends one.
func (s *Service) LiftHold(ctx context.Context, officer *access.Actor, rid resource.RID) error {
	return access.Transact(ctx, s.db, officer, func(tx *gorm.DB, officer *access.Actor) error {
		var lifted models.LegalHold
		err := tx.Raw("DELETE FROM legal_holds WHERE id = ? AND ? RETURNING *", rid.As(resource.HoldClass),
			ownHolds(officer)).Scan(&lifted).Error
		if err != nil {
			return err
		}
		if lifted.ID == uuid.Nil {
			return fault.New(fault.NotFound, "LegalHoldNotFound", "There is no such legal hold that you may lift.")
		}
		return auditHold(tx, officer, audit.HoldLifted, lifted)
	})
}
