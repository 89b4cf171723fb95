package api

import (
	"encoding/json"
	"strings"

	"ambit/handlers/api/openapi"
	"ambit/handlers/api/rest"
)

func getOpenAPI(*rest.Request) (json.RawMessage, error) {
	catalog := openapi.NewCatalog(typeEnums())
	document := openapi.Document{
		OpenAPI: "3.0.3",
		Info: openapi.Info{
			Title: "Ambit", Version: "2",
			Description: "A route that meets a checkpoint answers 428 with a challenge. Repeat it with the " +
				rest.JustificationHeader + " header.",
		},
		Security: []openapi.Requirement{{"token": {}}},
		Paths:    map[string]openapi.PathItem{},
		Components: openapi.Components{
			Schemas: catalog.Schemas, Responses: rest.RefusalResponses(catalog),
			SecuritySchemes: map[string]openapi.SecurityScheme{"token": {Type: "http", Scheme: "bearer"}},
		},
	}
	for _, route := range Routes() {
		path := rest.Prefix + route.Path
		if document.Paths[path] == nil {
			document.Paths[path] = openapi.PathItem{}
		}
		document.Paths[path][strings.ToLower(route.Method)] = route.Operation(catalog)
	}
	addFieldEnums(catalog.Schemas)
	return json.Marshal(document)
}
