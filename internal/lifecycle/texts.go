package lifecycle

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/approval"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/outbox"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Text is something that a person wrote on or about a record, and that can be erased.
type Text struct {
	ID   uuid.UUID           `json:"id"`
	Kind models.EvidenceKind `json:"type" enum:"record decision case" doc:"A justification, a decision's note, or a question, reply or comment."`
	Text string              `json:"text"`
}

// freeText is SQL for what the user typed into the justification of the record r.
const freeText = `concat_ws('; ', r.justification ->> 'response', (SELECT string_agg(chosen ->> 'additionalResponse', '; ')
	FROM jsonb_array_elements(r.justification -> 'selectedOptions') chosen))`

func textOf(e models.Evidence) database.SQL {
	return gorm.Expr("SELECT "+freeText+" FROM records r WHERE id = ? UNION ALL SELECT note FROM decisions WHERE id = ? UNION ALL "+
		"SELECT text FROM steps WHERE id = ?",
		e.ID, e.ID, e.ID)
}

const notErased = "NOT EXISTS (SELECT FROM steps WHERE kind = 'erased' AND facts #>> '{erased,id}' = written.id::text)"

// Texts lists those of a record, for an officer who could ask to erase them.
func (s *Service) Texts(ctx context.Context, officer *access.Actor, rid resource.RID) (texts []Text, _ error) {
	db := s.db.WithContext(ctx)
	if _, err := s.review.Record(ctx, officer, rid); err != nil {
		return nil, err
	}
	if _, err := requireOfficerOf(db, officer, models.IDs{rid.ID}); err != nil {
		return nil, err
	}
	texts = []Text{}
	err := db.Raw(`SELECT * FROM (SELECT id, 'record' AS kind, `+freeText+` AS text, created_at FROM records r WHERE id = ?
		UNION ALL SELECT id, 'decision', note, created_at FROM decisions WHERE record_id = ?
		UNION ALL SELECT id, topic, text, created_at FROM steps
			WHERE subject_id = ANY(ARRAY(SELECT id FROM cases c WHERE record_ids && ?
			AND NOT EXISTS (SELECT FROM records WHERE id = ANY(c.record_ids)
				AND (user_id IN (?) OR organization_id <> ALL(?)))) || ?::uuid)) written
		WHERE text <> '' AND `+notErased+` ORDER BY created_at`, rid.ID, rid.ID, models.IDs{rid.ID}, officer.ActsAs(),
		officer.OfficerOf, rid.ID).Scan(&texts).Error
	return texts, err
}

// requireOfficerOf refuses anyone but an officer of some records' organizations, of whom none is their own. It returns the first.
func requireOfficerOf(db *gorm.DB, officer *access.Actor, ids models.IDs) (first models.Record, _ error) {
	var is struct{ Own, Foreign bool }
	err := db.Raw(`SELECT bool_or(user_id IN (?)) AS own, bool_or(organization_id <> ALL(?)) AS "foreign" FROM records
		WHERE id = ANY(?)`,
		officer.ActsAs(), officer.OfficerOf, ids).Scan(&is).Error
	switch {
	case err != nil:
		return first, err
	case is.Foreign:
		return first, fault.New(fault.Denied, fault.PermissionDenied,
			"Only a data governance officer of its user's organization can erase a record's text. Ask one.")
	case is.Own:
		return first, fault.New(fault.Denied, "OwnRecord", "You cannot erase text from your own record. Ask another officer.")
	}
	return first, db.Table("records").Select("user_id, organization_id").Take(&first, "id = ?", ids[0]).Error
}

func checkTexts(db *gorm.DB, officer *access.Actor, what subject) (models.Record, error) {
	first, err := requireOfficerOf(db, officer, what.Records)
	if err != nil {
		return first, err
	}
	return first, refuseKept(db, what)
}

