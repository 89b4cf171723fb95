package project

import (
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// oversight is who watches over a resource where it is now, as far as a move by one actor could change that to their benefit.
type oversight struct {
	moving resource.Located
	// reviewable is what the actor reviews the records of, and guards are the export checkpoints that they do not manage.
	reviewable models.IDs
	guards     checkpoint.Guards
}

func oversightOf(db *gorm.DB, actor *access.Actor, moving resource.Located) (o oversight, err error) {
	o.moving = moving
	if o.reviewable, err = review.Reviewable(db, actor, moving.ID); err != nil {
		return o, err
	}
	o.guards, err = checkpoint.OthersExportGuards(db, actor, moving.ID)
	return o, err
}

// refuseIfWeakened refuses a move that has just been made,
// if it weakened the oversight and the actor does not administer the space
// that it left.
func (before oversight) refuseIfWeakened(tx *gorm.DB, actor *access.Actor) error {
	space := before.moving.SpaceID
	if actor.AdministratorOf.Has(space) {
		return nil
	}
	after, err := oversightOf(tx, actor, before.moving)
	if err != nil {
		return err
	}
	if len(before.guards.Without(after.guards)) > 0 {
		return access.MissingOffice(tx, actor, models.SpaceAdministrator, space,
			"make this move, since it takes data from under an export checkpoint that you do not manage")
	}
	gains, err := review.OthersHaveRecords(tx, actor, after.reviewable.Without(before.reviewable...))
	if err != nil || !gains {
		return err
	}
	return access.MissingOffice(tx, actor, models.SpaceAdministrator, space,
		"make this move, since it would let you review other people's records")
}
