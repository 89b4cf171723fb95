package openapi_test

import (
	"encoding/json"
	"image"
	"reflect"
	"testing"

	"ambit/handlers/api/openapi"
)

type (
	Point struct {
		Label string `json:"label"`
	}
	colour string
	shape  struct {
		Own     Point             `json:"own" doc:"Ours."`
		Foreign image.Point       `json:"foreign,omitzero"`
		Fill    colour            `json:"fill"`
		Edges   []colour          `json:"edges" enum:"red"`
		Corners map[string]*Point `json:"corners" optional:""`
		Area    int64             `json:"area"`
	}
)

func TestSchemasAreReadFromTypes(t *testing.T) {
	catalog := openapi.NewCatalog(openapi.Enums{reflect.TypeFor[colour](): {"red", "blue"}})
	catalog.Of(reflect.TypeFor[shape]())
	for field, want := range map[string]string{
		"own":     `{"description":"Ours.","allOf":[{"$ref":"#/components/schemas/Point"}]}`,
		"foreign": `{"$ref":"#/components/schemas/ImagePoint"}`,
		"fill":    `{"type":"string","enum":["red","blue"]}`,
		"edges":   `{"type":"array","items":{"type":"string","enum":["red"]}}`,
		"corners": `{"type":"object","additionalProperties":{"nullable":true,"allOf":[{"$ref":"#/components/schemas/Point"}]}}`,
		"area":    `{"type":"integer","format":"int64"}`,
	} {
		if got, err := json.Marshal(catalog.Schemas["Shape"].Properties[field]); err != nil || string(got) != want {
			t.Errorf("%s is %s, not %s: %v", field, got, want, err)
		}
	}
	if got := catalog.Schemas["Shape"].Required; !reflect.DeepEqual(got, []string{"own", "fill", "edges", "area"}) {
		t.Errorf("the required fields are %v", got)
	}
}
