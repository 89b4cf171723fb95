package ledger

import (
	"context"
	"fmt"

	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/models"
)

// UncheckedError is for records without a leaf, whose stamps a new key cannot check.
type UncheckedError struct{ ids models.IDs }

func (e UncheckedError) Error() string {
	const named = 20
	rids := make([]string, min(len(e.ids), named))
	for i := range rids {
		rids[i] = ridOf(e.ids[i]).String()
	}
	return fmt.Sprintf("%d records are not sealed, and a new key cannot tell whether Ambit wrote them. The oldest are %v",
		len(e.ids), rids)
}

// Adopt signs the ledger as it stands with a new key. It seals records that have no leaf only if the operator vouches for them.
func Adopt(ctx context.Context, db *gorm.DB, key *Key, witness Witness, vouched bool) error {
	return db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		if err := database.Lock(tx, database.LedgerLock); err != nil {
			return err
		}
		signedBy, err := PublicKey(tx)
		if err != nil {
			return err
		}
		if err := witness.Check(tx, signedBy); err != nil {
			return fmt.Errorf("the ledger is not whole: %w", err)
		}
		var unchecked models.IDs
		err = database.ScanRow(
			tx.Raw("SELECT ARRAY(SELECT id FROM records r WHERE NOT EXISTS (SELECT FROM ledger_leaves WHERE record_id = r.id) "+
				"ORDER BY created_at, id)"), &unchecked)
		if err != nil {
			return err
		}
		if len(unchecked) > 0 && !vouched {
			return UncheckedError{unchecked}
		}
		// Queue them all again. If a replica kept running with the old key, the new key's sealer dropped its records from the
		// queue.
		if err := tx.Exec("INSERT INTO unsealed SELECT unnest(?::uuid[]) ON CONFLICT DO NOTHING", unchecked).Error; err != nil {
			return err
		}
		for more := true; more; signedBy = key.Public {
			var batch sealBatch
			if err := batch.run(tx, key, signedBy, func(content) bool { return vouched }); err != nil {
				return err
			}
			more = batch.taken == batchSize
		}
		return tx.Exec("UPDATE ledger_head SET keyed_from = (SELECT coalesce(max(position) + 1, 0) FROM ledger_leaves)").Error
	})
}
