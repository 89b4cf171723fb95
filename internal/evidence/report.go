package evidence

import (
	"bytes"
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/reads"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Report is a page of the answer to “who saw or changed this?”, newest first.
type Report struct {
	paging.Page[Line]
	// Since is when reads began to be logged, or nil if they always were.
	Since *time.Time
	// Covers says whose reads, and which, the report has. Notice says why it has none, if so.
	Covers, Notice string
}

// Report gives a page of the access report, and audits that. Dates in its sentences are in zone.
func (s *Service) Report(
	ctx context.Context, viewer *access.Actor, f Filter, page paging.Request, zone *time.Location,
) (Report, error) {
	report, err := s.describe(ctx, viewer, f, zone)
	if err != nil {
		return Report{}, err
	}
	if err := audit.Log(s.db.WithContext(ctx), viewer, audit.ReportRead, f.items()...); err != nil {
		return Report{}, err
	}
	if report.Page, err = s.lines(ctx, viewer, f, page); err != nil || len(report.Rows) > 0 || page.After != nil {
		return report, err
	}
	// It must not tell whether there is such an object.
	if report.Notice = "Nobody whom this report covers has read or changed this in the period."; f.keys != nil {
		report.Notice = "Nobody whom this report covers has seen or changed an object with this key in the period. " +
			"An unknown key gives the same answer, so check its spelling and its capitals."
	}
	if f.uncovered {
		report.Notice = f.User.Name + " is now in an organization that this report does not cover."
	}
	return report, nil
}

// describe says what the report covers.
func (s *Service) describe(ctx context.Context, viewer *access.Actor, f Filter, zone *time.Location) (report Report, _ error) {
	db := s.db.WithContext(ctx)
	var installation models.Installation
	if err := db.Take(&installation).Error; err != nil {
		return report, err
	}
	names, err := access.NamesOf(db, viewer, viewer.Oversees)
	day := func(t time.Time) string { return t.In(zone).Format("2 Jan 2006, 15:04") }
	report.Since, report.Covers = installation.ReadsSince, "This covers only your own reads, as you are not an officer or Auditor."
	if organizations := slices.SortedFunc(maps.Values(names), text.Compare); len(organizations) > 0 {
		report.Covers = "This covers you, and the members of " + text.List(organizations,
			"and") + ". It leaves out other organizations."
	}
	if report.Since == nil {
		report.Covers += " Reads have been logged since Ambit was set up."
	} else {
		report.Covers += " Reads have been logged since " + day(*report.Since) + ". From before that, it has only changes to an object."
	}
	if f.keys == nil {
		return report, err
	}
	report.Covers += " It leaves out counts and sums over ten or more objects, and reads of objects that only link to this one."
	if first := f.typeKeys[0].CreatedAt; report.Since == nil || first.After(*report.Since) {
		report.Covers += " It may lack reads of the dataset from before this type was defined, on " + day(first) + "."
	}
	for i, key := range f.typeKeys[1:] {
		if former := f.typeKeys[i]; former.StoreID() != key.StoreID() {
			report.Covers += " Its primary key or its dataset changed on " + day(key.CreatedAt) +
				": earlier lines are about whichever object had this key then."
		}
	}
	return report, err
}

// lines merges the read log with, for a key, older changes and external applications' records.
func (s *Service) lines(
	ctx context.Context, viewer *access.Actor, f Filter, page paging.Request,
) (none paging.Page[Line], _ error) {
	search := f.search
	if search.Limit = page.Limit(); page.After != nil && page.After.Time.Before(search.Before.Time) {
		search.Before = *page.After
	}
	entries, err := reads.Find(s.db.WithContext(ctx), viewer, search)
	if err != nil {
		return none, err
	}
	lines, err := s.linesOf(ctx, viewer, models.ReadEvidence, entries)
	if err != nil {
		return none, err
	}
	if f.keys != nil {
		changes, err := s.olderChanges(ctx, viewer, f, search)
		if err != nil {
			return none, err
		}
		external, err := s.external(ctx, viewer, f, search)
		if err != nil {
			return none, err
		}
		lines = slices.Concat(lines, changes, external)
	}
	slices.SortFunc(lines, func(a, b Line) int { return cmp.Or(b.At.Compare(a.At), bytes.Compare(b.ID[:], a.ID[:])) })
	cut := paging.Cut(page, lines, func(l Line) paging.Cursor { return paging.Cursor{Time: l.At, ID: l.ID} })
	// That a run read one key is told only to those who see its effects, and to officers.
	cut.Rows = slices.DeleteFunc(cut.Rows, func(l Line) bool {
		return l.hiddenRun && l.Way != models.InNotice && f.keys != nil && l.User.ID == viewer.UserID &&
			!viewer.Oversees.Has(viewer.OrganizationID)
	})
	return cut, nil
}

// olderChanges finds the edits that were made before the read log held changes. Their audit entries have no stamp.
func (s *Service) olderChanges(ctx context.Context, viewer *access.Actor, f Filter, search reads.Search) ([]Line, error) {
	var stores models.IDs
	for _, key := range f.typeKeys {
		stores = append(stores, key.StoreID())
	}
	var entries []models.Read
	err := s.db.WithContext(ctx).Raw(`SELECT a.id, a.created_at, actor_id AS user_id, route, credential_id, run_id, ?::text AS way,
			?::uuid AS resource_id, 1 AS count, ARRAY[a.interaction_id] AS interaction_ids
		FROM (SELECT DISTINCT interaction_id FROM edit_entries WHERE store_id = ANY(?) AND key = ANY(?::text[])) edits,
		LATERAL (SELECT * FROM audit_entries WHERE interaction_id = edits.interaction_id AND stamp IS NULL OFFSET 0) a
		WHERE ? AND ?::uuid IN (actor_id, ?::uuid) AND a.created_at >= ? AND (a.created_at, a.id) < (?, ?)
		ORDER BY a.created_at DESC, a.id DESC LIMIT ?`, models.Changed, f.Resource.ID, stores, f.keys, audit.Visible(viewer),
		search.UserID, uuid.Nil, search.Since, search.Before.Time, search.Before.ID, search.Limit).Scan(&entries).Error
	if err != nil {
		return nil, err
	}
	return s.linesOf(ctx, viewer, models.AuditEvidence, entries)
}

// external finds the records whose reference is the key.
func (s *Service) external(ctx context.Context, viewer *access.Actor, f Filter, search reads.Search) (lines []Line, _ error) {
	where := review.And(review.WithReference(strings.TrimSpace(f.keys[0])), review.CreatedSince(search.Since))
	if search.UserID != uuid.Nil {
		where = review.And(where, review.ByUser(search.UserID))
	}
	found, err := s.review.Records(ctx, viewer, review.Search{
		Where: where, Page: paging.Request{Size: search.Limit, After: &search.Before},
	})
	for _, record := range found.Rows {
		lines = append(lines, Line{
			Evidence: models.Evidence{Kind: models.RecordEvidence, ID: record.ID}, At: record.CreatedAt, Way: External,
			User: models.Named{ID: record.UserID, Name: record.Username}, Count: new(int64(1)),
			Through: record.Items[0].Named, ThroughKind: models.ExternalApplication, Records: []models.Record{record},
		})
	}
	return lines, err
}
