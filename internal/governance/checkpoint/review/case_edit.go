package review

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/alert"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/platform/calendar"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// A new case is due after DueAfter, and can come to have MaxCaseRecords.
const DueAfter, MaxCaseRecords = 7 * 24 * time.Hour, MaxDecided

// Outcomes are those with which a reviewer can close a case.
var Outcomes = []models.CaseOutcome{models.Justified, models.Breach, models.Referred}

// lockDecisions holds off all other decisions, and changes to cases, until tx ends.
func lockDecisions(tx *gorm.DB) error {
	return database.Lock(tx, database.LockOf(models.Flagged.Key()))
}

func appendCaseStep(tx *gorm.DB, actor *access.Actor, subjectID uuid.UUID, step models.Step) error {
	step.Topic, step.SubjectID = models.CaseEvidence, subjectID
	return thread.Append(tx, actor, step)
}

func openCase(tx *gorm.DB, actor *access.Actor, records models.IDs, alertID *uuid.UUID) (models.Case, error) {
	c := models.Case{
		ID: uuid.Must(uuid.NewV7()), CreatedAt: tx.NowFunc(), RecordIDs: records, AlertID: alertID, AssigneeID: actor.UserID,
	}
	c.DueAt = c.CreatedAt.Add(DueAfter).UTC()
	if err := tx.Create(&c).Error; err != nil {
		return c, err
	}
	return c, appendCaseStep(tx, actor, c.ID, models.Step{
		Kind:  models.CaseOpened,
		Facts: models.StepFacts{RecordIDs: records, AlertID: alertID, AssigneeID: c.AssigneeID, DueAt: c.DueAt},
	})
}

func closeCase(tx *gorm.DB, actor *access.Actor, id uuid.UUID, outcome models.CaseOutcome, note string) error {
	if err := tx.Exec("UPDATE cases SET outcome = ? WHERE id = ?", outcome, id).Error; err != nil {
		return err
	}
	if err := inbox.Settle(tx, models.CaseGiven, id); err != nil {
		return err
	}
	return appendCaseStep(tx, actor, id, models.Step{Kind: models.CaseClosed, Text: note, Facts: models.StepFacts{Outcome: outcome}})
}

// followDecision keeps cases in step with a decision on some records.
// A flag opens one, unless the actor sees an open case that has
// the record. A case that came from flags alone closes with the last of them.
func followDecision(tx *gorm.DB, actor *access.Actor, ids models.IDs, d Decision) error {
	open := gorm.Expr("outcome = '' AND record_ids && ?", ids)
	if d.Status == models.Flagged {
		covered, err := access.Select(tx,
			gorm.Expr("SELECT unnest(record_ids) FROM cases c WHERE ? AND ?", open, caseVisible(deciding(actor))))
		if err != nil {
			return err
		}
		if rest := ids.Without(covered...); len(rest) > 0 {
			if _, err := openCase(tx, actor, rest, nil); err != nil {
				return err
			}
		}
		return tx.Exec("UPDATE cases SET version = version + 1 WHERE ?", open).Error
	}
	cleared, err := access.Select(tx, gorm.Expr(`SELECT id FROM cases WHERE ? AND alert_id IS NULL AND NOT EXISTS (
		SELECT FROM unnest(record_ids) id WHERE (SELECT status FROM decisions WHERE record_id = id.id
			ORDER BY number DESC LIMIT 1) = ?)`,
		open, models.Flagged))
	outcome := text.If(d.Withdraws == 0, models.Justified, models.FlagsWithdrawn)
	for _, id := range cleared {
		if err := closeCase(tx, actor, id, outcome, d.Note); err != nil {
			return err
		}
	}
	return err
}

// takeCase finds an open case that the actor may change. Decisions must be locked.
func takeCase(tx *gorm.DB, actor *access.Actor, rid resource.RID) (Case, error) {
	c, err := findCase(tx, actor, rid)
	if err != nil {
		return c, err
	}
	if decides, err := seesCase(tx, deciding(actor), c.ID); err != nil {
		return c, err
	} else if !decides {
		return c, fault.New(fault.Denied, fault.PermissionDenied,
			"An Auditor sees cases, and cannot change them. Ask a Data governance officer.")
	}
	if c.Outcome != "" {
		return c, fault.New(fault.Conflict, "CaseClosed",
			"%s is already closed, as %s. Nothing was changed. To go on, flag a record again.",
			c.Name(), strings.ToLower(string(c.Outcome)))
	}
	return c, nil
}

