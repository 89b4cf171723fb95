package review

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/models"
)

// caseVisible is the condition that the viewer sees case c: they may review all its records, and made none. One that came from an
// alert also needs them to oversee that alert's organization, and not to be whom it is about.
func caseVisible(viewer *access.Actor) database.SQL {
	if !Reviews(viewer) {
		return database.Truth(false)
	}
	return gorm.Expr(`NOT EXISTS (SELECT FROM records r WHERE r.id = ANY(c.record_ids) AND (r.user_id = ? OR NOT ?) OFFSET 0)
		AND (c.alert_id IS NULL OR EXISTS (SELECT FROM alerts WHERE id = c.alert_id AND organization_id = ANY(?) AND user_id <> ?))`,
		viewer.UserID, visibilityFor(viewer, ownResources).condition(), viewer.Oversees, viewer.UserID)
}

// Case is one that the viewer sees, with the names that they may know.
type Case struct {
	models.Case
	Assignee models.Named
	// About are those who made its records, or whom its alert is about.
	About   []models.Named
	Overdue bool
}

// RID is the case's.
func (c Case) RID() resource.RID { return resource.CaseClass.RID(c.ID) }

// CaseQuery narrows a list of cases.
type CaseQuery struct {
	// Open keeps the open ones, or with false the closed.
	Open *bool
	// Mine keeps those that are assigned to the viewer, and Overdue those past their date. With both, either will do.
	Mine, Overdue bool
	Page          paging.Request
}

// Cases lists those that the viewer sees, newest first.
func (s *Service) Cases(ctx context.Context, viewer *access.Actor, q CaseQuery) (paging.Page[Case], error) {
	db := s.db.WithContext(ctx)
	before := q.Page.NewestFirst()
	conditions := []database.SQL{gorm.Expr("(created_at, id) < (?, ?)", before.Time, before.ID)}
	if q.Open != nil {
		conditions = append(conditions, gorm.Expr(text.If(*q.Open, "outcome = ''", "outcome <> ''")))
	}
	if q.Mine || q.Overdue {
		conditions = append(conditions, gorm.Expr("((? AND assignee_id = ?) OR (? AND outcome = '' AND due_at <= ?))",
			database.Truth(q.Mine), viewer.UserID, database.Truth(q.Overdue), db.NowFunc()))
	}
	found, err := findCases(db, viewer, database.And(conditions...), q.Page.Limit())
	return paging.Cut(q.Page, found, func(c Case) paging.Cursor { return paging.Cursor{Time: c.CreatedAt, ID: c.ID} }), err
}

// CasesOfAlerts gives the newest case that the viewer sees of each of some alerts.
func (s *Service) CasesOfAlerts(ctx context.Context, viewer *access.Actor, ids models.IDs) (map[uuid.UUID]Case, error) {
	found, err := findCases(s.db.WithContext(ctx), viewer, gorm.Expr("alert_id = ANY(?)", ids), paging.MaxSize)
	byAlert := map[uuid.UUID]Case{}
	for _, c := range slices.Backward(found) {
		byAlert[*c.AlertID] = c
	}
	return byAlert, err
}

func findCases(db *gorm.DB, viewer *access.Actor, condition database.SQL, limit int) ([]Case, error) {
	var rows []struct {
		models.Case
		AboutIDs models.IDs `gorm:"column:about_ids"`
	}
	err := db.Raw(`SELECT *, ARRAY(SELECT user_id FROM records WHERE id = ANY(c.record_ids)
			UNION SELECT user_id FROM alerts WHERE id = c.alert_id AND user_id <> ? ORDER BY 1) AS about_ids
		FROM (SELECT * FROM cases c WHERE ? AND ? ORDER BY created_at DESC, id DESC LIMIT ?) c ORDER BY created_at DESC, id DESC`,
		uuid.Nil, condition, caseVisible(viewer), limit).Scan(&rows).Error
	if err != nil {
		return nil, err
	}
	var people models.IDs
	for _, row := range rows {
		people = append(append(people, row.AssigneeID), row.AboutIDs...)
	}
	names, err := access.NamesOf(db, viewer, people)
	cases := make([]Case, len(rows))
	for i, row := range rows {
		cases[i] = Case{
			Case: row.Case, Assignee: names.Of(row.AssigneeID), Overdue: row.Outcome == "" && !row.DueAt.After(db.NowFunc()),
		}
		for _, id := range row.AboutIDs {
			cases[i].About = append(cases[i].About, names.Of(id))
		}
	}
	return cases, err
}

func findCase(db *gorm.DB, viewer *access.Actor, rid resource.RID) (Case, error) {
	found, err := findCases(db, viewer, gorm.Expr("id = ?", rid.As(resource.CaseClass)), 1)
	if err != nil {
		return Case{}, err
	}
	if len(found) == 0 {
		return Case{}, fault.New(fault.NotFound, "CaseNotFound", "The case does not exist, or you may not see it.")
	}
	return found[0], nil
}

func seesCase(db *gorm.DB, viewer *access.Actor, id uuid.UUID) (bool, error) {
	return database.Exists(db, gorm.Expr("SELECT FROM cases c WHERE id = ? AND ?", id, caseVisible(viewer)))
}

// CaseDetails is a case with all that has been said about it and its records.
type CaseDetails struct {
	Case
	Steps []thread.Entry
	// Decisions are oldest first. Those that were made together are listed once.
	Decisions Decisions
	// Decides is false for an Auditor.
	Decides bool
}

// Case gives one. A hidden one answers like a missing one.
func (s *Service) Case(ctx context.Context, viewer *access.Actor, rid resource.RID) (d CaseDetails, err error) {
	db := s.db.WithContext(ctx)
	if d.Case, err = findCase(db, viewer, rid); err != nil {
		return d, err
	}
	if d.Steps, err = thread.Of(db, viewer, append(d.RecordIDs, d.ID)...); err != nil {
		return d, err
	}
	if d.Decides, err = seesCase(db, deciding(viewer), d.ID); err != nil {
		return d, err
	}
	byRecord, err := decisionsOn(db, viewer, d.RecordIDs...)
	d.Decisions = slices.Concat(slices.Collect(maps.Values(byRecord))...)
	slices.SortFunc(d.Decisions, func(a, b Decision) int { return cmp.Compare(a.Number, b.Number) })
	d.Decisions = slices.CompactFunc(d.Decisions, func(a, b Decision) bool {
		return a.Reviewer == b.Reviewer && a.Words() == b.Words() && a.Note == b.Note
	})
	return d, err
}

// Steps lists the steps of cases and records that the viewer sees. among is a condition on the alias s.
func (s *Service) Steps(ctx context.Context, viewer *access.Actor, among database.SQL) ([]thread.Entry, error) {
	return thread.Where(s.db.WithContext(ctx), viewer, gorm.Expr(`? AND (EXISTS (SELECT FROM cases c WHERE c.id = s.subject_id AND ?)
		OR EXISTS (SELECT FROM records r WHERE r.id = s.subject_id AND ?))`,
		among, caseVisible(viewer), visibilityFor(viewer, ownResources).condition()))
}
