package web_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/models"
	"ambit/web"
)

// growing is a world that can get one more of everything that a page lists. ana may see it all.
type growing struct {
	Ward
	t                *testing.T
	code, automation resource.Located
	branch           Ontology
	group            models.Principal
	marking          models.Marking
	exports          checkpoint.Config
}

func newGrowing(t *testing.T) growing {
	g := growing{Ward: NewWard(t), t: t}
	g.Appoint(g.Ana, models.PlatformAdministrator, uuid.Nil)
	g.Appoint(g.Ana, models.GovernanceOfficer, g.Hospital.ID)
	g.group, g.marking = g.Group("nurses", g.Hospital), g.Marking("PHI", g.Hospital)
	g.exports = g.Config(g.Admin, DraftOf("Exports", checkpoint.ExportResource, OrganizationRID(g.Hospital)))
	g.code = g.Repository(g.Ana, g.Care, "code", "first", `export default function first(): string { return ""; }`)
	g.branch = g.Health.Branch(g.Ana, "draft")
	g.automation = g.Automate(g.Ana, g.Care,
		Automating("Tell", models.ProjectScope, When(models.OnModified, g.Patient), Telling("Changed", "Look", g.Ana)))
	return g
}

func (g growing) add(n int) {
	name := func(kind string) string { return fmt.Sprint(kind, n) }
	g.Discover(g.Hospital, g.Organization(name("organization")), true)
	user := g.User(name("user"), g.Hospital)
	g.Attribute(user, "region", "east")
	g.Group(name("group"), g.Hospital, user.ID, g.Ana.ID)
	g.Marking(name("marking"), g.Hospital, g.Ana.ID)
	OK(g.t, g.Directory.AddGroupMember(g.Ctx, g.Admin.Actor(), g.group.ID, user.ID, nil))
	OK(g.t, g.Directory.SetMarkingMember(g.Ctx, g.Admin.Actor(), g.marking.ID, user.ID, true))
	OK(g.t, Second(g.Accounts.CreateToken(g.Ctx, g.Ana.Actor(), name("token"), 1)))
	g.Role(name("role"), access.Read)
	g.ServiceUser(name("service"), g.Ana)
	g.Grant(g.Admin, g.Space(name("space"), g.Hospital), "Discoverer", "ana")
	for _, shared := range []resource.Located{g.Care, g.Data, g.ByRegion} {
		g.Grant(g.Ana, shared, "Editor", user.Name)
	}

	project := g.Project(g.Ana, g.Clinical, name("project"))
	g.Trash(g.Ana, g.Dataset(g.Ana, project, name("trashed")), true)
	data := g.Upload(user, g.Data, name("dataset"), "id,name\n1,a\n").Dataset
	g.Upload(user, g.Doctors, name("version"), fmt.Sprintf("id,name\nD1,Ada\nD2,Grace\nD%d,New\n", n+3))
	g.Import(g.Ana, g.Care, data)
	g.Config(g.Admin, DraftOf(name("config"), checkpoint.RunAutomation, OrganizationRID(g.Hospital)))
	OK(g.t, g.TryExport(user, data, Respond(g.exports, name("reason"))))
	newest := resource.RecordClass.RID(g.Records(g.Ana, review.ByUser(user.ID))[0].ID)
	OK(g.t, g.Review.Decide(g.Ctx, g.Ana.Actor(), review.Verdict{
		Records: []resource.RID{newest}, Status: []models.ReviewStatus{models.Flagged, models.Accepted}[n%2], Note: "Why?",
	}))
	OK(g.t, g.TryExport(user, data, Respond(g.exports, name("unreviewed"))))

	g.Ontology(g.Ana, project, name("ontology"))
	objectType := g.Health.Define(g.Ana, ObjectType(name("Type"), data, "id", "name"))
	g.Health.Define(g.Ana, ActionType(name("rename"), Parameters{Takes("it", objectType), Optional("name", "string")},
		models.Rule{Kind: models.Modify, Object: "it", Set: Given("name")}))
	g.Health.Branch(user, name("branch"))
	g.branch.Define(user, ObjectType(name("Draft"), data, "id"))
	g.Commit(user, g.code, name("f"), fmt.Sprintf(`export default function f%d(): string { return ""; }`, n))
	g.Publish(user, g.code, fmt.Sprint("1.0.", n))
	g.Automate(g.Ana, g.Care,
		Automating(name("automation"), models.ProjectScope, When(models.OnModified, g.Patient), Telling("Changed", "Look", g.Ana)))
	g.Health.Apply(user, "edit-patient", "patient", "P1", "notes", name("note"))
	g.Health.Apply(user, "edit-patient", "patient", "P1", "notes", name("another"))
	g.Work()
}

// addresses fills in every page's pattern, in each way that could suit it.
func (g growing) addresses() (all []string) {
	rids := Each([]resource.Located{
		g.Clinical, g.Care, g.Data, g.Doctors, g.ByRegion, g.Health.Located, g.Patient, g.Doctor, g.Attends, g.EditPatient,
		g.code, g.automation,
	},
		func(l resource.Located) string { return l.RID().String() })
	values := map[string][]string{
		"{$}": {""}, "{rid}": append(rids, g.exports.RID.String(), g.branch.RID().String()),
		"{id}":       {g.Ana.ID.String(), g.group.ID.String(), g.marking.ID.String(), g.Hospital.ID.String()},
		"{category}": {"users", "groups", "markings", "organizations", "spaces"}, "{relation}": {"members"},
		"{kind}": {"object-type", "link-type", "action-type"}, "{commit}": {"1"},
	}
	var fill func(path string)
	fill = func(path string) {
		blank := regexp.MustCompile(`\{.*?\}`).FindString(path)
		if blank == "" {
			all = append(all, path)
		}
		for _, value := range values[blank] {
			fill(strings.Replace(path, blank, value, 1))
		}
	}
	for _, route := range web.PageRoutes {
		if path, reads := strings.CutPrefix(route.Pattern, "GET "); reads && !route.Public {
			fill(path)
		}
	}
	return append(all, "/resources/"+g.Patient.RID().String()+"/history?key=P1", "/resources/"+g.Patient.RID().String()+"?object=P1")
}

func TestNoPageMakesMoreQueriesForMoreRows(t *testing.T) {
	t.Parallel()
	g := newGrowing(t)
	site := webtest.Serve(t, g.DB, web.Settings{})
	cookie := site.Session("ana")
	type cost struct{ queries, bytes int }
	measure := func() map[string]cost {
		costs := map[string]cost{}
		for _, address := range g.addresses() {
			var page webtest.Response
			queries := Statements(t, g.DB, func() {
				page = webtest.Send(t, webtest.NewRequest(t, "GET", site.URL+address, "", "Cookie", cookie))
			})
			if page.StatusCode == http.StatusOK {
				costs[address] = cost{len(queries), len(page.Text)}
			}
		}
		return costs
	}
	g.add(0)
	few := measure()
	g.add(1)
	g.add(2)
	longer := 0
	for address, many := range measure() {
		if many.queries > few[address].queries {
			t.Errorf("%s made %d queries, and with more rows %d", address, few[address].queries, many.queries)
		}
		if many.bytes > few[address].bytes+200 {
			longer++
		}
	}
	if longer < 40 {
		t.Errorf("only %d pages got more rows", longer)
	}
}
