package directory

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Provisioned is a user or a group as a provisioner sees it.
type Provisioned struct {
	models.Provisioning
	Name, DisplayName, Email string
	Disabled                 bool
	CreatedAt                time.Time
	// Members are those of a group's that the provisioner reaches, if they were asked for.
	Members []models.Named `gorm:"serializer:json"`
	// Attributes are those that a change sets.
	Attributes models.Attributes `gorm:"-"`
}

// reached selects, as p and said, the users of the provisioner's organization and the groups there that it manages.
func reached(actor *access.Actor) database.SQL {
	return gorm.Expr(`principals p LEFT JOIN provisioned said USING (id) WHERE p.organization_id = ? AND (p.kind = ?
		OR p.kind = ? AND EXISTS (SELECT FROM appointments WHERE (principal_id, office, scope_id) = (?, ?, p.id)))`,
		actor.OrganizationID, models.PrincipalUser, models.PrincipalGroup, actor.UserID, models.GroupManager)
}

func membersOf(actor *access.Actor, group database.SQL) database.SQL {
	return gorm.Expr(`SELECT p.id, p.name FROM ? AND said.deleted IS NOT TRUE AND p.id IN (SELECT member_id FROM group_members
		WHERE group_id = ? AND coalesce(expires_at, 'infinity') > ?)`, reached(actor), group, actor.At)
}

// Match narrows a provisioner's list. A field that is zero matches everything.
type Match struct {
	Kind             models.PrincipalKind
	ID               uuid.UUID
	Name, ExternalID string
	Offset, Limit    int
	WithMembers      bool
	deleted          bool
}

func (m Match) rows(actor *access.Actor) database.SQL {
	conditions := []database.SQL{gorm.Expr("p.kind = ? AND coalesce(said.deleted, false) = ?", m.Kind, m.deleted)}
	if m.ID != uuid.Nil {
		conditions = append(conditions, gorm.Expr("p.id = ?", m.ID))
	}
	if m.Name != "" {
		conditions = append(conditions, gorm.Expr("p.name_key = ?", text.Fold(m.Name)))
	}
	if m.ExternalID != "" {
		conditions = append(conditions, gorm.Expr("said.external_id = ?", m.ExternalID))
	}
	return gorm.Expr("? AND ?", reached(actor), database.And(conditions...))
}

func (m Match) find(db *gorm.DB, actor *access.Actor) (found []Provisioned, _ error) {
	err := db.Raw(`SELECT one.*, coalesce(email, '') AS email, disabled_at IS NOT NULL AS disabled,
			CASE WHEN ? THEN (SELECT json_agg(m ORDER BY name) FROM (?) m) END AS members
		FROM (SELECT p.id, name, display_name, created_at, coalesce(external_id, '') AS external_id,
				coalesce(document, '{}') AS document, unclaimed IS TRUE AS unclaimed, suspended IS TRUE AS suspended
			FROM ? ORDER BY created_at, id OFFSET ? LIMIT nullif(?::int, 0)) one LEFT JOIN users USING (id) ORDER BY created_at, id`,
		database.Truth(m.WithMembers), membersOf(actor, gorm.Expr("one.id")), m.rows(actor), m.Offset, m.Limit).Scan(&found).Error
	return found, err
}

// ListProvisioned gives a provisioner those that match, oldest first, and how many there are without Offset and Limit.
func (s *Service) ListProvisioned(ctx context.Context, actor *access.Actor, m Match) (found []Provisioned, total int, _ error) {
	db := s.db.WithContext(ctx)
	if _, err := provisionerOf(db, actor); err != nil {
		return nil, 0, err
	}
	found, err := m.find(db, actor)
	if total = len(found); err == nil && m.Limit > 0 {
		err = db.Raw("SELECT count(*) FROM ?", m.rows(actor)).Scan(&total).Error
	}
	return found, total, err
}

// NotProvisioned is the error for whatever is beyond a provisioner's reach, or does not exist.
func NotProvisioned(id string) error {
	return fault.New(fault.NotFound, "PrincipalNotFound", "There is no user or group with the id “%s” for this provisioner.",
		text.Shorten(id, 100))
}

// MemberChange adds some members or removes them. With Replace, all others are removed.
type MemberChange struct {
	IDs             models.IDs
	Remove, Replace bool
}

// Provision is a provisioner's change to a user or a group, or with no ID a new one.
type Provision struct {
	Kind models.PrincipalKind
	ID   uuid.UUID
	// Edit changes its present state. Setting Deleted disables a user, or empties a group, and hides it from the provisioner.
	Edit    func(p *Provisioned, mapped []models.AttributeMapping) error
	Members []MemberChange
}

