package logic_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ambit/internal/compute/repository"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// The evaluator here holds a number as a *big.Rat, text as a string, a patient as a row, a list as a []any, and nothing as nil.
type (
	row       map[string]any
	values    map[string]any
	evaluated func(values) any
)

// failure is what the evaluator panics with: the name of the block.
type failure string

type named struct{ name, kind string }

// generator makes random blocks, each with a plain Go function that does the same.
type generator struct {
	*rand.Rand
	visible []named
	count   int
}

func patients() (all []any) {
	for _, line := range strings.Split(WardPatients, "\n")[1:6] {
		cells := strings.Split(line, ",")
		p := row{"id": cells[0], "region": cells[1]}
		if cells[2] != "" {
			p["risk"] = number(cells[2])
		}
		if cells[5] != "" {
			p["notes"] = cells[5]
		}
		all = append(all, p)
	}
	return all
}

func number(written string) *big.Rat {
	n, _ := new(big.Rat).SetString(written)
	return n
}

// asDouble rounds as storing a number does.
func asDouble(n *big.Rat) *big.Rat {
	f, _ := n.Float64()
	return number(strconv.FormatFloat(f, 'g', -1, 64))
}

func words(v any) string {
	switch v := v.(type) {
	case *big.Rat:
		f, _ := v.Float64()
		return strconv.FormatFloat(f, 'f', -1, 64)
	case row:
		return v["id"].(string)
	case []any:
		return strings.Join(Each(v, words), ", ")
	case string:
		return v
	}
	return ""
}

func pick[T any](g *generator, all ...T) T { return all[g.IntN(len(all))] }

