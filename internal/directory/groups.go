package directory

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"ambit/internal/access"
	"ambit/internal/audit"
	"ambit/internal/fault"
	"ambit/models"
)

// CreateGroup makes an empty group, which the actor manages.
func (s *Service) CreateGroup(ctx context.Context, actor *access.Actor, name string, organizationID uuid.UUID) (group models.Principal, err error) {
	err = s.administer(ctx, actor, "create a group", func(tx *gorm.DB, actor *access.Actor) error {
		if _, err := findOrganization(tx, organizationID); err != nil {
			return err
		}
		if group, err = insertPrincipal(tx, models.PrincipalGroup, "name", name, organizationID); err != nil {
			return err
		}
		if err := access.Appoint(tx, actor.UserID, models.GroupManager, group.ID); err != nil {
			return err
		}
		return logAbout(tx, actor, audit.GroupCreated, group)
	})
	return group, err
}

// membership finds the two ends of a membership, if the actor manages the group.
func membership(db *gorm.DB, actor *access.Actor, groupID, memberID uuid.UUID) (link[models.GroupMember], error) {
	var none link[models.GroupMember]
	group, err := findPrincipal(db, actor, groupID, "group", models.PrincipalGroup)
	if err != nil {
		return none, err
	}
	if err := access.RequireOffice(db, actor, models.GroupManager, groupID, "change the members of “"+group.Name+"”"); err != nil {
		return none, err
	}
	member, err := findUserOrGroup(db, actor, memberID)
	return link[models.GroupMember]{
		models.GroupMember{GroupID: groupID, MemberID: memberID}, audit.GroupMemberAdded, audit.GroupMemberRemoved,
		[]models.Item{audit.PrincipalItem(group), audit.PrincipalItem(member)}, models.IDs{group.OrganizationID}.With(member.OrganizationID),
	}, err
}

// AddGroupMember puts a user or group in a group, until expiresAt if that is set. For a present member it sets the expiry anew.
func (s *Service) AddGroupMember(ctx context.Context, actor *access.Actor, groupID, memberID uuid.UUID, expiresAt *time.Time) error {
	return s.change(ctx, actor, func(tx *gorm.DB, actor *access.Actor) error {
		member, err := membership(tx, actor, groupID, memberID)
		if err != nil {
			return err
		}
		if expiresAt != nil && !expiresAt.After(tx.NowFunc()) {
			return fault.InvalidField("expiresAt", "The membership would already have expired. Choose a later time.")
		}
		if err := refuseCycle(tx, actor, groupID, memberID); err != nil {
			return err
		}
		if err := actor.RefuseSelfService(tx, memberID, "add yourself, or a group that you are in, to a group"); err != nil {
			return err
		}
		member.row.ExpiresAt = expiresAt
		if err := tx.Clauses(clause.OnConflict{UpdateAll: true}).Create(&member.row).Error; err != nil {
			return err
		}
		return audit.Append(tx, actor, audit.Event{Action: member.added, Items: member.items, Concerns: member.concerns})
	})
}

// RemoveGroupMember takes a user or group out of a group.
func (s *Service) RemoveGroupMember(ctx context.Context, actor *access.Actor, groupID, memberID uuid.UUID) error {
	return s.change(ctx, actor, func(tx *gorm.DB, actor *access.Actor) error {
		member, err := membership(tx, actor, groupID, memberID)
		if err != nil {
			return err
		}
		return member.set(tx, actor, false)
	})
}

// refuseCycle refuses to put member in a group that is already within member.
func refuseCycle(db *gorm.DB, actor *access.Actor, groupID, memberID uuid.UUID) error {
	var edges []models.GroupMember
	err := db.Raw(`WITH RECURSIVE above AS (
			SELECT NULL::uuid AS member_id, ?::uuid AS group_id
			UNION SELECT m.member_id, m.group_id FROM group_members m, above WHERE m.member_id = above.group_id AND (m.expires_at IS NULL OR m.expires_at > ?))
		SELECT * FROM above`, groupID, db.NowFunc()).Scan(&edges).Error
	if err != nil {
		return err
	}
	below := map[uuid.UUID]uuid.UUID{}
	for _, edge := range edges {
		below[edge.GroupID] = edge.MemberID
	}
	if _, cycle := below[memberID]; !cycle {
		return nil
	}
	var path models.IDs
	for id := memberID; id != uuid.Nil; id = below[id] {
		path = append(path, id)
	}
	var groups []models.Named
	if err := principals(db, actor).Where("p.id = ANY(?)", path).Find(&groups).Error; err != nil {
		return err
	}
	names := access.Names{}
	for _, group := range groups {
		names[group.ID] = group.Name
	}
	var words []string
	for _, id := range append(path, memberID) {
		words = append(words, cmp.Or(names[id], "a group that you cannot discover"))
	}
	return fault.New(fault.Conflict, "GroupCycle", "A group cannot contain itself, and this would make a cycle: %s.", strings.Join(words, " → "))
}
