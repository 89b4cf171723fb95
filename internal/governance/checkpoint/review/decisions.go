package review

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Decision is one reviewer's acceptance or flagging of a record, or their withdrawal of one.
type Decision struct {
	ID, RecordID uuid.UUID
	Number       int64
	// Status is the record's from then on.
	Status models.ReviewStatus
	// Withdraws is the number of the decision that this takes back, or 0.
	Withdraws int64
	Note      string
	Reviewer  models.Named `gorm:"embedded;embeddedPrefix:reviewer_"`
	CreatedAt time.Time
}

// Decisions are those on one record, newest first.
type Decisions []Decision

// Status is the record's present one.
func (all Decisions) Status() models.ReviewStatus {
	if len(all) == 0 {
		return models.Unreviewed
	}
	return all[0].Status
}

// InForce leaves out the withdrawals, and what they took back.
func (all Decisions) InForce() (kept Decisions) {
	withdrawn := map[int64]bool{}
	for _, d := range all {
		if withdrawn[d.Withdraws] = true; d.Withdraws == 0 && !withdrawn[d.Number] {
			kept = append(kept, d)
		}
	}
	return kept
}

// Words says what was decided, such as "flagged".
func (d Decision) Words() string {
	if d.Withdraws != 0 {
		return "withdrawn"
	}
	return strings.ToLower(string(d.Status))
}

// decisionsOn returns the decisions by record. The caller has checked that the viewer may review them.
func decisionsOn(db *gorm.DB, viewer *access.Actor, ids ...uuid.UUID) (map[uuid.UUID]Decisions, error) {
	var all []Decision
	err := db.Raw(`SELECT d.*, CASE WHEN ? THEN p.name ELSE '' END AS reviewer_name
		FROM decisions d JOIN principals p ON p.id = reviewer_id WHERE record_id = ANY(?) ORDER BY number DESC`,
		viewer.DiscoversPrincipal(), models.IDs(ids)).Scan(&all).Error
	byRecord := map[uuid.UUID]Decisions{}
	for _, d := range all {
		byRecord[d.RecordID] = append(byRecord[d.RecordID], d)
	}
	return byRecord, err
}

// MaxDecided is the most records in one decision.
const MaxDecided = 1000

// Verdict asks to accept or flag some records.
type Verdict struct {
	Records []resource.RID
	Status  models.ReviewStatus
	Note    string
	// Expected holds the status on which the reviewer decided, for any of the records.
	Expected map[resource.RID]models.ReviewStatus
	// Overrule confirms that accepting is meant to clear a flag.
	Overrule bool
	// Case, for a flag, is an open one that the records join, in place of opening their own.
	Case resource.RID
}

// Decide accepts or flags records, all or none. It skips a record whose newest decision is the same one by the same reviewer.
func (s *Service) Decide(ctx context.Context, actor *access.Actor, v Verdict) (err error) {
	switch {
	case v.Status != models.Accepted && v.Status != models.Flagged:
		return fault.InvalidField("status", "A decision is ACCEPTED or FLAGGED, and not “%s”.", text.Shorten(string(v.Status), 100))
	case len(v.Records) == 0 || len(v.Records) > MaxDecided:
		return fault.InvalidField("recordRids", "Choose 1 to %d records, not %d.", MaxDecided, len(v.Records))
	case v.Case != (resource.RID{}) && v.Status != models.Flagged:
		return fault.InvalidField("caseRid", "Only flagging adds records to a case.")
	case v.Status == models.Flagged && text.Blank(v.Note):
		return fault.InvalidField("note", "A flag needs a note, which tells other reviewers what is wrong.")
	}
	if v.Note, err = thread.Clean("note", v.Note, true); err != nil {
		return err
	}
	return s.decide(ctx, actor, v.Records, func(tx *gorm.DB, ids models.IDs, earlier map[uuid.UUID]Decisions) error {
		if v.Case != (resource.RID{}) {
			if err := addToCase(tx, actor, v.Case, ids); err != nil {
				return err
			}
		}
		var changed models.IDs
		for _, id := range ids {
			all := earlier[id].InForce()
			if len(all) > 0 && all[0].Status == v.Status && all[0].Note == v.Note && all[0].Reviewer.ID == actor.UserID {
				continue
			}
			if err := v.check(id, earlier[id], len(ids) == 1); err != nil {
				return err
			}
			if changed = append(changed, id); v.Status == models.Accepted {
				if err := inbox.TellAbout(tx, flaggers(all).Without(actor.UserID), models.FlagOverruled, id, ""); err != nil {
					return err
				}
			}
		}
		return store(tx, actor, changed, Decision{Status: v.Status, Note: v.Note})
	})
}

