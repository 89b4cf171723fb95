package api_test

import (
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3filter"

	"ambit/handlers/api"
	. "ambit/internal/apptest"
	"ambit/internal/webtest"
)

func TestTheDocumentDescribesEveryRoute(t *testing.T) {
	document := demoAs(t, "").document()
	for _, route := range api.Routes() {
		name, operation := route.Method+" "+route.Path, document.Paths.Value(api.Prefix+route.Path).GetOperation(route.Method)
		Equal(t, "whether "+name+" needs no token", operation.Security != nil, route.Public)
		Equal(t, "whether "+name+" can answer 428", operation.Responses.Status(428) != nil, route.Gated)
		for _, parameter := range operation.Parameters {
			if parameter.Value.Description == "" {
				t.Errorf("%s does not describe %s", name, parameter.Value.Name)
			}
		}
	}
}

func TestTheDocumentAllowsTheRequestsThatWork(t *testing.T) {
	c := demoAs(t, "")
	for _, s := range c.tour() {
		request := c.request(s.method, s.path, s.body)
		request.Header.Set("Content-Type", "application/json")
		if _, isFile := s.body.(string); isFile {
			request.Header.Set("Content-Type", "application/octet-stream")
		}
		route, parameters, err := c.contract().FindRoute(request)
		OK(t, err)
		OK(t, openapi3filter.ValidateRequest(t.Context(), &openapi3filter.RequestValidationInput{
			Request: request, Route: route, PathParams: parameters, Options: &openapi3filter.Options{AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
		}))
	}
}

func TestUnknownRoutesAnswerInJSON(t *testing.T) {
	c := demoAs(t, "owner")
	for _, call := range []string{"GET /nothing", "GET /spaces/", "PATCH /spaces", "DELETE /checkpoints/records/ri.checkpoints.main.record.1", "GET /%ff%00"} {
		method, path, _ := strings.Cut(call, " ")
		r := reply{Response: webtest.Send(t, c.request(method, path, nil)), t: t, asked: call}
		r.refused(404, "RouteNotFound", method, "openapi.json")
	}
}
