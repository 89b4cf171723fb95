package object

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// The limits on an aggregation.
const (
	MaxMetrics   = 50
	MaxGroupings = 5
	MaxRanges    = 100
	MaxGroups    = 10_000
)

// MetricKind is a way to sum up objects.
type MetricKind string

// The kinds. All are exact.
const (
	Count      MetricKind = "count"
	Min        MetricKind = "min"
	Max        MetricKind = "max"
	Sum        MetricKind = "sum"
	Average    MetricKind = "avg"
	Distinct   MetricKind = "exactDistinct"
	Percentile MetricKind = "approximatePercentile"
)

// Metric is one figure for each group.
type Metric struct {
	Kind     MetricKind
	Property string
	// Fraction, from 0 to 1, is for a Percentile.
	Fraction float64
	// Sorts orders the groups by this metric.
	Sorts, Descending bool
}

// Grouping splits objects by a property: by its exact value, unless one of Width, Ranges and Period is set.
type Grouping struct {
	Property string
	Width    float64
	// Ranges include their start and not their end. An empty bound is open.
	Ranges [][2]string
	// Period is a unit of time, such as "days", and Periods how many make a group.
	Period  string
	Periods int
	// Nulls are left out, unless they are to have a group of their own or to count as Default.
	KeepNulls bool
	Default   string
}

// Aggregation asks for figures about a set.
type Aggregation struct {
	Metrics   []Metric
	Groupings []Grouping
	// Largest, if set, keeps only that many groups: the first by any metric that sorts, or else the largest.
	Largest int
}

// Group is one row of an aggregation's answer. For Ranges, the key is the range's index.
type Group struct{ Keys, Metrics []value.Cell }

func invalidAggregation(format string, args ...any) error {
	return fault.New(fault.Invalid, "InvalidAggregation", format, args...)
}

func errFigureOutOfRange() error {
	return invalidAggregation("A figure of this aggregation is too large or too small to compute.")
}

// Aggregate sums up a set. A guarded value counts as null.
func (r *Reader) Aggregate(set Set, a Aggregation) ([]Group, error) {
	if len(a.Metrics) == 0 || len(a.Metrics) > MaxMetrics || len(a.Groupings) > MaxGroupings || a.Largest < 0 {
		return nil, invalidAggregation("An aggregation needs 1 to %d metrics, and can have %d groupings.", MaxMetrics, MaxGroupings)
	}
	c, err := r.compileAndPass(set)
	if err != nil {
		return nil, err
	}
	// Gathering keys is slow, so that is done only once a small group is known to be there.
	groups, members, err := c.aggregate(r.DB, a, "NULL")
	if err == nil && slices.ContainsFunc(members, func(m groupMembers) bool { return m.Count > 0 && m.Count < smallGroup }) {
		groups, members, err = c.aggregate(r.DB, a, fmt.Sprintf("CASE WHEN count(*) < %d THEN array_agg(o.key_text) END", smallGroup))
	}
	if err != nil {
		return nil, err
	}
	var all groupMembers
	for _, one := range members {
		all.Count, all.Keys = all.Count+one.Count, append(all.Keys, one.Keys...)
	}
	if err := r.log(c.Type, models.Aggregated, all.Count, all.Keys); err != nil {
		return nil, err
	}
	return groups, nil
}

// Figure is one metric of a whole set, for an automation's condition. It logs nothing.
func (r *Reader) Figure(set Set, m Metric) (string, error) {
	c, err := r.compile(set)
	if err != nil {
		return "", err
	}
	groups, _, err := c.aggregate(r.DB, Aggregation{Metrics: []Metric{m}}, "NULL")
	if err != nil {
		return "", err
	}
	return groups[0].Metrics[0].Text, nil
}

// groupMembers says how many objects are in a group, and for a small one, which.
type groupMembers struct {
	Count int64
	Keys  []string
}

