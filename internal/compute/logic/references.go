package logic

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ambit/internal/data/ontology"
	"ambit/internal/platform/code"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// expression is some code with its type. The zero shape stands for one that has a mistake.
type expression struct {
	code  string
	shape code.Shape
	// label is what messages call it.
	label string
	// lazy is set for objects that the database has not been asked for yet, and order is their $orderBy.
	lazy  bool
	order string
}

// mistaken is the result of a block that has a mistake.
var mistaken = expression{code: "undefined"}

// variable is an input, the item of a loop, or a block's result.
type variable struct {
	name string
	expression
}

var (
	valueKinds = []code.Kind{code.String, code.Integer, code.Double, code.Boolean, code.Date, code.Timestamp}
	kindWords  = map[code.Kind]string{
		code.String: "text", code.Integer: "a whole number", code.Double: "a number", code.Boolean: "yes or no",
		code.Date: "a date", code.Timestamp: "a time", code.Struct: "a record",
	}
)

func objectShape(e ontology.Entity) (shape code.Shape) {
	if e.Definition != nil {
		shape = code.Shape{Kind: code.Object, ObjectType: e.APIName}
	}
	return shape
}

// listOf is the shape of a list. No list is ever empty of a value, or missing.
func listOf(one code.Shape) code.Shape {
	one.Optional = false
	return code.Shape{Kind: code.Array, Of: &one}
}

// oneOf is the shape of a list's items, or else the shape itself.
func oneOf(shape code.Shape) code.Shape { return *cmp.Or(shape.Of, &shape) }

func (b *builder) describe(shape code.Shape) string {
	switch shape.Kind {
	case code.Object:
		return "one " + b.typeNamed(shape.ObjectType).DisplayName
	case code.Array:
		if shape.Of.Kind == code.Object {
			return "a list of " + b.typeNamed(shape.Of.ObjectType).DisplayName + " objects"
		}
		return "a list, each of which is " + b.describe(*shape.Of)
	}
	return kindWords[shape.Kind]
}

// loaded asks the database for objects that it has not been asked for.
func loaded(e expression) expression {
	if e.lazy {
		e.code, e.lazy = fmt.Sprintf("(await $load(%s, %s))", e.code, e.order), false
	}
	return e
}

// needed is code that fails if the value is empty.
func needed(e expression) string {
	if e.shape.Optional {
		return fmt.Sprintf("$need(%s, %s)", e.code, quote(e.label))
	}
	return e.code
}

// convertedTo is code for a value where one of a shape that it fits is wanted.
func convertedTo(wanted code.Shape, e expression) string {
	if e = loaded(e); !wanted.Optional {
		e.code, e.shape.Optional = needed(e), false
	}
	switch {
	case wanted.Kind != code.Double || e.shape.Kind != code.Integer:
		return e.code
	case e.shape.Optional:
		return fmt.Sprintf("(%s === undefined ? undefined : Number(%[1]s))", e.code)
	}
	return "Number(" + e.code + ")"
}

// want says what can go in a field.
type want struct {
	words string
	fits  func(code.Shape) bool
	// constants lists the kinds of constant that can.
	constants []code.Kind
}

func ofKinds(words string, kinds ...code.Kind) want {
	return want{words: words, constants: kinds, fits: func(s code.Shape) bool {
		return slices.Contains(kinds, s.Kind) || s.Kind == code.Integer && slices.Contains(kinds, code.Double)
	}}
}

// like wants what can stand for a shape.
func (b *builder) like(shape code.Shape) want {
	if slices.Contains(valueKinds, shape.Kind) {
		return ofKinds(b.describe(shape), shape.Kind)
	}
	shape.Optional = false
	return want{words: b.describe(shape), fits: func(s code.Shape) bool {
		s.Optional = false
		return s.String() == shape.String()
	}}
}

var (
	anything = want{"a value", func(code.Shape) bool { return true }, valueKinds}
	notList  = want{"one value or object", func(s code.Shape) bool { return s.Kind != code.Array }, valueKinds}
	aList    = want{words: "a list", fits: func(s code.Shape) bool { return s.Kind == code.Array }}
	anObject = want{words: "one object", fits: func(s code.Shape) bool { return s.Kind == code.Object }}
	objects  = want{words: "objects", fits: func(s code.Shape) bool { return oneOf(s).Kind == code.Object }}
	inText   = want{words: "a value", fits: func(s code.Shape) bool { return oneOf(s).Kind != code.Struct }}
)

// checkName refuses a name that could not be referred to.
func (b *builder) checkName(field, name string) {
	switch _, taken := b.variableNamed(name); {
	case strings.TrimSpace(name) != name || name == "" || strings.ContainsAny(name, ".{}"):
		b.fail(field, "Give it a name, with no full stop and no braces.")
	case taken:
		b.fail(field, "The name “%s” is already in use. Choose another.", name)
	}
}

func (b *builder) variableNamed(name string) (found variable, ok bool) {
	if at := slices.IndexFunc(b.visible, func(v variable) bool { return v.name == name }); at >= 0 {
		return b.visible[at], true
	}
	return found, false
}

