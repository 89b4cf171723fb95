package openapi

import (
	"encoding"
	"encoding/json"
	"reflect"
	"regexp"
	"strings"
	"time"
)

// Schema describes a JSON value. The empty one allows any.
type Schema struct {
	Ref                  string   `json:"$ref,omitempty"`
	Type                 string   `json:"type,omitempty"`
	Format               string   `json:"format,omitempty"`
	Description          string   `json:"description,omitempty"`
	Nullable             bool     `json:"nullable,omitempty"`
	Enum                 []string `json:"enum,omitempty"`
	Items                *Schema  `json:"items,omitempty"`
	Properties           Schemas  `json:"properties,omitempty"`
	Required             []string `json:"required,omitempty"`
	AdditionalProperties *Schema  `json:"additionalProperties,omitempty"`
}

// Schemas holds schemas by name.
type Schemas map[string]*Schema

// JSONType is the type of JSON value that t is written as, or "" if it can be any.
func JSONType(t reflect.Type) string {
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return JSONType(t.Elem())
	case t == reflect.TypeFor[json.RawMessage]():
		return ""
	case kind == reflect.String || t.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return "string"
	case kind == reflect.Bool:
		return "boolean"
	case kind == reflect.Slice || kind == reflect.Array:
		return "array"
	case kind == reflect.Struct || kind == reflect.Map:
		return "object"
	case kind == reflect.Float32 || kind == reflect.Float64:
		return "number"
	}
	return "integer"
}

// Of describes t, and adds the structs within it to s. A field is required
// unless it is omitted when empty, or has the tag optional. The tags doc and enum add to its schema.
func (s Schemas) Of(t reflect.Type) *Schema {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	schema := &Schema{Type: JSONType(t)}
	switch {
	case schema.Type == "":
		schema.Nullable = true
	case t == reflect.TypeFor[time.Time]():
		schema.Format = "date-time"
	case schema.Type == "array":
		schema.Items = s.Of(t.Elem())
	case t.Kind() == reflect.Map:
		schema.AdditionalProperties = s.Of(t.Elem())
		schema.AdditionalProperties.Nullable = schema.AdditionalProperties.Nullable || t.Elem().Kind() == reflect.Pointer
	case schema.Type == "object":
		name := nameOf(t)
		if s[name] == nil {
			s[name], schema.Properties = schema, Schemas{}
			s.addFields(schema, t)
		}
		return &Schema{Ref: "#/components/schemas/" + name}
	}
	return schema
}

func (s Schemas) addFields(object *Schema, t reflect.Type) {
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous && name == "" {
			s.addFields(object, field.Type)
			continue
		}
		if !field.IsExported() || name == "-" {
			continue
		}
		property := s.Of(field.Type)
		if property.Ref == "" {
			property.Description, property.Enum = field.Tag.Get("doc"), strings.Fields(field.Tag.Get("enum"))
		}
		object.Properties[name] = property
		if _, optional := field.Tag.Lookup("optional"); !optional && !strings.Contains(options, "omit") {
			object.Required = append(object.Required, name)
		}
	}
}

var packagePath = regexp.MustCompile(`[\w/.]*\.`)

// nameOf spells List[pkg.row] as ListOfRow.
func nameOf(t reflect.Type) string {
	words := strings.FieldsFunc(packagePath.ReplaceAllString(t.Name(), ""), func(r rune) bool { return strings.ContainsRune("[],", r) })
	for i, word := range words {
		words[i] = strings.ToUpper(word[:1]) + word[1:]
	}
	return strings.Join(words, "Of")
}
