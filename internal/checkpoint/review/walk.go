package review

import (
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/database"
)

// This file only decides which records are worth looking at. Whatever it finds is then held to the filter and the viewer's sight.
// OFFSET 0 has a subquery computed once, however often its result is used.

// direction holds the queries for reading in one order.
type direction struct {
	order, after string

	choice, step          string
	postings, moved, hits string
}

var (
	newestFirst = directionOf("DESC", "<", ">=", "max", "min", "edge.at", uuid.Nil)
	oldestFirst = directionOf("ASC", ">", "<=", "min", "max", "step.created_at", uuid.Max)
)

// directionOf takes the aggregates for the first and last of some times, the oldest time that a step reaches, and the last id that one time can have.
func directionOf(order, after, until, first, last, oldest string, lastID uuid.UUID) direction {
	words := strings.NewReplacer("{order}", order, "{after}", after, "{until}", until, "{first}", first, "{last}", last, "{oldest}", oldest, "{lastID}", lastID.String())
	say := words.Replace
	return direction{order, after, say(choiceSQL), say(stepSQL), say(postingsSQL), say(movedSQL), say(hitsSQL)}
}

// reach is how far from a time one can read before any of the keys has had depth postings.
func reach(keys, from, depth string) string {
	return `(SELECT coalesce({first}(p.created_at), given.ends_at) FROM unnest(` + keys + `) keys (key), LATERAL (
		SELECT created_at FROM record_postings WHERE key = keys.key AND created_at {after} ` + from + ` AND created_at {until} given.ends_at
		ORDER BY created_at {order} OFFSET ` + depth + ` - 1 LIMIT 1) p)`
}

// movedInto selects what has moved into some places, and has records elsewhere that are as new as a time.
// A record is filed under where its resources were, and authority follows where they are.
func movedInto(places, since string) string {
	return `SELECT id FROM resources WHERE space_id = ANY(` + places + `) AND elsewhere_until >= ` + since + `
		UNION ALL SELECT id FROM resources WHERE project_id = ANY(` + places + `) AND elsewhere_until >= ` + since
}

// sharedBits are the bits that a record has if it is filed under any of the keys.
func sharedBits(keys string) string {
	return `(SELECT bit_and(key_bits(key)) FROM unnest(` + keys + `) key)`
}

// choiceSQL reads the keys of the filter's sparsest part, if the viewer's own have twice as many postings in the same span.
// Whichever it does not read, it asks for by their bits. A late part has none, so it is given a longer span.
var choiceSQL = `
	WITH asked (keys, late) AS MATERIALIZED (VALUES ?)
	SELECT CASE WHEN crowded THEN sparsest.keys ELSE given.keys END AS keys, CASE WHEN crowded THEN '{}' ELSE given.places END AS places,
		(SELECT coalesce(bit_or(` + sharedBits("asked.keys") + `), 0) FROM asked WHERE NOT late) AS filter_bits, key_bits(given.keys[1]) AS own_bits,
		CASE WHEN NOT crowded OR EXISTS (` + movedInto("given.places", "'-infinity'") + `) THEN 0 ELSE ` + sharedBits("given.keys[2:]") + ` END AS authority_bits
	FROM given, LATERAL (SELECT keys, ` + reach("asked.keys", "given.created_at", "CASE WHEN late THEN 512 ELSE 32 END") + ` AS at FROM asked ORDER BY at USING {after} LIMIT 1) sparsest,
	LATERAL (SELECT EXISTS (SELECT FROM record_postings WHERE key = ANY(given.keys)
		AND created_at {until} sparsest.at AND created_at {after} given.created_at OFFSET 64) AS crowded OFFSET 0) compared`

// A step's window runs from its position to edge.at. These select its candidates.
var (
	postingsSQL = `SELECT created_at, record_id FROM record_postings WHERE key = ANY(scope.keys) AND ` + wantedPosting
	movedSQL    = `SELECT p.* FROM (` + movedInto("scope.places", "{oldest}") + `) moved, LATERAL (SELECT created_at, record_id FROM record_postings
		WHERE key = moved.id AND ` + wantedPosting + ` ORDER BY created_at {order}, record_id {order} LIMIT step.size) p`
)

const wantedPosting = `NOT way.searching AND (created_at, record_id) {after} (step.created_at, step.id) AND created_at {until} edge.at
	AND bits & scope.filter_bits = scope.filter_bits AND (bits & scope.authority_bits = scope.authority_bits OR bits & scope.own_bits = scope.own_bits)`

// A search for text turns to the trigram index once, at its rate so far, it has more records left to check than that index has hits.
// The hits are read only as far as it takes to tell.
const (
	searchingSQL = `CASE WHEN step.remaining > 3000 THEN NOT EXISTS (SELECT FROM hits OFFSET step.remaining) ELSE false END`
	hitsSQL      = `SELECT created_at, id FROM hits WHERE way.searching AND (created_at, id) {after} (step.created_at, step.id) AND created_at {until} edge.at`
)

// startSQL's depth suits keys of which a few have most of the postings.
const startSQL = `SELECT given.created_at, given.id, ceil(wanted / cbrt(greatest(cardinality(scope.keys) - 1, 1)))::bigint, wanted, wanted, 0::bigint, 0::bigint, '{}'::tid[] FROM given, scope`

