package directory

import (
	"context"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// SetProjectCreator decides whether a user or group may create projects in a space.
func (s *Service) SetProjectCreator(ctx context.Context, actor *access.Actor, rid resource.RID, name string, may bool) error {
	space, err := access.Find(s.db.WithContext(ctx), actor, rid)
	if err != nil {
		return err
	}
	if err := space.CheckKind(models.Space); err != nil {
		return err
	}
	principal, err := s.Principal(ctx, actor, name)
	if err != nil {
		return err
	}
	return s.SetAppointment(ctx, actor, models.Appointment{
		PrincipalID: principal.ID, Office: models.ProjectCreator, ScopeID: space.ID,
	}, may)
}
