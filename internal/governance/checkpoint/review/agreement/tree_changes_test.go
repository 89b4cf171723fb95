package agreement_test

import (
	"maps"
	"slices"

	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func (g *generator) changeGrant() {
	n := pick(g, g.live(models.Space, models.Project, models.Dataset))
	changed := grant{g.anyPrincipal(), pick(g, g.roles)}
	if n.kind == models.Space {
		changed.role = g.roles[0]
	}
	if len(n.grants) > 1 && g.chance(25) {
		changed = n.grants[len(n.grants)-1]
	}
	had := slices.Contains(n.grants, changed)
	if n.grants = slices.DeleteFunc(n.grants, func(other grant) bool { return other == changed }); !had {
		n.grants = append(n.grants, changed)
	}
	OK(g.t, g.w.Projects.SetGrant(g.w.Ctx, g.admin(), n.rid, changed.role.Name, changed.to.Name, !had))
}

func (g *generator) changeDefaultRole() {
	project, name := pick(g, g.live(models.Project)), ""
	if project.defaultRole = nil; g.chance(75) {
		project.defaultRole = pick(g, g.roles)
		name = project.defaultRole.Name
	}
	OK(g.t, g.w.Projects.SetDefaultRole(g.w.Ctx, g.admin(), project.rid, name))
}

func (g *generator) changeMarking() {
	n, marking := pick(g, g.live(models.Project, models.Dataset)), pick(g, g.markings)
	if n.markings[marking.ID] {
		delete(n.markings, marking.ID)
	} else {
		n.markings[marking.ID] = true
	}
	OK(g.t, g.w.Projects.SetMarking(g.w.Ctx, g.admin(), n.rid, marking.Name, n.markings[marking.ID]))
}

func (g *generator) changeOrganizations() {
	project := pick(g, g.live(models.Project))
	project.organizations = some(g, project.parent.organizations, 70)
	OK(g.t, g.w.Projects.SetOrganizations(g.w.Ctx, g.admin(), project.rid, OrganizationRIDs(project.organizations...)))
}

func (g *generator) rename() {
	n := pick(g, g.nodes)
	n.name = g.name(string(n.kind))
	OK(g.t, Second(g.w.Projects.Rename(g.w.Ctx, g.admin(), n.rid, n.name)))
}

func (g *generator) trash() {
	n := pick(g, g.ofKind(models.Project, models.Dataset))
	if n.parent.inTrash() || (!n.trashed && len(g.live(models.Project)) < 6) {
		return
	}
	n.trashed = !n.trashed
	OK(g.t, Second(g.w.Projects.SetTrashed(g.w.Ctx, g.admin(), n.rid, n.trashed)))
}

// moves moves a dataset or its project, up to three times in a row.
func (g *generator) moves() {
	datasets := g.live(models.Dataset)
	if len(datasets) == 0 {
		return
	}
	dataset := pick(g, datasets)
	for range 1 + g.random.IntN(3) {
		projects := g.live(models.Project)
		switch g.random.IntN(3) {
		case 0:
			g.move(dataset.parent, pick(g, g.ofKind(models.Space)))
		case 1:
			g.move(dataset, pick(g, projects))
		default:
			g.move(dataset, pick(g, slices.DeleteFunc(projects, func(p *node) bool { return p.parent != dataset.parent.parent })))
		}
	}
	g.checkFirstPages()
}

func (g *generator) move(n, to *node) {
	if slices.ContainsFunc(n.organizations, func(o models.Organization) bool { return !slices.Contains(to.organizations, o) }) {
		return
	}
	OK(g.t, Second(g.w.Projects.Move(g.w.Ctx, g.admin(), n.rid, to.rid)))
	shed := maps.Clone(n.parent.markings)
	for marking := range to.markings {
		delete(shed, marking)
	}
	maps.Copy(n.markings, shed)
	n.parent = to
}
