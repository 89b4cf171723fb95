package lifecycle

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/approval"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// erasure is a row of the table erasures, whose ID is that of its request.
type erasure struct {
	ID         uuid.UUID
	Subject    *subject `gorm:"serializer:json"`
	Plan       *plan    `gorm:"serializer:json"`
	Approved   bool
	Problem    string
	Receipt    Receipt `gorm:"serializer:json"`
	FinishedAt *time.Time
}

// subject is an object with the links to follow from it, or else the texts of some evidence.
type subject struct {
	Key   string            `json:"key,omitempty"`
	Links models.IDs        `json:"links,omitempty"`
	Texts []models.Evidence `json:"texts,omitempty"`
	// Records are those that the texts belong to.
	Records models.IDs `json:"records,omitempty"`
}

// Receipt says what an erasure removed.
type Receipt struct {
	Objects     int64 `json:"objects"`
	Rows        int64 `json:"rows" doc:"In all versions."`
	Edits       int64 `json:"edits" doc:"Edits, links and history entries."`
	Events      int64 `json:"events"`
	Runs        int64 `json:"runs" doc:"Those that were about it, with their notices."`
	RunsCleared int64 `json:"runsCleared" doc:"Others, whose results, logs and traces were cleared."`
	Texts       int64 `json:"texts"`
	// Unreached lists what may still hold it, beyond what AlwaysUnreached does.
	Unreached []string `json:"unreached,omitempty"`
}

// AlwaysUnreached is what no erasure reaches.
var AlwaysUnreached = []string{
	"Backups, and the database's own files until PostgreSQL reuses their space.",
	"Files that were exported, and whatever went to webhooks, email or models.",
	"Other free text, such as justifications, notes and constants, and values that were copied to other objects or datasets.",
}

// Erasure is how far one has come.
type Erasure struct {
	Key        string     `json:"primaryKey,omitempty" doc:"Until it is erased, for those who discover the object type."`
	Links      []string   `json:"links,omitempty"`
	Text       string     `json:"text,omitempty" doc:"Until it is erased, for officers of the record."`
	Running    bool       `json:"running"`
	Problem    string     `json:"problem,omitempty" doc:"Why it is waiting."`
	FinishedAt *time.Time `json:"finishedAt,omitempty"`
	Receipt    *Receipt   `json:"receipt,omitempty"`
}

// Erasure describes that of a request which the viewer sees. It returns nil for any other type of request.
func (s *Service) Erasure(ctx context.Context, viewer *access.Actor, q approval.Details) (*Erasure, error) {
	db := s.db.WithContext(ctx)
	var e erasure
	if err := db.Find(&e, "id = ?", q.ID).Error; err != nil || e.ID == uuid.Nil {
		return nil, err
	}
	d := &Erasure{Running: e.Approved && e.FinishedAt == nil, Problem: e.Problem, FinishedAt: e.FinishedAt}
	switch {
	case e.FinishedAt != nil:
		e.Receipt.Unreached = append(e.Receipt.Unreached, AlwaysUnreached...)
		d.Receipt = &e.Receipt
	case e.Subject == nil:
	case e.Subject.Texts != nil:
		if _, err := requireOfficerOf(db, viewer, e.Subject.Records); fault.IsRefusal(err) {
			return d, nil
		} else if err != nil {
			return nil, err
		}
		return d, db.Raw("?", textOf(e.Subject.Texts[0])).Scan(&d.Text).Error
	case !q.Target.Redacted():
		names, err := access.NamesOf(db, viewer, e.Subject.Links)
		for _, id := range e.Subject.Links {
			d.Links = append(d.Links, cmp.Or(names[id], audit.Redacted))
		}
		d.Key = e.Subject.Key
		return d, err
	}
	return d, nil
}

