//go:build scale

package scale_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

const (
	users, teams, departments   = 10_000, 500, 50
	projects, datasetsInProject = 400, 49
	// A team works in projects of its own, and its department may read as many again.
	projectsOfTeam = 5
	movedDatasets  = 200
)

// The viewers. The first two see little.
var viewers = []string{"own-records", "one-resource", "100-projects", "space", "officer"}

// auditor is officer of every organization.
const auditor = "auditor"

// builder inserts the bulk directly, since ten million real interactions would take a day.
// Names and numbers are the same in every world, so a small world is the newest part of a large one.
type builder struct {
	Ward
	tb testing.TB
	// people are in order of their number, and datasets of their project's.
	people   []person
	datasets []resource.Located
	// configs has one for each of typeShares.
	configs models.IDs
}

type person struct {
	ID, OrganizationID uuid.UUID
	Name, Organization string
}

// build gives the address of a new world's database.
func build(tb testing.TB, records, runs int) string {
	w := &builder{Ward: NewWard(tb), tb: tb}
	w.SetTime(time.Now())
	organizations := w.addPeople()
	spaces := w.addResources(organizations)
	w.addRuns(runs)
	w.addRecords(records)
	w.addViewers(organizations, spaces)
	w.exec("VACUUM (ANALYZE, PARALLEL 0)")
	w.exec("CHECKPOINT")
	return w.URL
}

func (w *builder) exec(sql string, values ...any) { OK(w.tb, w.DB.Exec(sql, values...).Error) }

// skewed picks among a few things, so that the first has about half and the last a twentieth. n counts to total.
func skewed(n string, total int, among models.IDs) string {
	array, _ := among.Value()
	return fmt.Sprintf("('%s'::uuid[])[1 + floor(%d * ((%s %% %d) / %d.0) ^ 2.5)]", array, len(among), n, total, total)
}

func (w *builder) addPeople() []models.Organization {
	organizations := []models.Organization{w.Hospital, w.Organization("Lab"), w.Organization("Insurer"), w.Organization("Pharmacy")}
	for _, one := range organizations {
		for _, other := range organizations {
			if one != other {
				w.Discover(one, other, true)
			}
		}
	}
	ids := models.IDs(Each(organizations, func(o models.Organization) uuid.UUID { return o.ID }))
	// User n is in team n % teams, which is in department n % departments, which is in one of five divisions.
	for kind, count := range map[string]int{"user": users, "team": teams, "department": departments, "division": 5} {
		w.exec(`INSERT INTO principals SELECT md5(name)::uuid, CASE WHEN ? = 'user' THEN 'user' ELSE 'group' END, name, name, `+
			skewed("n * 7", departments, ids)+`, now()
			FROM generate_series(0, ?::int - 1) n, concat(?::text, '-', n) name`, kind, count, kind)
	}
	w.exec(`INSERT INTO users SELECT id, '', '', '{"region": ["east", "west"]}', '' FROM principals WHERE name LIKE 'user-%'`)
	for _, level := range []struct {
		member, group   string
		members, groups int
	}{{"user-", "team-", users, teams}, {"team-", "department-", teams, departments}, {"department-", "division-", departments, 5}} {
		w.exec("INSERT INTO group_members SELECT md5(?::text || n)::uuid, md5(?::text || n % ?::int)::uuid FROM generate_series(0, "+
			"?::int - 1) n", level.member, level.group, level.groups, level.members)
	}
	OK(w.tb, w.DB.Raw(`SELECT p.id, p.name, organization_id, o.name AS organization FROM generate_series(0, ?::int - 1) n
		JOIN principals p ON p.name = 'user-' || n JOIN organizations o ON o.id = organization_id
			ORDER BY n`, users).Scan(&w.people).Error)
	return organizations
}