// Provision makes a change, which is audited and passes no checkpoint. A refused one changes nothing, with one exception:
// a member whom the provisioner may not add or remove does not hold up the changes to an existing group's other members.
func (s *Service) Provision(ctx context.Context, actor *access.Actor, change Provision) (id uuid.UUID, _ error) {
	if err := actor.RequireWritable(); err != nil {
		return id, err
	}
	var denied error
	err := s.change(ctx, actor, func(tx *gorm.DB, actor *access.Actor) error {
		settings, err := provisionerOf(tx, actor)
		if err != nil {
			return err
		}
		was := Provisioned{Provisioning: models.Provisioning{Document: models.SCIMDocument{}}}
		if change.ID != uuid.Nil {
			found, err := Match{Kind: change.Kind, ID: change.ID}.find(tx, actor)
			if err != nil {
				return err
			}
			if len(found) == 0 {
				return NotProvisioned(change.ID.String())
			}
			was = found[0]
		}
		now := was
		if err := change.Edit(&now, settings.Attributes); err != nil {
			return err
		}
		if was.ID != uuid.Nil && now.Disabled && !was.Disabled {
			now.ExternalID = was.ExternalID // a changed externalId must not block disabling the user
		}
		principal, err := identifyProvisioned(tx, actor, change.Kind, &was, &now)
		if err != nil {
			return err
		}
		if id = principal.ID; change.Kind == models.PrincipalUser {
			err = s.Forced(true).provisionUser(tx, actor, principal, was, &now)
		} else {
			denied, err = s.Forced(true).provisionGroup(tx, actor, principal, now, change.Members)
		}
		if change.ID == uuid.Nil {
			err = cmp.Or(err, denied)
		}
		if err != nil {
			return err
		}
		return tx.Save(&now.Provisioning).Error
	})
	return id, cmp.Or(err, denied)
}

// ExternalIDChanged names the refusal to give a user or group another externalId.
const ExternalIDChanged = "ExternalIdChanged"

// identifyProvisioned finds or makes the principal that a change is about. One that was deleted comes back only as the same one:
// with the same externalId, or for a group that had none, the same name.
func identifyProvisioned(
	tx *gorm.DB, actor *access.Actor, kind models.PrincipalKind, was, now *Provisioned,
) (principal models.Principal, err error) {
	if now.ExternalID = cmp.Or(now.ExternalID, was.ExternalID); was.ExternalID != "" && now.ExternalID != was.ExternalID {
		return principal, fault.New(fault.Invalid, ExternalIDChanged, "An externalId never changes.")
	}
	if err := (text.Field{Key: "externalId", Label: "externalId", Max: 255, Optional: true}).Check(now.ExternalID); err != nil {
		return principal, err
	}
	if same := (Match{Kind: kind, ExternalID: now.ExternalID, deleted: true}); was.ID == uuid.Nil &&
		(now.ExternalID != "" || kind == models.PrincipalGroup) {
		if now.ExternalID == "" {
			same.Name = now.Name
		}
		found, err := same.find(tx, actor)
		if err != nil {
			return principal, err
		}
		if len(found) > 0 && found[0].ExternalID == now.ExternalID {
			*was, now.ID, now.Unclaimed, now.Suspended = found[0], found[0].ID, found[0].Unclaimed, found[0].Suspended
		}
	}
	if now.ID == uuid.Nil && kind == models.PrincipalUser { // they may have signed in already
		known, err := access.Select(tx, gorm.Expr(`SELECT user_id FROM identities JOIN principals p ON p.id = user_id
			WHERE external_id = ? AND external_id <> '' AND organization_id = ? AND NOT EXISTS (SELECT FROM provisioned WHERE id = p.id)`,
			now.ExternalID, actor.OrganizationID))
		if err != nil {
			return principal, err
		}
		if len(known) > 0 {
			found, err := Match{Kind: kind, ID: known[0]}.find(tx, actor)
			if err != nil {
				return principal, err
			}
			if len(found) == 0 {
				return principal, NotProvisioned(now.ExternalID)
			}
			*was, now.ID = found[0], known[0]
		}
	}
	if now.ExternalID != was.ExternalID {
		taken, err := database.Exists(tx, gorm.Expr(`SELECT FROM provisioned JOIN principals USING (id)
			WHERE (external_id, organization_id, kind) = (?, ?, ?)`, now.ExternalID, actor.OrganizationID, kind))
		if err != nil {
			return principal, err
		}
		if taken {
			return principal, fault.New(fault.Conflict, fault.NameTaken, "Another %s has that externalId.", kind)
		}
	}
	switch {
	case now.ID != uuid.Nil:
		return principal, tx.Take(&principal, "id = ?", now.ID).Error
	case kind == models.PrincipalUser:
		now.Unclaimed = now.ExternalID != ""
		principal, err = createUser(tx, actor, NewUser{
			Name: now.Name, DisplayName: now.DisplayName, Email: now.Email, OrganizationID: actor.OrganizationID,
			Attributes: now.Attributes,
		})
	default:
		principal, err = createGroup(tx, actor, now.Name, actor.OrganizationID)
	}
	now.ID = principal.ID
	return principal, err
}

// administering selects those of some users who hold an administrative role, as the provisioner's own managers do.
func administering(users database.SQL) database.SQL {
	return gorm.Expr("SELECT principal_id FROM appointments WHERE principal_id IN (?) AND office <> ?", users, models.ProjectCreator)
}