// refuseKept refuses texts that an open case or a hold needs.
func refuseKept(db *gorm.DB, what subject) error {
	open, err := database.Exists(db, gorm.Expr("SELECT FROM cases WHERE record_ids && ? AND outcome = ''", what.Records))
	if err != nil {
		return err
	}
	if open {
		return fault.New(fault.Conflict, "RecordInOpenCase", "A record with this text is in an open case. Close that first.")
	}
	var ids models.IDs
	for _, e := range what.Texts {
		ids = append(ids, e.ID)
	}
	return refuseHeld(db, gorm.Expr(`SELECT unnest(place_ids || resource_ids || user_id) FROM records WHERE id = ANY(?)
		UNION SELECT reviewer_id FROM decisions WHERE id = ANY(?) UNION SELECT user_id FROM steps
			WHERE id = ANY(?) UNION SELECT target_id FROM requests
			WHERE id IN (SELECT subject_id FROM steps WHERE id = ANY(?))`, what.Records, ids, ids, ids))
}

// copiesOf lists a text and its copies, which are the same words from the same person in the same kind of place,
// and for a justification, the reasons of the requests that it was given for.
func copiesOf(db *gorm.DB, record uuid.UUID, one Text) (what subject, _ error) {
	var own models.Record
	if err := db.Table("records").Select("justification").Take(&own, "id = ?", record).Error; err != nil {
		return what, err
	}
	copies := map[models.EvidenceKind]database.SQL{
		models.RecordEvidence: gorm.Expr(`SELECT id, 'record' AS kind, ARRAY[id] AS records FROM records r
			WHERE id IN (SELECT record_id FROM record_postings WHERE key = (SELECT user_id FROM records WHERE id = ?))
				AND user_id = (SELECT user_id FROM records WHERE id = ?) AND `+freeText+` = ?
			UNION ALL SELECT s.id, topic, '{}' FROM steps s JOIN requests q ON q.id = subject_id
			WHERE (s.kind, s.user_id) = ('asked', (SELECT user_id FROM records WHERE id = ?)) AND q.config_id <> ?
				AND text IN (?, ?)`,
			one.ID, one.ID, one.Text, one.ID, uuid.Nil, one.Text, checkpoint.Words(own.Justification)),
		models.DecisionEvidence: gorm.Expr(`SELECT id, 'decision' AS kind, ARRAY[record_id] AS records FROM decisions
			WHERE (reviewer_id, note) = (SELECT reviewer_id, note FROM decisions WHERE id = ?)`, one.ID),
		models.CaseEvidence: gorm.Expr(
			`SELECT id, topic AS kind, coalesce((SELECT record_ids FROM cases WHERE id = subject_id), ARRAY[subject_id]) AS records
			FROM steps WHERE id = ?`, one.ID),
	}[one.Kind]
	var found []struct {
		models.Evidence
		Records models.IDs `gorm:"column:records"`
	}
	err := db.Raw("SELECT * FROM (?) written WHERE "+notErased+" ORDER BY id <> ?, id", copies, one.ID).Scan(&found).Error
	what.Records = models.IDs{record}
	for _, each := range found {
		what.Texts, what.Records = append(what.Texts, each.Evidence), append(what.Records, each.Records...)
	}
	return what, err
}

// AskToEraseText asks a second officer to approve erasing one of a record's Texts, with its copies.
// If the organization has no other officer who could, it is approved at once.
func (s *Service) AskToEraseText(
	ctx context.Context, officer *access.Actor, record resource.RID, id uuid.UUID, reason string,
) (rid resource.RID, _ error) {
	texts, err := s.Texts(ctx, officer, record)
	at := slices.IndexFunc(texts, func(t Text) bool { return t.ID == id })
	if err != nil {
		return rid, err
	}
	if at < 0 {
		return rid, fault.InvalidField("id", "The record has no such text, or it has been erased already.")
	}
	err = access.Transact(ctx, s.db, officer, func(tx *gorm.DB, officer *access.Actor) error {
		what, err := copiesOf(tx, record.ID, texts[at])
		if err != nil {
			return err
		}
		first, err := checkTexts(tx, officer, what)
		if err != nil {
			return err
		}
		q, err := request(tx, officer, models.Asked{
			Type: models.TextErasureRequest, TargetID: first.UserID, OfficersOf: first.OrganizationID, Rows: int64(len(what.Texts)),
		}, what, reason)
		if rid = resource.RequestClass.RID(q.ID); err != nil || len(q.ToldIDs) > 0 {
			return err
		}
		if err := approval.Advance(tx, officer, &q, models.RequestApproved, "There is no second officer."); err != nil {
			return err
		}
		return Begin(tx, officer, officer, q)
	})
	return rid, err
}

