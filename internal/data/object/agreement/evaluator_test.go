package agreement_test

import (
	"fmt"
	"slices"
	"strconv"
	"testing"

	"ambit/internal/data/dataset"
	"ambit/internal/data/object"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

var all = Objects("Thing")

func where(rows []row, keep func(row) bool) []row {
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !keep(r) })
}

func TestViewsAgreeWithTheEvaluator(t *testing.T) {
	eachSeed(t, 2, func(t *testing.T, w *world) {
		_, rows, pairs := w.data()
		view := w.build(w.rules(), rows, pairs).view
		for i := range 80 {
			policy := w.policy(i % 3)
			OK(t, w.Datasets.SetViewPolicy(w.Ctx, w.owner.Actor(), view.RID(), 0, policy))
			for _, u := range w.people {
				got, err := w.Datasets.Rows(w.Ctx, u.Actor(), view.RID(), dataset.Latest, paging.Request{})
				OK(t, err)
				Equal(t, fmt.Sprintf("%+v for %s, who has %v", policy, u.Name, u.attributes),
					Each(got.Rows, func(r dataset.Row) []string { return r.Cells }),
					Each(where(rows, func(r row) bool { return u.passes(policy, r) }), row.cells))
			}
		}
	})
}

func TestObjectsAgreeWithTheEvaluator(t *testing.T) {
	eachSeed(t, 5, func(t *testing.T, w *world) {
		s := w.rules()
		objects, rows, pairs := w.data()
		o := w.build(s, rows, pairs)
		for range 40 {
			e, by := w.edit(), pick(w.dice, append(w.people[:3:3], w.owner)...)
			err := o.try(by, e)
			if !fault.IsRefusal(err) {
				OK(t, err)
			}
			Equal(t, fmt.Sprintf("whether %s may %v (%v)", by.Name, e, err), err == nil, objects.apply(s, by, e))
			if err == nil && e.kind == models.Create {
				pairs = slices.DeleteFunc(pairs, func(pair []string) bool { return slices.Contains(pair, e.key) })
			}
		}
		for _, u := range w.people {
			w.agree(o.Reader(u.User), objects.seenBy(s, u), pairs)
			column, descending := pick(w.dice, columns...), w.IntN(2) == 0
			Equal(t, "sorted by "+column, o.Keys(u.User, all, object.Order{Property: column, Descending: descending}),
				Each(sortedBy(objects.seenBy(s, u), column, descending), row.key))
		}
	})
}

func (w *world) agree(reader *object.Reader, seen []row, pairs [][]string) {
	check := func(set object.Set, keep func(row) bool) {
		page, err := reader.List(set, nil, paging.Request{})
		OK(w.t, err)
		Equal(w.t, fmt.Sprint(set), Each(page.Rows, func(o object.Object) []string { return o.Values }),
			Each(where(seen, keep), row.cells))
	}
	check(all, func(row) bool { return true })
	for _, column := range columns {
		bound := w.value(column)
		check(Objects("Thing", Where(column, object.Less, bound)), func(r row) bool {
			return r[column] != "" && listOrder(column, r[column], bound) < 0
		})
		filled := where(seen, func(r row) bool { return r[column] != "" })
		bars, err := reader.Chart(all, column)
		OK(w.t, err)
		charted := 0
		for _, bar := range bars {
			charted += int(bar.Count)
		}
		if numeric(column) || len(bars) < 15 {
			Equal(w.t, "the chart of "+column, charted, len(filled))
		}
	}
	sum := 0
	for _, r := range seen {
		n, _ := strconv.Atoi(r["whole"])
		sum += n
	}
	groups, err := reader.Aggregate(all, object.Aggregation{
		Metrics: []object.Metric{{Kind: object.Count}, {Kind: object.Sum, Property: "whole"}},
	})
	OK(w.t, err)
	count, _ := strconv.Atoi(groups[0].Metrics[0].Text)
	total, _ := strconv.Atoi(groups[0].Metrics[1].Text)
	Equal(w.t, "the count and the sum", []int{count, total}, []int{len(seen), sum})

	likes := func(a, b row) bool {
		return slices.ContainsFunc(pairs, func(pair []string) bool { return pair[0] == a.key() && pair[1] == b.key() })
	}
	for link, leads := range map[string]func(from, to row) bool{
		"up": func(from, to row) bool {
			return from["parent"] == to.key()
		}, "down": func(from, to row) bool { return to["parent"] == from.key() },
		"likes": likes, "likedBy": func(from, to row) bool { return likes(to, from) },
	} {
		check(object.Set{Type: "Thing", Steps: []object.Step{{Link: link}}}, func(to row) bool {
			return slices.ContainsFunc(seen, func(from row) bool { return leads(from, to) })
		})
	}
}

// Whatever policies a branch drafts, and whether it changes the type or adds another on the same data, someone with no role on
// that data gets no row or value that main hides.
func TestABranchShowsNothingThatMainHides(t *testing.T) {
	eachSeed(t, 3, func(t *testing.T, w *world) {
		s, owner := w.rules(), w.owner.User
		objects, rows, pairs := w.data()
		o := w.build(s, rows, pairs)
		thing, err := o.Reader(owner).Type("Thing")
		OK(t, err)
		loosen := func(d *models.Definition) {
			d.Object.Secured, d.Object.Rows = true, new(w.policy(1))
			for i := range d.Object.Properties {
				d.Object.Properties[i].Guard = nil
			}
		}
		branch, twin := o.Branch(owner, "looser"), ObjectType("Twin", thing.Source.Dataset, columns...)
		loosen(&twin)
		branch.Define(owner, twin)
		OK(t, branch.Change(owner, thing.Resource.Located, loosen))
		Equal(t, "whether the data's owner opens the new type", Second(branch.Reader(owner).Type("Twin")), nil)
		for _, u := range w.people {
			Refused(t, Second(branch.Reader(u.User).Type("Twin")), fault.Denied, "datasource")
			onMain := Each(objects.seenBy(s, u), func(r row) string { return fmt.Sprint(r.cells()) })
			for _, seen := range branch.List(u.User, all) {
				Equal(t, fmt.Sprint("whether main shows ", seen.Values), slices.Contains(onMain, fmt.Sprint(seen.Values)), true)
			}
		}
	})
}
