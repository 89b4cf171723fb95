package review

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// MaxSample is the most records in a sample.
const MaxSample = 500

// InSample holds for the records of the viewer's own samples.
func InSample(viewer *access.Actor, ids ...uuid.UUID) Criterion {
	c := criterion("r.id = ANY(ARRAY(SELECT unnest(record_ids) FROM samples WHERE id = ANY(?) AND user_id = ?))",
		models.IDs(ids), viewer.UserID)
	c.directLookup = true
	return c
}

// Sample is some records that were drawn at random.
type Sample struct {
	ID        uuid.UUID
	UserID    uuid.UUID
	RecordIDs models.IDs `gorm:"column:record_ids"`
	CreatedAt time.Time
}

// DrawSample picks up to size of the matching records that the viewer may review. Each has the same chance, however old it is.
func (s *Service) DrawSample(ctx context.Context, viewer *access.Actor, where Criterion, size int) (sample Sample, err error) {
	if size < 1 || size > MaxSample {
		return sample, fault.InvalidField("size", "A sample can have 1 to %d records, not %d.", MaxSample, size)
	}
	db, where := s.db.WithContext(ctx), And(where, Not(ByUser(viewer.UserID)))
	drawn, err := access.Select(db, s.visible(viewer, Search{Where: where}, gorm.Expr("r.id"), CountLimit+1))
	if len(drawn) > CountLimit {
		// The viewer sees so many that checking records in random order soon finds enough.
		drawn, err = access.Select(db, gorm.Expr(
			"SELECT id FROM (SELECT id, user_id, organization_id, resource_ids FROM records r WHERE ? ORDER BY random() OFFSET 0) r "+
				"WHERE ? LIMIT ?",
			where.sql(), visibilityFor(viewer, ownResources).condition(), size))
	}
	if err != nil {
		return sample, err
	}
	if len(drawn) == 0 {
		return sample, fault.New(fault.Conflict, "NothingToSample",
			"No record that you may review passes the filter. Nobody reviews their own.")
	}
	rand.Shuffle(len(drawn), func(i, j int) { drawn[i], drawn[j] = drawn[j], drawn[i] })
	sample = Sample{ID: uuid.New(), UserID: viewer.UserID, RecordIDs: drawn[:min(size, len(drawn))]}
	// Each draw is audited, so that nobody can redraw unnoticed until they like the sample.
	return sample, access.Transact(ctx, s.db, viewer, func(tx *gorm.DB, actor *access.Actor) error {
		if err := tx.Create(&sample).Error; err != nil {
			return err
		}
		return audit.Log(tx, actor, audit.SampleDrawn)
	})
}

// sampleLabels says how large each of the viewer's own samples is.
func sampleLabels(db *gorm.DB, viewer *access.Actor, ids models.IDs, into access.Names) error {
	var samples []models.Named
	err := db.Raw("SELECT id, cardinality(record_ids) || ' at random' AS name FROM samples WHERE id = ANY(?) AND user_id = ?", ids,
		viewer.UserID).Scan(&samples).Error
	for _, sample := range samples {
		into[sample.ID] = sample.Name
	}
	return err
}
