package openapi

import (
	"encoding"
	"encoding/json"
	"reflect"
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
	// AllOf wraps a reference, which can have nothing beside it.
	AllOf []*Schema `json:"allOf,omitempty"`
	// Decoded describes the JSON that a string encodes. OpenAPI 3.0 has no keyword for that.
	Decoded *Schema `json:"x-contentSchema,omitempty"`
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
