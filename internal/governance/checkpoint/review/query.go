package review

import (
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/platform/database"
	"ambit/internal/platform/paging"
)

// Search asks for a page of records, newest first unless told otherwise.
type Search struct {
	Where       Criterion
	Page        paging.Request
	OldestFirst bool
}

// bounds gives the position that the page starts after, and the last time that it may reach.
func (s Search) bounds() (start paging.Cursor, end time.Time) {
	before := s.Where.before
	if before.IsZero() {
		before = paging.EndOfTime
	}
	if s.OldestFirst {
		start = paging.Cursor{Time: s.Where.since.Add(-time.Microsecond), ID: uuid.Max}
		if after := s.Page.After; after != nil && after.Time.After(start.Time) {
			start = *after
		}
		return start, before
	}
	start = paging.Cursor{Time: before}
	if after := s.Page.After; after != nil && after.Time.Before(start.Time) {
		start = *after
	}
	return start, s.Where.since
}

// visibleRecords selects columns of the first limit records that the viewer sees and the search matches.
func visibleRecords(viewer *access.Actor, search Search, columns database.SQL, limit int) database.SQL {
	order := newestFirst
	if search.OldestFirst {
		order = oldestFirst
	}
	var found database.SQL
	if search.Where.directLookup {
		start, _ := search.bounds()
		found = gorm.Expr("? AND ? AND (r.created_at, r.id) "+order.After+" (?, ?)", search.Where.sql(),
			visibilityFor(viewer, ownResources).condition(), start.Time, start.ID)
	} else {
		found = gorm.Expr("r.ctid = ANY(ARRAY(?))", order.walk(visibilityFor(viewer, stepResources), search, limit))
	}
	return gorm.Expr("SELECT ? FROM records r WHERE ? ORDER BY r.created_at "+order.Order+", r.id "+order.Order+" LIMIT ?",
		columns, found, limit)
}
