package agreement_test

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/internal/testkit/apptest"
	"ambit/models"
)

// This file is the plain evaluator. It shares no code with the packages under test.

// row holds text by column. The empty text is null.
type row map[string]string

var (
	columns = []string{"id", "parent", "word", "tags", "whole", "real", "flag", "day", "moment"}
	types   = map[string]value.Type{
		"id": value.String, "parent": value.String, "word": value.String, "tags": value.String, "whole": value.Integer,
		"real": value.Double, "flag": value.Boolean, "day": value.Date, "moment": value.Timestamp,
	}
)

type person struct {
	apptest.User
	facts      map[models.UserFact][]string
	attributes models.Attributes
}

// listOrder is the order of lists and filters, which unlike that of policies is alphabetical.
func listOrder(column, a, b string) int {
	if types[column] == value.String {
		return text.Compare(a, b)
	}
	return order(column, a, b)
}

func order(column, a, b string) int {
	if t := types[column]; t != value.Integer && t != value.Double {
		return strings.Compare(a, b)
	}
	x, _ := strconv.ParseFloat(a, 64)
	y, _ := strconv.ParseFloat(b, 64)
	return cmp.Compare(x, y)
}

// nonsense is an attribute's value that fits no column but one of text.
const nonsense = "n/a"

func (u person) passes(p models.Policy, r row) bool {
	switch {
	case p.All != nil:
		return !slices.ContainsFunc(p.All, func(part models.Policy) bool { return !u.passes(part, r) })
	case p.Any != nil:
		return slices.ContainsFunc(p.Any, func(part models.Policy) bool { return u.passes(part, r) })
	}
	facts := u.facts[p.User]
	if p.User == models.UserAttribute {
		facts = u.attributes[p.Attribute]
	}
	left, right := []string{r[p.Column]}, p.Values
	switch {
	case p.Column == "":
		left = facts
	case r[p.Column] == "":
		return false
	case p.User != "":
		right = facts
	}
	if p.Column != "" && p.Operator == models.Intersects {
		left = apptest.Each(strings.Split(r[p.Column], ","), strings.TrimSpace)
	}
	var less, same, greater bool
	for _, a := range left {
		for _, b := range right {
			if b != nonsense || p.Column == "" || types[p.Column] == value.String {
				sign := order(p.Column, a, b)
				less, same, greater = less || sign < 0, same || sign == 0, greater || sign > 0
			}
		}
	}
	return map[models.Operator]bool{
		models.Equals: same, models.IsOneOf: same, models.Intersects: same, models.NotEquals: !same, models.IsNotOneOf: !same,
		models.Less: less, models.LessOrEqual: less || same, models.Greater: greater, models.GreaterOrEqual: greater || same,
	}[p.Operator]
}

// rules are an object type's policies.
type rules struct {
	view, rows models.Policy
	guards     map[string]models.Policy
}

func (s rules) sees(u person, r row) bool {
	return r != nil && u.passes(s.view, r) && u.passes(s.rows, r)
}

func (s rules) guarded(u person, r row, column string) bool {
	guard, has := s.guards[column]
	return has && !u.passes(guard, r)
}

// seen is the row as the user sees it, or nil.
func (s rules) seen(u person, r row) row {
	if !s.sees(u, r) {
		return nil
	}
	shown := maps.Clone(r)
	for column := range s.guards {
		if s.guarded(u, r, column) {
			shown[column] = ""
		}
	}
	return shown
}

// edit is one action. It has a kind, and the values that it writes.
type edit struct {
	kind   models.EditKind
	key    string
	values row
}

// state is the objects by key.
type state map[string]row

// apply makes an edit if the user may, and reports whether it did.
func (objects state) apply(s rules, u person, e edit) bool {
	before := objects[e.key]
	if (e.kind == models.Create && before != nil) || (e.kind != models.Create && !s.sees(u, before)) {
		return false
	}
	if e.kind == models.Delete {
		if slices.ContainsFunc(columns, func(column string) bool { return s.guarded(u, before, column) }) {
			return false
		}
		delete(objects, e.key)
		return true
	}
	after := row{"id": e.key}
	maps.Copy(after, before)
	maps.Copy(after, e.values)
	for column := range e.values {
		if s.guarded(u, after, column) || (before != nil && s.guarded(u, before, column)) {
			return false
		}
	}
	if !s.sees(u, after) {
		return false
	}
	objects[e.key] = after
	return true
}

// seenBy lists what the user sees, by key.
func (objects state) seenBy(s rules, u person) (rows []row) {
	for _, key := range slices.Sorted(maps.Keys(objects)) {
		if shown := s.seen(u, objects[key]); shown != nil {
			rows = append(rows, shown)
		}
	}
	return rows
}

func (r row) cells() []string {
	return apptest.Each(columns, func(column string) string { return r[column] })
}

func (r row) key() string { return r["id"] }

// sortedBy puts nulls last either way, and keeps ties in their order.
func sortedBy(rows []row, column string, descending bool) []row {
	return slices.SortedStableFunc(slices.Values(rows), func(a, b row) int {
		if a[column] == "" || b[column] == "" {
			return cmp.Compare(len(b[column]), len(a[column]))
		}
		if descending {
			a, b = b, a
		}
		return listOrder(column, a[column], b[column])
	})
}