func onlyDisabling(who models.Principal) error {
	return fault.New(fault.Denied, fault.PermissionDenied,
		"%s is or includes someone with an administrative role, whom a provisioner can only disable. "+
			"Ask a Platform administrator for any other change.", who.Name)
}

func (s *Service) provisionUser(
	tx *gorm.DB, actor *access.Actor, user models.Principal, was Provisioned, now *Provisioned,
) error {
	protected, err := database.Exists(tx, administering(access.SelectIDs(user.ID)))
	if err != nil {
		return err
	}
	disables := (now.Disabled || now.Deleted) && !was.Disabled
	enables := !now.Disabled && !now.Deleted && was.Disabled && was.Suspended
	edit := func(u *UserFields) {
		u.Name, u.DisplayName, u.Email = now.Name, now.DisplayName, now.Email
		maps.Copy(u.Attributes, now.Attributes)
	}
	switch {
	case was.ID == uuid.Nil:
	case !protected:
		err = tx.Transaction(func(tx *gorm.DB) error { return updateUser(tx, actor, user, edit) })
		if disables && fault.IsRefusal(err) { // a refusal of the other changes must not block disabling the user
			err, now.Document = nil, was.Document
		}
		if err == nil && now.Deleted {
			err = changeMemberships(tx, actor, user, audit.GroupMemberRemoved,
				gorm.Expr("DELETE FROM group_members WHERE member_id = ? AND group_id IN (SELECT p.id FROM ?)", user.ID, reached(actor)))
		}
	case now.Disabled || now.Deleted:
		now.Document = was.Document
	default:
		var fields UserFields
		if fields, err = fieldsOf(tx, user); err == nil {
			before := fields.Fingerprint()
			if edit(&fields); enables || fields.Fingerprint() != before {
				err = onlyDisabling(user)
			}
		}
	}
	if err != nil || !disables && !enables {
		return err
	}
	now.Suspended = disables
	return s.setDisabled(tx, actor, user, disables)
}

func (s *Service) provisionGroup(
	tx *gorm.DB, actor *access.Actor, group models.Principal, now Provisioned, changes []MemberChange,
) (denied, _ error) {
	if err := rename(tx, actor, audit.PrincipalItem(group), group.OrganizationID, now.Name); err != nil {
		return nil, err
	}
	if now.Deleted {
		changes = []MemberChange{{Replace: true}}
	}
	for _, change := range changes {
		members := gorm.Expr("SELECT id FROM (?) m WHERE id = ANY(?)", membersOf(actor, gorm.Expr("?", group.ID)), change.IDs)
		present, err := access.Select(tx, members)
		if err != nil {
			return nil, err
		}
		added, removed := change.IDs.Without(present...), models.IDs(nil)
		if change.Remove {
			added, removed = nil, present
		} else if change.Replace {
			// Skip members that the provisioner may not remove, so that the other removals still happen.
			removed, err = access.Select(tx, gorm.Expr("SELECT id FROM (?) m WHERE id <> ALL(?) AND NOT EXISTS (?)",
				membersOf(actor, gorm.Expr("?", group.ID)), change.IDs, administering(access.Below(tx, gorm.Expr("SELECT m.id")))))
		}
		if err != nil {
			return nil, err
		}
		for i, id := range slices.Concat(added, removed) {
			if err := s.provisionMember(tx, actor, group, id, i < len(added)); fault.Is(err, fault.Denied) {
				denied = err
			} else if err != nil {
				return nil, err
			}
		}
	}
	return denied, nil
}

func (s *Service) provisionMember(tx *gorm.DB, actor *access.Actor, group models.Principal, id uuid.UUID, adds bool) error {
	var member models.Principal
	if err := tx.Raw("SELECT p.* FROM ? AND said.deleted IS NOT TRUE AND p.id = ?", reached(actor), id).
		Scan(&member).Error; err != nil {
		return err
	}
	if member.ID == uuid.Nil {
		return fault.InvalidField("members", "%s", NotProvisioned(id.String()))
	}
	if protected, err := database.Exists(tx, administering(access.Below(tx, access.SelectIDs(id)))); err != nil {
		return err
	} else if protected {
		return onlyDisabling(member)
	}
	if !adds {
		return s.changeKeepingOwners(tx, actor, id, func() error {
			return changeMemberships(tx, actor, member, audit.GroupMemberRemoved,
				gorm.Expr("DELETE FROM group_members WHERE (member_id, group_id) = (?, ?)", id, group.ID))
		})
	}
	if err := refuseCycle(tx, actor, group.ID, id); err != nil {
		return err
	}
	if member.Kind == models.PrincipalGroup { // it may hold service users, which a provisioner does not see
		if err := actor.RefuseSelfService(tx, id, "add a group that you are in to a group"); err != nil {
			return err
		}
	}
	return changeMemberships(tx, actor, member, audit.GroupMemberAdded, gorm.Expr(`INSERT INTO group_members (member_id, group_id)
		VALUES (?, ?) ON CONFLICT (member_id, group_id) DO UPDATE SET expires_at = NULL, provider_id = NULL`, id, group.ID))
}
