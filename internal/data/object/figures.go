package object

import (
	"database/sql"
	"math"
	"strconv"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	"ambit/models"
)

// past is a type as it was at a watcher's next upload, or else now, with the waiting events of the edits that led there.
type past struct {
	*Type
	changes database.SQL
}

// pastAfter returns the past from which a type's objects just after an occasion can be found, by undoing changes.
func (t *Type) pastAfter(db *gorm.DB, watcherID uuid.UUID, occasion int64) (p past, err error) {
	upload := models.Event{Occasion: math.MaxInt64}
	err = db.Raw(`SELECT occasion, version FROM events WHERE watcher_id = ? AND store_id = ? AND kind = 'version'
		AND occasion > ? ORDER BY occasion LIMIT 1`, watcherID, t.storeID, occasion).Scan(&upload).Error
	p = past{new(*t), gorm.Expr("SELECT * FROM events WHERE watcher_id = ? AND store_id = ? AND kind = ? AND occasion < ?",
		watcherID, t.storeID, models.ObjectChanged, upload.Occasion)}
	if err != nil || upload.Version == 0 {
		return p, err
	}
	if p.Source, err = t.Source.At(db, upload.Version-1); err != nil {
		return p, err
	}
	p.table, p.editsAt = p.Source.Table(), upload.Version
	// Archived versions and earlier edits have no index, and a nested loop over them would be quadratic.
	return p, db.Exec("SET LOCAL enable_nestloop = off").Error
}

// FacetsAfter stores the facets of every state that FiguresAfter could read for an occasion and those that follow it.
// It returns uuid.Nil if there are too many.
func (r *Reader) FacetsAfter(t *Type, watcherID uuid.UUID, occasion int64) (id uuid.UUID, err error) {
	err = r.DB.Transaction(func(tx *gorm.DB) error {
		p, err := t.pastAfter(tx, watcherID, occasion)
		if err != nil {
			return err
		}
		id, err = Layout{p.Type}.snapshotFacets(tx,
			gorm.Expr("SELECT unnest(ARRAY[before, after]) AS cells FROM (?) changes", p.changes))
		if fault.IsRefusal(err) {
			return nil
		}
		return err
	})
	return id, err
}

// FiguresAfter returns a figure about a set as it was just after each of some occasions, whatever has happened since.
// The occasions ascend, and none but the first is an upload. The changes since must all be waiting as the watcher's events.
// Occasion 0 comes before them all.
func (r *Reader) FiguresAfter(set Set, m Metric, watcherID uuid.UUID, occasions []int64) (figures []string, err error) {
	t, err := r.Type(set.Type)
	if err != nil {
		return nil, err
	}
	err = r.DB.Transaction(func(tx *gorm.DB) error {
		p, err := t.pastAfter(tx, watcherID, occasions[0])
		if err != nil {
			return err
		}
		where, err := (&filterCompiler{of: p.Type}).compile(set.Where, 1)
		if err != nil {
			return err
		}
		figures, err = compiled{Type: p.Type, where: where}.figuresAfter(tx, m, p.changes, occasions)
		return err
	}, &sql.TxOptions{Isolation: sql.LevelRepeatableRead})
	if database.IsOutOfRange(err) {
		return nil, errFigureOutOfRange()
	}
	return figures, err
}

// metricFromParts puts each metric together from those of some parts of a set.
var metricFromParts = map[MetricKind]string{
	Count: "coalesce(sum(n), 0)", Sum: "sum(total)", Average: "sum(total) / nullif(sum(n), 0)", Min: "min(lowest)",
	Max: "max(highest)",
}

// figuresAfter reads the unchanged objects only once. Each state of a changed object counts from one occasion until another.
func (c compiled) figuresAfter(db *gorm.DB, m Metric, changes database.SQL, occasions []int64) ([]string, error) {
	_, t, err := c.metric(m)
	if err != nil {
		return nil, err
	}
	amount := "1"
	if property, err := c.field(m.Property); err == nil && m.Kind != Count {
		amount = value.Decimal(property.sql, property.Type)
	}
	figure := metricFromParts[m.Kind]
	if t == value.Double {
		figure = "(" + figure + ")::float8"
	}
	asked := make(value.List, len(occasions))
	for i, occasion := range occasions {
		asked[i] = strconv.FormatInt(occasion, 10)
	}
	end, stored := occasions[len(occasions)-1]+1, storedIn("s.cells")
	seen := append([]database.SQL{{SQL: value.Cast("s.key", c.KeyType()) + " AS key, s.key AS key_text"}}, c.seen(stored)...)
	groups, err := scanGroups(db.Raw("?", gorm.Expr(`WITH bounds AS (SELECT ?::bigint AS ending), changes AS (?),
		states AS (
			(SELECT DISTINCT ON (key) key, before AS cells, 0 AS since, least(occasion, ending) AS until
				FROM changes, bounds ORDER BY key, occasion)
			UNION ALL SELECT key, after, occasion, lead(occasion, 1, ending) OVER (PARTITION BY key ORDER BY occasion)
				FROM changes, bounds WHERE occasion < ending),
		amounts AS (
			SELECT 0 AS since, (SELECT ending FROM bounds) AS until, `+amount+` AS amount FROM (?) o
				WHERE NOT EXISTS (SELECT FROM changes WHERE changes.key = o.key_text COLLATE "C")
			UNION ALL SELECT since, until, `+amount+` FROM (
				SELECT since, until, ? FROM states s WHERE jsonb_typeof(s.cells) = 'object' AND ?) o WHERE ?),
		parts AS MATERIALIZED (SELECT since, until, count(amount) AS n, sum(amount) AS total, min(amount) AS lowest,
				max(amount) AS highest
			FROM amounts GROUP BY since, until)
		SELECT (SELECT `+figure+` FROM parts WHERE since <= occasion AND occasion < until)
		FROM unnest(?::bigint[]) occasion ORDER BY occasion`,
		end, changes, c.all(), database.Join(", ", seen...), c.admits(c.rows, stored), c.where, asked)), []value.Type{t}, 0)
	figures := make([]string, len(groups))
	for i, group := range groups {
		figures[i] = group.Metrics[0].Text
	}
	return figures, err
}
