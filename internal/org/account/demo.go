package account

import "context"

// MarkDemo notes that all of the installation's data is the demo's.
func (s *Service) MarkDemo(ctx context.Context) error {
	return s.db.WithContext(ctx).Exec("UPDATE installation SET demo = true").Error
}