// check refuses a verdict that was reached on another status, or that would clear a flag without overruling it.
func (v Verdict) check(id uuid.UUID, earlier Decisions, alone bool) error {
	rid, status, subject := resource.RecordClass.RID(id), earlier.Status(), "This record"
	if !alone {
		subject = "A record that you chose"
	}
	happened := subject + " has no decision."
	if len(earlier) > 0 {
		last := earlier[0]
		happened = fmt.Sprintf("%s is now %s, by a decision of %s", subject, strings.ToLower(string(status)),
			cmp.Or(last.Reviewer.Name, "another reviewer"))
		if last.Note != "" {
			happened += ": “" + text.Shorten(last.Note, 200) + "”"
		}
		happened += "."
	}
	refuse := func(name, advice string) *fault.Error {
		return fault.New(fault.Conflict, name, "%s Nothing was decided. %s", happened, advice).
			With("recordRid", rid.String()).With("reviewStatus", string(status))
	}
	overrules, stale := v.Status == models.Accepted && status == models.Flagged, cmp.Or(v.Expected[rid], status) != status
	switch {
	case overrules && (!alone || !v.Overrule):
		return refuse("RecordFlagged", "To accept it, overrule the flag on that record alone, with a note.")
	case stale:
		return refuse("ReviewStatusChanged", "Read its decisions, and decide again.")
	case overrules && text.Blank(v.Note):
		return refuse("RecordFlagged", "Overruling a flag needs a note that says why.").At("note")
	}
	return nil
}

// flaggers lists those who have flagged a record since it was last accepted.
func flaggers(inForce Decisions) (ids models.IDs) {
	for _, d := range inForce {
		if d.Status != models.Flagged {
			break
		}
		ids = ids.With(d.Reviewer.ID)
	}
	return ids
}

// Withdraw takes back the actor's decision on a record, if nobody has decided since. number, if not 0, must be that decision's.
func (s *Service) Withdraw(ctx context.Context, actor *access.Actor, rid resource.RID, number int64) error {
	return s.decide(ctx, actor, []resource.RID{rid}, func(tx *gorm.DB, ids models.IDs, earlier map[uuid.UUID]Decisions) error {
		all := earlier[rid.ID].InForce()
		if len(all) == 0 || all[0].Reviewer.ID != actor.UserID || cmp.Or(number, all[0].Number) != all[0].Number {
			return fault.New(fault.Conflict, "DecisionNotWithdrawable",
				"You can withdraw only a decision of your own, and only while it is the record's newest.")
		}
		settled, err := database.Exists(tx,
			gorm.Expr("SELECT FROM cases WHERE record_ids && ? AND outcome IN (?, ?)", ids, models.Breach, models.Referred))
		if err != nil {
			return err
		}
		if settled && all[0].Status == models.Flagged {
			return fault.New(fault.Conflict, "DecisionNotWithdrawable",
				"A case was closed with this record flagged, so the flag can only be overruled.")
		}
		return store(tx, actor, ids, Decision{Status: all[1:].Status(), Withdraws: all[0].Number})
	})
}

