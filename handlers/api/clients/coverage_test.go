package clients_test

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ambit/handlers/api"
	"ambit/handlers/api/rest"
	. "ambit/internal/testkit/apptest"
)

var (
	// The clients declare a call as [method's index, "path", …].
	declaredCall = regexp.MustCompile(`= \[(\d), "/v2(/[^"]*)"`)
	methods      = []string{"GET", "POST", "PUT", "DELETE", "PATCH"}
	placeholder  = regexp.MustCompile(`\{\w+\}`)
)

func shapeOf(method, path string) string {
	return method + " " + placeholder.ReplaceAllString(path, "*")
}

// foundryShapes reads from the clients' source what they can call, so that a new route at such an address must be driven too.
func foundryShapes(t *testing.T, w workspace) []string {
	// The rest of /admin is Ambit's own.
	shapes := []string{"GET /admin/users/getCurrent"}
	for _, client := range []string{"checkpoints", "ontologies"} {
		files, err := filepath.Glob(w.path("node_modules/@osdk/foundry." + client + "/build/esm/public/*.js"))
		OK(t, err)
		for _, file := range files {
			for _, call := range declaredCall.FindAllStringSubmatch(w.read(t, strings.TrimPrefix(file, string(w))), -1) {
				index, err := strconv.Atoi(call[1])
				OK(t, err)
				shapes = append(shapes, shapeOf(methods[index], call[2]))
			}
		}
	}
	return shapes
}

// checkCoverage wants the routes that gave the clients an answer to be exactly those that they can call.
func checkCoverage(t *testing.T, w workspace) {
	var wanted, driven []string
	shapes, mux := foundryShapes(t, w), http.NewServeMux()
	for _, route := range api.Routes() {
		pattern := route.Method + " " + rest.Prefix + route.Path
		mux.Handle(pattern, http.NotFoundHandler())
		if slices.Contains(shapes, shapeOf(route.Method, route.Path)) {
			wanted = append(wanted, pattern)
		}
	}
	for line := range strings.Lines(w.read(t, "answered.txt")) {
		method, path, _ := strings.Cut(strings.TrimSpace(line), " ")
		_, pattern := mux.Handler(httptest.NewRequest(method, path, nil))
		driven = append(driven, pattern)
	}
	slices.Sort(wanted)
	slices.Sort(driven)
	Equal(t, "the routes that were driven", slices.Compact(driven), wanted)
}
