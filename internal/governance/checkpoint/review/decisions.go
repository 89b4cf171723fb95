package review

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Statuses lists them in the order in which pages offer them.
var Statuses = []models.ReviewStatus{models.Unreviewed, models.Flagged, models.Accepted}

// ParseStatus reads the status in the named input, in any letter case.
func ParseStatus(field, s string) (models.ReviewStatus, error) {
	if status := models.ReviewStatus(strings.ToUpper(s)); slices.Contains(Statuses, status) {
		return status, nil
	}
	return "", fault.InvalidField(field, "“%s” is not a review status. Use UNREVIEWED, FLAGGED or ACCEPTED.", text.Shorten(s, 100))
}

// statusFor selects the review status of a visible record r, or an empty text for its creator. Anyone else who sees a record is
// one of its reviewers.
func statusFor(viewer *access.Actor) database.SQL {
	return gorm.Expr(`CASE WHEN r.user_id = ? THEN ''
		ELSE coalesce((SELECT status FROM decisions WHERE record_id = r.id ORDER BY number DESC LIMIT 1), ?) END`,
		viewer.UserID, models.Unreviewed)
}

// statusKey is the postings key of the records that have ever had a status, so that the few flagged ones are found quickly.
func statusKey(status models.ReviewStatus) uuid.UUID { return uuid.NewSHA1(uuid.Nil, []byte(status)) }

// WithStatus holds for records that the viewer may review, and that have any of the statuses.
func WithStatus(viewer *access.Actor, statuses ...models.ReviewStatus) Criterion {
	if !Reviews(viewer) {
		return Or()
	}
	c := criterion("? IN ?", statusFor(viewer), statuses)
	if slices.Contains(statuses, models.Unreviewed) {
		return c
	}
	var keys models.IDs
	for _, status := range statuses {
		keys = keys.With(statusKey(status))
	}
	c.keySets = []keySet{{keys: gorm.Expr("?::uuid[]", keys), late: true}}
	return c
}

// Decision is one reviewer's acceptance or flagging of a record.
type Decision struct {
	RecordID  uuid.UUID
	Status    models.ReviewStatus
	Note      string
	Reviewer  models.Named `gorm:"embedded"`
	CreatedAt time.Time
}

// decisionsOn lists the decisions on records, newest first. The caller has checked that the viewer may review them.
func decisionsOn(db *gorm.DB, viewer *access.Actor, ids ...uuid.UUID) (decisions []Decision, err error) {
	err = db.Raw(`SELECT record_id, d.status, d.note, d.created_at, p.id, CASE WHEN ? THEN p.name ELSE '' END AS name
		FROM decisions d JOIN principals p ON p.id = reviewer_id WHERE record_id = ANY(?)
			ORDER BY number DESC`, viewer.DiscoversPrincipal(), models.IDs(ids)).Scan(&decisions).Error
	return decisions, err
}

// MaxDecided is the most records in one decision.
const MaxDecided = 1000

// Decide accepts or flags records, all or none. It skips a record whose newest decision is the same one by the same reviewer.
func (s *Service) Decide(
	ctx context.Context, actor *access.Actor, rids []resource.RID, status models.ReviewStatus, note string,
) error {
	if status != models.Accepted && status != models.Flagged {
		return fault.InvalidField("status", "A decision is ACCEPTED or FLAGGED, and not “%s”.", text.Shorten(string(status), 100))
	}
	if len(rids) == 0 || len(rids) > MaxDecided {
		return fault.InvalidField("recordRids", "Choose 1 to %d records, not %d.", MaxDecided, len(rids))
	}
	if status == models.Flagged && text.Blank(note) {
		return fault.InvalidField("note", "A flag needs a note, which tells other reviewers what is wrong.")
	}
	note, err := text.Field{Key: "note", Label: "note", Max: checkpoint.MaxAnswer, Multiline: true, Optional: true}.Clean(
		strings.ReplaceAll(note, "\r\n", "\n"))
	if err != nil {
		return err
	}
	var ids models.IDs
	for _, rid := range rids {
		ids = ids.With(rid.As(resource.RecordClass))
	}
	return access.TransactAlone(ctx, s.db, database.LockOf(actor.UserID), actor, func(tx *gorm.DB, actor *access.Actor) error {
		if err := s.requireReviewer(tx, actor, ids); err != nil {
			return err
		}
		added := tx.Exec(`INSERT INTO decisions (record_id, status, note, reviewer_id, created_at) SELECT id, mine.*, ?
			FROM unnest(?::uuid[]) id,
			(SELECT ?::text AS status, ?::text AS note, ?::uuid AS reviewer_id) mine WHERE NOT coalesce(
				(SELECT (d.status, d.note, d.reviewer_id) = (mine.status, mine.note, mine.reviewer_id) FROM decisions d WHERE record_id = id
					ORDER BY number DESC LIMIT 1), false)`,
			tx.NowFunc(), ids, status, note, actor.UserID)
		if added.Error != nil || added.RowsAffected == 0 {
			return added.Error
		}
		err := tx.Exec(`INSERT INTO record_postings SELECT ?, created_at, id, (SELECT bits
			FROM filing(user_id, organization_id, config_id, type, place_ids) LIMIT 1)
			FROM records WHERE id = ANY(?) ORDER BY id ON CONFLICT DO NOTHING`, statusKey(status), ids).Error
		if err != nil {
			return err
		}
		// The entry names no record and no status, since an officer who reads it may be the one whose record it is.
		return audit.Log(tx, actor, audit.RecordsReviewed)
	})
}

func (s *Service) requireReviewer(db *gorm.DB, actor *access.Actor, ids models.IDs) error {
	var creators []uuid.UUID
	if err := db.Raw("?", s.visible(actor, Search{Where: WithID(ids...)}, gorm.Expr("r.user_id"), len(ids))).
		Scan(&creators).Error; err != nil {
		return err
	}
	if len(creators) < len(ids) {
		return fault.New(fault.NotFound, "RecordNotFound",
			"A record that you chose does not exist, or you may not see it. Nothing was decided.")
	}
	if slices.Contains(creators, actor.UserID) {
		return fault.New(fault.Denied, fault.PermissionDenied, "Nobody reviews a record of their own. Ask another reviewer.")
	}
	return nil
}
