// Package objects draws the object explorer and the forms of actions. It runs no query.
package objects

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/platform/value"
	"ambit/views/ui"
)

// The parameters of the explorer's address.
const (
	// A filter is property:operator:value, and a link is type:link:key.
	filterField = "where"
	linkField   = "via"
	// A sort is a property, with a minus before it for descending.
	sortField  = "sort"
	ChartField = "chart"
	// A metric is sum:property or avg:property.
	metricField = "metric"

	// The form that adds a filter sends its three parts.
	NewPropertyField = "property"
	newOperatorField = "operator"
	newValueField    = "value"
)

// Query is the state of the explorer.
type Query url.Values

// kept is the query without its page and its selection, which a change to it would outdate.
func (q Query) kept() url.Values {
	values := url.Values{}
	for _, name := range []string{filterField, linkField, sortField, ChartField, metricField} {
		if url.Values(q).Get(name) != "" {
			values[name] = slices.Clone(q[name])
		}
	}
	return values
}

func (q Query) with(name string, list ...string) url.Values {
	values := q.kept()
	if values[name] = list; len(list) == 0 {
		delete(values, name)
	}
	return values
}

func (q Query) withFilters(terms ...term) url.Values {
	list := slices.Clone(q[filterField])
	for _, t := range terms {
		if !slices.Contains(list, t.String()) {
			list = append(list, t.String())
		}
	}
	return q.with(filterField, list...)
}

// WithNewFilter is the query with the filter that its form sent, whose value is read as the page would show it.
func (q Query) WithNewFilter(of ontology.Entity, zone *time.Location) url.Values {
	values := url.Values(q)
	property, _ := of.Property(values.Get(NewPropertyField))
	return q.withFilters(term{
		values.Get(NewPropertyField), values.Get(newOperatorField), value.AsTyped(property.Type, values.Get(newValueField), zone),
	})
}

// term is the three parts of a filter or a link.
type term struct{ subject, verb, value string }

func (t term) String() string { return t.subject + ":" + t.verb + ":" + t.value }

func termOf(s string) (t term) {
	t.subject, s, _ = strings.Cut(s, ":")
	t.verb, t.value, _ = strings.Cut(s, ":")
	return t
}

const negation = "!"

// Operators are the ways in which a form compares a property.
var Operators = []ui.Choice{
	{Value: string(object.Equals), Label: "is"}, {Value: negation + string(object.Equals), Label: "is not"},
	{Value: string(object.HasText), Label: "contains"}, {Value: string(object.StartsWith), Label: "starts with"},
	{Value: string(object.In), Label: "is one of"},
	{Value: string(object.Less), Label: "is below"}, {Value: string(object.LessOrEqual), Label: "is at most"},
	{Value: string(object.Greater), Label: "is above"}, {Value: string(object.GreaterOrEqual), Label: "is at least"},
	{Value: string(object.IsNull), Label: "is empty"}, {Value: negation + string(object.IsNull), Label: "is not empty"},
}

func (t term) filter() object.Filter {
	op, negated := strings.CutPrefix(t.verb, negation)
	filter := object.Filter{Op: object.Op(op), Property: t.subject, Values: []string{t.value}}
	switch filter.Op {
	case object.In:
		filter.Values = ui.SplitValues(t.value)
	case object.IsNull:
		filter.Values = nil
	case "", object.And, object.Or, object.Not:
		filter.Op = object.Op("“" + op + "”") // these would pass for a filter of no parts
	default:
	}
	if negated {
		return object.Filter{Op: object.Not, Parts: []object.Filter{filter}}
	}
	return filter
}

// FilterOf is the filter that a property, one of the Operators and a value stand for.
func FilterOf(property, operator, value string) object.Filter {
	return term{property, operator, value}.filter()
}

// Set is the objects of a type that the query asks for.
func (q Query) Set(of ontology.Entity) object.Set {
	where := object.Filter{Op: object.And}
	for _, s := range q[filterField] {
		where.Parts = append(where.Parts, termOf(s).filter())
	}
	if len(q[linkField]) == 0 {
		return object.Set{Type: of.RID().String(), Where: where}
	}
	from := termOf(q[linkField][0])
	origin, key, _ := strings.Cut(from.subject, ".")
	return object.Set{
		Type: origin, Where: object.Filter{Op: object.Equals, Property: key, Values: []string{from.value}},
		Steps: []object.Step{{Link: from.verb, Where: where}},
	}
}

// linkedTo is the query for what one of an object's links leads to.
func linkedTo(o object.Object, link string) url.Values {
	return url.Values{linkField: {term{o.Type.APIName + "." + o.Type.KeyName(), link, o.Key()}.String()}}
}

// Order is how the query sorts.
func (q Query) Order() (orders []object.Order) {
	for _, s := range q[sortField] {
		property, descending := strings.CutPrefix(s, "-")
		orders = append(orders, object.Order{Property: property, Descending: descending})
	}
	return orders
}

// Metrics has the one that the query asks for, if any.
func (q Query) Metrics() []object.Metric {
	kind, property, asked := strings.Cut(url.Values(q).Get(metricField), ":")
	if !asked {
		return nil
	}
	return []object.Metric{{Kind: object.MetricKind(kind), Property: property, Sorts: true, Descending: true}}
}

// Following gives the query in the present names of a type's properties, if it has any old ones.
func (q Query) Following(of ontology.Entity) (_ url.Values, changed bool) {
	values := q.kept()
	for field, before := range map[string]string{filterField: "", sortField: "-?", ChartField: "", metricField: `\w+:`} {
		for i, written := range values[field] {
			parts := regexp.MustCompile(`(?s)^(` + before + `|)(\w*)(.*)`).FindStringSubmatch(written)
			if _, exists := of.Property(parts[2]); !exists && of.NameNow(parts[2], 0) != parts[2] {
				values[field][i], changed = parts[1]+of.NameNow(parts[2], 0)+parts[3], true
			}
		}
	}
	return values, changed
}
