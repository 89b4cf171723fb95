package logic

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"ambit/internal/data/ontology"
	"ambit/internal/platform/code"
	"ambit/internal/platform/text"
	"ambit/models"
)

// MaxObjects is the most that a block loads, or a loop goes through.
const MaxObjects = 10_000

// filters holds the code of each filter, in which %[1]s is the value.
var filters = []operation{
	{"eq", "is", valueKinds, "{ $eq: %s }"}, {"!eq", "is not", valueKinds, "{ $ne: %s }"},
	{"gt", "is more than", ordered, "{ $gt: %s }"}, {"gte", "is at least", ordered, "{ $gte: %s }"},
	{"lt", "is less than", ordered, "{ $lt: %s }"}, {"lte", "is at most", ordered, "{ $lte: %s }"},
	{"startsWith", "starts with", texts, "{ $startsWith: %s }"},
	{"containsAllTerms", "has the words", texts, "{ $containsAllTerms: %s }"},
	{"isNull", "is empty", valueKinds, "{ $isNull: true }"}, {"!isNull", "is not empty", valueKinds, "{ $isNull: false }"},
}

// TypePrefix starts the value of an Offer of all of a type's objects.
const TypePrefix = "all:"

// start returns the set that a find begins with, its type, and the earlier result that it stands for, if any.
func (b *builder) start(block *models.Block) (set string, of ontology.Entity, from expression) {
	var whole []Offer
	for _, o := range b.objectTypes() {
		whole = append(whole, Offer{TypePrefix + o.Value, "Every " + o.Label})
	}
	if block.Of.From == "" {
		of = b.objectType("of", &block.ObjectType)
		b.offer("of", objects, whole...)
		return "client(" + alias(block.ObjectType) + ")", of, from
	}
	from = b.resolve("of", &block.Of, objects, whole...)
	if of = b.typeNamed(oneOf(from.shape).ObjectType); from.lazy || of.Definition == nil {
		return from.code, of, from
	}
	keys := "{ $in: " + from.code + ".map((one) => one.$primaryKey) }"
	if from.shape.Kind == code.Object {
		keys = from.code + "?.$primaryKey ?? { $in: [] }"
	}
	return fmt.Sprintf("client(%s).where({ %s: %s })", alias(of.APIName), b.useProperty(of, of.KeyName()).APIName, keys), of, from
}

func (b *builder) find(block *models.Block) expression {
	set, of, from := b.start(block)
	single := from.shape.Kind == code.Object
	if of.Definition == nil {
		return mistaken
	}
	if side, follows := b.link(of, &block.Link); follows {
		set, of, single = set+".pivotTo("+quote(side.Name())+")", side.To, single && side.ToOne()
	} else if block.Link != "" {
		return mistaken
	}
	var clauses []string
	for i := range block.Terms {
		clauses = append(clauses, b.filter(fmt.Sprintf("terms.%d.", i), of, &block.Terms[i]))
	}
	if b.Offers[b.at+"terms"] = []Offer{}; len(clauses) > 0 {
		set += fmt.Sprintf(".where({ %s: [%s] })", text.If(block.Any, "$or", "$and"), strings.Join(clauses, ", "))
	}
	found, limit := expression{code: set, shape: listOf(objectShape(of)), lazy: true, order: "{}"}, 1
	if !single {
		if from.lazy && block.Link == "" {
			found.order = from.order
		}
		if p := b.property("property", of, &block.Property, anyProperty, Offer{"", "Do not sort"}); p.APIName != "" {
			found.order = fmt.Sprintf("{ %s: %q }", p.APIName, text.If(block.Descending, "desc", "asc"))
		}
		if from.code != "" && !from.lazy && block.Link+block.Property == "" {
			found.code, found.lazy = fmt.Sprintf("$kept(%s, await $load(%s, {}))", from.code, set), false
		}
		if limit, _ = strconv.Atoi(block.Limit); block.Limit == "" {
			return found
		} else if limit < 1 || limit > MaxObjects {
			b.fail("limit", "The limit must be a whole number from 1 to %s.", text.Number(MaxObjects))
		}
	}
	if found.lazy {
		found.code, found.lazy = fmt.Sprintf("(await $load(%s, %s, %d))", set, found.order, limit), false
	} else {
		found.code += fmt.Sprintf(".slice(0, %d)", limit)
	}
	if limit == 1 {
		found.code, found.shape = found.code+".at(0)", code.Shape{Kind: code.Object, ObjectType: of.APIName, Optional: true}
	}
	return found
}

func (b *builder) filter(at string, of ontology.Entity, term *models.Term) string {
	p := b.property(at+"name", of, &term.Name, anyProperty)
	if p.APIName == "" {
		return ""
	}
	shape := code.Shape{Kind: code.Kind(p.Type)}
	clause := b.operation(at+"operator", &term.Operator, filters, shape.Kind)
	if strings.Contains(clause, "%s") {
		clause = fmt.Sprintf(clause, convertedTo(shape, b.resolve(at+"value", &term.Value, b.like(shape))))
	}
	return "{ " + p.APIName + ": " + clause + " }"
}

