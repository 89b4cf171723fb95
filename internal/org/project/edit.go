package project

import (
	"context"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/outbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Rename changes a name. It works in the trash too, where a resource's old name may have been taken since.
func (s *Service) Rename(
	ctx context.Context, actor *access.Actor, rid resource.RID, name string,
) (renamed resource.Located, err error) {
	err = s.change(ctx, actor, rid, func(tx *gorm.DB, actor *access.Actor) error {
		found, err := require(tx, actor, rid, access.Edit)
		if err != nil {
			return err
		}
		if err := refuseEntity(found, "renamed"); err != nil {
			return err
		}
		renamed = found.Located
		if err := resource.Rename(tx, &renamed, name); err != nil {
			return err
		}
		return audit.Log(tx, actor, audit.ResourceRenamed, found.Item(), renamed.Item())
	})
	return renamed, err
}

func requireTrashable(db *gorm.DB, actor *access.Actor, rid resource.RID) (access.Resource, error) {
	found, err := require(db, actor, rid, access.Trash)
	if err != nil {
		return found, err
	}
	if err := refuseSpace(found, "trashed"); err != nil {
		return found, err
	}
	if err := found.CheckNotDeleted(db); err != nil {
		return found, err
	}
	return found, refuseEntity(found, "trashed or restored")
}

// SetTrashed puts a project or resource in the trash, or restores it.
func (s *Service) SetTrashed(
	ctx context.Context, actor *access.Actor, rid resource.RID, trashed bool, answers ...checkpoint.Answer,
) (changed resource.Located, err error) {
	err = s.change(ctx, actor, rid, func(tx *gorm.DB, actor *access.Actor) error {
		found, err := requireTrashable(tx, actor, rid)
		if err != nil {
			return err
		}
		if changed = found.Located; found.Trashed() == trashed {
			return nil
		}
		if found.TrashedAbove {
			return fault.New(fault.Conflict, fault.ResourceTrashed,
				"The project or ontology that holds “%s” is in the trash. Restore that first.", found.Name)
		}
		event := audit.Event{Action: audit.ResourceRestored, Items: []models.Item{changed.Item()}}
		if trashed {
			event.Action = audit.ResourceTrashed
			if event.Interaction, err = s.onTrash(tx, actor, changed, checkpoint.Submission{Answers: answers}); err != nil {
				return err
			}
		}
		err = resource.SetTrashed(tx, &changed, trashed)
		if fault.Is(err, fault.Conflict) {
			return fault.New(fault.Conflict, "ResourceNameTaken",
				"The name “%s” is already in use there. Rename this one, under its Settings, and then restore it.", found.Name)
		}
		if err != nil {
			return err
		}
		if err := outbox.RecheckDependents(tx, changed.ID); err != nil {
			return err
		}
		return audit.Append(tx, actor, event)
	})
	return changed, err
}