func eraseTexts(db *gorm.DB, q models.Request, e *erasure) error {
	if err := ledger.SealNow(db); err != nil {
		return err
	}
	return erasing(db, func(tx *gorm.DB) error {
		officer, err := askerOf(tx, q)
		if err != nil {
			return err
		}
		// A saved answer may have been given again while the request waited.
		if first := (Text{ID: e.Subject.Texts[0].ID, Kind: e.Subject.Texts[0].Kind}); first.Kind == models.RecordEvidence {
			if err := tx.Raw("?", textOf(e.Subject.Texts[0])).Scan(&first.Text).Error; err != nil {
				return err
			}
			more, err := copiesOf(tx, first.ID, first)
			if err != nil {
				return err
			}
			e.Subject.Texts, e.Subject.Records = append(e.Subject.Texts, more.Texts...), append(e.Subject.Records, more.Records...)
		}
		if err := refuseKept(tx, *e.Subject); err != nil {
			return err
		}
		for _, named := range e.Subject.Texts {
			if due, err := database.Exists(tx,
				gorm.Expr("SELECT FROM (SELECT ?::uuid AS id) written WHERE "+notErased, named.ID)); err != nil {
				return err
			} else if !due {
				continue
			}
			if err := eraseText(tx, officer, q, named); err != nil {
				return err
			}
			e.Receipt.Texts++
		}
		return finish(tx, q, e, audit.TextErased)
	})
}

func eraseText(tx *gorm.DB, officer *access.Actor, q models.Request, named models.Evidence) (err error) {
	// A record shows who erased its justification. Its user must not learn of notes, so those steps go on the request.
	step, assignments := models.Step{Kind: models.TextErased, Topic: models.ApprovalEvidence, SubjectID: q.ID},
		gorm.Expr("text = ?", models.ErasedText)
	switch named.Kind {
	case models.RecordEvidence:
		step.Topic, step.SubjectID = models.CaseEvidence, named.ID
		if assignments, err = withoutJustification(tx, named.ID); err != nil {
			return err
		}
	case models.DecisionEvidence:
		assignments = gorm.Expr("note = ?", models.ErasedText)
	default:
	}
	if step.Facts.Erased, err = ledger.Erase(tx, named, assignments); err != nil {
		return err
	}
	return thread.Append(tx, officer, step)
}

// withoutJustification drops the saved answers that a record's text is in, and returns the assignments that erase it.
// Whatever gave such an answer ahead then waits for a new one.
func withoutJustification(tx *gorm.DB, id uuid.UUID) (none database.SQL, _ error) {
	var record models.Record
	if err := tx.Table("records").Select("user_id, justification").Take(&record, "id = ?", id).Error; err != nil {
		return none, err
	}
	own := gorm.Expr("(SELECT justification FROM records WHERE id = ?)", id)
	has := gorm.Expr("answers @> jsonb_build_array(jsonb_build_object('justification', ?))", own)
	others := gorm.Expr("(SELECT coalesce(jsonb_agg(answer), '[]') FROM jsonb_array_elements(answers) answer WHERE answer -> "+
		"'justification' <> ?)", own)
	if err := outbox.Recheck(tx, has); err != nil {
		return none, err
	}
	err := execAll(tx, gorm.Expr("UPDATE automations SET answers = ?, version = version + 1 WHERE ?", others, has),
		gorm.Expr("UPDATE load_plans SET answers = ? WHERE ?", others, has),
		gorm.Expr("UPDATE requests SET answers = NULL, replay = '' WHERE ?", has))
	j := record.Justification
	if j.Response != "" {
		j.Response = models.ErasedText
	}
	for i, chosen := range j.SelectedOptions {
		if chosen.AdditionalResponse != "" {
			j.SelectedOptions[i].AdditionalResponse = models.ErasedText
		}
	}
	written, _ := json.Marshal(j) // it holds only text and an id
	return gorm.Expr("justification = ?::jsonb, folded_response = '', folded_additions = ''", string(written)), err
}
