package objects

import (
	"cmp"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"ambit/handlers/api/rest"
	"ambit/internal/data/object"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// Aggregation asks for figures about the objects that pass a filter.
type Aggregation struct {
	ObjectCondition
	Metrics  []Metric   `json:"aggregation"`
	GroupBy  []Grouping `json:"groupBy,omitempty"`
	Accuracy string     `json:"accuracy,omitempty" enum:"REQUIRE_ACCURATE ALLOW_APPROXIMATE" doc:"Every figure is exact either way."`
}

// Metric is one figure for each group.
type Metric struct {
	Type string `json:"type" enum:"count min max sum avg exactDistinct approximateDistinct approximatePercentile"`
	PropertyChoice
	Name      string   `json:"name,omitempty" doc:"The default is count, or such as risk.avg."`
	Direction string   `json:"direction,omitempty" enum:"ASC DESC" doc:"Sorts the groups by this metric."`
	Fraction  *float64 `json:"approximatePercentile,omitempty" doc:"From 0 to 1."`
}

// Grouping splits objects by a property. Its type says which other fields it has.
type Grouping struct {
	Type string `json:"type" enum:"exact fixedWidth ranges duration"`
	PropertyChoice
	MaxGroupCount     *int    `json:"maxGroupCount,omitempty" doc:"For exact, when it is the only grouping: keeps the largest groups."`
	DefaultValue      string  `json:"defaultValue,omitempty" doc:"For exact: what null counts as."`
	IncludeNullValues bool    `json:"includeNullValues,omitempty" doc:"For exact."`
	FixedWidth        float64 `json:"fixedWidth,omitempty"`
	Ranges            []Range `json:"ranges,omitempty"`
	Value             int     `json:"value,omitempty" doc:"For duration: how many units."`
	Unit              string  `json:"unit,omitempty" enum:"MILLISECONDS SECONDS MINUTES HOURS DAYS WEEKS MONTHS QUARTERS YEARS"`
}

// Range includes its start and not its end. Without either it is open there.
type Range struct {
	Start json.RawMessage `json:"startValue,omitempty"`
	End   json.RawMessage `json:"endValue,omitempty"`
}

// Aggregates are the answer to an Aggregation.
type Aggregates struct {
	Accuracy string      `json:"accuracy" enum:"ACCURATE"`
	Data     []Aggregate `json:"data"`
}

// Aggregate is one group's figures.
type Aggregate struct {
	Group   rest.Values `json:"group" doc:"By property: its value, the start of its width or duration, or its Range."`
	Metrics []Figure    `json:"metrics"`
}

// Figure has no value if there was nothing to compute it from.
type Figure struct {
	Name  string          `json:"name"`
	Value json.RawMessage `json:"value,omitempty"`
}

func invalidAggregation(format string, args ...any) error {
	return fault.New(fault.Invalid, "InvalidAggregation", format, args...)
}

var metricKinds = map[string]object.MetricKind{
	"count": object.Count, "min": object.Min, "max": object.Max, "sum": object.Sum, "avg": object.Average,
	"exactDistinct": object.Distinct, "approximateDistinct": object.Distinct, "approximatePercentile": object.Percentile,
}

func (m Metric) on(t *object.Type) (metric object.Metric, err error) {
	metric = object.Metric{Kind: metricKinds[m.Type], Sorts: m.Direction != "", Descending: m.Direction == "DESC"}
	switch {
	case metric.Kind == "":
		return metric, invalidAggregation("Ambit has no metric of the type “%s”.", text.Shorten(m.Type, 100))
	case metric.Kind == object.Count && m.given():
		return metric, invalidAggregation("A count takes no “field”. To count a property's values, filter with isNull.")
	case (metric.Kind == object.Percentile) != (m.Fraction != nil):
		return metric, invalidAggregation("A metric has the field “approximatePercentile” if, and only if, that is its type.")
	case m.Fraction != nil:
		metric.Fraction = *m.Fraction
	}
	if err := rest.CheckChoice("direction", m.Direction, "ASC", "DESC"); err != nil || metric.Kind == object.Count {
		return metric, err
	}
	property, err := m.in(t)
	metric.Property = property.APIName
	return metric, err
}

// checkFields refuses a grouping that lacks a field of its type, or has one of another.
func (g Grouping) checkFields() error {
	if !slices.Contains([]string{"exact", "fixedWidth", "ranges", "duration"}, g.Type) {
		return invalidAggregation("Ambit has no grouping of the type “%s”.", text.Shorten(g.Type, 100))
	}
	for _, field := range []struct {
		name, of string
		given    bool
	}{
		{"maxGroupCount", "exact", g.MaxGroupCount != nil}, {"defaultValue", "exact", g.DefaultValue != ""},
		{"includeNullValues", "exact", g.IncludeNullValues},
		{"fixedWidth", "fixedWidth", g.FixedWidth != 0}, {"ranges", "ranges", g.Ranges != nil}, {"value", "duration", g.Value != 0},
		{"unit", "duration", g.Unit != ""},
	} {
		switch {
		case field.given && field.of != g.Type:
			return invalidAggregation("A grouping of the type %s takes no “%s”.", g.Type, field.name)
		case !field.given && field.of == g.Type && g.Type != "exact":
			return invalidAggregation("A grouping of the type %s needs “%s”, which cannot be zero or empty.", g.Type, field.name)
		}
	}
	if g.IncludeNullValues && g.DefaultValue != "" {
		return invalidAggregation("A grouping takes “defaultValue” or “includeNullValues”, and not both.")
	}
	return rest.CheckChoice("unit", g.Unit, "MILLISECONDS", "SECONDS", "MINUTES", "HOURS", "DAYS", "WEEKS", "MONTHS",
		"QUARTERS", "YEARS")
}

func (g Grouping) on(t *object.Type) (grouping object.Grouping, err error) {
	if err := g.checkFields(); err != nil {
		return grouping, err
	}
	property, err := g.in(t)
	if err != nil {
		return grouping, err
	}
	grouping = object.Grouping{
		Property: property.APIName, Width: g.FixedWidth, Period: strings.ToLower(g.Unit), Periods: g.Value,
		KeepNulls: g.IncludeNullValues, Default: g.DefaultValue,
	}
	if g.Ranges != nil {
		grouping.Ranges, err = rest.TryMap(g.Ranges, func(r Range) ([2]string, error) { return r.bounds(property) })
	}
	return grouping, err
}

func (r Range) bounds(of models.Property) (bounds [2]string, err error) {
	if bounds[0], err = propertyValue(of, r.Start); err != nil {
		return bounds, err
	}
	bounds[1], err = propertyValue(of, r.End)
	return bounds, err
}

func (body Aggregation) on(t *object.Type) (a object.Aggregation, err error) {
	if err := rest.CheckChoice("accuracy", body.Accuracy, "REQUIRE_ACCURATE", "ALLOW_APPROXIMATE"); err != nil {
		return a, err
	}
	if a.Metrics, err = rest.TryMap(body.Metrics, func(m Metric) (object.Metric, error) { return m.on(t) }); err != nil {
		return a, err
	}
	for _, g := range body.GroupBy {
		grouping, err := g.on(t)
		switch {
		case err != nil:
			return a, err
		case slices.ContainsFunc(a.Groupings, func(other object.Grouping) bool { return other.Property == grouping.Property }):
			return a, invalidAggregation("“%s” is in groupBy twice.", grouping.Property)
		case g.MaxGroupCount != nil && (*g.MaxGroupCount < 1 || len(body.GroupBy) > 1):
			return a, invalidAggregation("“maxGroupCount” must be at least 1, and Ambit takes it only when there is one grouping.")
		case g.MaxGroupCount != nil:
			a.Largest = *g.MaxGroupCount
		}
		a.Groupings = append(a.Groupings, grouping)
	}
	return a, nil
}

func aggregateObjects(r *rest.Request, body Aggregation) (none Aggregates, err error) {
	o, err := findObjects(r, body.Where)
	if err != nil {
		return none, err
	}
	asked, err := body.on(o.Type)
	if err != nil {
		return none, err
	}
	groups, err := o.reader.Aggregate(o.set, asked)
	if err != nil {
		return none, err
	}
	data, err := rest.TryMap(groups, func(group object.Group) (Aggregate, error) { return body.aggregateOf(asked, group) })
	return Aggregates{"ACCURATE", data}, err
}

func (body Aggregation) aggregateOf(asked object.Aggregation, group object.Group) (aggregate Aggregate, err error) {
	aggregate.Group = rest.Values{}
	for i, key := range group.Keys {
		written := value.JSON(key.Type, key.Text)
		if ranges := body.GroupBy[i].Ranges; ranges != nil {
			at, _ := strconv.Atoi(key.Text) // the key of a range is its index
			if written, err = json.Marshal(ranges[at]); err != nil {
				return aggregate, err
			}
		}
		aggregate.Group[asked.Groupings[i].Property] = written
	}
	for i, cell := range group.Metrics {
		figure := Figure{
			Name: cmp.Or(body.Metrics[i].Name, strings.TrimPrefix(asked.Metrics[i].Property+"."+body.Metrics[i].Type, ".")),
		}
		if cell.Text != "" {
			figure.Value = value.JSON(cell.Type, cell.Text)
		}
		aggregate.Metrics = append(aggregate.Metrics, figure)
	}
	return aggregate, nil
}