// aggregate returns each group with its members, whose keys are selected by some SQL.
func (c compiled) aggregate(db *gorm.DB, a Aggregation, memberKeys string) ([]Group, []groupMembers, error) {
	var columns []database.SQL
	var types []value.Type
	var keys, sorts, keyOrder []string
	from := gorm.Expr("(?) o", c.all())
	for i, grouping := range a.Groupings {
		key, t, err := c.groupKey(grouping)
		if err != nil {
			return nil, nil, err
		}
		name := "g" + strconv.Itoa(i)
		from = gorm.Expr("? JOIN LATERAL (?) "+name+" (key) ON ? OR "+name+".key IS NOT NULL", from, key,
			database.Truth(grouping.KeepNulls))
		columns, types, keys = append(columns, database.SQL{SQL: name + ".key"}), append(types, t), append(keys, name+".key")
		keyOrder = append(keyOrder, value.Ordered(name+".key", t))
	}
	for _, metric := range a.Metrics {
		column, t, err := c.metric(metric)
		if err != nil {
			return nil, nil, err
		}
		if columns, types = append(columns, column), append(types, t); metric.Sorts {
			sorts = append(sorts, strconv.Itoa(len(columns))+text.If(metric.Descending, " DESC", "")+" NULLS LAST")
		}
	}
	tail, limit := "", MaxGroups+1
	if a.Largest > 0 {
		sorts, limit = append(sorts, "count(*) DESC"), min(a.Largest, limit)
	}
	if len(keys) > 0 {
		tail = fmt.Sprintf(" GROUP BY %s ORDER BY %s LIMIT %d", strings.Join(keys, ", "),
			strings.Join(append(sorts, keyOrder...), ", "), limit)
	}
	columns = append(columns, database.SQL{SQL: "json_build_object('count', count(*), 'keys', " + memberKeys + ")::text"})
	groups, err := scanGroups(db.Raw("SELECT ? FROM ?"+tail, database.Join(", ", columns...), from),
		append(types, value.String), len(keys))
	switch {
	case database.IsOutOfRange(err):
		return nil, nil, errFigureOutOfRange()
	case len(groups) > MaxGroups:
		return nil, nil, invalidAggregation("That makes more than %d groups. Filter the objects, or ask for only the largest groups.",
			MaxGroups)
	}
	members := make([]groupMembers, len(groups))
	for i, group := range groups {
		groups[i].Metrics = group.Metrics[:len(a.Metrics)]
		if err := json.Unmarshal([]byte(group.Metrics[len(a.Metrics)].Text), &members[i]); err != nil {
			return nil, nil, err
		}
	}
	return groups, members, err
}