// request stores a request for an erasure, or returns the same one if that is open.
func request(tx *gorm.DB, actor *access.Actor, asked models.Asked, what subject, reason string) (models.Request, error) {
	reason, err := thread.Clean("reason", reason, false)
	if err != nil {
		return models.Request{}, err
	}
	written, _ := json.Marshal(what) // it holds only text and ids
	// The fingerprint is kept after the erasure, so it must not be derived from what is erased.
	var open []string
	err = tx.Raw("SELECT fingerprint FROM requests JOIN erasures USING (id) WHERE user_id = ? AND subject = ?::jsonb", actor.UserID,
		string(written)).Scan(&open).Error
	if err != nil {
		return models.Request{}, err
	}
	q, err := approval.Make(tx, actor, models.Request{Asked: asked, Fingerprint: append(open, rand.Text())[0]}, reason)
	if err != nil {
		return q, err
	}
	_, err = database.Insert(tx, &erasure{ID: q.ID, Subject: &what})
	return q, err
}

// Begin checks an erasure again as its asker, in the transaction that approves it, and leaves it to Work.
func Begin(tx *gorm.DB, asker, approver *access.Actor, q models.Request) error {
	var e erasure
	if err := tx.Take(&e, "id = ?", q.ID).Error; err != nil {
		return err
	}
	var err error
	if q.Type == models.TextErasureRequest {
		if _, err := requireOfficerOf(tx, approver, e.Subject.Records); err != nil {
			return err
		}
		_, err = checkTexts(tx, asker, *e.Subject)
	} else {
		err = checkObject(tx, asker, q.TargetID, *e.Subject)
	}
	if fault.Is(err, fault.Denied) || fault.Is(err, fault.NotFound) { // its words are for the asker alone
		return fault.New(fault.Conflict, "ErasureRefused", "Whoever asked no longer has the right to erase this. Nothing was approved.")
	} else if err != nil {
		return err
	}
	return tx.Exec("UPDATE erasures SET approved = true WHERE id = ?", q.ID).Error
}

// erase takes each approved erasure as far as it can go now, and forgets the subjects of the requests that ended otherwise.
func (s *Service) erase(db *gorm.DB) error {
	var due []erasure
	err := errors.Join(db.Order("id").Find(&due, "subject IS NOT NULL AND approved").Error,
		db.Exec(`UPDATE erasures e SET subject = NULL WHERE subject IS NOT NULL AND NOT approved
			AND EXISTS (SELECT FROM requests WHERE id = e.id
				AND status IN ?)`, []models.RequestStatus{models.Denied, models.Withdrawn, models.Lapsed}).Error)
	for _, e := range due {
		var q models.Request
		failure := db.Take(&q, "id = ?", e.ID).Error
		if failure == nil && q.Type == models.TextErasureRequest {
			failure = eraseTexts(db, q, &e)
		} else if failure == nil {
			failure = s.eraseObject(db, q, &e)
		}
		if errors.Is(failure, database.ErrConcurrentChange) || database.IsLockTimeout(failure) {
			continue // the next call goes on
		}
		if fault.IsRefusal(failure) {
			failure = db.Exec("UPDATE erasures SET problem = ? WHERE id = ?", failure.Error(), e.ID).Error
		}
		err = errors.Join(err, failure)
	}
	return err
}

// askerOf stands for a request's asker in the audit log and the ledger, even if they have been disabled since it was approved.
func askerOf(db *gorm.DB, q models.Request) (*access.Actor, error) {
	asker := &access.Actor{UserID: q.UserID, OrganizationID: q.OrganizationID, Origin: access.Origin{Route: models.RouteRequest}}
	return asker, db.Raw("SELECT name FROM principals WHERE id = ?", q.UserID).Scan(&asker.Username).Error
}

// finish stores the receipt, audits the erasure, and tells its asker.
func finish(tx *gorm.DB, q models.Request, e *erasure, action models.Action, items ...models.Item) error {
	asker, err := askerOf(tx, q)
	if err != nil {
		return err
	}
	e.Subject, e.Plan, e.Problem, e.FinishedAt = nil, nil, "", new(tx.NowFunc())
	if err := tx.Save(e).Error; err != nil {
		return err
	}
	if err := inbox.TellAbout(tx, models.IDs{q.UserID}, models.RequestDecided, q.ID, " to erase is done"); err != nil {
		return err
	}
	items = append(items, audit.Detail(resource.RequestClass.RID(q.ID).String()))
	return audit.Append(tx, asker, audit.Event{Action: action, Items: items, Concerns: models.IDs{q.OfficersOf}})
}