// parts lists a variable itself, under the name "", and then its properties or fields.
func (b *builder) parts(v variable) []variable {
	v.label = v.name
	all, dot := []variable{{"", v.expression}}, ""
	if v.shape.Optional {
		dot = "?."
	}
	add := func(name, label, access string, shape code.Shape) {
		shape.Optional = shape.Optional || v.shape.Optional
		all = append(all, variable{name, expression{code: v.code + access, shape: shape, label: v.name + " › " + label}})
	}
	if of := b.typeNamed(v.shape.ObjectType); of.Definition != nil {
		for _, p := range of.Properties() {
			add(p.APIName, p.DisplayName, cmp.Or(dot, ".")+p.APIName, code.Shape{Kind: code.Kind(p.Type), Optional: !of.IsKey(p.APIName)})
		}
	}
	for _, field := range v.shape.Fields {
		if v.shape.Optional && field.Shape.Kind == code.Array {
			continue
		}
		add(field.Name, code.Words(field.Name), dot+"["+quote(field.Name)+"]", field.Shape)
	}
	return all
}

// EncodeReference gives a reference as the value of an Offer: a constant's type,
// or a name between full stops and then any property.
func EncodeReference(r models.Reference) string {
	if r.From == "" {
		return string(r.Type)
	}
	return "." + r.From + "." + r.Property
}

// DecodeReference undoes EncodeReference. constant is what was typed beside it.
func DecodeReference(offer, constant string) models.Reference {
	if name, isVariable := strings.CutPrefix(offer, "."); isVariable {
		from, property, _ := strings.Cut(name, ".")
		return models.Reference{From: from, Property: property}
	}
	if offer == "" {
		return models.Reference{}
	}
	return models.Reference{Type: value.Type(offer), Value: constant}
}

// offer lists what fits a field, the nearest first, after any other offers.
func (b *builder) offer(field string, w want, offers ...Offer) {
	for _, v := range slices.Backward(b.visible) {
		for _, part := range b.parts(v) {
			if part.shape.Kind != "" && w.fits(part.shape) {
				offers = append(offers, Offer{EncodeReference(models.Reference{From: v.name, Property: part.name}), part.label})
			}
		}
	}
	for _, kind := range w.constants {
		offers = append(offers, Offer{string(kind), "Type in " + kindWords[kind]})
	}
	b.Offers[b.at+field] = append([]Offer{}, offers...)
}

// resolve offers what fits a field, and returns what it holds.
func (b *builder) resolve(field string, r *models.Reference, w want, offers ...Offer) expression {
	if b.offer(field, w, offers...); r.From != "" {
		return b.lookUp(field, r, w)
	}
	if len(w.constants) == 0 || *r == (models.Reference{}) {
		b.fail(field, "Choose %s.", w.words)
		return mistaken
	}
	if !slices.Contains(w.constants, code.Kind(r.Type)) {
		r.Type = value.Type(w.constants[0])
	}
	canonical, err := value.Parse(r.Type, r.Value)
	if err != nil || canonical == "" && r.Type != value.String {
		b.fail(field, "Type in %s.", value.Describe(r.Type))
		return mistaken
	}
	constant := expression{code: canonical, shape: code.Shape{Kind: code.Kind(r.Type)}, label: canonical}
	if whole, err := strconv.ParseInt(strings.TrimSpace(r.Value), 10, 64); err == nil && value.Numeric(r.Type) {
		if constant.code, constant.shape.Kind = strconv.FormatInt(whole, 10), code.Integer; whole >= 1<<53 || whole <= -1<<53 {
			constant.code += "n"
		}
	} else if r.Type != value.Double && r.Type != value.Boolean {
		constant.code = quote(canonical)
	}
	return constant
}

func (b *builder) lookUp(field string, r *models.Reference, w want) expression {
	v, found := b.variableNamed(r.From)
	switch {
	case !found:
		b.fail(field, "There is no input or earlier block “%s”. Choose another.", r.From)
		return mistaken
	case v.shape.Kind == "":
		b.fail(field, "“%s” has a mistake. Fix that first.", r.From)
		return mistaken
	}
	if of := b.typeNamed(v.shape.ObjectType); of.Definition != nil {
		b.followProperty(of, &r.Property)
		b.useProperty(of, r.Property)
	}
	for _, part := range b.parts(v) {
		if part.name == r.Property && w.fits(part.shape) {
			return part.expression
		} else if part.name == r.Property {
			b.fail(field, "“%s” is %s, and this takes %s.", part.label, b.describe(part.shape), w.words)
		}
	}
	b.fail(field, "“%s” has no property “%s”.", r.From, r.Property)
	return mistaken
}

var placeholder = regexp.MustCompile(`\{\{[^{}]*\}\}`)

// Placeholder is a reference as it is written in a text.
func Placeholder(r models.Reference) string {
	return "{{" + strings.TrimSuffix(r.From+"."+r.Property, ".") + "}}"
}

// replacePlaceholders lets change alter what each of a text's placeholders refers to.
func replacePlaceholders(written string, change func(*models.Reference)) string {
	return placeholder.ReplaceAllStringFunc(written, func(one string) string {
		r := DecodeReference("."+strings.TrimSpace(strings.Trim(one, "{}")), "")
		change(&r)
		return Placeholder(r)
	})
}

// template returns code for a text with its placeholders filled in.
func (b *builder) template(written *string, what string) string {
	if b.offer("text", inText); text.Blank(*written) {
		b.fail("text", "Write the %s.", what)
	}
	between := placeholder.Split(*written, -1)
	parts := []string{quote(between[0])}
	*written = replacePlaceholders(*written, func(r *models.Reference) {
		between = between[1:]
		parts = append(parts, "$text("+loaded(b.lookUp("text", r, inText)).code+")", quote(between[0]))
	})
	return "[" + strings.Join(parts, ", ") + `].join("")`
}