func (g *generator) awkward() (s string) {
	for range g.IntN(4) {
		s += pick(g, `"`, "'", "`", "\n", `\`, "$"+"(x)", "*/", "</script>", "\u2028", "%s", "é", "病", "$trace", `"); throw 1; ("`)
	}
	return s
}

// value refers to something visible of a kind, or to a property of that kind, or is a constant. ok is false if there is none.
func (g *generator) value(kind string) (_ models.Reference, _ evaluated, ok bool) {
	var options []string
	for _, v := range g.visible {
		if v.kind == kind {
			options = append(options, v.name)
		} else if property := map[string]string{"number": ".risk", "text": ".notes"}[kind]; v.kind == "patient" && property != "" {
			options = append(options, v.name+property, v.name+property)
		}
	}
	switch typesIn := len(options) == 0 || g.IntN(4) == 0; {
	case typesIn && kind == "number":
		written := pick(g, "0", "1", "-3", "20", "0.1", "2.5", "30")
		return models.Reference{Type: value.Double, Value: written}, func(values) any { return number(written) }, true
	case typesIn && kind == "text":
		written := "x" + g.awkward() + "${x}"
		return models.Reference{Type: value.String, Value: written}, func(values) any { return written }, true
	case len(options) == 0:
		return models.Reference{}, nil, false
	}
	r := From(pick(g, options...))
	return r, func(v values) any {
		if p, _ := v[r.From].(row); r.Property != "" {
			return p[r.Property]
		}
		return v[r.From]
	}, true
}

var orders = map[string][]int{"eq": {0}, "!eq": {-1, 1}, "lt": {-1}, "lte": {-1, 0}, "gt": {1}, "gte": {0, 1}}

func holds(left any, operator string, right any) bool {
	if left == nil || right == nil {
		return operator == "!eq"
	}
	return slices.Contains(orders[operator], left.(*big.Rat).Cmp(right.(*big.Rat)))
}

func (g *generator) operator() string { return pick(g, slices.Sorted(maps.Keys(orders))...) }

func (g *generator) find(name string) (models.Block, string, evaluated) {
	bound, limit := Typed(pick(g, "10", "20", "30")), g.IntN(4)
	b := Finding(name, "Patient", models.Term{Name: "risk", Operator: g.operator(), Value: bound})
	from := func(values) any { return patients() }
	if of, earlier, ok := g.value("patients"); ok && g.IntN(2) == 0 {
		b.Of, from = of, earlier
	}
	if b.Property, b.Descending = "id", g.IntN(2) == 0; limit > 0 {
		b.Limit = strconv.Itoa(limit)
	}
	return b, map[bool]string{true: "patient", false: "patients"}[limit == 1], func(v values) any {
		found := []any{}
		for _, p := range patients() {
			among := slices.ContainsFunc(from(v).([]any), func(other any) bool { return words(other) == words(p) })
			if among && holds(p.(row)["risk"], b.Terms[0].Operator, number(bound.Value)) {
				found = append(found, p)
			}
		}
		if b.Descending {
			slices.Reverse(found)
		}
		if limit == 1 {
			return append(found, nil)[0]
		}
		return found[:min(len(found), cmp.Or(limit, 5))]
	}
}

func (g *generator) aggregate(
	name string, of models.Reference, list evaluated, ofPatients bool,
) (models.Block, string, evaluated) {
	b := Aggregating(name, of.From, pick(g, "count", "sum", "min", "max", "exactDistinct"),
		map[bool]string{true: "risk"}[ofPatients])
	return b, "number", func(v values) any {
		var all []*big.Rat
		sum, distinct := new(big.Rat), map[string]bool{}
		for _, one := range list(v).([]any) {
			if ofPatients {
				one = one.(row)["risk"]
			}
			if one != nil {
				all, distinct[words(one)], sum = append(all, one.(*big.Rat)), true, asDouble(sum.Add(sum, one.(*big.Rat)))
			}
		}
		results := map[string]any{
			"count": big.NewRat(int64(len(list(v).([]any))), 1), "sum": sum, "exactDistinct": big.NewRat(int64(len(distinct)), 1),
		}
		if len(all) > 0 {
			results["min"], results["max"] = slices.MinFunc(all, (*big.Rat).Cmp), slices.MaxFunc(all, (*big.Rat).Cmp)
		}
		return results[b.Operation]
	}
}

func (g *generator) arithmetic(name string) (models.Block, string, evaluated) {
	of, left, _ := g.value("number")
	with, right, _ := g.value("number")
	b := Calculating(name, of, pick(g, "add", "subtract", "multiply", "divide"), with)
	return b, "number", func(v values) any {
		if left(v) == nil || right(v) == nil || (b.Operation == "divide" && right(v).(*big.Rat).Sign() == 0) {
			panic(failure(name))
		}
		do := map[string]func(z, x, y *big.Rat) *big.Rat{
			"add": (*big.Rat).Add, "subtract": (*big.Rat).Sub, "multiply": (*big.Rat).Mul, "divide": (*big.Rat).Quo,
		}[b.Operation]
		return asDouble(do(new(big.Rat), left(v).(*big.Rat), right(v).(*big.Rat)))
	}
}

// text mentions everything that is visible.
func (g *generator) text(name string) (models.Block, string, evaluated) {
	visible, gap := slices.Clone(g.visible), g.awkward()+" "
	fill := func(each func(name string) string) string {
		return ">" + strings.Join(Each(visible, func(n named) string { return each(n.name) }), gap)
	}
	return Writing(name, fill(func(name string) string { return "{{" + name + "}}" })), "text", func(v values) any {
		return fill(func(name string) string { return words(v[name]) })
	}
}

// inside makes the blocks within another, and what they give.
func (g *generator) inside(depth int, kind string, item ...named) ([]models.Block, models.Reference, evaluated) {
	outer := len(g.visible)
	g.visible = append(g.visible, item...)
	blocks, run := g.blocks(g.IntN(3), depth+1)
	result, give, _ := g.value(kind)
	g.visible = g.visible[:outer]
	return blocks, result, func(v values) any {
		run(v)
		return give(v)
	}
}

func (g *generator) block(depth int) (b models.Block, kind string, run evaluated) {
	g.count++
	name, listKind := fmt.Sprint(g.count, g.awkward(), "n"), pick(g, "patients", "patients", "numbers")
	of, list, hasList := g.value(listKind)
	switch choice := g.IntN(7); {
	case choice == 0 && hasList:
		return g.aggregate(name, of, list, listKind == "patients")
	case choice <= 2 && hasList && depth < 2:
		var each evaluated
		b = forEach(name, name+" item", of.From, models.Reference{})
		b.Then, b.Result, each = g.inside(depth, "number", named{b.Item, strings.TrimSuffix(listKind, "s")})
		return b, "numbers", func(v values) any {
			all := []any{}
			for _, v[b.Item] = range list(v).([]any) {
				if given := each(v); given != nil {
					all = append(all, given)
				}
			}
			return all
		}
	case choice == 3 && depth < 2:
		of, left, _ := g.value("number")
		with, right, _ := g.value("number")
		var then, otherwise evaluated
		b, kind = ifThen(name, of, g.operator(), with), pick(g, "number", "text")
		b.Then, b.Result, then = g.inside(depth, kind)
		b.Else, b.ElseResult, otherwise = g.inside(depth, kind)
		return b, kind, func(v values) any {
			return map[bool]evaluated{true: then, false: otherwise}[holds(left(v), b.Operation, right(v))](v)
		}
	}
	return pick(g, g.find, g.find, g.arithmetic, g.arithmetic, g.text)(name)
}

func (g *generator) blocks(count, depth int) (all []models.Block, _ func(values)) {
	var runs []evaluated
	for range count {
		b, kind, run := g.block(depth)
		all, runs, g.visible = append(all, b), append(runs, run), append(g.visible, named{b.Name, kind})
	}
	return all, func(v values) {
		for i, run := range runs {
			v[all[i].Name] = run(v)
		}
	}
}

func TestRandomLogicsAgreeWithAPlainEvaluatorAndWithTheirTypeScript(t *testing.T) {
	b := newBench(t)
	var sources []string
	wanted, failures := map[string]string{}, 0
	for seed := range uint64(120) {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, 18))}
		blocks, run := g.blocks(6, 0)
		last, _, summary := g.text("Output")
		d := Blocks(fmt.Sprint("random", seed), append(blocks, last)...)
		want, failedIn := func() (result string, block failure) {
			defer func() {
				if thrown := recover(); thrown != nil {
					block = thrown.(failure)
				}
			}()
			v := values{}
			run(v)
			return summary(v).(string), ""
		}()
		outcome, err := b.preview(b.Ana, d)
		if failedIn != "" {
			failures++
			FailedWith(t, err, "In the block “"+string(failedIn)+"”")
			continue
		}
		OK(t, err)
		var got string
		OK(t, json.Unmarshal(outcome.Value, &got))
		if Equal(t, d.APIName, got, want); seed < 20 {
			sources, wanted[d.APIName] = append(sources, d.APIName, b.typeScript(t, d)), string(outcome.Value)
		}
	}
	if failures < 5 || failures > 60 {
		t.Errorf("%d Logics failed, so one of the two outcomes is hardly tested", failures)
	}
	b.Publish(b.Ana, b.Repository(b.Ana, b.Care, "code", sources...), "1.0.0")
	for name, want := range wanted {
		Equal(t, name+" in a repository", b.Health.Execute(b.Ana, name), want)
	}
}

func (b bench) typeScript(t *testing.T, d models.LogicDefinition) string {
	w, err := b.Functions.OpenLogic(b.Ctx, b.Ana.Actor(), b.Scratch.RID(), repository.Newest, &d)
	OK(t, err)
	source, err := w.TypeScript()
	OK(t, err)
	return source
}

func TestEachOtherOperationGivesItsKnownAnswerInBothForms(t *testing.T) {
	b := newBench(t)
	const day, moment, text, whole, truth = value.Date, value.Timestamp, value.String, value.Integer, value.Boolean
	blocks, want := []models.Block{Finding("All", "Patient"), forEach("Days", "P", "All", From("P.seen"))}, []string{}
	add := func(block models.Block, answer string) {
		block.Name = fmt.Sprint("B", len(blocks))
		blocks, want = append(blocks, block), append(want, answer)
	}
	for _, c := range []struct {
		of                             value.Type
		left, operation, right, answer string
	}{
		{value.Double, "-0.0000001", "multiply", "1.5", "-0.00000015"}, {value.Double, "0.1", "add", "0.2", "0.3"},
		{value.Double, "0.3", "divide", "0.1", "3"},
		{value.Double, "1.005", "round", "2", "1.01"},
		{value.Double, "-2.5", "round", "0", "-3"}, {whole, "9007199254740993", "add", "2", "9007199254740995"},
		{whole, "4294967296", "multiply", "4294967297", "18446744078004518912"}, {whole, "5", "subtract", "-3", "8"},
		{day, "2024-02-28", "addDays", "2", "2024-03-01"}, {day, "2024-03-31", "daysUntil", "2024-03-01", "-30"},
		{moment, "2026-03-28T23:30:00Z", "addDays", "1", "2026-03-29T23:30:00Z"},
		{moment, "2026-03-28T23:30:00Z", "lt", "2026-03-28T23:30:00.5Z", "yes"}, {text, "Restless", "contains", "REST", "yes"},
		{text, "a", "eq", "A", "no"}, {text, "", "isNull", "", "yes"}, {truth, "true", "and", "false", "no"},
		{truth, "true", "or", "false", "yes"},
	} {
		add(Calculating("", models.Reference{Type: c.of, Value: c.left}, c.operation, Typed(c.right)), c.answer)
	}
	add(Aggregating("", "All", "avg", "risk"), "27.5")
	add(Aggregating("", "All", "join", "notes"), "calm, restless, asleep")
	add(Aggregating("", "All", "max", "seen"), "2026-03-01")
	add(Aggregating("", "Days", "min", ""), "2026-01-05")
	add(Calculating("", From("All"), "isNull", models.Reference{}), "no")
	add(following("", "All", "doctors"), "D1, D2")
	add(models.Block{Kind: models.FindBlock, Of: From("All"), Property: "seen", Descending: true, Limit: "3"}, "P3, P5, P2")
	add(models.Block{Kind: models.FindBlock, Of: From(blocks[len(blocks)-1].Name), Limit: "1"}, "P3")
	placeholders := Each(blocks[2:], func(block models.Block) string { return "{{" + block.Name + "}}" })
	d := Blocks("known", append(blocks, Writing("Output", strings.Join(placeholders, "|")))...)
	outcome, err := b.preview(b.Ana, d)
	OK(t, err)
	Equal(t, "the answers", strings.Split(strings.Trim(string(outcome.Value), `"`), "|"), want)

	creating := models.Block{
		Kind: models.CreateBlock, Name: "New", ObjectType: "Clinic", Terms: []models.Term{{Name: "id", Value: Typed("3")}},
	}
	edits := escalate(creating, Finding("Doctors", "Doctor"),
		forEach("Each", "D", "Doctors", models.Reference{}, models.Block{Kind: models.DeleteBlock, Name: "Go", Of: From("D")}))
	b.Publish(b.Ana, b.Repository(b.Ana, b.Care, "code", "known", b.typeScript(t, d), "escalate", b.typeScript(t, edits)), "1.0.0")
	Equal(t, "the answers in a repository", b.Health.Execute(b.Ana, "known"), string(outcome.Value))
	outcome, err = b.preview(b.Ana, edits)
	OK(t, err)
	Equal(t, "the edits in a repository", []any{b.Health.Execute(b.Ana, "escalate"), len(outcome.Edits)},
		[]any{string(outcome.Value), 5})
}
