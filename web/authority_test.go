package web_test

import (
	"maps"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"ambit/handlers/api"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/models"
	"ambit/web"
)

// standing is all that decides a user's access: what reaches them or a service user of theirs, and what each role allows.
func standing(t *testing.T, w *World, user User) (rows []string) {
	t.Helper()
	actor := user.Actor()
	OK(t, w.DB.Raw(`WITH mine AS (SELECT unnest(?::uuid[]) AS id UNION SELECT scope_id FROM appointments
		WHERE principal_id = ? AND office = ?)
		SELECT 'operation ' || resource_id || operation FROM grants JOIN role_operations USING (role_id)
			WHERE principal_id IN (SELECT id FROM mine)
		UNION SELECT 'marking ' || marking_id FROM marking_members WHERE principal_id IN (SELECT id FROM mine)
		UNION SELECT 'group ' || group_id || coalesce(expires_at::text, '') FROM group_members WHERE member_id IN (SELECT id FROM mine)
		UNION SELECT 'office ' || office || scope_id FROM appointments WHERE principal_id IN (SELECT id FROM mine) AND office <> ?
		UNION SELECT 'attributes ' || attributes::text FROM users WHERE id IN (SELECT id FROM mine)
		UNION SELECT 'organization ' || unnest(?::uuid[])
		UNION SELECT 'link ' || id FROM credentials WHERE kind = ?
		UNION SELECT 'provider ' || id FROM providers`,
		actor.Principals, user.ID, models.ServiceUserManager, models.ProjectCreator, actor.Discovers,
		models.PasswordLink).Scan(&rows).Error)
	return rows
}

// One user holds every administrative role but the Platform administrator's,
// and sends each route that changes something a request that names themselves.
func TestNobodyButAPlatformAdministratorRaisesTheirOwnAccess(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	site := webtest.Serve(t, c.DB, web.Settings{})
	eve, lab := c.User("eve", c.Hospital), c.Organization("Lab")
	robot := c.ServiceUser("robot", eve).Principal
	own, insiders, phi := c.Group("own", c.Hospital, eve.ID), c.Group("insiders", c.Hospital), c.Marking("PHI", c.Hospital)
	reviewer := c.Role("Reviewer", access.ReviewRecords)
	hers := c.Project(eve, c.Clinical, "Hers")
	c.Grant(c.Ana, c.PatientData, "Editor", "eve")
	c.Grant(c.Ana, c.PatientData, "Owner", "insiders")
	for office, scope := range map[models.Office]uuid.UUID{
		models.GovernanceOfficer: c.Hospital.ID, models.SpaceAdministrator: c.Clinical.ID, models.MarkingManager: phi.ID,
		models.GroupManager: insiders.ID,
	} {
		c.Appoint(eve, office, scope)
	}
	// A Space Administrator may show names on the whole space, to anyone.
	c.Grant(c.Admin, c.Clinical, "Discoverer", "eve")
	before := standing(t, c.World, eve)

	entries := map[string][]string{
		"users": {eve.ID.String()}, "groups": {insiders.ID.String(), own.ID.String()}, "markings": {phi.ID.String()},
		"spaces":        {c.Clinical.ID.String()},
		"organizations": {c.Hospital.ID.String(), lab.ID.String()}, "installation": {uuid.Nil.String()},
		"roles": {models.EditorRoleID.String()}, "service-users": {robot.ID.String()},
	}
	everything := `["` + strings.Join(Each(access.AllOperations, func(op models.Operation) string { return string(op) }),
		`", "`) + `"]`
	session, token := site.Session("eve"), site.Token("eve")
	refused := 0
	for _, self := range []models.Principal{eve.Principal, own, robot} {
		values := map[string][]string{
			"{rid}": {c.PatientData.RID().String(), hers.RID().String(), c.Clinical.RID().String()}, "{role}": {"Reviewer", "Editor"},
			"{marking}":   {"PHI"},
			"{principal}": {self.Name}, "{member}": {self.Name, "Lab"}, "{username}": {"eve"}, "{serviceUser}": {"robot"},
			"{relation}": {"members", "holders", "guests", "discovers", "managers", "officers", "administrators"},
		}
		form := url.Values{
			"who": {self.ID.String()}, "manager": {eve.ID.String()}, "principal": {self.Name}, "user": {self.Name},
			"role": {reviewer.Name}, "on": {hers.RID().String()},
			"organization": {lab.ID.String()}, "attributes": {"region"}, "values": {"west"}, "name": {"New"}, "username": {"new"},
			"operations": Each(access.AllOperations, func(op models.Operation) string { return string(op) }),
		}
		bodies := map[string]string{
			"attributes": `{"attributes": {"region": ["west"]}}`, "organization": `{"organizationRid": "` + OrganizationRID(lab).
					String() + `"}`, "{role}": `{"operations": ` + everything + `}`,
			"roles": `{"name": "New", "operations": ` + everything + `}`, "groups": `{"name": "New"}`, "markings": `{"name": "New"}`,
			"serviceUsers": `{"username": "new"}`,
			"signOnProviders": `{"name": "New", "issuer": "` + site.URL + `", "clientId": "x", "defaultOrganizationRid": "` +
				OrganizationRID(lab).String() + `"}`,
		}
		try := func(pattern, body string, headers ...string) {
			for _, call := range spell(pattern, values, entries) {
				method, path, _ := strings.Cut(call, " ")
				if webtest.Send(t, webtest.NewRequest(t, method, site.URL+path, body, headers...)).StatusCode == http.StatusForbidden {
					refused++
				}
			}
			if gained := slices.DeleteFunc(standing(t, c.World, eve), func(row string) bool {
				return slices.Contains(before, row)
			}); len(gained) > 0 {
				t.Fatalf("%s as %s gave eve %v", pattern, self.Name, gained)
			}
		}
		for _, route := range web.PageRoutes {
			if confers(route.Pattern) {
				try(route.Pattern, form.Encode(), "Cookie", session, "Content-Type", "application/x-www-form-urlencoded")
			}
		}
		for _, route := range api.Routes() {
			if pattern := patternOf(route); confers(pattern) {
				try(pattern, bodies[path.Base(route.Path)], "Authorization", "Bearer "+token)
			}
		}
	}
	if refused < 200 {
		t.Errorf("only %d requests got as far as the check of permission", refused)
	}
	c.Grant(c.Ana, c.PatientData, "Reviewer", "eve")
	Equal(t, "whether the test sees a gain", len(standing(t, c.World, eve)) > len(before), true)
}

