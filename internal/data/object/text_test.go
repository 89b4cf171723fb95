package object_test

import (
	"strings"
	"testing"
	"unicode"

	"gorm.io/gorm"

	"ambit/internal/data/object"
	"ambit/internal/org/project"
	"ambit/internal/platform/database"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestAmountsAddUpAsDecimals(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	data := w.Upload(w.Ana, w.Data, "costs", "id,cost,fine\n1,10.10,0.1234567890123456\n2,20.20,\n3,,\n").Dataset
	w.Health.Define(w.Ana, ObjectType("Cost", data, "id", "cost", "fine"))
	groups, err := w.Health.Reader(w.Ana).Aggregate(Objects("Cost"), object.Aggregation{Metrics: []object.Metric{
		{Kind: object.Sum, Property: "cost"}, {Kind: object.Average, Property: "cost"},
		{Kind: object.Percentile, Property: "cost", Fraction: 0.5}, {Kind: object.Percentile, Property: "cost", Fraction: 1},
		{Kind: object.Percentile, Property: "id", Fraction: 0.25}, {Kind: object.Sum, Property: "fine"},
	}})
	OK(t, err)
	Equal(t, "the figures", Each(groups[0].Metrics, func(c value.Cell) string { return c.Text }),
		keys("30.3 15.15 15.15 20.2 1.5 0.1234567890123456"))
	sum, err := value.Add(value.Double, "10.1", "20.2")
	OK(t, err)
	Equal(t, "what an action adds", sum, "30.3")
}

func TestTextSortsAlphabeticallyButPoliciesGoByCodePoint(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	sorted := keys("Ärzte bandages Bandages Crutches Wards")
	data := w.Upload(w.Ana, w.Data, "things",
		"id,name\nWards,Wards\nbandages,bandages\nÄrzte,Ärzte\nBandages,Bandages\nCrutches,Crutches\n").Dataset
	w.Health.Define(w.Ana, ObjectType("Thing", data, "id", "name"))
	reader := w.Health.Reader(w.Ana)
	for _, orders := range [][]object.Order{nil, {{Property: "name"}}} {
		Equal(t, "a page at a time", Each(All(t, func(page paging.Request) (paging.Page[object.Object], error) {
			listed, err := reader.List(Objects("Thing"), orders, paging.Request{Size: 1, After: page.After})
			return listed.Page, err
		}), object.Object.Key), sorted)
	}
	Equal(t, "before c", w.Health.Keys(w.Ana, Objects("Thing", Where("name", object.Less, "c"))), sorted[:3])
	groups, err := reader.Aggregate(Objects("Thing"), object.Aggregation{
		Metrics: []object.Metric{{Kind: object.Min, Property: "name"}}, Groupings: []object.Grouping{{Property: "name"}},
	})
	OK(t, err)
	Equal(t, "groups", Each(groups, func(g object.Group) string { return g.Keys[0].Text }), sorted)

	view := w.View(w.Ana, w.Care, data, "early", models.Policy{Column: "name", Operator: models.Less, Values: []string{"a"}})
	w.Health.Define(w.Ana, ObjectType("Early", view, "id", "name"))
	Equal(t, "what a policy lets through", w.Health.Keys(w.Ana, Objects("Early")), sorted[2:])

	stores := w.Project(w.Ana, w.Clinical, "Stores")
	for _, name := range keys("Wards bandages Ärzte Crutches") {
		w.Upload(w.Ana, stores, name, "a\n1\n")
	}
	var names []string
	for page := (paging.Request{Size: 1}); page.After != nil || names == nil; {
		listed, err := w.Projects.List(w.Ctx, w.Ana.Actor(), project.Query{Parent: new(stores.RID())}, page)
		OK(t, err)
		names, page.After = append(names, listed.Rows[0].Name), listed.Next
	}
	Equal(t, "resources", names, keys("Ärzte bandages Crutches Wards"))
}

func TestSearchInEveryScript(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	data := w.Upload(w.Ana, w.Data, "notes",
		"id,note\n1,KLİNİK a_b\n2,Große STRASSE\n3,кот спит\n4,котлета\n5,ΟΔΟΣ\n6,很安静ＡＢＣ\n7,Cafe\u0301\n8,किताबें\n9,ᏣᎳᎩ\n").Dataset
	w.Health.Define(w.Ana, ObjectType("Note", data, "id", "note"))
	for _, c := range []struct {
		op          object.Op
		query, want string
	}{
		{object.HasText, "klinik", "1"}, {object.StartsWith, "klİn", "1"}, {object.HasAllTerms, "b, klinik", "1"},
		{object.HasText, "%", ""}, {object.HasAnyTerm, "%", ""}, {object.HasPhrase, "grosse straße", "2"},
		{object.HasAnyTerm, "КОТ", "3"}, {object.HasPhraseOpening, "кот", "3 4"}, {object.HasPhrase, "спит кот", ""},
		{object.HasAllTerms, "οδος", "5"}, {object.HasAllTerms, "abc 安静", "6"}, {object.HasAnyTerm, "静安", ""},
		{object.HasAnyTerm, "café", "7"}, {object.HasAnyTerm, "cafe", ""}, {object.HasAnyTerm, "किताब", ""},
		{object.HasAnyTerm, "किताबें ᏣᎳᎩ", "8 9"},
	} {
		Equal(t, string(c.op)+" "+c.query, w.Health.Keys(w.Ana, Objects("Note", Where("note", c.op, c.query))), keys(c.want))
	}

	var letters []string
	for r := range rune(0x10000) {
		if unicode.In(r, unicode.Upper, unicode.Lower, unicode.Title) {
			letters = append(letters, string(r))
		}
	}
	var folded string
	OK(t, w.DB.Raw("SELECT ?", database.Folded(gorm.Expr("?::text", strings.Join(letters, "\n")))).Scan(&folded).Error)
	for i, got := range strings.Split(folded, "\n") {
		if want := strings.ToLower(text.Fold(letters[i])); got != want {
			t.Errorf("the database folds %s to %+q, and text.Fold to %+q", letters[i], got, want)
		}
	}
}