// decide runs work on the decisions of some records that the actor may review. Nobody else decides meanwhile.
func (s *Service) decide(
	ctx context.Context, actor *access.Actor, rids []resource.RID, work func(*gorm.DB, models.IDs, map[uuid.UUID]Decisions) error,
) error {
	var ids models.IDs
	for _, rid := range rids {
		ids = ids.With(rid.As(resource.RecordClass))
	}
	return access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		if err := s.requireReviewer(tx, actor, ids); err != nil {
			return err
		}
		if err := lockDecisions(tx); err != nil {
			return err
		}
		earlier, err := decisionsOn(tx, actor, ids...)
		if err != nil {
			return err
		}
		return work(tx, ids, earlier)
	})
}

// store adds one decision of the actor's to each of some records.
func store(tx *gorm.DB, actor *access.Actor, ids models.IDs, d Decision) error {
	if len(ids) == 0 {
		return nil
	}
	var numbers []int64
	err := tx.Raw("SELECT nextval(pg_get_serial_sequence('decisions', 'number')) FROM unnest(?::uuid[])", ids).Scan(&numbers).Error
	if err != nil {
		return err
	}
	rows, items := make([]models.Decision, len(ids)), make([]models.Item, len(ids))
	for i, id := range ids {
		rows[i] = models.Decision{
			ID: uuid.Must(uuid.NewV7()), RecordID: id, Number: numbers[i], Status: d.Status, Note: d.Note, ReviewerID: actor.UserID,
			CreatedAt: tx.NowFunc(),
		}
		if items[i] = audit.RecordItem(id); d.Withdraws != 0 {
			rows[i].Withdraws = &d.Withdraws
		}
	}
	if err := ledger.Append(tx, rows...); err != nil {
		return err
	}
	err = tx.Exec(`INSERT INTO record_postings SELECT ?, created_at, id, (SELECT bits
		FROM filing(user_id, organization_id, config_id, type, place_ids) LIMIT 1)
		FROM records WHERE id = ANY(?) ORDER BY id ON CONFLICT DO NOTHING`, d.Status.Key(), ids).Error
	if err != nil {
		return err
	}
	if err := followDecision(tx, actor, ids, d); err != nil {
		return err
	}
	return audit.Log(tx, actor, audit.RecordsReviewed, items...)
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
	if decides, err := s.decides(db, actor, ids); decides || err != nil {
		return err
	}
	return fault.New(fault.Denied, fault.PermissionDenied,
		"An Auditor sees records, and cannot decide on them. Ask a Data governance officer.")
}

// decides reports whether the viewer, who sees some records of other people's, does so by more than being an Auditor.
func (s *Service) decides(db *gorm.DB, viewer *access.Actor, ids models.IDs) (bool, error) {
	if len(viewer.Oversees) == len(viewer.OfficerOf) {
		return true, nil
	}
	found, err := access.Select(db, s.visible(deciding(viewer), Search{Where: WithID(ids...)}, gorm.Expr("r.id"), len(ids)))
	return len(found) == len(ids), err
}

// DecisionsWithID returns those of some decisions that the viewer may read.
func (s *Service) DecisionsWithID(ctx context.Context, viewer *access.Actor, ids models.IDs) (found Decisions, _ error) {
	db := s.db.WithContext(ctx)
	decided, err := access.Select(db, gorm.Expr("SELECT DISTINCT record_id FROM decisions WHERE id = ANY(?)", ids))
	if err != nil {
		return nil, err
	}
	reviewable := Search{Where: And(WithID(decided...), Not(ByUser(viewer.UserID)))}
	if decided, err = access.Select(db, s.visible(viewer, reviewable, gorm.Expr("r.id"), len(decided))); err != nil {
		return nil, err
	}
	byRecord, err := decisionsOn(db, viewer, decided...)
	for _, all := range byRecord {
		found = append(found, slices.DeleteFunc(all, func(d Decision) bool { return !ids.Has(d.ID) })...)
	}
	return found, err
}
