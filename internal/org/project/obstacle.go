package project

import (
	"context"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Obstacle says, to an Owner, why a user could not use a role on a resource, as the end of a sentence.
// It gives "" if they could, and for a group.
func (s *Service) Obstacle(ctx context.Context, actor *access.Actor, rid resource.RID, name string) (string, error) {
	db := s.db.WithContext(ctx)
	found, err := require(db, actor, rid, access.Grant)
	if err != nil {
		return "", err
	}
	principal, err := access.FindPrincipal(db, actor, name)
	if err != nil || principal.Kind == models.PrincipalGroup || found.Kind == models.Space {
		return "", err
	}
	user, err := access.Load(db, principal.ID, access.Origin{})
	if fault.Is(err, fault.Unauthenticated) {
		return "their account is disabled", nil
	}
	if err != nil {
		return "", err
	}
	project, err := resource.Locate(db, *found.ProjectID)
	if err != nil {
		return "", err
	}
	if len(project.OrganizationIDs.Within(user.Organizations)) == 0 {
		return "they are in none of the project's organizations", nil
	}
	lacking, err := named(db, actor, found.Markings().Without(user.Markings...))
	if len(lacking) > 0 {
		return "they do not hold the marking " + lacking[0].Name, err
	}
	return "", err
}
