package review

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

// The queries below are written for either direction. {oldest} is the oldest time that a step can reach.
// They use DISTINCT ON, which sorts, because setting up a hash table took longer than a step.
var (
	newestFirst = strings.NewReplacer("{order}", "DESC", "{after}", "<", "{until}", ">=", "{last}", "min", "{oldest}", "edge.created_at")
	oldestFirst = strings.NewReplacer("{order}", "ASC", "{after}", ">", "{until}", "<=", "{last}", "max", "{oldest}", "step.created_at")
)

// postingsOf selects, as p, a step's worth of one key's postings, up to a time.
func postingsOf(key, until string) string {
	return `LATERAL (SELECT p.created_at, p.record_id FROM record_postings p
		WHERE p.key = ` + key + ` AND (p.created_at, p.record_id) {after} (step.created_at, step.id) AND p.created_at {until} ` + until + `
		ORDER BY p.created_at {order}, p.record_id {order} LIMIT step.size) p`
}

// keyPostings selects the next postings of all keys together. It looks at each
// key's first one, and reads on only where that is among the step's first.
var keyPostings = `
	WITH heads AS MATERIALIZED (
		SELECT key, (SELECT p.created_at FROM record_postings p
			WHERE p.key = keys.key AND (p.created_at, p.record_id) {after} (step.created_at, step.id)
			ORDER BY p.created_at {order}, p.record_id {order} LIMIT 1) AS created_at
		FROM scope, unnest(scope.keys) keys (key)),
	horizon AS MATERIALIZED (
		SELECT coalesce((SELECT DISTINCT ON (created_at) created_at FROM heads WHERE created_at {until} step.ends_at
			ORDER BY created_at {order} OFFSET step.size - 1 LIMIT 1), step.ends_at) AS created_at)
	SELECT DISTINCT ON (created_at, record_id) p.* FROM horizon JOIN heads ON heads.created_at {until} horizon.created_at, ` + postingsOf("heads.key", "horizon.created_at") + `
	ORDER BY created_at {order}, record_id {order} LIMIT step.size`

// withMovedIn adds the postings of what has moved into the viewer's places. A record is filed under where
// its resources were, and authority follows where they are. Only moves that the step reaches back to cost anything.
var withMovedIn = `
	WITH filed AS MATERIALIZED (` + keyPostings + `),
	edge AS (SELECT CASE WHEN count(*) = step.size THEN {last}(created_at) ELSE step.ends_at END AS created_at FROM filed)
	SELECT DISTINCT ON (created_at, record_id) * FROM (
		SELECT * FROM filed
		UNION ALL SELECT p.* FROM scope, edge, LATERAL (
			SELECT id FROM resources WHERE space_id = ANY(scope.places) AND elsewhere_until >= {oldest}
			UNION ALL SELECT id FROM resources WHERE project_id = ANY(scope.places) AND elsewhere_until >= {oldest}) moved,
			` + postingsOf("moved.id", "edge.created_at") + `) together
	ORDER BY created_at {order}, record_id {order} LIMIT step.size`

// mergePostings selects the row addresses (ctid) of at least the first wanted matches.
//
// Each step takes the next postings, in order, and only then looks at their
// records. So the work follows the size of the page, not the number of keys or
// records. Steps grow until enough records have passed, or the postings run out.
func mergePostings(nextPostings string) string {
	return `
	WITH RECURSIVE scope AS MATERIALIZED (?),
	step (created_at, id, ends_at, size, wanted, passed) AS (
		SELECT ?::timestamptz, ?::uuid, ?::timestamptz, ?::int, ?::int, '{}'::tid[]
		UNION ALL
		SELECT batch.times[step.size], batch.ids[step.size], step.ends_at, least(step.size * 4, 1000), step.wanted - cardinality(checked.passed), checked.passed
		FROM step,
		LATERAL (SELECT array_agg(created_at ORDER BY created_at {order}, record_id {order}) AS times,
			array_agg(record_id ORDER BY created_at {order}, record_id {order}) AS ids FROM (` + nextPostings + `) postings) batch,
		LATERAL (
			WITH matching AS MATERIALIZED (SELECT ctid AS address, user_id, organization_id, resource_ids FROM records r WHERE id = ANY(batch.ids) AND ?)
			SELECT ARRAY(SELECT address FROM matching r WHERE ?) AS passed OFFSET 0) checked
		WHERE step.wanted > 0 AND step.id IS NOT NULL)
	SELECT unnest(passed) FROM step`
}

// scope selects where to look, and gives the query that reads the postings there.
func (s sight) scope(where Criterion) (database.SQL, string) {
	switch {
	case s.wide && where.keys != nil:
		return gorm.Expr("SELECT ARRAY(?) AS keys", *where.keys), keyPostings
	case s.places == nil:
		return gorm.Expr("SELECT ?::uuid[] AS keys", s.people), keyPostings
	}
	return gorm.Expr("SELECT ?::uuid[] || places AS keys, places FROM (SELECT ? AS places OFFSET 0) given", s.people, *s.places), withMovedIn
}

// visibleRecords selects columns of the first limit records that the viewer sees and the search matches.
func visibleRecords(viewer *access.Actor, search Search, columns database.SQL, limit int) database.SQL {
	direction := newestFirst
	if search.OldestFirst {
		direction = oldestFirst
	}
	start, end := search.bounds()
	var found database.SQL
	if search.Where.few {
		found = gorm.Expr(direction.Replace("? AND ? AND (r.created_at, r.id) {after} (?, ?)"),
			search.Where.sql(), sightOf(viewer, ownResources).sees(), start.Time, start.ID)
	} else {
		s := sightOf(viewer, "ARRAY(SELECT unnest(resource_ids) FROM matching)")
		scope, nextPostings := s.scope(search.Where)
		found = gorm.Expr(direction.Replace("r.ctid = ANY(ARRAY("+mergePostings(nextPostings)+"))"),
			scope, start.Time, start.ID, end, limit, limit, search.Where.sql(), s.sees())
	}
	return gorm.Expr(direction.Replace("SELECT ? FROM records r WHERE ? ORDER BY r.created_at {order}, r.id {order} LIMIT ?"), columns, found, limit)
}
