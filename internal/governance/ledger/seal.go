package ledger

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/models"
)

const (
	sealEvery = time.Second
	batchSize = 2000
	// retryAfter keeps a damaged ledger from filling the log.
	retryAfter = 10 * time.Second
)

// Serve seals records until ctx ends, and then those that are left. Replicas take turns.
func Serve(ctx context.Context, db *gorm.DB, key *Key, witness Witness, log *slog.Logger) {
	var lastLogged time.Time
	for stopping := false; !stopping; {
		stopping = ctx.Err() != nil
		turn, cancel := context.WithTimeout(context.WithoutCancel(ctx), retryAfter)
		wait := sealEvery
		if err := Seal(turn, db, key); errors.Is(err, context.DeadlineExceeded) {
			wait = 0
		} else if err != nil {
			log.Error("records could not be sealed", "error", err)
			wait = retryAfter
		}
		cancel()
		// A turn that fails may have sealed some batches first.
		turn, cancel = context.WithTimeout(context.WithoutCancel(ctx), retryAfter)
		if err := witness.Follow(db.WithContext(turn), key.Public); err != nil && time.Since(lastLogged) > time.Minute {
			log.Error("the ledger's head was not kept", "error", err)
			lastLogged = time.Now()
		}
		cancel()
		select {
		case <-ctx.Done():
		case <-time.After(wait):
		}
	}
}

// Seal adds every waiting record to the ledger, unless another replica is doing so. It takes no lock that an interaction needs.
func Seal(ctx context.Context, db *gorm.DB, key *Key) (skippedErr error) {
	for more := true; more; {
		var batch sealBatch
		err := db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
			if locked, err := database.TryLock(tx, database.LedgerLock); !locked || err != nil {
				return err
			}
			return batch.run(tx, key, key.Public, key.wrote)
		})
		if err != nil {
			return err
		}
		if more = batch.taken == batchSize; batch.sealed < batch.taken {
			skippedErr = fmt.Errorf("%d that Ambit did not write as they are were left out: run “ambit verify”", batch.taken-batch.sealed)
		}
	}
	return skippedErr
}

// sealBatch counts the records that one transaction took from the queue, and those of them that it sealed.
type sealBatch struct{ taken, sealed int }

type leafRow struct {
	Position      int64
	RecordID      uuid.UUID
	Hashes, Stamp []byte
}

// run appends the next batch of waiting records that pass genuine. The current head must be signed with signedBy.
func (s *sealBatch) run(tx *gorm.DB, key *Key, signedBy string, genuine func(content) bool) error {
	var waiting models.IDs
	err := database.ScanRow(
		tx.Raw(`WITH taken AS (DELETE FROM unsealed WHERE record_id IN (SELECT record_id FROM unsealed ORDER BY 1 LIMIT ?)
		RETURNING record_id)
		SELECT ARRAY(SELECT record_id FROM taken WHERE (SELECT position FROM ledger_leaves l
			WHERE l.record_id = taken.record_id) IS NULL)`, batchSize), &waiting)
	if s.taken = len(waiting); err != nil || (s.taken == 0 && signedBy == key.Public) {
		return err
	}
	edge, err := trustedFrontier(tx, signedBy)
	if err != nil {
		return fmt.Errorf("the ledger is damaged, so run “ambit verify”: %w", err)
	}
	var leaves []leafRow
	err = eachContent(tx, waiting, func(c content) error {
		if position := edge.size; genuine(c) {
			leaves = append(leaves, leafRow{position, c.ID, edge.add(c.canonical()), key.stampAt(position, c.ID)})
		}
		return nil
	})
	if err != nil {
		return err
	}
	if s.sealed = len(leaves); s.sealed > 0 {
		if err := insertLeaves(tx, leaves); err != nil {
			return err
		}
	}
	signed, err := key.sign(edge.tree())
	if err != nil {
		return err
	}
	return tx.Exec("UPDATE ledger_head SET public_key = ?, signed = ?", key.Public, signed).Error
}

// insertLeaves sends one value, so that every batch uses the same prepared statement.
func insertLeaves(tx *gorm.DB, leaves []leafRow) error {
	encoded, err := json.Marshal(leaves)
	if err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO ledger_leaves SELECT "Position", "RecordID", decode("Hashes", 'base64'), decode("Stamp", 'base64')
		FROM json_to_recordset(?::json) AS leaf ("Position" bigint, "RecordID" uuid, "Hashes" text, "Stamp" text)`,
		string(encoded)).Error
}

// trustedFrontier loads the tree's right edge and checks it against the signed head. Without that check, the next head would
// sign whatever someone had put in the table.
func trustedFrontier(db *gorm.DB, publicKey string) (edge frontier, err error) {
	head, err := CurrentHead(db)
	if err != nil {
		return edge, err
	}
	tree, err := OpenHead(head.Signed, publicKey)
	if err != nil {
		return edge, fmt.Errorf("its head: %w", err)
	}
	if edge, err = loadFrontier(db, tree.N); err == nil && edge.tree() != tree {
		err = errors.New("its tree is not the one that its head signs")
	}
	return edge, err
}