func (s *Service) changeCase(ctx context.Context, actor *access.Actor, rid resource.RID, work func(*gorm.DB, Case) error) error {
	return access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		if err := lockDecisions(tx); err != nil {
			return err
		}
		c, err := takeCase(tx, actor, rid)
		if err != nil {
			return err
		}
		return work(tx, c)
	})
}

// addToCase adds records that the actor may review. If its assignee may not, the case becomes the actor's.
func addToCase(tx *gorm.DB, actor *access.Actor, rid resource.RID, ids models.IDs) error {
	c, err := takeCase(tx, actor, rid)
	if ids = ids.Without(c.RecordIDs...); err != nil || len(ids) == 0 {
		return err
	}
	if len(c.RecordIDs)+len(ids) > MaxCaseRecords {
		return fault.InvalidField("caseRid", "A case can have %d records. Open another for these.", MaxCaseRecords)
	}
	if err := tx.Exec("UPDATE cases SET record_ids = record_ids || ?::uuid[], version = version + 1 WHERE id = ?", ids,
		c.ID).Error; err != nil {
		return err
	}
	step := models.Step{Kind: models.RecordsAdded, Facts: models.StepFacts{RecordIDs: ids}}
	if err := appendCaseStep(tx, actor, c.ID, step); err != nil {
		return err
	}
	if can, err := canTake(tx, c.AssigneeID, c.ID); can || err != nil {
		return err
	}
	return assign(tx, actor, c, actor.UserID, c.DueAt)
}

func canTake(db *gorm.DB, userID, caseID uuid.UUID) (bool, error) {
	users, err := access.LoadAll(db, models.IDs{userID})
	if err != nil || len(users) == 0 {
		return false, err
	}
	return seesCase(db, deciding(users[0]), caseID)
}

func assign(tx *gorm.DB, actor *access.Actor, c Case, to uuid.UUID, due time.Time) error {
	if to == c.AssigneeID && due.Equal(c.DueAt) {
		return nil
	}
	if err := tx.Exec("UPDATE cases SET assignee_id = ?, due_at = ? WHERE id = ?", to, due, c.ID).Error; err != nil {
		return err
	}
	if err := inbox.TellAbout(tx, models.IDs{to}.Without(actor.UserID, c.AssigneeID), models.CaseGiven, c.ID, ""); err != nil {
		return err
	}
	return appendCaseStep(tx, actor, c.ID, models.Step{
		Kind: models.CaseAssigned, Facts: models.StepFacts{AssigneeID: to, DueAt: due.UTC()},
	})
}

// Assign gives a case to a user, by name or id, and makes it due at the end of a date in zone. Either may be empty, to keep it.
func (s *Service) Assign(
	ctx context.Context, actor *access.Actor, rid resource.RID, username, date string, zone *time.Location,
) error {
	return s.changeCase(ctx, actor, rid, func(tx *gorm.DB, c Case) error {
		to, due := c.AssigneeID, c.DueAt
		if username != "" {
			user, err := access.FindPrincipal(tx, actor, username)
			if err != nil {
				return err
			}
			if can, err := canTake(tx, user.ID, c.ID); err != nil {
				return err
			} else if !can {
				return fault.InvalidField("assignee",
					"%s cannot take this case. That needs someone who may review all its records, and whom it is not about.", user.Name)
			}
			to = user.ID
		}
		if date != "" && date != due.In(zone).Format(time.DateOnly) {
			_, end, err := calendar.Span("due", date, zone)
			if err != nil {
				return err
			}
			if due = end.Add(-time.Microsecond); !due.After(tx.NowFunc()) || due.Year() > 9000 {
				return fault.InvalidField("due", "Choose a due date from today on, and before the year 9000.")
			}
		}
		return assign(tx, actor, c, to, due)
	})
}

// Comment adds to a case's thread.
func (s *Service) Comment(ctx context.Context, actor *access.Actor, rid resource.RID, comment string) error {
	comment, err := thread.Clean("text", comment, false)
	if err != nil {
		return err
	}
	return s.changeCase(ctx, actor, rid, func(tx *gorm.DB, c Case) error {
		return appendCaseStep(tx, actor, c.ID, models.Step{Kind: models.Commented, Text: comment})
	})
}

