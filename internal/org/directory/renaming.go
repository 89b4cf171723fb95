package directory

import (
	"context"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// refuseFormerName refuses a name that something other than id has had in a table.
func refuseFormerName(db *gorm.DB, table, name string, id uuid.UUID) error {
	had, err := database.Exists(db,
		gorm.Expr("SELECT FROM former_names WHERE (owner, name_key) = (?, ?) AND id <> ?", table, text.Fold(name), id))
	if had {
		return fault.New(fault.Conflict, fault.NameTaken,
			"The name “%s” is or has been in use, and policies and records may still go by it. Choose another name.", name).At("name")
	}
	return err
}

// rename renames a principal or a marking, which item names as it is. Policies go on matching its first name.
func rename(tx *gorm.DB, actor *access.Actor, item models.Item, organizationID uuid.UUID, name string) error {
	name, err := cleanName("name", "name", name)
	if err != nil || name == item.Name {
		return err
	}
	table := "principals"
	if item.Kind == models.ItemMarking {
		table = "markings"
	}
	if err := refuseFormerName(tx, table, name, item.ID); err != nil {
		return err
	}
	if taken, err := database.Exists(tx,
		gorm.Expr("SELECT FROM "+table+" WHERE name_key = ? AND id <> ?", text.Fold(name), item.ID)); err != nil {
		return err
	} else if taken {
		return nameTaken(name)
	}
	if item.Kind == models.ItemUser {
		if err := refuseEmailAsName(tx, item.ID, name); err != nil {
			return err
		}
	}
	err = tx.Exec(`WITH kept AS (INSERT INTO former_names VALUES (?, ?, ?) ON CONFLICT DO NOTHING)
		UPDATE `+table+` SET first_name = coalesce(first_name, name), name = ?, name_key = ? WHERE id = ?`,
		table, text.Fold(item.Name), item.ID, name, text.Fold(name), item.ID).Error
	if err != nil {
		return err
	}
	renamed := item
	renamed.Name = name
	return audit.Append(tx, actor,
		audit.Event{Action: audit.EntryRenamed, Items: []models.Item{item, renamed}, Concerns: models.IDs{organizationID}})
}

func cleanDisplayName(name string) (string, error) {
	return text.Field{Key: "displayName", Label: "display name", Max: text.MaxName, Optional: true}.
		Clean(strings.Join(strings.Fields(name), " "))
}

func setDisplayName(tx *gorm.DB, actor *access.Actor, user models.Principal, name string) error {
	name, err := cleanDisplayName(name)
	if err != nil || name == user.DisplayName {
		return err
	}
	if err := tx.Exec("UPDATE principals SET display_name = ?, display_key = ? WHERE id = ?", name, text.Fold(name),
		user.ID).Error; err != nil {
		return err
	}
	return logAbout(tx, actor, audit.DisplayNameSet, user)
}

// onEntry does something to a group or a marking, as a Platform administrator.
func (s *Service) onEntry(
	ctx context.Context, actor *access.Actor, c Category, id uuid.UUID, doing string,
	work func(tx *gorm.DB, item models.Item, organizationID uuid.UUID) error,
) error {
	return s.administer(ctx, actor, doing, func(tx *gorm.DB, actor *access.Actor) error {
		kind, suits := map[Category]models.ItemKind{Groups: models.ItemGroup, Markings: models.ItemMarking}[c]
		if !suits {
			return noSuchPart()
		}
		found, err := entry(tx, actor, c, id)
		if err != nil {
			return err
		}
		return work(tx, audit.Item(kind, id, found.Name), found.OrganizationID)
	})
}

// RenameEntry renames a group or a marking.
func (s *Service) RenameEntry(ctx context.Context, actor *access.Actor, c Category, id uuid.UUID, name string) error {
	return s.onEntry(ctx, actor, c, id, "rename a group or a marking", func(tx *gorm.DB, item models.Item, in uuid.UUID) error {
		return rename(tx, actor, item, in, name)
	})
}

// uses are the rows that can name a group or a marking, and what to say if one does.
var uses = []struct{ rows, words string }{
	{"SELECT member_id, group_id FROM group_members", "it has members, or is in a group"},
	{"SELECT * FROM marking_members", "it has holders, or holds a marking"},
	{"SELECT principal_id FROM grants UNION SELECT principal_id FROM appointments", "it has a role"},
	{"SELECT marking_ids FROM resources WHERE id NOT IN (SELECT id FROM deleted_resources)", "a resource carries it"},
	{"SELECT marking_ids FROM sources UNION SELECT ARRAY[marking_id] FROM copy_allowances", "a source or an action names it"},
	{"SELECT * FROM webhook_destinations", "a webhook or a model is cleared for it"},
	{"SELECT * FROM current_configs", "a checkpoint names it"},
	{"SELECT DISTINCT ON (view_id) * FROM view_policies ORDER BY view_id, version DESC", "a policy names it"},
	{"SELECT DISTINCT ON (entity_id) * FROM entity_versions ORDER BY entity_id, version DESC", "a policy or an action names it"},
	{"SELECT * FROM branch_changes", "a policy or an action on a branch names it"},
	{"SELECT definition FROM automations", "an automation names it"},
	{"SELECT mapping FROM providers", "single sign-on maps to it"},
	{"SELECT target_id FROM requests WHERE status = 'PENDING'", "someone has asked for it"},
}

// DeleteEntry deletes a group or a marking that nothing uses. Records keep its name, which nothing else can take.
func (s *Service) DeleteEntry(ctx context.Context, actor *access.Actor, c Category, id uuid.UUID) error {
	return s.onEntry(ctx, actor, c, id, "delete a group or a marking", func(tx *gorm.DB, item models.Item, in uuid.UUID) error {
		for _, use := range uses {
			used, err := database.Exists(tx, gorm.Expr("SELECT FROM ("+use.rows+") one WHERE strpos(one::text, ?) > 0", id.String()))
			if err != nil {
				return err
			}
			if used {
				return fault.New(fault.Conflict, "EntryInUse", "“%s” cannot be deleted, since %s.", item.Name, use.words)
			}
		}
		table := map[Category]string{Groups: "principals", Markings: "markings"}[c]
		err := tx.Exec(`WITH dismissed AS (DELETE FROM appointments WHERE scope_id = ?),
			forgotten AS (DELETE FROM provisioned WHERE id = ?) UPDATE `+table+` SET deleted = true WHERE id = ?`, id, id, id).Error
		if err != nil {
			return err
		}
		return audit.Append(tx, actor, audit.Event{Action: audit.EntryDeleted, Items: []models.Item{item}, Concerns: models.IDs{in}})
	})
}

// Person is how a page shows a username.
type Person struct {
	Username, DisplayName string
	// Ambiguous is set if someone else goes by the same name, or if the username is a former one.
	Disabled, Ambiguous bool
}

// People describes those of some present or former usernames that the actor may know.
func (s *Service) People(ctx context.Context, actor *access.Actor, usernames []string) (found []Person, _ error) {
	var keys value.List
	for _, name := range usernames {
		keys = append(keys, text.Fold(name))
	}
	known := gorm.Expr("(?::boolean OR ?)", actor.PlatformAdmin, actor.DiscoversPrincipal())
	err := s.db.WithContext(ctx).Raw(`SELECT username, one.display_name, one.disabled, one.name <> username OR EXISTS (
			SELECT FROM principals p WHERE (display_key = one.display_key AND display_key <> '' OR name_key = one.display_key)
				AND id <> one.id AND ?) AS ambiguous
		FROM unnest(?::text[], ?::text[]) asked (username, key), LATERAL (SELECT p.*, NOT (?) AS disabled FROM principals p WHERE ?
			AND id = coalesce((SELECT id FROM principals WHERE name_key = key),
				(SELECT id FROM former_names WHERE (owner, name_key) = ('principals', key)))) one`,
		known, value.List(usernames), keys, access.Enabled, known).Scan(&found).Error
	return found, err
}
