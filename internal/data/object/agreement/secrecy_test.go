package agreement_test

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"ambit/internal/data/object"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// TestNothingHiddenCanBeTold builds twins that differ only in what one user may not see, and compares all that they get.
func TestNothingHiddenCanBeTold(t *testing.T) {
	eachSeed(t, 4, func(t *testing.T, w *world) {
		u, s, rows, pairs := w.halfHidden()
		var transcripts [2][]string
		script := Each(make([]int, 12), func(int) edit { return w.edit() })
		for twin := range transcripts {
			if twin == 1 {
				rows = w.twist(s, u, rows)
			}
			o, objects := w.build(s, rows, pairs), state{}
			for _, r := range rows {
				objects[r.key()] = r
			}
			w.editInSecret(o, s, u, objects)
			transcripts[twin] = w.observe(o, s, u, script)
		}
		for i, line := range transcripts[0] {
			Equal(t, "what the user gets of the twin", transcripts[1][i], line)
		}
	})
}

// halfHidden draws until the user sees some rows but not all, and has values guarded from them.
func (w *world) halfHidden() (person, rules, []row, [][]string) {
	for {
		u, s := pick(w.dice, w.people...), w.rules()
		objects, rows, pairs := w.data()
		seen := objects.seenBy(s, u)
		if len(seen) > 6 && len(seen) < keyCount-6 && len(where(seen, func(r row) bool {
			return !maps.Equal(r, objects[r.key()])
		})) > 3 {
			return u, s, rows, pairs
		}
	}
}

// alike reports whether the user cannot tell two rows apart by looking.
func (s rules) alike(u person, a, b row) bool {
	return reflect.DeepEqual(s.seen(u, a), s.seen(u, b)) &&
		(!s.sees(u, a) || !slices.ContainsFunc(columns, func(column string) bool {
			return s.guarded(u, a, column) != s.guarded(u, b, column)
		}))
}

// twist drops, adds and changes hidden rows, and changes guarded values.
func (w *world) twist(s rules, u person, rows []row) (twisted []row) {
	for _, r := range rows {
		if extra := w.row(r.key() + "x"); !s.sees(u, extra) {
			twisted = append(twisted, extra)
		}
		if !s.sees(u, r) && w.IntN(2) == 0 {
			continue
		}
		for _, column := range columns[1:] {
			changed := maps.Clone(r)
			if changed[column] = w.cell(column); s.alike(u, r, changed) {
				r = changed
			}
		}
		twisted = append(twisted, r)
	}
	return twisted
}

// editInSecret has the owner change, link and delete hidden objects, and change guarded values.
func (w *world) editInSecret(o things, s rules, u person, objects state) {
	for _, key := range slices.Sorted(maps.Keys(objects)) {
		before := objects[key]
		column := pick(w.dice, slices.Sorted(maps.Keys(s.guards))...)
		e, after := edit{models.Modify, key, row{column: w.cell(column)}}, maps.Clone(before)
		maps.Copy(after, e.values)
		if !s.sees(u, before) {
			if other := w.key(); objects[other] != nil {
				OK(w.t, o.try(w.owner, edit{models.Link, key, row{"other": other}}))
			}
			e = pick(w.dice, e, e, edit{kind: models.Delete, key: key})
		}
		if s.alike(u, before, after) && (!s.sees(u, before) || s.guarded(u, before, column)) {
			OK(w.t, o.try(w.owner, e))
			objects.apply(s, w.owner, e)
		}
	}
}

func (w *world) observe(o things, s rules, u person, script []edit) (transcript []string) {
	note := func(what string, got any, err error) {
		if !fault.IsRefusal(err) {
			OK(w.t, err)
		}
		transcript = append(transcript, fmt.Sprint(what, ": ", got, " ", err))
	}
	judged := s.judgedColumns()
	for _, e := range script {
		// Creating can show that a key is taken, and writing what a policy looks at can open a guard, or show how it judges the rest.
		e.values = maps.Clone(e.values)
		maps.DeleteFunc(e.values, func(column, _ string) bool { return judged[column] })
		if e.kind != models.Create {
			note(fmt.Sprint(e), nil, o.try(u, e))
		}
	}
	reader := o.Reader(u.User)
	list := func(set object.Set, size int, orders ...object.Order) {
		for request := (paging.Request{Size: size}); ; {
			page, err := reader.List(set, orders, request)
			note(fmt.Sprint(set, orders), []any{
				Each(page.Rows, func(o object.Object) []string { return o.Values }), page.NextToken(),
			}, err)
			if request.After = page.Next; page.Next == nil {
				return
			}
		}
	}
	for i, column := range columns {
		list(all, 6, object.Order{Property: column, Descending: i%2 == 0})
		count, err := reader.Count(Objects("Thing", Where(column, object.IsNull)))
		note("nulls in "+column, count, err)
		groups, err := reader.Aggregate(all, object.Aggregation{
			Metrics:   []object.Metric{{Kind: object.Count}, {Kind: object.Sum, Property: "whole"}, {Kind: object.Max, Property: "real"}},
			Groupings: []object.Grouping{{Property: column, KeepNulls: true}},
		})
		note("groups by "+column, groups, err)
		bars, err := reader.Chart(all, column)
		note("chart of "+column, bars, err)
	}
	for _, link := range []string{"up", "down", "likes", "likedBy"} {
		list(object.Set{Type: "Thing", Steps: []object.Step{{Link: link}}}, 50)
	}
	thing, err := reader.Type("Thing")
	OK(w.t, err)
	for n := range keyCount {
		found, err := reader.Get(thing, keyOf(n))
		note(keyOf(n), found.Values, err)
	}
	note("export", o.Download(u.User, all), nil)
	note("history", Each(o.History(u.User, "Thing", ""), func(e object.Entry) string {
		return fmt.Sprint(e.Key, e.Kind, e.User.Name, e.Action.Name, e.Before, e.After, e.Written, e.LinkedKey)
	}), nil)
	return transcript
}

// judgedColumns are those that a guard looks at, or that share a row policy with a guarded column.
func (s rules) judgedColumns() map[string]bool {
	judged := map[string]bool{}
	for i, p := range append([]models.Policy{s.view, s.rows}, slices.Collect(maps.Values(s.guards))...) {
		used := columnsOf(p)
		if isGuard := i >= 2; isGuard || slices.ContainsFunc(used, func(column string) bool { return s.guards[column].Any != nil }) {
			for _, column := range used {
				judged[column] = true
			}
		}
	}
	return judged
}

func columnsOf(p models.Policy) []string {
	return append(slices.Concat(Each(slices.Concat(p.All, p.Any), columnsOf)...), p.Column)
}
