// Package openapi builds an OpenAPI 3.0 document, with schemas read from Go types. It touches no table.
package openapi

// Document is the part of the format that Ambit uses.
type Document struct {
	OpenAPI    string              `json:"openapi"`
	Info       Info                `json:"info"`
	Security   []Requirement       `json:"security"`
	Paths      map[string]PathItem `json:"paths"`
	Components Components          `json:"components"`
}

// Info names the API.
type Info struct {
	Title       string `json:"title"`
	Version     string `json:"version"`
	Description string `json:"description"`
}

// Requirement names security schemes, each with its scopes.
type Requirement map[string][]string

// PathItem holds a path's operations by lower-case method.
type PathItem map[string]Operation

// Operation is one method on one path.
type Operation struct {
	ID          string              `json:"operationId"`
	Summary     string              `json:"summary"`
	Tags        []string            `json:"tags"`
	Security    *[]Requirement      `json:"security,omitempty"`
	Parameters  []Parameter         `json:"parameters,omitempty"`
	RequestBody *Body               `json:"requestBody,omitempty"`
	Responses   map[string]Response `json:"responses"`
}

// Parameter is an input in the path, the query or a header.
type Parameter struct {
	Name        string  `json:"name"`
	In          string  `json:"in"`
	Description string  `json:"description"`
	Required    bool    `json:"required"`
	Schema      *Schema `json:"schema"`
}

// Body is a request's body.
type Body struct {
	Description string  `json:"description"`
	Required    bool    `json:"required"`
	Content     Content `json:"content"`
}

// Response is an answer with one status, or a reference to one among the components.
type Response struct {
	Ref         string            `json:"$ref,omitempty"`
	Description string            `json:"description,omitempty"`
	Headers     map[string]Header `json:"headers,omitempty"`
	Content     Content           `json:"content,omitempty"`
}

// Header is part of a Response.
type Header struct {
	Description string  `json:"description"`
	Schema      *Schema `json:"schema"`
}

// Content holds a body's forms by media type.
type Content map[string]Media

// Media is one form of a body.
type Media struct {
	Schema *Schema `json:"schema,omitempty"`
}

// Components holds what operations refer to.
type Components struct {
	Schemas         Schemas                   `json:"schemas"`
	Responses       map[string]Response       `json:"responses"`
	SecuritySchemes map[string]SecurityScheme `json:"securitySchemes"`
}

// SecurityScheme is a way to authenticate.
type SecurityScheme struct {
	Type   string `json:"type"`
	Scheme string `json:"scheme"`
}
