package pages_test

import (
	"flag"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path"
	"slices"
	"strings"
	"sync"

	"ambit/internal/governance/resource"
	"ambit/models"
	"ambit/web"
)

// notPages are the routes that answer with a file, a part of a page or a redirect.
var notPages = []string{
	"GET /checkpoints", "GET /control-panel", "GET /sign-on/{id}", "GET /sign-on/{id}/confirm", "GET /external/{rid}/check",
	"GET /external/{rid}/enter",
	"GET /pick/{source}", "GET /inbox/unread", "GET /ontologies/indexing", "GET /checkpoints/review/tally",
	"GET /downloads/{id}", "GET /downloads/objects/{id}", "GET /downloads/records/{id}", "GET /resources/{rid}/bindings.zip",
	"GET /checkpoints/records/{rid}/proof", "GET /checkpoints/ledger/head", "GET /downloads/reads/{id}",
	"GET /control-panel/users/{id}/export",
}

// Each kind of resource has a first page of its own, behind one route.
const firstPage = "GET /resources/{rid}"

var kinds = []models.Kind{
	models.Space, models.Project, models.Dataset, models.RestrictedView, models.Ontology, models.Branch,
	models.ObjectType, models.LinkType,
	models.ActionType, models.Repository, models.Logic, models.Application, models.Automation, models.ExternalApplication,
}

var inspected sync.Map

var pageRoutes = sync.OnceValue(func() *http.ServeMux {
	mux := http.NewServeMux()
	for _, route := range web.PageRoutes {
		mux.Handle(route.Pattern, http.NotFoundHandler())
	}
	return mux
})

func noteInspected(address *url.URL) {
	_, pattern := pageRoutes().Handler(&http.Request{Method: http.MethodGet, URL: address})
	if rid, err := resource.ParseRID("rid", path.Base(address.Path)); pattern == firstPage && err == nil {
		pattern += " " + string(rid.Kind())
	}
	inspected.Store(pattern, true)
}

// everyPageWasInspected fails CI's run of the whole package if a page has been added without a test that inspects it.
func everyPageWasInspected() error {
	if os.Getenv("CI") == "" || flag.Lookup("test.run").Value.String() != "" {
		return nil
	}
	var pages []string
	for _, route := range web.PageRoutes {
		if strings.HasPrefix(route.Pattern, "GET ") && route.Pattern != firstPage && !slices.Contains(notPages, route.Pattern) {
			pages = append(pages, route.Pattern)
		}
	}
	for _, kind := range kinds {
		pages = append(pages, firstPage+" "+string(kind))
	}
	missed := slices.DeleteFunc(pages, func(page string) bool {
		_, found := inspected.Load(page)
		return found
	})
	if len(missed) > 0 {
		return fmt.Errorf("no test inspected these pages:\n%s", strings.Join(missed, "\n"))
	}
	return nil
}
