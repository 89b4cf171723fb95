package project

import (
	"errors"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/approval"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// oversight is who watches over a resource where it is now, as far as a move by one actor could change that to their benefit.
type oversight struct {
	moving resource.Located
	// reviewable is what the actor reviews the records of, and guards are other people's export checkpoints.
	reviewable models.IDs
	guards     checkpoint.Guards
	// lasting is what the actor may do with it for good.
	lasting access.Operations
}

func oversightOf(db *gorm.DB, actor *access.Actor, moving resource.Located) (o oversight, err error) {
	o.moving = moving
	if o.reviewable, err = review.Reviewable(db, actor, moving.ID); err != nil {
		return o, err
	}
	if o.lasting, err = actor.Lasting(db, moving.RID()); err != nil {
		return o, err
	}
	o.guards, err = checkpoint.OthersExportGuards(db, actor, moving.ID)
	return o, err
}

// refuseIfWeakened refuses a move that has just been made, if it weakened the oversight and the actor does not administer the
// space that it left, nor has the consent of someone who does.
func (before oversight) refuseIfWeakened(tx *gorm.DB, actor *access.Actor, to resource.RID) error {
	space := before.moving.SpaceID
	if actor.AdministratorOf.Has(space) {
		return nil
	}
	after, err := oversightOf(tx, actor, before.moving)
	if err != nil {
		return err
	}
	refuse := func(why string) error {
		if consented, err := approval.UseConsent(tx, actor, before.moving, to.ID); consented || err != nil {
			return err
		}
		err := access.MissingOffice(tx, actor, models.SpaceAdministrator, space, "allow this move, since it "+why)
		if refusal, ok := errors.AsType[*fault.Error](err); ok {
			return refusal.With("moving", before.moving.RID().String()).With("to", to.String())
		}
		return err
	}
	if len(before.guards.Without(after.guards)) > 0 {
		return refuse("takes data from under someone else's export checkpoint")
	}
	if !before.lasting.Has(access.Move) && len(after.lasting.Without(before.lasting)) > 0 {
		return refuse("would make your temporary access permanent")
	}
	gains, err := review.OthersHaveRecords(tx, actor, after.reviewable.Without(before.reviewable...))
	if err != nil || !gains {
		return err
	}
	return refuse("would let you review other people's records")
}
