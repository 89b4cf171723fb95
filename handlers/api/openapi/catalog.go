package openapi

import (
	"cmp"
	"path"
	"reflect"
	"regexp"
	"strings"
	"time"

	"github.com/google/uuid"

	"ambit/internal/platform/text"
)

// Catalog reads schemas from Go types, and keeps those of structs by name.
type Catalog struct {
	Schemas Schemas
	enums   Enums
	names   map[reflect.Type]string
}

// Enums holds the values of types that have few.
type Enums map[reflect.Type][]string

// NewCatalog makes an empty Catalog.
func NewCatalog(enums Enums) *Catalog { return &Catalog{Schemas{}, enums, map[reflect.Type]string{}} }

// Without these, a generator would hold a number in 32 bits.
var numberFormats = map[reflect.Kind]string{reflect.Int: "int64", reflect.Int64: "int64", reflect.Float64: "double"}

// Of describes t, and adds the structs within it to the catalog. A field is required
// unless it is omitted when empty, or has the tag optional. The tags doc and enum add to its schema.
func (c *Catalog) Of(t reflect.Type) *Schema {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	schema := &Schema{Type: JSONType(t), Enum: c.enums[t]}
	switch {
	case schema.Type == "":
		schema.Nullable = true
	case t == reflect.TypeFor[time.Time]():
		schema.Format = "date-time"
	case t == reflect.TypeFor[uuid.UUID]():
		schema.Format = "uuid"
	case schema.Type == "integer" || schema.Type == "number":
		schema.Format = numberFormats[t.Kind()]
	case schema.Type == "array":
		schema.Items = c.Of(t.Elem())
	case t.Kind() == reflect.Map:
		schema.AdditionalProperties = c.Of(t.Elem())
		if t.Elem().Kind() == reflect.Pointer {
			schema.AdditionalProperties = extensible(schema.AdditionalProperties)
			schema.AdditionalProperties.Nullable = true
		}
	case schema.Type == "object":
		if c.names[t] == "" {
			c.names[t] = c.freeName(t)
			c.Schemas[c.names[t]], schema.Properties = schema, Schemas{}
			c.addFields(schema, t)
		}
		return &Schema{Ref: "#/components/schemas/" + c.names[t]}
	}
	return schema
}

// extensible gives a schema like s to which keywords can be added.
func extensible(s *Schema) *Schema {
	if s.Ref == "" {
		return s
	}
	return &Schema{AllOf: []*Schema{s}}
}

func (c *Catalog) addFields(object *Schema, t reflect.Type) {
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous && name == "" {
			c.addFields(object, field.Type)
			continue
		}
		if !field.IsExported() || name == "-" {
			continue
		}
		property := c.Of(field.Type)
		if doc := field.Tag.Get("doc"); doc != "" {
			property = extensible(property)
			property.Description = doc
		}
		if values := strings.Fields(field.Tag.Get("enum")); len(values) > 0 {
			cmp.Or(property.Items, property).Enum = values
		}
		object.Properties[name] = property
		if _, optional := field.Tag.Lookup("optional"); !optional && !strings.Contains(options, "omit") {
			object.Required = append(object.Required, name)
		}
	}
}

var packagePath = regexp.MustCompile(`[\w/.]*\.`)

// freeName spells List[pkg.row] as ListOfRow. If another type has that name, the package's goes before it.
func (c *Catalog) freeName(t reflect.Type) string {
	words := strings.FieldsFunc(packagePath.ReplaceAllString(t.Name(), ""), func(r rune) bool {
		return strings.ContainsRune("[],", r)
	})
	for i, word := range words {
		words[i] = text.Capital(word)
	}
	name := strings.Join(words, "Of")
	for name == "" || c.Schemas[name] != nil {
		name = text.Capital(path.Base(cmp.Or(t.PkgPath(), "inline"))) + name
	}
	return name
}