// CloseCase ends a case. Justified overrules each flag. version, if not 0, must be the case's, so that no flag is cleared unseen.
func (s *Service) CloseCase(
	ctx context.Context, actor *access.Actor, rid resource.RID, outcome models.CaseOutcome, note string, version int,
) error {
	if !slices.Contains(Outcomes, outcome) {
		return fault.InvalidField("outcome", "Choose an outcome: JUSTIFIED, BREACH or REFERRED.")
	}
	note, err := thread.Clean("note", note, false)
	if err != nil {
		return err
	}
	return s.changeCase(ctx, actor, rid, func(tx *gorm.DB, c Case) error {
		if cmp.Or(version, c.Version) != c.Version {
			return fault.New(fault.Conflict, "CaseChanged",
				"A flag was added to the case since you opened it. Reload it, and read that first.")
		}
		if err := closeCase(tx, actor, c.ID, outcome, note); err != nil || outcome != models.Justified {
			return err
		}
		earlier, err := decisionsOn(tx, actor, c.RecordIDs...)
		if err != nil {
			return err
		}
		var flagged, told models.IDs
		for _, id := range c.RecordIDs {
			if earlier[id].Status() != models.Flagged {
				continue
			}
			untold := flaggers(earlier[id].InForce()).Without(actor.UserID).Without(told...)
			if err := inbox.TellAbout(tx, untold, models.FlagOverruled, id, ""); err != nil {
				return err
			}
			flagged, told = append(flagged, id), append(told, untold...)
		}
		return store(tx, actor, flagged, Decision{Status: models.Accepted, Note: note})
	})
}

// OpenCase opens a case on an alert, and flags the records behind that. If one is open already, it returns that.
func (s *Service) OpenCase(ctx context.Context, actor *access.Actor, alertRID resource.RID) (rid resource.RID, _ error) {
	err := access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		a, err := alert.New(tx).Get(ctx, actor, alertRID)
		switch {
		case err != nil:
			return err
		case !actor.OfficerOf.Has(a.OrganizationID):
			return access.MissingOffice(tx, actor, models.GovernanceOfficer, a.OrganizationID, "open a case on an alert")
		case a.UserID == actor.UserID:
			return fault.New(fault.Denied, fault.PermissionDenied, "Nobody opens a case about themselves. Ask another officer.")
		}
		if err := lockDecisions(tx); err != nil {
			return err
		}
		if open, err := findCases(tx, actor, gorm.Expr("alert_id = ? AND outcome = ''", a.ID), 1); err != nil {
			return err
		} else if len(open) > 0 {
			rid = open[0].RID()
			return nil
		}
		records, err := New(tx).behind(ctx, actor, a.Alert)
		if err != nil {
			return err
		}
		c, err := openCase(tx, actor, records, &a.ID)
		if rid = resource.CaseClass.RID(c.ID); err != nil {
			return err
		}
		if err := inbox.SettleExcept(tx, a.UserID, models.AlertRaised, a.ID); err != nil {
			return err
		}
		return store(tx, actor, records, Decision{Status: models.Flagged, Note: "From an alert: " + strings.ToLower(a.Title()) + "."})
	})
	return rid, err
}

// behind lists the records that an alert is about, as far as the actor may decide on them.
func (s *Service) behind(ctx context.Context, actor *access.Actor, a models.Alert) (models.IDs, error) {
	where := And(ByUser(a.UserID), OfType(append(checkpoint.DataExports, checkpoint.ReadData)...))
	if a.OwnerID != uuid.Nil {
		filter, err := s.parseSaved(ctx, actor, a.Facts.Query)
		if where = filter.Where; err != nil {
			return nil, err
		}
	} else if a.Kind != models.UnusualVolume && a.Kind != models.ManyExports {
		return nil, nil
	}
	where = And(where, Not(ByUser(actor.UserID)), CreatedSince(a.Since), CreatedBefore(a.Until.Add(time.Microsecond)))
	return access.Select(s.db, s.visible(deciding(actor), Search{Where: where}, gorm.Expr("r.id"), MaxCaseRecords))
}