// aggregates holds the code of each for a list of values.
var aggregates = []operation{
	{"count", "Count them", nil, "%s.length"}, {"sum", "Add up", numbers, "%s.reduce<Integer>($add, 0)"},
	{"avg", "Take the average", numbers, "$average(%s)"}, {"min", "Take the lowest", ordered, "$extreme(%s, -1%s)"},
	{"max", "Take the highest", ordered, "$extreme(%s, 1%s)"},
	{"exactDistinct", "Count the different values", valueKinds, "new Set(%s).size"},
	{"join", "List as text", valueKinds, "$text(%s)"},
}

func (b *builder) aggregate(block *models.Block) expression {
	list := b.resolve("of", &block.Of, aList)
	if list.shape.Kind == "" {
		return mistaken
	}
	one, of := *list.shape.Of, b.typeNamed(list.shape.Of.ObjectType)
	kinds := []code.Kind{one.Kind}
	if of.Definition != nil {
		for _, p := range of.Properties() {
			kinds = append(kinds, code.Kind(p.Type))
		}
	}
	inMemory := b.operation("operation", &block.Operation, aggregates, kinds...)
	if inMemory == "" {
		return mistaken
	}
	metric, values := "$count", loaded(list).code
	if block.Operation != "count" && of.Definition != nil {
		takes := aggregates[slices.IndexFunc(aggregates, func(o operation) bool { return o.name == block.Operation })].takes
		p := b.property("property", of, &block.Property, func(p models.Property) bool {
			return slices.Contains(takes, code.Kind(p.Type))
		})
		if p.APIName == "" {
			return mistaken
		}
		one.Kind, metric = code.Kind(p.Type), p.APIName+":"+block.Operation
		values = fmt.Sprintf("$present(%s.map((one) => one.%s))", values, p.APIName)
	}
	result := expression{shape: code.Shape{Kind: one.Kind}}
	if strings.Count(inMemory, "%s") == 2 {
		result.code = fmt.Sprintf(inMemory, values, map[code.Kind]string{code.Timestamp: ", $instant"}[one.Kind])
	} else {
		result.code = fmt.Sprintf(inMemory, values)
	}
	if list.lazy && block.Operation != "join" {
		result.code = fmt.Sprintf(`(await %s.aggregate({ $select: { %q: "unordered" } })).%s`, list.code, metric,
			strings.Replace(metric, ":", ".", 1))
	}
	switch block.Operation {
	case "sum":
		if list.lazy {
			result.code += " ?? 0"
		} else if one.Kind == code.Double {
			result.code = "Number(" + result.code + ")"
		}
	case "avg":
		result.shape = code.Shape{Kind: code.Double, Optional: true}
	case "min", "max":
		result.shape.Optional = true
	case "join":
		result.shape.Kind = code.String
	default:
		result.shape.Kind = code.Integer
	}
	return result
}

// edit writes a block that creates, changes or deletes, and returns code for what its trace shows.
func (b *builder) edit(block *models.Block) (shown string) {
	var of ontology.Entity
	var target string
	if block.Kind == models.CreateBlock {
		of = b.objectType("objectType", &block.ObjectType)
		target, shown = alias(block.ObjectType), quote("A new "+block.ObjectType)
	} else {
		object := b.resolve("of", &block.Of, anObject)
		of, target, shown = b.typeNamed(object.shape.ObjectType), needed(object), object.code
	}
	if edited := (code.Edited{ObjectType: objectShape(of).ObjectType}); !slices.Contains(b.edited, edited) {
		b.edited = append(b.edited, edited)
	}
	if of.Definition == nil {
		return shown
	}
	if b.Dependencies.Edits = b.Dependencies.Edits.With(of.ID); block.Kind == models.DeleteBlock {
		b.write("$batch.delete(%s);", target)
		return shown
	}
	b.write("$batch.%s(%s, { %s });",
		map[models.BlockKind]string{models.CreateBlock: "create", models.ChangeBlock: "update"}[block.Kind],
		target, strings.Join(b.assignments(block, of), ", "))
	return shown
}

func (b *builder) assignments(block *models.Block, of ontology.Entity) (all []string) {
	creates := block.Kind == models.CreateBlock
	var set []string
	for i := range block.Terms {
		at, term := fmt.Sprintf("terms.%d.", i), &block.Terms[i]
		p := b.property(at+"name", of, &term.Name, func(p models.Property) bool {
			return !slices.Contains(set, p.APIName) && (!of.IsKey(p.APIName) || creates && slices.Contains(of.Object.Key, p.APIName))
		})
		if p.APIName != "" {
			shape := code.Shape{Kind: code.Kind(p.Type), Optional: !of.IsKey(p.APIName)}
			set, all = append(set, p.APIName), append(all,
				p.APIName+": "+convertedTo(shape, b.resolve(at+"value", &term.Value, b.like(shape))))
		}
	}
	if b.Offers[b.at+"terms"] = []Offer{}; len(block.Terms) == 0 && !creates {
		b.fail("terms", "Add a property to set.")
	}
	for _, key := range of.KeyParts() {
		if creates && !slices.Contains(set, key.APIName) {
			b.fail("terms", "A new %s needs its %s. Add that property.", of.DisplayName, key.DisplayName)
		}
	}
	return all
}
