package project

import (
	"context"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// SetMarking applies a marking to a project or resource, or removes it. To remove it, the actor must also manage the marking.
func (s *Service) SetMarking(
	ctx context.Context, actor *access.Actor, rid resource.RID, markingName string, applied bool, answers ...checkpoint.Answer,
) error {
	return s.change(ctx, actor, rid, func(tx *gorm.DB, actor *access.Actor) error {
		found, err := requireUntrashed(tx, actor, rid, access.SetPolicy)
		if err != nil {
			return err
		}
		if err := refuseSpace(found, "marked"); err != nil {
			return err
		}
		marking, err := access.FindMarking(tx, actor, markingName)
		if err != nil {
			return err
		}
		markings := found.MarkingIDs.With(marking.ID)
		if !applied {
			markings = found.MarkingIDs.Without(marking.ID)
			err = checkRemoval(tx, actor, found, marking)
		} else if !actor.Markings.Has(marking.ID) {
			err = fault.New(fault.Denied, fault.PermissionDenied,
				"You do not hold “%s”, so applying it would shut you out. Ask its manager for it first.", marking.Name).At("marking")
		}
		if err != nil || found.MarkingIDs.Has(marking.ID) == applied {
			return err
		}
		if err := resource.SetMarkings(tx, &found.Located, markings); err != nil {
			return err
		}
		act := checkpoint.Act{
			Type: checkpoint.RemoveMarking, Resources: []resource.Located{found.Located},
			Others: []models.Item{audit.MarkingItem(marking)}, Markings: models.IDs{marking.ID},
		}
		if applied {
			return audit.Append(tx, actor, audit.Event{
				Action: audit.MarkingApplied, Items: act.Items(), Concerns: models.IDs{marking.OrganizationID},
			})
		}
		_, err = checkpoint.PassAndLog(tx, actor, act, checkpoint.Submission{Answers: answers}, audit.MarkingRemoved,
			marking.OrganizationID)
		return err
	})
}

func checkRemoval(db *gorm.DB, actor *access.Actor, from access.Resource, marking models.Marking) error {
	if !from.MarkingIDs.Has(marking.ID) {
		if from.InheritedMarkingIDs.Has(marking.ID) {
			return fault.New(fault.Conflict, "MarkingInherited",
				"“%s” inherits “%s” from its project or ontology, and it can only be removed there.", from.Name, marking.Name)
		}
		return nil
	}
	return access.RequireOffice(db, actor, models.MarkingManager, marking.ID,
		"remove “"+marking.Name+"”, and only from what they are an Owner of while they hold it")
}

// SetOrganizations chooses the organizations of a project, from its space's, or of a space.
// Any that the actor cannot discover stay.
func (s *Service) SetOrganizations(
	ctx context.Context, actor *access.Actor, rid resource.RID, organizations []resource.RID, answers ...checkpoint.Answer,
) error {
	return s.change(ctx, actor, rid, func(tx *gorm.DB, actor *access.Actor) error {
		found, err := requireUntrashed(tx, actor, rid, access.SetPolicy)
		if err != nil {
			return err
		}
		offered, err := offeredOrganizations(tx, actor, found)
		if err != nil {
			return err
		}
		chosen, err := chooseOrganizations(organizations, offered)
		if err != nil {
			return err
		}
		chosen = chosen.With(found.OrganizationIDs.Without(actor.Discovers...)...)
		inUse, err := database.Exists(tx,
			gorm.Expr("SELECT FROM resources WHERE parent_id = ? AND NOT organization_ids <@ ?", found.ID, chosen))
		if err != nil {
			return err
		}
		if inUse {
			return fault.New(fault.Conflict, "OrganizationInUse", "A project in “%s” is still open to an organization that you removed. "+
				"Its Owner must change that first.", found.Name).At("organizations")
		}
		before := found.OrganizationIDs
		event := audit.Event{
			Action: audit.ResourceOrganizationsSet, Items: []models.Item{found.Item()}, Concerns: chosen.With(before...),
		}
		if err := resource.SetOrganizations(tx, &found.Located, chosen); err != nil {
			return err
		}
		if err := keepOwner(tx, found.Located); err != nil {
			return err
		}
		if found.Kind == models.Project && len(chosen.Without(before...)) > 0 {
			interaction, err := checkpoint.Pass(tx, actor, checkpoint.GrantToAnybody(found.Located),
				checkpoint.Submission{Answers: answers})
			if err != nil {
				return err
			}
			event.Interaction = &interaction.ID
		}
		return audit.Append(tx, actor, event)
	})
}

// offeredOrganizations are those that the actor could open a space or project to.
func offeredOrganizations(db *gorm.DB, actor *access.Actor, found access.Resource) (models.IDs, error) {
	if found.Kind == models.Space {
		return actor.Discovers, nil
	}
	if err := found.CheckKind(models.Project); err != nil {
		return nil, err
	}
	space, err := resource.Locate(db, found.SpaceID)
	return space.OrganizationIDs.Within(actor.Discovers), err
}
