package api

import (
	"cmp"
	"encoding/json"
	"net/http"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"ambit/handlers/api/openapi"
	"ambit/internal/fault"
)

func getOpenAPI(*Request) (json.RawMessage, error) {
	document := openapi.Document{
		OpenAPI: "3.0.3",
		Info: openapi.Info{
			Title: "Ambit", Version: "2",
			Description: "A route that meets a checkpoint answers 428 with a challenge. Repeat it with the " + justificationHeader + " header.",
		},
		Security: []openapi.Requirement{{"token": {}}},
		Paths:    map[string]openapi.PathItem{},
		Components: openapi.Components{
			Schemas: openapi.Schemas{}, SecuritySchemes: map[string]openapi.SecurityScheme{"token": {Type: "http", Scheme: "bearer"}},
		},
	}
	document.Components.Schemas.Of(reflect.TypeFor[Answer]())
	for _, route := range Routes() {
		path := Prefix + route.Path
		if document.Paths[path] == nil {
			document.Paths[path] = openapi.PathItem{}
		}
		document.Paths[path][strings.ToLower(route.Method)] = route.operation(document.Components.Schemas)
	}
	return json.Marshal(document)
}

func (route Route) operation(schemas openapi.Schemas) openapi.Operation {
	asJSON := func(t reflect.Type) openapi.Content {
		return openapi.Content{"application/json": {Schema: schemas.Of(t)}}
	}
	success := openapi.Body{Description: http.StatusText(route.status), Content: openapi.Content{}}
	if route.answer != nil {
		success.Content = asJSON(route.answer)
	}
	if route.givesText {
		success.Content["text/plain"] = openapi.Media{}
	}
	for _, format := range route.givesFile {
		mediaType, _, _ := strings.Cut(format.ContentType(), ";")
		success.Content[mediaType] = openapi.Media{}
	}
	operation := openapi.Operation{
		Summary: route.Summary, Tags: strings.Split(route.Path, "/")[1:2], Parameters: route.parameters(),
		Responses: map[string]openapi.Body{
			strconv.Itoa(route.status): success,
			"default":                  {Description: "A refusal", Content: asJSON(reflect.TypeFor[Refusal[fault.Parameters]]())},
		},
	}
	if route.Gated {
		operation.Responses["428"] = openapi.Body{Description: "Checkpoints must be answered", Content: asJSON(reflect.TypeFor[Refusal[Challenge]]())}
	}
	if route.Public {
		operation.Security = &[]openapi.Requirement{}
	}
	if route.body != nil {
		operation.RequestBody = &openapi.Body{Description: "JSON", Content: asJSON(route.body)}
	}
	if route.takesFile {
		file := openapi.Media{Schema: &openapi.Schema{Type: "string", Format: "binary"}}
		operation.RequestBody = &openapi.Body{Description: "The bytes of a CSV, TSV or xlsx file", Content: openapi.Content{"application/octet-stream": file}}
	}
	return operation
}

var pathParameter = regexp.MustCompile(`\{(\w+)\}`)

func (route Route) parameters() []openapi.Parameter {
	var list []openapi.Parameter
	add := func(name, in string, p parameter) {
		schema := &openapi.Schema{Type: cmp.Or(p.kind, "string")}
		if p.repeats {
			schema = &openapi.Schema{Type: "array", Items: schema}
		}
		list = append(list, openapi.Parameter{Name: name, In: in, Description: p.description, Required: in == "path", Schema: schema})
	}
	for _, match := range pathParameter.FindAllStringSubmatch(route.Path, -1) {
		add(match[1], "path", parameters[match[1]])
	}
	for _, name := range route.Query {
		add(name, "query", parameters[name])
	}
	if route.Gated {
		add(justificationHeader, "header", parameter{description: "Unpadded base64url of a JSON array, with one Answer for each checkpoint."})
	}
	if route.Idempotent {
		add(idempotencyHeader, "header", parameter{description: "Up to 200 characters. A repeated request with the same key changes nothing, and gets the first one's answer."})
	}
	return list
}
