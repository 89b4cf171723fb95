package agreement_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// generator makes each random change twice: through the real operation, and in the model.
// The steward belongs to every organization and owns every project, so none of its changes is refused.
type generator struct {
	model
	t       *testing.T
	w       *World
	random  *rand.Rand
	steward *user
	named   int
}

func pick[T any](g *generator, from []T) T { return from[g.random.IntN(len(from))] }

func some[T any](g *generator, from []T, percent int) []T {
	chosen := slices.DeleteFunc(slices.Clone(from), func(T) bool { return !g.chance(percent) })
	if len(chosen) == 0 {
		return []T{pick(g, from)}
	}
	return chosen
}

func (g *generator) chance(percent int) bool { return g.random.IntN(100) < percent }

// name gives a name that is no part of any other.
func (g *generator) name(kind string) string {
	g.named++
	return fmt.Sprintf("%s_%03d", kind, g.named)
}

func (g *generator) admin() *access.Actor { return g.steward.Actor() }

func (g *generator) anyUser() *user { return pick(g, g.users[1:]) }

func (g *generator) anyPrincipal() models.Principal {
	if g.chance(50) {
		return pick(g, g.groups)
	}
	return g.anyUser().Principal
}

func (g *generator) ofKind(kinds ...models.Kind) []*node {
	return slices.DeleteFunc(slices.Clone(g.nodes), func(n *node) bool { return !slices.Contains(kinds, n.kind) })
}

func (g *generator) live(kinds ...models.Kind) []*node {
	return slices.DeleteFunc(g.ofKind(kinds...), (*node).inTrash)
}

func generate(t *testing.T, seed uint64) *generator {
	w := New(t)
	g := &generator{t: t, w: w, random: rand.New(rand.NewPCG(seed, 0)), steward: &user{w.Admin, w.Hospital}, model: model{
		now: w.Now(), organizations: []models.Organization{w.Hospital}, memberships: map[[2]uuid.UUID]time.Time{},
		discovery: relation{}, guests: relation{}, markingHolders: relation{},
		officers: relation{}, spaceAdministrators: relation{}, projectCreators: relation{},
	}}
	g.addPeople()
	g.addRoles()
	g.addPlaces()
	g.addConfigs()
	for range 6 {
		g.upload(g.steward, pick(g, g.live(models.Project)))
	}
	for range 8 {
		g.changeGrant()
		g.changeMembership()
		g.changeOffice()
	}
	for range 3 {
		g.changeDiscovery()
		g.changeGuest()
		g.changeDefaultRole()
	}
	return g
}

func (g *generator) addPeople() {
	for range 3 {
		organization := g.w.Organization(g.name("organization"))
		g.organizations = append(g.organizations, organization)
		g.w.Guest(g.steward.User, organization, true)
		g.guests.set(g.steward.ID, organization.ID, true)
	}
	g.users = []*user{g.steward}
	for range 7 {
		organization := pick(g, g.organizations)
		g.users = append(g.users, &user{g.w.User(g.name("user"), organization), organization})
	}
	g.w.Appoint(g.anyUser().User, models.PlatformAdministrator, uuid.Nil)
	for range 4 {
		g.groups = append(g.groups, g.w.Group(g.name("group"), pick(g, g.organizations)))
	}
	for range 2 {
		marking := g.w.Marking(g.name("marking"), pick(g, g.organizations), g.steward.ID)
		g.markings = append(g.markings, marking)
		g.markingHolders.set(g.steward.ID, marking.ID, true)
	}
}

// addRoles puts Discoverer first, Owner fourth, and the roles that may change last.
func (g *generator) addRoles() {
	var operations access.Operations
	for _, added := range []struct {
		name       string
		operations access.Operations
	}{
		{"Discoverer", access.Operations{access.Discover}},
		{"Viewer", access.Operations{access.Read, access.Export}},
		{"Editor", access.Operations{access.Edit, access.Trash}},
		{"Owner", access.Operations{access.Grant, access.Move, access.SetPolicy}},
	} {
		operations = slices.Concat(operations, added.operations)
		g.roles = append(g.roles, &role{models.Role{Name: added.name}, operations})
	}
	for _, custom := range []access.Operations{{access.ReviewRecords}, {access.ReviewRecords, access.Export}, {access.Edit}} {
		g.roles = append(g.roles, &role{g.w.Role(g.name("role"), custom...), append(custom, access.Discover)})
	}
}

func (g *generator) add(created resource.Located, parent *node, organizations []models.Organization) *node {
	n := &node{
		rid: created.RID(), kind: created.Kind, name: created.Name, parent: parent, organizations: organizations,
		markings: map[uuid.UUID]bool{},
	}
	g.nodes = append(g.nodes, n)
	return n
}

func (g *generator) addPlaces() {
	for _, organizations := range [][]models.Organization{g.organizations, g.organizations, g.organizations, g.organizations[1:]} {
		created := g.w.Space(g.name("space"), organizations...)
		space := g.add(created, nil, organizations)
		g.spaceAdministrators.set(g.steward.ID, created.ID, true)
		for range 2 {
			open := some(g, organizations, 70)
			project := g.add(g.w.Project(g.steward.User, created, g.name("project"), open...), space, open)
			project.grants = []grant{{g.steward.Principal, g.roles[3]}}
		}
	}
}