// confers leaves out reading, signing out, and making a project, whose maker owns what is still empty.
func confers(pattern string) bool {
	return (strings.HasPrefix(pattern, "POST ") || strings.HasPrefix(pattern, "PUT ")) &&
		!slices.ContainsFunc([]string{"/sign-out", "/new-project", "/projects", "/trash"}, func(end string) bool {
			return strings.HasSuffix(pattern, end)
		})
}

// spell fills in a pattern with every combination of values. An id is that of an entry of the category before it.
func spell(pattern string, values, entries map[string][]string) []string {
	place := wildcard.FindStringIndex(pattern)
	if place == nil {
		return []string{pattern}
	}
	before, name := pattern[:place[0]], pattern[place[0]:place[1]]
	options := values[name]
	switch name {
	case "{category}":
		options = slices.Sorted(maps.Keys(entries))
	case "{id}", "{entry}":
		options = entries[path.Base(before)]
	}
	if options == nil {
		options = []string{"x"}
	}
	var calls []string
	for _, option := range options {
		calls = append(calls, spell(before+option+pattern[place[1]:], values, entries)...)
	}
	return calls
}

func TestAPlatformAdministratorAloneReadsNoDataAndNoRecord(t *testing.T) {
	t.Parallel()
	site := webtest.Demo(t)
	var rids, records []string
	for _, path := range []string{
		"Patient Data", "Patient Data/patients", "Patient Data/patients-by-region", "Patient Data/health",
		"Patient Data/health/Patient",
		"Care Operations/care-functions", "Care Operations/Care desk", "Care Operations/Escalate flagged",
	} {
		rids = append(rids, site.RID("owner", "/Clinical/"+path).String())
	}
	OK(t, site.DB.Raw("SELECT ? || '.' || id FROM records WHERE user_id <> ? ORDER BY id LIMIT 2", string(resource.RecordClass),
		site.As("admin").UserID).Scan(&records).Error)
	values := map[string][]string{
		"{rid}": slices.Concat(rids, records), "{ontology}": {"health"}, "{objectType}": {"Patient"}, "{key}": {"P0001"}, "{$}": {""},
	}
	patterns := slices.Concat(Each(web.PageRoutes, func(r web.PageRoute) string { return r.Pattern }), Each(api.Routes(), patternOf))
	// These are a key, a justification and a line of code.
	secrets := []string{"P0001", "Reconciling last month", "export default function"}
	seenBy := func(username string) (seen []string) {
		session, token := site.Session(username), site.Token(username)
		for _, pattern := range patterns {
			if !strings.HasPrefix(pattern, "GET ") && !strings.HasSuffix(pattern, "/search") {
				continue
			}
			for _, call := range spell(pattern, values, nil) {
				method, path, _ := strings.Cut(call, " ")
				answer := webtest.Send(t,
					webtest.NewRequest(t, method, site.URL+path, "{}", "Cookie", session, "Authorization", "Bearer "+token))
				for _, secret := range secrets {
					if answer.StatusCode < http.StatusBadRequest && strings.Contains(answer.Text, secret) && !slices.Contains(seen, secret) {
						seen = append(seen, secret)
					}
				}
			}
		}
		return seen
	}
	Equal(t, "what admin reads", seenBy("admin"), nil)
	Equal(t, "how much the same requests show the owner", len(seenBy("owner")), len(secrets))
}