func (w *builder) addResources(organizations []models.Organization) (spaces models.IDs) {
	for n := range 8 {
		spaces = append(spaces, w.Space(fmt.Sprint("space-", n), organizations...).ID)
	}
	const columns = "INSERT INTO resources (id, kind, name, name_key, parent_id, project_id, space_id, organization_ids, " +
		"title_key, marking_ids, renamed, revision, created_at, updated_at) "
	const rest = "'', '{}', false, 1, now(), now()"
	w.exec(columns+`SELECT md5(name)::uuid, 'project', name, name, space, md5(name)::uuid, space, ARRAY(SELECT id
		FROM organizations), `+rest+`
		FROM generate_series(0, ?::int - 1) n, concat('project-', n) name,
			LATERAL (SELECT `+skewed("n * 37", projects, spaces)+` AS space) chosen`, projects)
	w.exec(columns+`SELECT md5(called)::uuid, 'dataset', called, called, p.id, p.id, p.space_id, '{}', `+rest+
		` FROM generate_series(0, ?::int - 1) n
		JOIN resources p ON p.name = 'project-' || n / ?::int, concat((ARRAY['claims', 'visits', 'rota', 'billing', 'referrals', `+
		`'samples', 'orders'])[1 + n % 7], '-', n) called`,
		projects*datasetsInProject, datasetsInProject)
	w.exec("INSERT INTO grants SELECT ?, ?, id FROM resources WHERE name LIKE 'project-%'", w.Admin.ID, models.OwnerRoleID)
	for group, count := range map[string]int{"team-": teams, "department-": departments} {
		w.exec("INSERT INTO grants SELECT md5(?::text || n)::uuid, ?, md5('project-' || (n * ?::int + k) % ?::int)::uuid FROM "+
			"generate_series(0, ?::int - 1) n, generate_series(0, ?::int - 1) k",
			group, models.ViewerRoleID, projectsOfTeam, projects, count, projectsOfTeam)
	}
	w.exec("ANALYZE")
	OK(w.tb, w.DB.Raw("SELECT * FROM located_resources WHERE kind = 'dataset' AND project_name LIKE 'project-%' ORDER BY "+
		"split_part(name, '-', 2)::int").Scan(&w.datasets).Error)
	return spaces
}

func (w *builder) addViewers(organizations []models.Organization, spaces models.IDs) {
	// Each is a fairly active user, renamed.
	named := map[string]uuid.UUID{}
	for i, name := range append([]string{auditor}, viewers...) {
		named[name] = w.people[100+i*departments].ID
		w.exec("UPDATE principals SET name = ?, name_key = ? WHERE id = ?", name, name, named[name])
	}
	appoint := func(name string, office models.Office, scope uuid.UUID) {
		w.Appoint(User{Principal: models.Principal{ID: named[name]}}, office, scope)
	}
	for _, organization := range organizations {
		appoint(auditor, models.GovernanceOfficer, organization.ID)
	}
	appoint("officer", models.GovernanceOfficer, w.Hospital.ID)
	appoint("space", models.SpaceAdministrator, spaces[0])
	w.exec("INSERT INTO grants SELECT unnest(?::uuid[]), ?, ?", models.IDs{named["space"], named["officer"]},
		models.DiscovererRoleID, spaces[0])

	reviewer := w.Role("Record reviewer", access.ReviewRecords)
	w.exec("INSERT INTO grants VALUES (?, ?, ?)", named["one-resource"], reviewer.ID, w.datasets[3*datasetsInProject+2].ID)
	group := w.Group("reviewers", w.Hospital, named["100-projects"])
	w.exec("INSERT INTO grants SELECT ?, ?, md5('project-' || n * 4)::uuid FROM generate_series(0, 99) n", group.ID, reviewer.ID)

	// These have just moved, so that every page must look for their records elsewhere.
	var destination resource.Located
	OK(w.tb, w.DB.Table("located_resources").Take(&destination, "name = 'project-0'").Error)
	for n := range movedDatasets {
		w.Move(w.Admin, w.datasets[(n+5)*89], destination)
	}
}
