package ledger

import (
	"bytes"
	"context"
	"crypto/hmac"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/google/uuid"
	"golang.org/x/mod/sumdb/tlog"
	"gorm.io/gorm"

	"ambit/internal/governance/resource"
	"ambit/models"
)

// Breach is the first thing that Verify finds wrong.
type Breach struct{ finding string }

func (b *Breach) Error() string { return b.finding }

func breach(format string, args ...any) error { return &Breach{fmt.Sprintf(format, args...)} }

func ridOf(id uuid.UUID) resource.RID { return resource.RecordClass.RID(id) }

// Report is what Verify found in a ledger that is whole.
type Report struct {
	Sealed, Waiting int64
	// Overdue counts the waiting records that a running server would have sealed long ago.
	Overdue int64
}

// OverdueAfter is far more than sealing takes.
const OverdueAfter = 5 * time.Minute

// Verify checks every record against the ledger, in one snapshot and in constant memory.
// If there is an earlier head, the ledger must also still begin with that tree.
func Verify(ctx context.Context, db *gorm.DB, key *Key, earlier *tlog.Tree) (report Report, err error) {
	err = db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		head, err := CurrentHead(tx)
		if errors.Is(err, errNoHead) {
			return breach("the ledger's signed head was removed")
		}
		if err != nil {
			return err
		}
		signed, err := OpenHead(head.Signed, key.Public)
		if err != nil {
			return breach("the ledger's head cannot be trusted: %v", err)
		}
		walk := walker{key: key, earlier: earlier, keyedFrom: head.KeyedFrom}
		if err := walk.all(tx); err != nil {
			return err
		}
		if err := walk.conclude(signed); err != nil {
			return err
		}
		report.Sealed = signed.N
		if err := checkUnsealed(tx, key, &report); err != nil {
			return err
		}
		return checkPostings(tx)
	}, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
	return report, err
}

// walker builds the tree anew from the records.
type walker struct {
	key     *Key
	earlier *tlog.Tree
	edge    frontier
	// keyedFrom is the position from which the present key made the stamps.
	keyedFrom int64
	rewritten bool
}

func (w *walker) all(tx *gorm.DB) error {
	for after, more := int64(math.MinInt64), true; more; {
		var leaves []leafRow
		if err := tx.Raw("SELECT * FROM ledger_leaves WHERE position > ? ORDER BY position LIMIT ?", after, batchSize).
			Scan(&leaves).Error; err != nil {
			return err
		}
		ids, records := make(models.IDs, len(leaves)), make(map[uuid.UUID]content, len(leaves))
		for i, leaf := range leaves {
			ids[i], after = leaf.RecordID, leaf.Position
		}
		if err := eachContent(tx, ids, func(c content) error { records[c.ID] = c; return nil }); err != nil {
			return err
		}
		for _, leaf := range leaves {
			if err := w.visit(leaf, records); err != nil {
				return err
			}
		}
		more = len(leaves) == batchSize
	}
	return nil
}

// visit checks one leaf. It uses the stamps to name the record that was tampered with, which works even if every hash was
// recomputed. Only the signed root, which conclude checks, proves that the ledger is whole.
func (w *walker) visit(leaf leafRow, records map[uuid.UUID]content) error {
	position, rid := w.edge.size, ridOf(leaf.RecordID)
	record, exists := records[leaf.RecordID]
	keyed := position >= w.keyedFrom
	positionStamped := !keyed || hmac.Equal(leaf.Stamp, w.key.stampAt(leaf.Position, leaf.RecordID))
	switch {
	case !positionStamped && exists && w.key.wrote(record):
		return breach("record %s is out of order, at position %d", rid, leaf.Position)
	case !positionStamped:
		return breach("record %s, at position %d, was slipped in", rid, leaf.Position)
	case leaf.Position != position:
		return breach("the record at position %d, just before %s, was removed with its leaf", position, rid)
	case !exists:
		return breach("record %s, at position %d, was removed", rid, position)
	case (keyed && !w.key.wrote(record)) || !record.readable() || !bytes.Equal(w.edge.add(record.canonical()), leaf.Hashes):
		return breach("record %s, at position %d, was changed", rid, position)
	}
	if w.earlier != nil && w.edge.size == w.earlier.N {
		w.rewritten = w.edge.tree() != *w.earlier
	}
	return nil
}

func (w *walker) conclude(signed tlog.Tree) error {
	switch size := w.edge.size; {
	case size < signed.N:
		return breach("the newest records were cut off: the head signs %d, and %d are left", signed.N, size)
	case w.edge.tree() != signed:
		return breach("the records are not those that the ledger's head signs")
	case w.earlier != nil && size < w.earlier.N:
		return breach("the newest records were cut off: the saved head signs %d, and the ledger has %d", w.earlier.N, size)
	case w.rewritten:
		return breach("the first %d records are not those that the saved head signs, so the ledger was rewritten since", w.earlier.N)
	}
	return nil
}

// checkUnsealed counts the records that have no leaf, all of which must be Ambit's own and waiting.
func checkUnsealed(tx *gorm.DB, key *Key, report *Report) error {
	var gone uuid.NullUUID
	if err := tx.Raw("SELECT record_id FROM unsealed u WHERE NOT EXISTS (SELECT FROM records WHERE id = u.record_id) LIMIT 1").
		Scan(&gone).Error; err != nil {
		return err
	}
	if gone.Valid {
		return breach("record %s was removed before it was sealed", ridOf(gone.UUID))
	}
	rows, err := tx.Raw("SELECT EXISTS (SELECT FROM unsealed WHERE record_id = r.id), " + contentColumns +
		" FROM records r WHERE NOT EXISTS (SELECT FROM ledger_leaves WHERE record_id = r.id) ORDER BY created_at, id").Rows()
	if err != nil {
		return err
	}
	defer rows.Close()
	for ; rows.Next(); report.Waiting++ {
		var queued bool
		record, err := scanContent(rows, &queued)
		switch {
		case err != nil:
			return err
		case !key.wrote(record):
			return breach("record %s was slipped in, or changed before it was sealed", ridOf(record.ID))
		case !queued:
			return breach("record %s was taken out of the ledger, or kept from being sealed", ridOf(record.ID))
		case tx.NowFunc().Sub(record.CreatedAt) > OverdueAfter:
			report.Overdue++
		}
	}
	return rows.Err()
}

// checkPostings finds a record that is intact, but that lists would leave out.
func checkPostings(tx *gorm.DB) error {
	var hidden uuid.NullUUID
	err := tx.Raw(`SELECT r.id FROM records r, filing(user_id, organization_id, config_id, type, place_ids) filed
		WHERE NOT EXISTS (SELECT FROM record_postings p WHERE p.key = filed.key AND p.created_at = r.created_at AND p.record_id = r.id
			AND p.bits = filed.bits)
		ORDER BY r.created_at, r.id LIMIT 1`).Scan(&hidden).Error
	if hidden.Valid {
		return breach("record %s was hidden from lists, by removing it from their index", ridOf(hidden.UUID))
	}
	return err
}
