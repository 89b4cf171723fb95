package directory

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// CreateGroup makes an empty group, which the actor manages.
func (s *Service) CreateGroup(
	ctx context.Context, actor *access.Actor, name string, organizationID uuid.UUID,
) (group models.Principal, err error) {
	err = s.administer(ctx, actor, "create a group", func(tx *gorm.DB, actor *access.Actor) error {
		if _, err := findOrganization(tx, organizationID); err != nil {
			return err
		}
		group, err = createGroup(tx, actor, name, organizationID)
		return err
	})
	return group, err
}

func createGroup(tx *gorm.DB, actor *access.Actor, name string, organizationID uuid.UUID) (models.Principal, error) {
	group, err := insertPrincipal(tx, models.PrincipalGroup, "name", name, "", organizationID)
	if err != nil {
		return group, err
	}
	if err := access.Appoint(tx, actor.UserID, models.GroupManager, group.ID); err != nil {
		return group, err
	}
	return group, logAbout(tx, actor, audit.GroupCreated, group)
}

// membership describes a change to a group's members, if the actor manages the group.
// It also gives the organizations that the change concerns.
func membership(
	db *gorm.DB, actor *access.Actor, t models.CheckpointType, groupID, memberID uuid.UUID,
) (act checkpoint.Act, concerns models.IDs, err error) {
	group, err := findPrincipal(db, actor, groupID, "group", models.PrincipalGroup)
	if err != nil {
		return act, nil, err
	}
	if err := access.RequireOffice(db, actor, models.GroupManager, groupID, "change the members of “"+group.Name+"”"); err != nil {
		return act, nil, err
	}
	member, err := findUserOrGroup(db, actor, memberID)
	if err != nil {
		return act, nil, err
	}
	act, err = checkpoint.OnGroup(db, t, group)
	act.Selected = &member
	return act, models.IDs{group.OrganizationID, member.OrganizationID}, err
}

const maxExpiryYears = 1000

// AddGroupMember puts a user or group in a group, until expiresAt if that is set.
// For a present member it sets the expiry anew, and single sign-on no longer removes them.
func (s *Service) AddGroupMember(
	ctx context.Context, actor *access.Actor, groupID, memberID uuid.UUID, expiresAt *time.Time, answers ...checkpoint.Answer,
) error {
	return s.change(ctx, actor, func(tx *gorm.DB, actor *access.Actor) error {
		added, err := addMember(tx, actor, groupID, memberID, expiresAt)
		if err != nil {
			return err
		}
		return passAdditions(tx, actor, added, checkpoint.Submission{Answers: answers})
	})
}

// addition is a membership that has yet to pass the gate.
type addition struct {
	act      checkpoint.Act
	concerns models.IDs
}

// addMember returns one addition, or none if nothing changed.
func addMember(tx *gorm.DB, actor *access.Actor, groupID, memberID uuid.UUID, expiresAt *time.Time) ([]addition, error) {
	act, concerns, err := membership(tx, actor, checkpoint.AddGroupMember, groupID, memberID)
	if err != nil {
		return nil, err
	}
	if expiresAt != nil && !expiresAt.After(tx.NowFunc()) {
		return nil, fault.InvalidField("expiresAt", "The membership would already have expired. Choose a later time.")
	}
	if expiresAt != nil && expiresAt.After(tx.NowFunc().AddDate(maxExpiryYears, 0, 0)) {
		return nil, fault.InvalidField("expiresAt",
			"The expiry is more than %d years away. Leave it out for a membership that does not end.", maxExpiryYears)
	}
	if err := refuseCycle(tx, actor, groupID, memberID); err != nil {
		return nil, err
	}
	if err := actor.RefuseSelfService(tx, memberID, "add yourself, or a group that you are in, to a group"); err != nil {
		return nil, err
	}
	added := tx.Exec(`INSERT INTO group_members AS m (member_id, group_id, expires_at) VALUES (?, ?, ?)
			ON CONFLICT (member_id, group_id)
			DO UPDATE SET expires_at = excluded.expires_at, provider_id = NULL WHERE m.expires_at IS DISTINCT FROM excluded.expires_at
				OR m.provider_id IS NOT NULL`,
		memberID, groupID, expiresAt)
	if added.Error != nil || added.RowsAffected == 0 {
		return nil, added.Error
	}
	if expiresAt != nil {
		act.Until = new(expiresAt.UTC())
	}
	return []addition{{act, concerns}}, nil
}

// passAdditions asks the checkpoints of them all together, and audits each.
func passAdditions(tx *gorm.DB, actor *access.Actor, added []addition, submission checkpoint.Submission) error {
	if len(added) == 0 {
		return nil
	}
	acts := make([]checkpoint.Act, len(added))
	for i, one := range added {
		acts[i] = one.act
	}
	interactions, err := checkpoint.PassAll(tx, actor, acts, submission)
	for i, interaction := range interactions {
		if err := audit.Append(tx, actor, audit.Event{
			Action: audit.GroupMemberAdded, Items: acts[i].Items(), Interaction: &interaction.ID,
			Concerns: models.IDs{}.With(added[i].concerns...),
		}); err != nil {
			return err
		}
	}
	return err
}

// RemoveGroupMember takes a user or group out of a group.
func (s *Service) RemoveGroupMember(
	ctx context.Context, actor *access.Actor, groupID, memberID uuid.UUID, answers ...checkpoint.Answer,
) error {
	return s.change(ctx, actor, func(tx *gorm.DB, actor *access.Actor) error {
		act, concerns, err := membership(tx, actor, checkpoint.RemoveGroupMember, groupID, memberID)
		if err != nil {
			return err
		}
		var removed bool
		err = s.changeKeepingOwners(tx, actor, memberID, func() (err error) {
			removed, err = database.SetPresent(tx, &models.GroupMember{GroupID: groupID, MemberID: memberID}, false)
			return err
		})
		if err != nil || !removed {
			return err
		}
		_, err = checkpoint.PassAndLog(tx, actor, act, checkpoint.Submission{Answers: answers}, audit.GroupMemberRemoved, concerns...)
		return err
	})
}

// refuseCycle refuses to put member in a group that is already within member.
func refuseCycle(db *gorm.DB, actor *access.Actor, groupID, memberID uuid.UUID) error {
	var edges []models.GroupMember
	err := db.Raw(`WITH RECURSIVE above AS (
			SELECT NULL::uuid AS member_id, ?::uuid AS group_id
			UNION SELECT m.member_id, m.group_id FROM group_members m, above WHERE m.member_id = above.group_id
				AND (m.expires_at IS NULL OR m.expires_at > ?))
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
	return fault.New(fault.Conflict, fault.GroupCycle, "A group cannot contain itself, and this would make a cycle: %s.",
		strings.Join(words, " → "))
}
