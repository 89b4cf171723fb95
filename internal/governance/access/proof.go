package access

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/platform/fault"
	"ambit/models"
)

// SpendProof uses up a reauthentication by single sign-on, if the id is one.
// It answers for all that one transaction does, and for nothing else.
func SpendProof(tx *gorm.DB, id uuid.UUID) error {
	var spentElsewhere bool
	err := tx.Raw(`UPDATE credentials
		SET revoked_at = coalesce(revoked_at, ?), spent_in = CASE WHEN revoked_at IS NULL THEN pg_current_xact_id() ELSE spent_in END
		WHERE id = ? AND kind = ? RETURNING spent_in IS DISTINCT FROM pg_current_xact_id()`,
		tx.NowFunc(), id, models.IdentityProof).Scan(&spentElsewhere).Error
	if spentElsewhere {
		return fault.New(fault.Invalid, "InvalidJustification",
			"That confirmation has already answered another checkpoint. Confirm who you are again.")
	}
	return err
}
