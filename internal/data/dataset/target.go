package dataset

import (
	"context"

	"ambit/internal/governance/access"
)

// CheckTarget refuses an actor who may upload nothing to the upload's target.
func (s *Service) CheckTarget(ctx context.Context, actor *access.Actor, upload Upload) error {
	_, err := access.RequireKind(s.db.WithContext(ctx), actor, upload.Target, upload.Kind, access.Edit)
	return err
}
