package directory

import (
	"context"

	"ambit/internal/governance/access"
	"ambit/internal/platform/paging"
	"ambit/models"
)

// Groups lists the groups that the actor discovers and whose name contains query.
func (s *Service) Groups(
	ctx context.Context, actor *access.Actor, query string, page paging.Request,
) (paging.Page[Listed], error) {
	return list(access.Principals(s.db.WithContext(ctx), actor).Where("kind = ?", models.PrincipalGroup), query, page)
}