// addConfigs gates every upload and export once, and those in two of the spaces twice.
func (g *generator) addConfigs() {
	types := []models.CheckpointType{checkpoint.ExportResource, checkpoint.UploadFile}
	for _, organization := range g.organizations {
		g.w.Appoint(g.steward.User, models.GovernanceOfficer, organization.ID)
		g.officers.set(g.steward.ID, organization.ID, true)
		for _, t := range types {
			g.configs = append(g.configs, g.w.Config(g.steward.User, DraftOf(g.name("config"), t, OrganizationRID(organization))))
		}
	}
	for i, t := range types {
		draft := DraftOf(g.name("config"), t, g.ofKind(models.Space)[i].rid)
		draft.Question = models.Question{
			Type: models.Dropdown, Options: []models.Option{{Label: "Research"}, {Label: "Other", NeedsText: true}},
		}
		g.configs = append(g.configs, g.w.Config(g.steward.User, draft))
	}
}

// step makes one random change.
func (g *generator) step() {
	var changes []func()
	for _, weighted := range []struct {
		weight int
		change func()
	}{
		{10, g.interact}, {6, g.decide}, {2, g.tick}, {5, g.changeGrant}, {1, g.changeDefaultRole}, {1, g.changeRole},
		{3, g.changeMembership}, {1, g.changeDiscovery}, {1, g.changeGuest}, {2, g.transfer}, {2, g.changeOffice},
		{1, g.changeMarkingHolder}, {1, g.changeMarking}, {1, g.changeOrganizations}, {1, g.rename}, {1, g.trash}, {3, g.moves},
	} {
		changes = append(changes, slices.Repeat([]func(){weighted.change}, weighted.weight)...)
	}
	pick(g, changes)()
}

// tick also goes back, as the clock of another replica might.
func (g *generator) tick() {
	g.now = g.now.Add(pick(g, []time.Duration{-time.Microsecond, time.Microsecond, time.Minute, 7 * time.Hour, 19 * time.Hour}))
	g.w.SetTime(g.now)
}

// changeMembership nests a group only in a later one, so that there is no cycle.
func (g *generator) changeMembership() {
	at := g.random.IntN(len(g.groups))
	group, member := g.groups[at], g.anyUser().Principal
	if at > 0 && g.chance(35) {
		member = pick(g, g.groups[:at])
	}
	pair := [2]uuid.UUID{member.ID, group.ID}
	if g.memberships[pair].After(g.now) {
		OK(g.t, g.w.Directory.RemoveGroupMember(g.w.Ctx, g.admin(), group.ID, member.ID))
		delete(g.memberships, pair)
		return
	}
	var expiry *time.Time
	if g.memberships[pair] = paging.EndOfTime; g.chance(40) {
		expiry = new(g.now.Add(pick(g, []time.Duration{7 * time.Hour, 30 * time.Hour})))
		g.memberships[pair] = *expiry
	}
	OK(g.t, g.w.Directory.AddGroupMember(g.w.Ctx, g.admin(), group.ID, member.ID, expiry))
}

func flip(r relation, a, b uuid.UUID) bool {
	r.set(a, b, !r.has(a, b))
	return r.has(a, b)
}

func (g *generator) changeDiscovery() {
	one, other := pick(g, g.organizations), pick(g, g.organizations)
	if one.ID != other.ID {
		g.w.Discover(one, other, flip(g.discovery, one.ID, other.ID))
	}
}

func (g *generator) changeGuest() {
	u, organization := g.anyUser(), pick(g, g.organizations)
	if u.primary.ID != organization.ID {
		g.w.Guest(u.User, organization, flip(g.guests, u.ID, organization.ID))
	}
}

func (g *generator) transfer() {
	u := g.anyUser()
	u.primary = pick(g, g.organizations)
	g.guests.set(u.ID, u.primary.ID, false)
	OK(g.t, g.w.Directory.Transfer(g.w.Ctx, g.admin(), u.ID, u.primary.ID))
}

func (g *generator) changeOffice() {
	appointment := models.Appointment{
		PrincipalID: g.anyUser().ID, Office: models.SpaceAdministrator, ScopeID: pick(g, g.ofKind(models.Space)).rid.ID,
	}
	holders := g.spaceAdministrators
	switch roll := g.random.IntN(10); {
	case roll < 3:
		appointment.Office, appointment.ScopeID, holders = models.GovernanceOfficer, pick(g, g.organizations).ID, g.officers
	case roll < 4:
		appointment.Office, holders = models.ProjectCreator, g.projectCreators
	}
	OK(g.t, g.w.Directory.SetAppointment(g.w.Ctx, g.admin(), appointment,
		flip(holders, appointment.PrincipalID, appointment.ScopeID)))
}

func (g *generator) changeMarkingHolder() {
	holder, marking := g.anyPrincipal(), pick(g, g.markings)
	OK(g.t, g.w.Directory.SetMarkingMember(g.w.Ctx, g.admin(), marking.ID, holder.ID, flip(g.markingHolders, holder.ID, marking.ID)))
}

func (g *generator) changeRole() {
	changed := pick(g, g.roles[4:])
	changed.operations = append(some(g, access.Operations{access.Export, access.Edit, access.ReviewRecords}, 60), access.Discover)
	OK(g.t, g.w.Directory.SetRoleOperations(g.w.Ctx, g.admin(), changed.ID, changed.operations))
}
