package checkpoint

import (
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/database"
	"ambit/internal/paging"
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

var (
	newestFirst = strings.NewReplacer("{order}", "DESC", "{after}", "<", "{until}", ">=")
	oldestFirst = strings.NewReplacer("{order}", "ASC", "{after}", ">", "{until}", "<=")
)

// mergePostings selects the ids of at least the first wanted matches.
//
// Each step takes the next postings of all keys together, in order, and only
// then looks at their records. So the work follows the size of the page, not the
// number of keys or records. Steps grow until enough records have passed.
const mergePostings = `
	WITH RECURSIVE keys (key) AS MATERIALIZED (?),
	step (created_at, id, size, wanted, passed) AS (
		SELECT ?::timestamptz, ?::uuid, ?::int, ?::int, '{}'::uuid[]
		UNION ALL
		SELECT batch.times[step.size], batch.ids[step.size], least(step.size * 4, 4000), step.wanted - cardinality(checked.passed), checked.passed
		FROM step,
		LATERAL (
			WITH heads AS MATERIALIZED (
				SELECT key, (SELECT p.created_at FROM record_postings p
					WHERE p.key = keys.key AND (p.created_at, p.record_id) {after} (step.created_at, step.id)
					ORDER BY p.created_at {order}, p.record_id {order} LIMIT 1) AS created_at
				FROM keys),
			horizon AS MATERIALIZED (
				-- Enough postings for the step lie on this side of it.
				SELECT coalesce((SELECT DISTINCT created_at FROM heads WHERE created_at {until} ?::timestamptz
					ORDER BY created_at {order} OFFSET step.size - 1 LIMIT 1), ?::timestamptz) AS created_at)
			SELECT array_agg(created_at ORDER BY created_at {order}, record_id {order}) AS times,
				array_agg(record_id ORDER BY created_at {order}, record_id {order}) AS ids
			FROM (
				SELECT DISTINCT p.created_at, p.record_id FROM horizon JOIN heads ON heads.created_at {until} horizon.created_at,
				LATERAL (SELECT p.created_at, p.record_id FROM record_postings p
					WHERE p.key = heads.key AND (p.created_at, p.record_id) {after} (step.created_at, step.id) AND p.created_at {until} horizon.created_at
					ORDER BY p.created_at {order}, p.record_id {order} LIMIT step.size) p
				ORDER BY p.created_at {order}, p.record_id {order} LIMIT step.size) merged) batch,
		LATERAL (SELECT ARRAY(
			SELECT candidate FROM unnest(batch.ids) candidate WHERE (SELECT ? FROM records r WHERE r.id = candidate)) AS passed OFFSET 0) checked
		WHERE step.wanted > 0 AND step.id IS NOT NULL)
	SELECT unnest(passed) FROM step`

// visibleRecords selects columns of the first limit records that the viewer sees and the search matches.
func visibleRecords(viewer *access.Actor, search Search, columns database.SQL, limit int) database.SQL {
	s, direction := sightOf(viewer), newestFirst
	if search.OldestFirst {
		direction = oldestFirst
	}
	start, end := search.bounds()
	matches := gorm.Expr("(? AND ?)", search.Where.sql(), s.sees())
	if search.Where.few {
		matches = gorm.Expr(direction.Replace("? AND (r.created_at, r.id) {after} (?, ?)"), matches, start.Time, start.ID)
	} else {
		keys := s.keys
		if s.wide && search.Where.keys != nil {
			keys = *search.Where.keys
		}
		matches = gorm.Expr(direction.Replace("r.id = ANY(ARRAY("+mergePostings+"))"), keys, start.Time, start.ID, limit, limit, end, end, matches)
	}
	return gorm.Expr(direction.Replace("SELECT ? FROM records r WHERE ? ORDER BY r.created_at {order}, r.id {order} LIMIT ?"), columns, matches, limit)
}
