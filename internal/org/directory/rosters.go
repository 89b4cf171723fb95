package directory

import (
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/paging"
	"ambit/models"
)

// Relation is a way in which users, groups or organizations belong to an entry.
type Relation string

// The relations.
const (
	Members        Relation = "members"
	Holders        Relation = "holders"
	Guests         Relation = "guests"
	Discovers      Relation = "discovers"
	Managers       Relation = "managers"
	Officers       Relation = "officers"
	Auditors       Relation = "auditors"
	Administrators Relation = "administrators"
)

// Relations lists the relations that the category's entries have.
func (c Category) Relations() []Relation {
	return map[Category][]Relation{
		Installation: {Administrators}, Groups: {Members, Managers}, Organizations: {Discovers, Guests, Officers, Auditors},
		Markings: {Holders, Managers}, Spaces: {Administrators},
	}[c]
}

// Roster identifies one list in the Control Panel, such as the members of one group: an entry and one of its relations.
type Roster struct {
	Category Category
	ID       uuid.UUID
	Relation Relation
}

// Office is the one that those on the roster hold, if any.
func (r Roster) Office() models.Office {
	switch {
	case r.Relation == Managers:
		return r.Category.Manager()
	case r.Relation == Officers:
		return models.GovernanceOfficer
	case r.Relation == Auditors:
		return models.Auditor
	case r.Relation != Administrators:
		return ""
	case r.Category == Spaces:
		return models.SpaceAdministrator
	}
	return models.PlatformAdministrator
}

// RosterPage is an entry, with one page of a roster.
type RosterPage struct {
	Roster
	Entry Listed
	// Changes is set if the actor may add and remove.
	Changes bool
	paging.Page[Rostered]
}

// Rostered is one line of a roster. Only a group's membership can expire.
type Rostered struct {
	Listed
	ExpiresAt *time.Time
	// BySignOn is set for a membership that a provider's claim gives.
	BySignOn bool
	// SeesNothing is set for an officer who does not discover the organization, and LastOfficer when no other one sees its records.
	SeesNothing, LastOfficer bool `gorm:"-"`
}

func (r Roster) entry(db *gorm.DB, actor *access.Actor) (Listed, error) {
	if !slices.Contains(r.Category.Relations(), r.Relation) {
		return Listed{}, noSuchPart()
	}
	return entry(db, actor, r.Category, r.ID)
}

// lines is the query for those on the roster whom the actor discovers.
func (r Roster) lines(db *gorm.DB, actor *access.Actor) *gorm.DB {
	among := described(principals(db, actor))
	switch r.Relation {
	case Discovers:
		return db.Table("organizations").Where("id IN (SELECT discovers_id FROM discoveries WHERE organization_id = ?)", r.ID)
	case Members:
		return db.Table("(?) p JOIN group_members m ON m.member_id = p.id", among).
			Select("p.*, m.expires_at, m.provider_id IS NOT NULL AS by_sign_on").
			Where("m.group_id = ? AND (m.expires_at IS NULL OR m.expires_at > ?)", r.ID, db.NowFunc())
	case Holders:
		return among.Where("id IN (SELECT principal_id FROM marking_members WHERE marking_id = ?)", r.ID)
	case Guests:
		return among.Where("id IN (SELECT user_id FROM guests WHERE organization_id = ?)", r.ID)
	}
	return among.Where("id IN (SELECT principal_id FROM appointments WHERE scope_id = ? AND office = ?)", r.ID, r.Office())
}

// Roster returns a page of a roster, sorted by name, for a Platform administrator or a manager of its entry.
func (s *Service) Roster(
	ctx context.Context, actor *access.Actor, r Roster, query string, page paging.Request,
) (found RosterPage, err error) {
	db := s.db.WithContext(ctx)
	found.Roster, found.Changes = r, actor.PlatformAdmin
	if found.Entry, err = r.entry(db, actor); err != nil {
		return found, err
	}
	if r.Relation == Members || r.Relation == Holders {
		if found.Changes, err = access.HoldsOffice(db, actor, r.Category.Manager(), r.ID); err != nil {
			return found, err
		}
	}
	lines := r.lines(db, actor)
	if r.Relation != Discovers {
		lines, query = named(lines, query), ""
	}
	found.Page, err = listOf(lines, query, page, func(line Rostered) string { return line.NameKey })
	if err != nil || r.Relation != Officers {
		return found, err
	}
	return found, markOfficers(db, r.ID, found.Rows)
}

func markOfficers(db *gorm.DB, organizationID uuid.UUID, officers []Rostered) error {
	serving, err := access.ServingOfficers(db, organizationID)
	for i, officer := range officers {
		officers[i].SeesNothing = !officer.Disabled && !serving.Has(officer.ID)
		officers[i].LastOfficer = len(serving.Without(officer.ID)) == 0
	}
	return err
}

// SetRostered puts a user, group or organization on a roster, or takes it off. expiresAt is for a group's new member.
func (s *Service) SetRostered(
	ctx context.Context, actor *access.Actor, r Roster, id uuid.UUID, on bool, expiresAt *time.Time, answers ...checkpoint.Answer,
) error {
	if _, err := r.entry(s.db.WithContext(ctx), actor); err != nil {
		return err
	}
	switch r.Relation {
	case Members:
		if on {
			return s.AddGroupMember(ctx, actor, r.ID, id, expiresAt, answers...)
		}
		return s.RemoveGroupMember(ctx, actor, r.ID, id, answers...)
	case Holders:
		return s.SetMarkingMember(ctx, actor, r.ID, id, on, answers...)
	case Guests:
		return s.SetGuest(ctx, actor, r.ID, id, on)
	case Discovers:
		return s.SetDiscovery(ctx, actor, r.ID, id, on)
	}
	return s.SetAppointment(ctx, actor, models.Appointment{PrincipalID: id, Office: r.Office(), ScopeID: r.ID}, on)
}
