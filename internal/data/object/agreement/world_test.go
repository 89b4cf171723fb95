package agreement_test

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// world has an owner, and users who differ in every fact that a policy can ask about.
type world struct {
	*World
	dice
	t     *testing.T
	owner person
	// shared is a project that all can view, and private one that only the owner can.
	shared, private resource.Located
	built           int
}

func newWorld(t *testing.T, seed uint64) *world {
	w := &world{World: New(t), t: t, dice: dice{Rand: rand.New(rand.NewPCG(seed, 0))}}
	w.owner = person{User: w.User("owner", w.Hospital), facts: map[models.UserFact][]string{models.UserName: {"owner"}}}
	w.shared, w.private = w.Project(w.owner.User, w.Clinical, "Shared"), w.Project(w.owner.User, w.Clinical, "Private")
	for i := range 3 {
		user := w.User(fmt.Sprint("user", i), w.Hospital)
		w.Grant(w.owner.User, w.shared, "Viewer", user.Name)
		w.people = append(w.people, person{User: user, facts: map[models.UserFact][]string{
			models.UserID: {user.ID.String()}, models.UserName: {user.Name}, models.UserOrganizations: {"Hospital"},
		}})
	}
	a, b, c := w.people[0], w.people[1], w.people[2]
	w.Group("group1", w.Hospital, w.Group("group0", w.Hospital, a.ID).ID, b.ID)
	a.facts[models.UserGroups], b.facts[models.UserGroups] = []string{"group0", "group1"}, []string{"group1"}
	w.Marking("mark0", w.Hospital, b.ID, w.owner.ID)
	b.facts[models.UserMarkings] = []string{"mark0"}
	lab := w.Organization("Lab")
	w.Discover(w.Hospital, lab, true)
	w.Guest(c.User, lab, true)
	c.facts[models.UserOrganizations] = []string{"Hospital", "Lab"}
	for i := range w.people {
		w.people[i].attributes = w.attributes()
		OK(t, w.Directory.SetAttributes(w.Ctx, w.Admin.Actor(), w.people[i].ID, w.people[i].attributes))
	}
	return w
}

// things is an ontology with the type Thing, which links to itself by a foreign key and through a dataset.
type things struct {
	Ontology
	view resource.Located
}

func (w *world) upload(
	in resource.Located, name string, header []string, rows [][]string, typeOf func(string) value.Type,
) resource.Located {
	var file strings.Builder
	OK(w.t, csv.NewWriter(&file).WriteAll(append([][]string{header}, rows...)))
	upload := UploadOf(in, name+".csv", file.String())
	upload.Options.Types = map[int]value.Type{}
	for i, column := range header {
		upload.Options.Types[i] = typeOf(column)
	}
	stored, err := w.Datasets.Upload(w.Ctx, w.owner.Actor(), upload)
	OK(w.t, err)
	return stored.Dataset
}

func (w *world) build(s rules, rows []row, pairs [][]string) things {
	w.built++
	name, owner := fmt.Sprint("things", w.built), w.owner.User
	data := w.upload(w.private, name, columns, Each(rows, row.cells), func(column string) value.Type { return types[column] })
	through := w.upload(w.shared, name, []string{"from", "to"}, pairs, func(string) value.Type { return value.String })
	o := things{w.Ontology(owner, w.shared, name), w.View(owner, w.shared, data, name+"-view", s.view)}

	definition := ObjectType("Thing", o.view, columns...)
	definition.Object.Secured, definition.Object.Rows = true, &s.rows
	for i, column := range columns {
		if guard, ok := s.guards[column]; ok {
			definition.Object.Properties[i].Guard = &guard
		}
	}
	thing := o.Define(owner, definition)
	family, friends := ForeignKey("family", thing, "parent", thing), ManyToMany("friends", thing, through, thing)
	family.Link.Forward, family.Link.Backward, friends.Link.Forward, friends.Link.Backward = "up", "down", "likes", "likedBy"
	o.Define(owner, family)
	likes := o.Define(owner, friends)

	values := Each(columns[1:], func(column string) models.Parameter { return Optional(column, types[column]) })
	for _, rule := range []models.Rule{
		{Kind: models.Create, EntityID: thing.ID, Set: Given(columns...)},
		{Kind: models.Modify, Object: "id", Set: Given(columns[1:]...)},
		{Kind: models.Delete, Object: "id"}, {Kind: models.Link, EntityID: likes.ID, Object: "id", Other: "other"},
	} {
		parameters := append(Parameters{Takes("id", thing)}, values...)
		if rule.Kind == models.Create {
			parameters[0] = Optional("id", value.String)
		}
		if rule.Kind == models.Link {
			parameters = append(parameters, Takes("other", thing))
		}
		o.Define(owner, ActionType(string(rule.Kind), parameters, rule))
	}
	return o
}

func (o things) try(by person, e edit) error {
	arguments := []string{"id", e.key}
	for name, v := range e.values {
		arguments = append(arguments, name, v)
	}
	return o.TryApply(by.User, string(e.kind), arguments...)
}

func (w *world) data() (objects state, rows []row, pairs [][]string) {
	objects = state{}
	for _, n := range w.Perm(keyCount) {
		r := w.row(keyOf(n))
		objects[r.key()], rows, pairs = r, append(rows, r), append(pairs, []string{w.key(), w.key()})
	}
	return objects, rows, pairs
}

func eachSeed(t *testing.T, seeds uint64, test func(*testing.T, *world)) {
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			test(t, newWorld(t, seed))
		})
	}
}
