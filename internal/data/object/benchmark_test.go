package object_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"ambit/internal/data/dataset"
	"ambit/internal/data/object"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

const editedObjects = 200

func caseKey(n int) string { return fmt.Sprintf("C%07d", n) }

// crowd defines an object type on a view by region, of which east sees a quarter, and edits some of it.
// It gives the dataset's table.
func crowd(b *testing.B, w Ward, name string, size int) string {
	random := rand.New(rand.NewPCG(1, 2))
	var file strings.Builder
	file.WriteString("id,region,risk,cost,label\n")
	for n := range size {
		fmt.Fprintf(&file, "%s,%s,%d,%d,case %d\n", caseKey(n), []string{"east", "west", "north", "south"}[n%4], random.IntN(100),
			random.IntN(1e6), n)
	}
	data := w.Upload(w.Ana, w.Data, name, file.String()).Dataset
	view := w.View(w.Ana, w.Care, data, name, ByAttribute("region"))
	objectType := w.Health.Define(w.Ana, ObjectType(name, view, "id", "region", "risk", "cost", "label"))
	w.Health.Define(w.Ana, ActionType("edit-"+name, Parameters{Takes("case", objectType), Optional("label", value.String)},
		models.Rule{Kind: models.Modify, Object: "case", Set: Given("label")}))
	for n := range editedObjects {
		w.Health.Apply(w.East, "edit-"+name, "case", caseKey(n*size/editedObjects), "label", "edited")
	}
	source, err := dataset.LoadSource(w.DB, data.ID)
	OK(b, err)
	return source.Table().Name
}

// BenchmarkObjects times whole reads, from opening the ontology on, each in turn with what it is compared to.
func BenchmarkObjects(b *testing.B) {
	w := NewWard(b)
	table := crowd(b, w, "Million", 1_000_000)
	crowd(b, w, "Tenth", 100_000)
	OK(b, w.DB.Exec("VACUUM ANALYZE").Error)
	actor := w.East.Actor()
	open := func() *object.Reader {
		reader, err := w.Objects.Open(w.Ctx, actor, w.Health.Ref)
		OK(b, err)
		return reader
	}

	comparePage := func(name, orderBy string, orders ...object.Order) {
		page := func() []string {
			page, err := open().List(Objects("Million", Where("risk", object.GreaterOrEqual, "50")), orders, paging.Request{})
			OK(b, err)
			return Each(page.Rows, object.Object.Key)
		}
		plain := func() []string {
			rows, err := w.DB.Raw("SELECT c0, c1, c2, c3, c4 FROM "+table+" WHERE c1 = ? AND c2 >= ? ORDER BY "+orderBy+" LIMIT 51",
				"east", 50).Rows()
			OK(b, err)
			defer rows.Close()
			var keys []string
			for rows.Next() {
				var key, region, label string
				var risk, cost int64
				OK(b, rows.Scan(&key, &region, &risk, &cost, &label))
				keys = append(keys, key)
			}
			OK(b, rows.Err())
			return keys[:paging.DefaultSize]
		}
		Equal(b, "the page", page(), plain())
		b.Run(name, func(b *testing.B) { Compare(b, "page", func() { page() }, "sql", func() { plain() }) })
	}
	comparePage("SortedPage", "c3 DESC NULLS LAST, c0", object.Order{Property: "cost", Descending: true})
	comparePage("FirstPageByKey", "c0")

	lookup := func(name string, size int) func() {
		random := rand.New(rand.NewPCG(3, 4))
		return func() {
			reader := open()
			t, err := reader.Type(name)
			OK(b, err)
			OK(b, Second(reader.Get(t, caseKey(4*random.IntN(size/4)))))
		}
	}
	b.Run("Lookup", func(b *testing.B) { Compare(b, "1M", lookup("Million", 1_000_000), "100k", lookup("Tenth", 100_000)) })
}
