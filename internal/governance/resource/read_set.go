package resource

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/models"
)

// ReadSet holds the resources that a transaction has relied on. The transaction works without locking them.
// Just before it commits, Validate locks their projects and checks that none was moved, shared or otherwise changed meanwhile.
//
// A change in a project locks the project exclusively, and its space in shared mode. A change to a space locks it exclusively.
type ReadSet struct {
	ids map[uuid.UUID]bool
	// snapshot is PostgreSQL's list of the transactions that had committed when this one began its work.
	snapshot string
	// places are the spaces and projects of what this try and all earlier ones have read.
	places models.IDs
}

type readSetKey struct{}

// Begin starts an attempt. It returns tx with a context through which NoteRead finds the set.
func (s *ReadSet) Begin(tx *gorm.DB) (*gorm.DB, error) {
	s.ids = map[uuid.UUID]bool{}
	err := tx.Raw("SELECT pg_current_snapshot()::text").Scan(&s.snapshot).Error
	return tx.WithContext(context.WithValue(tx.Statement.Context, readSetKey{}, s)), err
}

// NoteRead adds resources to the ReadSet of db's transaction, if it has one.
// Code that loads a resource to decide something calls it.
func NoteRead(db *gorm.DB, ids ...uuid.UUID) {
	if set, ok := db.Statement.Context.Value(readSetKey{}).(*ReadSet); ok {
		for _, id := range ids {
			set.ids[id] = true
		}
	}
}

// NoteAllRead is NoteRead for resources that are at hand.
func NoteAllRead(db *gorm.DB, all []Located) {
	for _, one := range all {
		NoteRead(db, one.ID)
	}
}

// Validate gives database.ErrConcurrentChange if something that was read, or what holds it, has changed since Begin.
// Otherwise none of it can change until tx ends.
func (s *ReadSet) Validate(tx *gorm.DB) error {
	ids := models.IDs(slices.Collect(maps.Keys(s.ids)))
	var places models.IDs
	err := database.ScanRow(tx.Raw(`SELECT ARRAY(SELECT DISTINCT place FROM resources, unnest(ARRAY[space_id, project_id]) place
		WHERE id = ANY(?) AND place IS NOT NULL)`, ids), &places)
	if err != nil {
		return fmt.Errorf("finding the projects to lock: %w", err)
	}
	s.places = s.places.With(places...)
	if err := s.LockPlaces(tx); err != nil {
		return err
	}
	// After a restore, a row can hold a transaction id that this server has not reached yet. So only committed ones count.
	changed, err := database.Exists(tx, gorm.Expr(`SELECT FROM tree_changes
		WHERE resource_id = ANY(ARRAY(SELECT unnest(ARRAY[id, parent_id, project_id, space_id]) FROM resources WHERE id = ANY(?)))
			AND NOT pg_visible_in_snapshot(xid, ?::text::pg_snapshot) AND pg_visible_in_snapshot(xid, pg_current_snapshot())
			AND xid IS DISTINCT FROM pg_current_xact_id_if_assigned()`, ids, s.snapshot))
	if changed {
		return database.ErrConcurrentChange
	}
	return err
}

// LockPlaces keeps changes out of the spaces and projects that were read, until tx ends.
func (s *ReadSet) LockPlaces(tx *gorm.DB) error {
	const maxLocks = 50 // PostgreSQL's lock table has room for 64 a transaction
	if len(s.places) > maxLocks {
		return database.Lock(tx, database.TreeLock)
	}
	keys := make([]database.LockKey, len(s.places))
	for i, id := range s.places {
		keys[i] = database.LockOf(id)
	}
	return database.LockShared(tx, keys...)
}

// LockForChange makes other changes in a resource's project wait until tx ends,
// and fails the validation of whoever has read the resource.
func LockForChange(tx *gorm.DB, id uuid.UUID) error {
	place, err := placeOf(tx, id)
	if err != nil || place.Own == uuid.Nil {
		return err
	}
	shared := []database.LockKey{database.TreeLock}
	if place.Own != place.Space {
		shared = append(shared, database.LockOf(place.Space))
	}
	if err := database.LockShared(tx, shared...); err != nil {
		return err
	}
	if err := database.Lock(tx, database.LockOf(place.Own)); err != nil {
		return err
	}
	current, err := placeOf(tx, id)
	if err != nil {
		return err
	}
	if current != place {
		return database.ErrConcurrentChange // it was moved while this waited for the lock
	}
	return tx.Exec(`INSERT INTO tree_changes VALUES (?, pg_current_xact_id())
		ON CONFLICT (resource_id) DO UPDATE SET xid = excluded.xid`, id).Error
}

// place is a resource's space and its project, which for a space is the space again. It is zero for what does not exist.
type place struct{ Space, Own uuid.UUID }

func placeOf(db *gorm.DB, id uuid.UUID) (found place, err error) {
	err = db.Raw("SELECT space_id AS space, coalesce(project_id, id) AS own FROM resources WHERE id = ?", id).Scan(&found).Error
	return found, err
}
