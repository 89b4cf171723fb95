package web_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestSheddingAMarkingThroughTheOntologyIsItsRemoval(t *testing.T) {
	g := newGated(t)
	const health, rows = "/ontologies/health", "id\nA\n"
	plain := g.Upload(g.Ana, g.Data, "plain", rows).Dataset
	marked := g.Upload(g.Ana, g.Data, "marked", rows).Dataset
	g.Mark(g.Ana, marked, g.secret)
	markedType := func() resource.Located { return g.Health.Define(g.Ana, ObjectType(g.name(), marked, "id")) }
	branch := func() Ontology {
		objectType, branch := markedType(), g.Health.Branch(g.Ana, g.name())
		OK(t, branch.Change(g.Ana, objectType, func(d *models.Definition) { d.Object.DatasourceID = plain.ID }))
		return branch
	}
	copying := func() (resource.Located, int) {
		action := g.Health.Define(g.Ana,
			ActionType(g.name(), Parameters{Takes("p", g.Patient)}, models.Rule{Kind: models.Delete, Object: "p"}))
		return action, g.Health.Reader(g.Ana).Version
	}
	config := g.Config(g.Admin, DraftOf("Shedding", checkpoint.RemoveMarking, OrganizationRID(g.Hospital)))
	onPage, pageVersion := copying()
	byAPI, apiVersion := copying()
	edited, replaced := markedType(), markedType()
	definition := g.api("GET "+health+"/objectTypes/"+replaced.Name+"/definition", "")().Text
	attempts := []attempt{
		g.page(at(onPage, "/allowances"), fmt.Sprint("marking=Secret&actionVersion=", pageVersion)),
		g.api("PUT "+health+"/actionTypes/"+byAPI.Name+"/copyAllowances/Secret",
			fmt.Sprintf(`{"revision": %d, "allowed": true}`, apiVersion)),
		g.page(at(edited, "/definition"), "apiName="+edited.Name+"&datasource="+plain.RID().
			String()+"&key=id&properties=&properties.0.apiName=id&properties.0.column=id&properties.0.key=true"),
		g.api("PUT "+health+"/objectTypes/"+replaced.Name+"/definition",
			strings.ReplaceAll(definition, marked.ID.String(), plain.ID.String())),
		g.page(at(branch().Located, "/merge"), ""),
		g.api("POST "+health+"/branches/"+branch().Name+"/merge", ""),
	}
	for i, try := range attempts {
		before := fingerprint(t, g.World)
		if blocked := try(); blocked.StatusCode != http.StatusPreconditionRequired {
			t.Fatalf("%s gives %s without an answer: %s", blocked.Request.URL, blocked.Status, blocked.Text)
		}
		Equal(t, "the database after it was blocked", fingerprint(t, g.World), before)
		if passed := try(config); passed.StatusCode >= http.StatusBadRequest {
			t.Fatalf("%s gives %s with an answer: %s", passed.Request.URL, passed.Status, passed.Text)
		}
		Equal(t, "the records", len(g.Records(g.Admin, review.OfType(checkpoint.RemoveMarking))), i+1)
	}
	Equal(t, "audit entries with a record", g.Count("audit_entries WHERE action IN (?, ?) AND interaction_id IS NOT NULL",
		audit.CopyAllowed, audit.MarkingRemoved), len(attempts))
	withdrawn := g.page(at(onPage, "/allowances"), fmt.Sprint("remove=true&marking=Secret&actionVersion=", pageVersion))()
	Equal(t, "the answer to withdrawing an allowance", withdrawn.StatusCode, http.StatusSeeOther)
}
