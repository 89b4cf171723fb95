package review

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/inbox"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// MaxSample is the most records in a sample.
const MaxSample = 500

// InSample holds for the records of some samples, whoever drew them. That a record was drawn is kept from its creator.
func InSample(viewer *access.Actor, ids ...uuid.UUID) Criterion {
	c := criterion("(r.id = ANY(ARRAY(SELECT unnest(record_ids) FROM samples WHERE id = ANY(?))) AND r.user_id <> ?)",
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

// Progress says how far a sample has been reviewed, among the records of it that the viewer may review.
type Progress struct {
	ID             uuid.UUID
	CreatedAt      time.Time
	Own            bool
	Size, Reviewed int
}

// Words says it.
func (p Progress) Words() string { return fmt.Sprintf("%d of %d reviewed", p.Reviewed, p.Size) }

// MaxListedSamples is how many of the newest Samples gives.
const MaxListedSamples = 20

// Samples lists those that the viewer drew or was sent, newest first.
func (s *Service) Samples(ctx context.Context, viewer *access.Actor) ([]Progress, error) {
	return progressOf(s.db.WithContext(ctx), viewer, gorm.Expr("?::uuid = ANY(user_id || shared_ids)", viewer.UserID))
}

func progressOf(db *gorm.DB, viewer *access.Actor, among database.SQL) (all []Progress, err error) {
	err = db.Raw(`SELECT s.id, s.created_at, s.user_id = ? AS own, size, reviewed
		FROM (SELECT * FROM samples WHERE ? ORDER BY created_at DESC, id LIMIT ?) s, LATERAL (
			SELECT count(*) AS size, count(*) FILTER (WHERE ? <> ?) AS reviewed FROM records r
			WHERE r.id = ANY(s.record_ids) AND r.user_id <> ? AND ?) seen
		ORDER BY s.created_at DESC, s.id`, viewer.UserID, among, MaxListedSamples, statusFor(viewer), models.Unreviewed, viewer.UserID,
		visibilityFor(viewer, ownResources).condition()).Scan(&all).Error
	return all, err
}

// sampleLabels gives the progress of each sample in which the viewer may review a record.
func sampleLabels(db *gorm.DB, viewer *access.Actor, ids models.IDs, into access.Names) error {
	samples, err := progressOf(db, viewer, gorm.Expr("id = ANY(?)", ids))
	for _, sample := range samples {
		if sample.Size > 0 {
			into[sample.ID] = sample.Words()
		}
	}
	return err
}

func noSuchSample() error {
	return fault.New(fault.NotFound, "SampleNotFound", "You have drawn no such sample.")
}

// ShareSample sends one of the actor's samples to another reviewer, by name or id.
func (s *Service) ShareSample(ctx context.Context, actor *access.Actor, id uuid.UUID, username string) error {
	return access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		user, err := access.FindPrincipal(tx, actor, username)
		if err != nil {
			return err
		}
		shared := tx.Exec("UPDATE samples SET shared_ids = array_remove(shared_ids, ?) || ?::uuid WHERE id = ? AND user_id = ?",
			user.ID, user.ID, id, actor.UserID)
		if shared.Error != nil || shared.RowsAffected == 0 {
			return cmp.Or(shared.Error, noSuchSample())
		}
		if reviewers, err := access.LoadAll(tx, models.IDs{user.ID}); err != nil {
			return err
		} else if len(reviewers) == 0 || !Reviews(reviewers[0]) {
			return fault.InvalidField("user", "%s reviews no records, so a sample would show them nothing.", user.Name)
		}
		return inbox.TellAbout(tx, models.IDs{user.ID}, models.SampleShared, id, "")
	})
}

// DeleteSample deletes one of the actor's samples. The decisions on its records stay.
func (s *Service) DeleteSample(ctx context.Context, actor *access.Actor, id uuid.UUID) error {
	return access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		deleted := tx.Exec("DELETE FROM samples WHERE id = ? AND user_id = ?", id, actor.UserID)
		if deleted.Error != nil || deleted.RowsAffected == 0 {
			return cmp.Or(deleted.Error, noSuchSample())
		}
		return audit.Log(tx, actor, audit.SampleDeleted)
	})
}