func scanGroups(query *gorm.DB, types []value.Type, keys int) ([]Group, error) {
	rows, err := query.Rows()
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var groups []Group
	for rows.Next() {
		cells, targets := make([]value.Cell, len(types)), make([]any, len(types))
		for i := range cells {
			cells[i].Type, targets[i] = types[i], &cells[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		groups = append(groups, Group{cells[:keys], cells[keys:]})
	}
	return groups, rows.Err()
}

func (t *Type) metric(m Metric) (none database.SQL, _ value.Type, err error) {
	if m.Kind == Count {
		return database.SQL{SQL: "count(*)"}, value.Integer, nil
	}
	property, err := t.field(m.Property)
	if err != nil {
		return none, "", err
	}
	switch numeric := value.Numeric(property.Type); {
	case m.Kind == Distinct:
		return database.SQL{SQL: "count(DISTINCT " + property.sql + ")"}, value.Integer, nil
	case (m.Kind == Min || m.Kind == Max) && property.Type != value.Boolean:
		return database.SQL{SQL: string(m.Kind) + "(" + property.ordered() + ")"}, property.Type, nil
	case m.Kind == Sum && property.Type == value.Integer:
		return database.SQL{SQL: "sum(" + property.sql + ")"}, value.Integer, nil
	case (m.Kind == Sum || m.Kind == Average) && numeric:
		return database.SQL{SQL: string(m.Kind) + "(" + value.Decimal(property.sql, property.Type) + ")::float8"}, value.Double, nil
	case m.Kind == Percentile && numeric && m.Fraction >= 0 && m.Fraction <= 1:
		return percentile(property, m.Fraction), value.Double, nil
	case m.Kind == Percentile && numeric:
		return none, "", invalidAggregation("A percentile is a fraction from 0 to 1, such as 0.95.")
	}
	return none, "", invalidAggregation("Ambit has no metric “%s” for “%s”, which is of type %s.", text.Shorten(string(m.Kind), 60),
		property.APIName, property.Type)
}

// percentile is PostgreSQL's percentile_cont in decimals.
// That one works in binary, and finds 15.149999999999999 halfway from 10.10
// to 20.20.
func percentile(property field, fraction float64) database.SQL {
	place := fmt.Sprintf("(1 + %s::numeric * greatest(count(%s) - 1, 0))", value.OfDouble(fraction), property.sql)
	at := func(rounding string) string {
		return value.Decimal(fmt.Sprintf("(array_agg(%s ORDER BY %[1]s))[%s(%s)::int]", property.sql, rounding, place), property.Type)
	}
	return database.SQL{SQL: fmt.Sprintf("(%s * (1 - mod(%s, 1)) + %s * mod(%[2]s, 1))::float8", at("floor"), place, at("ceil"))}
}

// groupKey selects the group, or for overlapping ranges the groups, that o is in.
func (t *Type) groupKey(g Grouping) (none database.SQL, _ value.Type, err error) {
	property, err := t.field(g.Property)
	switch {
	case err != nil:
		return none, "", err
	case g.Ranges != nil:
		key, err := rangeKey(property, g.Ranges)
		return key, value.Integer, err
	case g.Period != "":
		key, err := periodKey(property, g)
		return key, property.Type, err
	case g.Width != 0:
		if !value.Numeric(property.Type) || g.Width < 0 {
			return none, "", invalidAggregation("Grouping by width needs a width above 0, and a number to group, which “%s” must be.",
				property.APIName)
		}
		width := value.OfDouble(g.Width)
		return gorm.Expr("SELECT (floor("+value.Decimal(property.sql,
			property.Type)+" / (?::text)::numeric) * (?::text)::numeric)::float8", width,
			width), value.Double, nil
	}
	fallback, err := value.Parse(property.Type, g.Default)
	if err != nil {
		return none, "", invalidAggregation("As the default for “%s”, %v.", property.APIName, err)
	}
	return gorm.Expr("SELECT coalesce("+property.sql+", "+value.Cast("nullif(?::text, '')", property.Type)+")",
		fallback), property.Type, nil
}

func rangeKey(property field, ranges [][2]string) (none database.SQL, err error) {
	if len(ranges) == 0 || len(ranges) > MaxRanges {
		return none, invalidAggregation("Grouping by ranges takes 1 to %d of them.", MaxRanges)
	}
	selects := make([]database.SQL, len(ranges))
	for i, bounds := range ranges {
		within := []database.SQL{{SQL: property.sql + " IS NOT NULL"}}
		for side, sign := range []string{" >= ", " < "} {
			bound, err := value.Parse(property.Type, bounds[side])
			if err != nil {
				return none, invalidAggregation("In a range of “%s”, %v.", property.APIName, err)
			}
			if bound != "" {
				within = append(within, gorm.Expr(property.ordered()+sign+value.Placeholder(property.Type), bound))
			}
		}
		selects[i] = gorm.Expr("SELECT "+strconv.Itoa(i)+"::bigint WHERE ?", database.And(within...))
	}
	return database.Join(" UNION ALL ", selects...), nil
}

// periodKey works in UTC. Periods of a fixed length count from 1970, and the others follow the calendar.
func periodKey(property field, g Grouping) (none database.SQL, err error) {
	const maxPeriods = 1_000_000
	fixed := map[string]bool{
		"milliseconds": true, "seconds": true, "minutes": true, "hours": true, "days": true, "weeks": false, "months": false,
		"quarters": false, "years": false,
	}
	isFixed, known := fixed[g.Period]
	switch moment, back := property.sql+"::timestamptz", "::"+value.SQLType(property.Type); {
	case property.Type != value.Date && property.Type != value.Timestamp:
		return none, invalidAggregation("Only dates and times can be grouped by duration, and “%s” is of type %s.",
			property.APIName, property.Type)
	case !known || g.Periods < 1 || g.Periods > maxPeriods || (!isFixed && g.Periods != 1):
		return none, invalidAggregation(
			"A duration is 1 to %d milliseconds, seconds, minutes, hours or days, or one week, month, quarter or year.", maxPeriods)
	case isFixed:
		return gorm.Expr("SELECT date_bin((?::text)::interval, "+moment+", 'epoch')"+back, strconv.Itoa(g.Periods)+" "+g.Period), nil
	default:
		return gorm.Expr("SELECT date_trunc(?::text, "+moment+")"+back, strings.TrimSuffix(g.Period, "s")), nil
	}
}
