// Package requests lets users ask for what someone else must allow, and carries out what is approved through the usual
// operations, which check their own permissions and pass their own checkpoints. It writes no table itself.
package requests

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/imports"
	"ambit/internal/governance/access"
	"ambit/internal/governance/approval"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/lifecycle"
	"ambit/internal/org/directory"
	"ambit/internal/org/project"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Service makes and decides requests.
type Service struct {
	db       *gorm.DB
	projects *project.Service
}

// New makes a Service.
func New(db *gorm.DB, projects *project.Service) *Service { return &Service{db, projects} }

// Types are those that can be asked for directly.
var Types = []models.RequestType{
	models.RoleRequest, models.GroupRequest, models.MarkingRequest, models.ImportRequest, models.MoveRequest,
}

// MaxDays is the longest that access can be asked for, unless it is to have no end.
const MaxDays = 3660

// Draft is a request as someone makes it. Place is where an import or a move goes.
type Draft struct {
	Type                         models.RequestType
	Resource, Place              resource.RID
	Role, Group, Marking, Reason string
	Days                         int
}

// Ask makes a request, or returns the same one if that is open.
func (s *Service) Ask(ctx context.Context, actor *access.Actor, draft Draft) (made approval.Details, _ error) {
	reason, err := thread.Clean("reason", draft.Reason, false)
	switch {
	case !slices.Contains(Types, draft.Type):
		return made, fault.InvalidField("type", "A request is for a role, group, marking, import or move, and not for “%s”.",
			text.Shorten(string(draft.Type), 100))
	case draft.Days != 0 && !draft.Type.GivesAccess():
		return made, fault.InvalidField("days", "Only a role, a group or a marking is given for a time.")
	case draft.Days < 0 || draft.Days > MaxDays:
		return made, fault.InvalidField("days", "Ask for 1 to %d days, or 0 for no end.", MaxDays)
	case err != nil:
		return made, err
	}
	err = access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		asked, err := resolve(tx, actor, draft)
		if err != nil {
			return err
		}
		q, err := approval.Make(tx, actor, models.Request{Asked: asked}, reason)
		if err != nil {
			return err
		}
		made, err = approval.Get(tx, actor, q.ID)
		return err
	})
	return made, err
}

// resolve checks a draft. A role or an import can be of something that the actor cannot discover, such as a redacted item. So the
// answer must not depend on whether that exists.
func resolve(db *gorm.DB, actor *access.Actor, d Draft) (models.Asked, error) {
	asked := models.Asked{Type: d.Type, Days: d.Days, TargetID: d.Resource.ID, TargetKind: d.Resource.Kind(), PlaceID: d.Place.ID}
	switch {
	case d.Type == models.GroupRequest:
		group, err := access.FindPrincipal(db, actor, d.Group)
		if err == nil && group.Kind != models.PrincipalGroup {
			err = fault.InvalidField("group", "%s is not a group.", group.Name)
		}
		return models.Asked{Type: d.Type, Days: d.Days, TargetID: group.ID}, err
	case d.Type == models.MarkingRequest:
		marking, err := access.FindMarking(db, actor, d.Marking)
		return models.Asked{Type: d.Type, Days: d.Days, TargetID: marking.ID}, err
	case asked.TargetKind == "":
		return asked, fault.InvalidField("resourceRid", "Choose the resource that the request is about.")
	case d.Type == models.RoleRequest:
		role, err := access.FindRole(db, d.Role)
		if asked.RoleID, asked.PlaceID = role.ID, uuid.Nil; err == nil && asked.TargetKind == models.Space &&
			role.ID != models.DiscovererRoleID {
			err = fault.InvalidField("role", "Only Discoverer can be granted on a whole space.")
		}
		return asked, err
	case d.Type == models.MoveRequest:
		if _, err := access.Require(db, actor, d.Resource, access.Move); err != nil {
			return asked, err
		}
	}
	if d.Place == (resource.RID{}) {
		return asked, fault.InvalidField("projectRid", "Choose where it is to go.")
	}
	_, err := access.RequireKind(db, actor, d.Place, placeKind(asked), access.Discover)
	return asked, err
}

func placeKind(asked models.Asked) models.Kind {
	if asked.Type == models.MoveRequest && asked.TargetKind == models.Project {
		return models.Space
	}
	return models.Project
}

// RIDs gives those of a request's resource and its place, where it has them.
func RIDs(asked models.Asked) (target, place resource.RID) {
	if asked.TargetKind != "" {
		target = resource.ClassOf(asked.TargetKind).RID(asked.TargetID)
	}
	if asked.PlaceID != uuid.Nil {
		place = resource.ClassOf(placeKind(asked)).RID(asked.PlaceID)
	}
	return target, place
}

