// Package automation stores automations: what they do, on whose authority, and within what scope.
// Of its subpackages, engine runs them, history decides who sees their runs, and notices renders what they tell people.
//
// It writes automations, watches and run_terms, and ends the runs that someone discards.
// The methods of Service check the actor's permissions.
// Load, CheckReadiness and the methods of Graph do not, so callers must not show what they return to a user unchecked.
package automation

import (
	"context"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/schedule"
	"ambit/models"
)

// Service reads and changes automations.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

// Automation is a stored automation. It is not filtered for any viewer; Description is.
type Automation struct {
	Resource resource.Located
	models.AutomationHead
}

// Load loads an automation that is known to exist.
func Load(db *gorm.DB, id uuid.UUID) (a Automation, err error) {
	if a.Resource, err = resource.Locate(db, id); err != nil {
		return a, err
	}
	return a, db.Take(&a.AutomationHead, "id = ?", id).Error
}

// open loads an automation on which the actor may perform op.
func open(db *gorm.DB, actor *access.Actor, rid resource.RID, op models.Operation) (Automation, error) {
	found, err := access.RequireKind(db, actor, rid, models.Automation, op)
	if err != nil {
		return Automation{}, err
	}
	a := Automation{Resource: found.Located}
	return a, db.Take(&a.AutomationHead, "id = ?", rid.ID).Error
}

// lock loads and locks an automation that the actor may edit.
// It waits for any effect that is committing, and no other effect commits until tx ends.
func lock(tx *gorm.DB, actor *access.Actor, rid resource.RID) (Automation, error) {
	if _, err := open(tx, actor, rid, access.Edit); err != nil {
		return Automation{}, err
	}
	if err := tx.Exec("SELECT FROM automations WHERE id = ? FOR NO KEY UPDATE", rid.ID).Error; err != nil {
		return Automation{}, err
	}
	return Load(tx, rid.ID)
}

// Ended reports whether its end date has passed.
func (a Automation) Ended(now time.Time) bool {
	return a.Definition.EndsAt != nil && !now.Before(*a.Definition.EndsAt)
}

// NextTime returns the first scheduled time after the given one, or nil.
func (a Automation) NextTime(after time.Time) (*time.Time, error) {
	times, err := Upcoming(a.Definition, after, 1)
	if len(times) == 0 {
		return nil, err
	}
	return &times[0], nil
}

// Upcoming returns a definition's next few scheduled times before its end.
func Upcoming(d models.AutomationDefinition, after time.Time, count int) (times []time.Time, err error) {
	if !d.Condition.Kind.Scheduled() {
		return nil, nil
	}
	s, err := schedule.Parse(d.Condition.Cron, d.Condition.Zone)
	if err != nil {
		return nil, err
	}
	for _, at := range s.Upcoming(after, count) {
		if d.EndsAt == nil || at.Before(*d.EndsAt) {
			times = append(times, at)
		}
	}
	return times, nil
}

// Upcoming returns a definition's next five times.
func (s *Service) Upcoming(d models.AutomationDefinition) ([]time.Time, error) {
	return Upcoming(d, s.db.NowFunc(), 5)
}

// actsFor reports whether the actor is the given user, or manages that service user.
func actsFor(db *gorm.DB, actor *access.Actor, userID uuid.UUID) (bool, error) {
	if actor.UserID == userID {
		return true, nil
	}
	return access.HoldsOffice(db, actor, models.ServiceUserManager, userID)
}

// PossibleOwners lists the enabled service users that the actor manages, and so can make an automation's owner.
func (s *Service) PossibleOwners(ctx context.Context, actor *access.Actor) (owners []models.Named, err error) {
	err = access.Principals(s.db.WithContext(ctx), actor).
		Where("p.id IN (SELECT scope_id FROM appointments WHERE principal_id = ? AND office = ?) AND ?", actor.UserID,
			models.ServiceUserManager, access.Enabled).
		Order("name_key").Scan(&owners).Error
	return owners, err
}
