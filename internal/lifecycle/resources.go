package lifecycle

import (
	"context"
	"errors"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// within selects a resource and its contents.
func within(id uuid.UUID) database.SQL {
	return gorm.Expr("SELECT id FROM resources WHERE ? IN (id, parent_id, project_id)", id)
}

// Deletion is what deleting a resource for good involves. Each list has what the actor discovers.
type Deletion struct {
	Contents, Dependents []resource.Located
	// Obstacle is why it cannot be deleted, or nil.
	Obstacle error
}

// Deletion tells an Owner what deleting would do.
func (s *Service) Deletion(ctx context.Context, actor *access.Actor, rid resource.RID) (Deletion, error) {
	db := s.db.WithContext(ctx)
	found, err := requireOwner(db, actor, rid)
	if err != nil {
		return Deletion{}, err
	}
	return deletionOf(db, actor, found)
}

func deletionOf(db *gorm.DB, actor *access.Actor, found access.Resource) (d Deletion, _ error) {
	own := within(found.ID)
	// A function stands for its repository. What is in the trash could be restored, so it counts.
	needing := gorm.Expr(`n.id IN (SELECT coalesce(f.repository_id, given.id) FROM (?) given (id) LEFT
		JOIN published_functions f USING (id))
		AND n.id NOT IN (?) AND NOT ?`, resource.Dependents(found.ID), own, resource.Deleted)
	err := errors.Join(access.Resources(db, actor).Where("?", needing).Order("n.name_key").Limit(50).Scan(&d.Dependents).Error,
		access.Resources(db, actor).Where("n.id IN (?) AND n.id <> ? AND NOT ?", own, found.ID, resource.Deleted).Order("n.name_key").
			Limit(50).Scan(&d.Contents).Error)
	if err != nil {
		return d, err
	}
	var is struct{ Needed, Closed bool }
	err = db.Raw("SELECT EXISTS (SELECT FROM resources n WHERE ?) AS needed, EXISTS (SELECT FROM resources n WHERE id IN (?) AND "+
		"NOT ?) AS closed",
		needing, own, actor.May(access.Grant)).Scan(&is).Error
	switch {
	case err != nil:
		return d, err
	case found.TrashedAt == nil || found.Kind.IsEntity():
		d.Obstacle = fault.New(fault.Conflict, "NotInTrash",
			"Only something that was itself moved to the trash can be deleted for good.")
	case is.Closed:
		d.Obstacle = notAllOwned()
	case is.Needed:
		names := []string{"something that you cannot discover"}[min(len(d.Dependents), 1):]
		for _, dependent := range d.Dependents[:min(len(d.Dependents), 5)] {
			names = append(names, "“"+dependent.Name+"”")
		}
		d.Obstacle = fault.New(fault.Conflict, "ResourceInUse", "“%s” is in use by %s. Change that, or delete it first.", found.Name,
			text.List(names, "and"))
	default:
		d.Obstacle = refuseHeldContents(db, own)
	}
	if d.Obstacle != nil && !fault.IsRefusal(d.Obstacle) {
		return d, d.Obstacle
	}
	return d, nil
}

// refuseHeldContents refuses if a hold is on some resources, or on a user or an automation whose work they hold.
func refuseHeldContents(db *gorm.DB, ids database.SQL) error {
	var keys []models.ObjectKey
	if err := db.Find(&keys, "type_id IN (?) OR dataset_id IN (?)", ids, ids).Error; err != nil {
		return err
	}
	all := []database.SQL{gorm.Expr(`(?) UNION SELECT author_id FROM dataset_versions WHERE dataset_id IN (?)
		UNION SELECT owner_id FROM automations WHERE id IN (?) UNION SELECT owner_id FROM runs WHERE automation_id IN (?)`,
		ids, ids, ids, ids)}
	for _, key := range keys {
		all = append(all, involvedIn(key.StoreID(), database.Truth(true)))
	}
	return refuseHeld(db, database.Join(" UNION ", all...))
}

// Delete deletes an Owner's trashed resource for good, with its contents. Their names and grants stay, for their records.
func (s *Service) Delete(ctx context.Context, actor *access.Actor, rid resource.RID, submission checkpoint.Submission) error {
	return access.TransactTreeChange(ctx, s.db, actor, rid.ID, func(tx *gorm.DB, actor *access.Actor) error {
		if err := checkpoint.CheckNotRepeated(tx, actor, submission); err != nil {
			return err
		}
		found, err := requireOwner(tx, actor, rid)
		if err != nil {
			return err
		}
		if d, err := deletionOf(tx, actor, found); err != nil {
			return err
		} else if d.Obstacle != nil {
			return d.Obstacle
		}
		if err := pass(tx, actor, audit.DeletedForGood, found.Located, "All of it", submission); err != nil {
			return err
		}
		if err := resource.Touch(tx, &found.Located); err != nil {
			return err
		}
		return tx.Exec("INSERT INTO deleted_resources SELECT id, false FROM (?) own ON CONFLICT DO NOTHING", within(found.ID)).Error
	})
}

// emptyDeleted removes what deleted resources hold, each in a transaction of its own.
func emptyDeleted(db *gorm.DB) error {
	var due []models.Resource
	err := db.Find(&due, "id IN (SELECT id FROM deleted_resources WHERE NOT emptied)").Error
	for _, one := range due {
		err = errors.Join(err, erasing(db, func(tx *gorm.DB) error { return empty(tx, one) }))
	}
	return err
}

func empty(tx *gorm.DB, r models.Resource) error {
	var keys []models.ObjectKey
	if err := tx.Find(&keys, "? IN (type_id, dataset_id)", r.ID).Error; err != nil {
		return err
	}
	for _, key := range keys {
		if _, err := forget(tx, key.StoreID(), database.Truth(true)); err != nil {
			return err
		}
	}
	if r.Kind == models.Dataset {
		if err := dataset.Empty(tx, r.ID); err != nil {
			return err
		}
	}
	for _, statement := range []string{
		"DELETE FROM load_plans WHERE dataset_id = ?", "DELETE FROM loads WHERE dataset_id = ?",
		"DELETE FROM retention_rules WHERE resource_id = ?", "DELETE FROM imports WHERE ? IN (project_id, resource_id)",
		"DELETE FROM runs WHERE automation_id = ?", "DELETE FROM notices WHERE automation_id = ?",
		"DELETE FROM events WHERE watcher_id = ?",
		"DELETE FROM watches WHERE watcher_id = ?",
		"UPDATE automations SET paused = true, answers = '[]', definition = '{}', pins = '[]' WHERE id = ?",
		"DELETE FROM commit_files WHERE repository_id = ?",
		"UPDATE commits SET logic = NULL, message = '', analysis = '{}' WHERE repository_id = ?",
		"UPDATE published_functions SET script = '', source_map = '' WHERE repository_id = ?",
		"UPDATE applications SET description = '', widgets = '[]' WHERE id = ?", "DELETE FROM branch_changes WHERE branch_id = ?",
		// A view's dependency stays, since the records of its exports are found by it.
		"DELETE FROM dependencies WHERE resource_id = ? AND resource_id NOT IN (SELECT id FROM restricted_views)",
		"UPDATE deleted_resources SET emptied = true WHERE id = ?",
	} {
		if err := tx.Exec(statement, r.ID).Error; err != nil {
			return err
		}
	}
	return tx.Exec("DELETE FROM facet_counts WHERE ?", database.Truth(len(keys) > 0)).Error // they are counted again when needed
}