// Await makes the requests that an error of the gate calls for, and returns the fault that names one.
// It returns any other error as it is. replay is kept for a browser, as in models.Request.
func (s *Service) Await(ctx context.Context, actor *access.Actor, stopped error, replay string) error {
	needed, ok := errors.AsType[*checkpoint.ApprovalNeeded](stopped)
	if !ok {
		return stopped
	}
	var named models.Request
	err := access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		for _, wanted := range needed.Requests {
			wanted.Replay = replay
			q, err := approval.Make(tx, actor, wanted.Request, wanted.Reason)
			if err != nil {
				return err
			}
			if named.Status != models.Pending {
				named = q
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if named.Status == models.Pending {
		return approval.Refusal(named)
	}
	return fault.New(fault.Conflict, fault.ApprovalPending, "This is approved. Send it again with that approval.").
		With("requestRid", resource.RequestClass.RID(named.ID).String())
}

// List gives the requests that the viewer sees, newest first.
func (s *Service) List(ctx context.Context, viewer *access.Actor, q approval.Query) (paging.Page[approval.Details], error) {
	return approval.List(s.db.WithContext(ctx), viewer, q)
}

// Get gives one.
func (s *Service) Get(ctx context.Context, viewer *access.Actor, rid resource.RID) (approval.Details, error) {
	return approval.Get(s.db.WithContext(ctx), viewer, rid.As(resource.RequestClass))
}

// Decide approves, denies or withdraws a request. What is approved is carried out in the same transaction, where it can be.
func (s *Service) Decide(
	ctx context.Context, actor *access.Actor, rid resource.RID, step models.StepKind, note string, answers ...checkpoint.Answer,
) error {
	note, err := thread.Clean("note", note, true)
	if err != nil {
		return err
	}
	return access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		q, err := approval.Take(tx, actor, rid.As(resource.RequestClass))
		switch {
		case err != nil:
		case step != models.RequestWithdrawn:
			err = approval.RequireApprover(tx, actor, q)
		case q.UserID != actor.UserID:
			err = fault.New(fault.Denied, fault.PermissionDenied, "Only whoever made a request can withdraw it. Ask them, or deny it.")
		case q.Status != models.Pending && q.Status != models.Approved:
			err = approval.Refusal(q)
		}
		if err != nil {
			return err
		}
		if err := approval.Advance(tx, actor, &q, step, note); err != nil || step != models.RequestApproved {
			return err
		}
		return s.carryOut(ctx, tx, actor, q, answers)
	})
}

func (s *Service) carryOut(
	ctx context.Context, tx *gorm.DB, approver *access.Actor, q models.Request, answers []checkpoint.Answer,
) error {
	asker, err := access.Load(tx, q.UserID, access.Origin{Route: models.RouteRequest})
	if fault.Is(err, fault.Unauthenticated) {
		return fault.New(fault.Conflict, "AskerDisabled", "Whoever made the request has since been disabled. Deny it instead.")
	} else if err != nil {
		return err
	}
	var until *time.Time
	if q.Days > 0 {
		until = new(tx.NowFunc().UTC().AddDate(0, 0, q.Days))
	}
	switch target, place := RIDs(q.Asked); q.Type {
	case models.RoleRequest:
		return s.projects.In(tx).GrantUntil(ctx, approver, target, q.RoleID.String(), q.UserID.String(), until, answers...)
	case models.GroupRequest:
		// Adding a member sets their expiry anew, which must not shorten it.
		lasts, err := database.Exists(tx, gorm.Expr(`SELECT FROM group_members WHERE group_id = ? AND member_id = ?
			AND coalesce(expires_at, 'infinity') >= coalesce(?::timestamptz, 'infinity')`, q.TargetID, q.UserID, until))
		if lasts || err != nil {
			return err
		}
		return directory.New(tx).AddGroupMember(ctx, approver, q.TargetID, q.UserID, until, answers...)
	case models.MarkingRequest:
		member := models.MarkingMember{PrincipalID: q.UserID, MarkingID: q.TargetID, ExpiresAt: until}
		return directory.New(tx).GiveMarking(ctx, approver, member, answers...)
	case models.ImportRequest:
		_, err := imports.New(tx).Apply(ctx, approver,
			imports.Change{Project: place, Add: []resource.RID{target}, Submission: checkpoint.Submission{Answers: answers}})
		return err
	case models.ErasureRequest, models.TextErasureRequest:
		return lifecycle.Begin(tx, asker, approver, q)
	case models.MoveRequest:
		return s.move(ctx, tx, asker, q)
	default:
		return nil // the asker goes ahead
	}
}

// move makes a move as its asker. If a checkpoint needs their answer, the consent waits for them.
func (s *Service) move(ctx context.Context, tx *gorm.DB, asker *access.Actor, q models.Request) error {
	target, place := RIDs(q.Asked)
	switch _, err := s.projects.In(tx).Move(ctx, asker, target, place); {
	case checkpoint.Stopped(err):
		return nil
	case fault.IsRefusal(err): // its words are for the asker alone
		return fault.New(fault.Conflict, "MoveRefused",
			"Whoever asked cannot make this move now, even with your consent. Nothing was approved.")
	case err != nil:
		return err
	}
	// It may no longer have needed consent.
	_, err := approval.Use(tx, asker, gorm.Expr("id = ?", q.ID))
	return err
}

// Tidy ends the requests that have lapsed, and removes the access whose time is over.
func (s *Service) Tidy(ctx context.Context) error {
	return errors.Join(s.db.WithContext(ctx).Transaction(approval.EndLapsed), s.projects.RemoveExpired(ctx),
		directory.New(s.db).RemoveExpired(ctx))
}

// Names gives those of some resources that the viewer discovers, for the form that asks about them.
func (s *Service) Names(ctx context.Context, viewer *access.Actor, ids ...uuid.UUID) (access.Names, error) {
	return access.NamesOf(s.db.WithContext(ctx), viewer, ids)
}