// stepSQL checks the first records of a window, and sizes the next step by how many passed. It takes
// whether to search for text, the window's candidates, the filter and the sight.
var stepSQL = `
	SELECT CASE WHEN batch.size = step.size THEN batch.last WHEN edge.at <> given.ends_at THEN edge.at END,
		CASE WHEN batch.size = step.size THEN batch.ids[step.size] ELSE '{lastID}' END,
		ceil(least(1e9, step.depth * least(8, CASE WHEN batch.size = step.size THEN 1 ELSE 1.5 END * next.size / greatest(batch.size, 1))))::bigint, next.size, sums.wanted, sums.checked,
		sums.wanted * sums.checked / (given.wanted - sums.wanted + 1), judged.passed
	FROM step, given, scope, LATERAL (SELECT ? AS searching OFFSET 0) way,
	LATERAL (SELECT CASE WHEN way.searching THEN given.ends_at ELSE ` + reach("scope.keys", "step.created_at", "step.depth") + ` END AS at OFFSET 0) edge,
	LATERAL (SELECT count(*) AS size, {last}(created_at) AS last, array_agg(record_id ORDER BY created_at {order}, record_id {order}) AS ids FROM (
		SELECT DISTINCT ON (created_at, record_id) * FROM (?) candidates ORDER BY created_at {order}, record_id {order} LIMIT step.size) firsts) batch,
	LATERAL (
		WITH matching AS MATERIALIZED (SELECT ctid AS address, user_id, organization_id, resource_ids FROM records r WHERE id = ANY(batch.ids) AND ?)
		SELECT ARRAY(SELECT address FROM matching r WHERE ?) AS passed OFFSET 0) judged,
	LATERAL (SELECT step.wanted - cardinality(judged.passed) AS wanted, step.checked + batch.size AS checked) sums,
	LATERAL (SELECT least(step.size * 4, 20000, (sums.wanted + 8) * (sums.checked + 1) / (given.wanted - sums.wanted + 1)) AS size OFFSET 0) next
	WHERE step.wanted > 0 AND step.created_at IS NOT NULL`

// stepResources is the pool for judging a step's records together.
const stepResources = "ARRAY(SELECT unnest(resource_ids) FROM matching)"

// walk selects the row addresses of at least the first wanted matches.
//
// Each step takes the next postings of some keys, in order, and only then looks at their records.
// So the work follows the size of the page, and not the number of records.
func (d direction) walk(s sight, search Search, wanted int) database.SQL {
	start, end := search.bounds()
	places, candidates := gorm.Expr("'{}'::uuid[]"), d.postings
	if s.places != nil {
		places, candidates = *s.places, candidates+" UNION ALL "+d.moved
	}
	given := gorm.Expr(`SELECT ?::timestamptz AS created_at, ?::uuid AS id, ?::timestamptz AS ends_at, ?::bigint AS wanted, ?::uuid || ?::uuid[] || places AS keys, places
		FROM (SELECT ? AS places OFFSET 0) authority`, start.Time, start.ID, end, wanted, s.user, s.organizations, places)

	hits, searching := gorm.Expr("SELECT"), "false"
	if needle := search.Where.needle; len(needle) > 1 {
		hits, searching, candidates = hitsOf(needle), searchingSQL, candidates+" UNION ALL "+d.hits
	}
	return gorm.Expr(`WITH RECURSIVE given AS MATERIALIZED (?), scope AS MATERIALIZED (?), hits AS MATERIALIZED (?),
		step (created_at, id, depth, size, wanted, checked, remaining, passed) AS (`+startSQL+` UNION ALL ?) SELECT unnest(passed) FROM step`,
		given, d.scope(search.Where.filings), hits, gorm.Expr(d.step, gorm.Expr(searching), gorm.Expr(candidates), search.Where.sql(), s.sees()))
}

// scope selects the keys to read, the places into which resources may have moved, and the bits that a posting must have.
func (d direction) scope(filings []filing) database.SQL {
	if len(filings) == 0 {
		return gorm.Expr("SELECT keys, places, 0::bigint AS filter_bits, 0::bigint AS own_bits, 0::bigint AS authority_bits FROM given")
	}
	rows := make([]database.SQL, len(filings))
	for i, f := range filings {
		rows[i] = gorm.Expr("(?, ?)", f.keys, database.Truth(f.late))
	}
	return gorm.Expr(d.choice, database.Join(", ", rows...))
}

// hitsOf selects the records that have all of a text's trigrams. Two bytes always start a trigram, since a separator ends every folded text.
func hitsOf(needle string) database.SQL {
	const having = "SELECT created_at, id FROM records WHERE trigrams(utf8(folded_response || folded_options || folded_additions)) "
	if len(needle) == 2 {
		return gorm.Expr(having+"&& ARRAY(SELECT ?::int | generate_series(0, 255))", int(needle[0])<<16|int(needle[1])<<8)
	}
	return gorm.Expr(having+"@> (SELECT trigrams(utf8(?)))", needle)
}
