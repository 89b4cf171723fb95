package review_test

import (
	"testing"

	"github.com/google/uuid"

	"ambit/internal/access"
	. "ambit/internal/apptest"
	"ambit/internal/resource"
	"ambit/models"
)

const (
	benchmarkRecords = 1_000_000
	benchmarkUsers   = 2_000
	projectsPerSpace = 200
	datasetsEach     = 100
	movedIn          = 200
)

// crowdedWorld has two spaces of 20,000 datasets each and two organizations. Use is skewed towards a few users and datasets.
// The bulk is inserted directly, since a million real exports would take an hour. It gives the four kinds of viewer by name.
func crowdedWorld(b *testing.B) (*World, []User) {
	w := New(b)
	lab := w.Organization("Lab")
	w.Discover(w.Hospital, lab, true)
	research := w.Space("Research", w.Hospital)
	creator, reviewer := w.User("own-records", w.Hospital), w.User("one-resource", w.Hospital)
	administrator, officer := w.User("space-administrator", w.Hospital), w.User("officer", w.Hospital)
	w.Appoint(administrator, models.SpaceAdministrator, w.Clinical.ID)
	w.Appoint(officer, models.GovernanceOfficer, w.Hospital.ID)
	w.Grant(w.Admin, w.Clinical, "Discoverer", administrator.Name)
	w.Grant(w.Admin, w.Clinical, "Discoverer", officer.Name)

	exec := func(sql string, values ...any) { OK(b, w.DB.Exec(sql, values...).Error) }
	exec(`INSERT INTO principals SELECT gen_random_uuid(), 'user', 'user-' || n, 'user-' || n, (?::uuid[])[1 + n % 2], now() FROM generate_series(1, ?::int) n`,
		models.IDs{w.Hospital.ID, lab.ID}, benchmarkUsers)
	exec(`INSERT INTO users SELECT id, '', '', '{}', '' FROM principals WHERE name LIKE 'user-%'`)
	exec(`INSERT INTO resources SELECT id, 'project', name, name, '', space, id, space, ?, '{}', NULL, false, 1, now(), now()
		FROM (SELECT gen_random_uuid() AS id, 'project-' || n AS name, space FROM unnest(?::uuid[]) space, generate_series(1, ?::int) n) p`,
		models.IDs{w.Hospital.ID}, models.IDs{w.Clinical.ID, research.ID}, projectsPerSpace)
	exec(`INSERT INTO resources SELECT id, 'dataset', 'dataset-' || left(id::text, 13), id::text, '', project, project, space, '{}', '{}', NULL, false, 1, now(), now()
		FROM (SELECT gen_random_uuid() AS id, p.id AS project, p.space_id AS space FROM resources p, generate_series(1, ?::int) WHERE kind = 'project') d`, datasetsEach)
	exec(`INSERT INTO grants SELECT ?, ?, id FROM resources WHERE kind = 'project'`, w.Admin.ID, models.OwnerRoleID)
	exec(`INSERT INTO grants SELECT u.id, ?, p.id FROM users u, resources p WHERE p.kind = 'project' AND hashtext(u.id::text || p.id::text) % 40 = 0`, models.ViewerRoleID)
	exec(`WITH people AS (SELECT row_number() OVER (ORDER BY p.id) AS n, p.*, o.name AS organization FROM principals p JOIN organizations o ON o.id = organization_id
				WHERE p.name LIKE 'user-%' OR p.id = ?),
			datasets AS (SELECT row_number() OVER (ORDER BY id) AS n, * FROM located_resources WHERE kind = 'dataset'),
			draws AS (SELECT n, 1 + floor(random() ^ 2 * ?::int) AS person, 1 + floor(random() ^ 3 * ?::int) AS dataset FROM generate_series(1, ?::int) n)
		INSERT INTO records SELECT gen_random_uuid(), ?::timestamptz - (?::int - draws.n) * interval '30 seconds', gen_random_uuid(), ?, 1, false, 'COMPASS_EXPORT',
			u.id, u.name, u.organization_id, u.organization, 'Why are you exporting this?', 'Say what the data is for, and **who will receive it**.', '',
			jsonb_build_object('type', 'response', 'response', 'Monthly report for the finance controller, ticket ' || draws.n),
			jsonb_build_array(jsonb_build_object('id', d.id, 'name', d.name, 'kind', 'resource', 'resourceKind', 'dataset',
				'project', jsonb_build_object('id', d.project_id, 'name', d.project_name), 'space', jsonb_build_object('id', d.space_id, 'name', d.space_name))),
			'{"version": 1, "format": "csv"}', ARRAY[d.id], ARRAY[d.id, d.project_id, d.space_id],
			E'\x1fmonthly report for the finance controller, ticket ' || draws.n || E'\x1f', '', ''
		FROM draws JOIN people u ON u.n = person JOIN datasets d ON d.n = dataset ORDER BY draws.n`,
		creator.ID, benchmarkUsers+1, 2*projectsPerSpace*datasetsEach, benchmarkRecords, Start, benchmarkRecords, uuid.New())
	exec("VACUUM ANALYZE")

	located := func(sql string, values ...any) (found []resource.Located) {
		OK(b, w.DB.Raw("SELECT * FROM located_resources "+sql, values...).Scan(&found).Error)
		return found
	}
	destination := located("WHERE kind = 'project' AND space_id = ? LIMIT 1", w.Clinical.ID)[0]
	for _, moving := range located("WHERE kind = 'dataset' AND space_id = ? ORDER BY md5(id::text) LIMIT ?", research.ID, movedIn) {
		w.Move(w.Admin, moving, destination)
	}
	w.Role("Record reviewer", access.ReviewRecords)
	w.Grant(w.Admin, located("WHERE kind = 'dataset' ORDER BY id OFFSET 300 LIMIT 1")[0], "Record reviewer", reviewer.Name)
	exec("VACUUM ANALYZE resources")
	return w, []User{creator, reviewer, administrator, officer}
}
