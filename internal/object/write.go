package object

import (
	"encoding/json"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm/clause"

	"ambit/models"
)

// kind is what the batch does to the object, or "".
func (d *Draft) kind() models.EditKind {
	switch {
	case d.before == nil && d.now != nil:
		return models.Create
	case d.before != nil && d.now == nil:
		return models.Delete
	case d.now != nil && len(d.written) > 0:
		return models.Modify
	}
	return ""
}

func (r Ref) public() models.ObjectRef {
	return models.ObjectRef{Type: r.Type.APIName, Key: r.Key, KeyType: r.Type.KeyType()}
}

// Write stores the edits, and then refuses them if they would put an object, or a value that was written, out of the user's sight.
// On an error the transaction must not commit.
func (b *Batch) Write() ([]models.Edit, error) {
	if err := b.keepEarlierEdits(); err != nil {
		return nil, err
	}
	edits := []models.Edit{}
	for _, d := range b.drafts {
		if d.kind() == "" {
			continue
		}
		if err := b.store(d); err != nil {
			return nil, err
		}
		if err := b.requireStillSeen(d); err != nil {
			return nil, err
		}
		edits = append(edits, models.Edit{Kind: d.kind(), Object: d.public()})
	}
	for _, l := range b.links {
		if l.storeID != nil {
			pair := models.LinkEdit{StoreID: *l.storeID, FromKey: l.from.Key, ToKey: l.to.Key, Linked: l.linked}
			if err := b.DB.Clauses(clause.OnConflict{UpdateAll: true}).Create(&pair).Error; err != nil {
				return nil, err
			}
		}
		edits = append(edits, models.Edit{Kind: l.kind(), Object: l.from.public(), Other: l.to.public(), Forward: l.link.Link.Forward, Backward: l.link.Link.Backward})
	}
	return edits, nil
}

func (l linkEdit) kind() models.EditKind {
	if l.linked {
		return models.Link
	}
	return models.Unlink
}

func (b *Batch) store(d *Draft) error {
	cells := d.before
	if d.now != nil {
		cells = models.Cells{}
		for _, slot := range d.written {
			cells[slot] = d.now[slot]
		}
	}
	encoded, err := json.Marshal(cells)
	if err != nil {
		return err
	}
	return b.DB.Exec(`INSERT INTO object_edits AS e VALUES (?, ?, ?::jsonb, ?, ?, 1) ON CONFLICT (store_id, key) DO UPDATE
		SET cells = CASE WHEN excluded.whole THEN excluded.cells ELSE e.cells || excluded.cells END, whole = e.whole OR excluded.whole, deleted = excluded.deleted,
			version = e.version + 1`,
		d.Type.storeID, d.Key, string(encoded), d.kind() != models.Modify, d.now == nil).Error
}

func (b *Batch) requireStillSeen(d *Draft) error {
	t := d.Type
	if d.now == nil || !t.Restricted() {
		return nil
	}
	after, err := b.read(d.Ref)
	if err != nil {
		return err
	}
	if after == nil {
		return refused("With these values you could not see the %s “%s”, and an action may not put an object out of your sight.", t.DisplayName, d.Key)
	}
	for _, p := range t.Fields {
		if slices.Contains(d.written, p.Slot()) && slices.Contains(after.hidden, p.Slot()) {
			return refused("The property “%s” of this %s would be guarded from you, so you cannot write it.", p.DisplayName, t.DisplayName)
		}
	}
	return nil
}

// Record adds the written edits to their objects' histories, and to the outbox. chain holds the automations that led to them.
func (b *Batch) Record(interaction models.Interaction, actionTypeID uuid.UUID, chain models.IDs) error {
	var entries []models.EditEntry
	add := func(d *Draft, entry models.EditEntry) {
		entry.ID, entry.StoreID, entry.Key, entry.CreatedAt = uuid.Must(uuid.NewV7()), d.Type.storeID, d.Key, interaction.CreatedAt
		entry.InteractionID, entry.ActionTypeID, entry.UserID, entry.RunID = interaction.ID, actionTypeID, interaction.UserID, b.Actor.Origin.RunID
		entry.Written = append([]models.Slot{}, entry.Written...)
		entries = append(entries, entry)
	}
	for _, d := range b.drafts {
		if d.kind() != "" {
			add(d, models.EditEntry{Kind: d.kind(), Before: d.before, After: d.now, Written: d.written})
		}
	}
	for _, l := range b.links {
		if l.storeID != nil {
			add(l.from, models.EditEntry{Kind: l.kind(), Before: l.from.before, After: l.from.now, LinkStoreID: l.storeID, LinkForward: true, LinkedKey: l.to.Key})
			add(l.to, models.EditEntry{Kind: l.kind(), Before: l.to.before, After: l.to.now, LinkStoreID: l.storeID, LinkedKey: l.from.Key})
		}
	}
	if len(entries) == 0 {
		return nil
	}
	if err := b.DB.CreateInBatches(entries, 500).Error; err != nil {
		return err
	}
	return b.announce(interaction, chain)
}
