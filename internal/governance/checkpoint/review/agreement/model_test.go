package agreement_test

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/testkit/apptest"
	"ambit/models"
)

// This file says who sees what in the plainest way, and never asks the database.

// relation is a set of pairs of ids.
type relation map[[2]uuid.UUID]bool

func (r relation) has(a, b uuid.UUID) bool     { return r[[2]uuid.UUID{a, b}] }
func (r relation) set(a, b uuid.UUID, is bool) { r[[2]uuid.UUID{a, b}] = is }

type user struct {
	apptest.User
	primary models.Organization
}

type role struct {
	models.Role
	operations access.Operations
}

type grant struct {
	to   models.Principal
	role *role
}

type node struct {
	rid           resource.RID
	kind          models.Kind
	name          string
	parent        *node
	organizations []models.Organization
	markings      map[uuid.UUID]bool
	grants        []grant
	defaultRole   *role
	trashed       bool
}

// above finds the node of a kind that is n or holds n.
func (n *node) above(kind models.Kind) *node {
	for n != nil && n.kind != kind {
		n = n.parent
	}
	return n
}

func (n *node) inTrash() bool { return n.trashed || (n.parent != nil && n.parent.inTrash()) }

// frozen is a node with the name that it had when a record was made.
type frozen struct {
	*node
	nameThen string
}

// item is a resource and then what held it, from the inside out.
type item []frozen

func (i item) was(n *node) bool {
	return slices.ContainsFunc(i, func(f frozen) bool { return f.node == n })
}

type record struct {
	id, interaction uuid.UUID
	at              time.Time
	config          checkpoint.Config
	creator         *user
	organization    models.Organization
	justification   models.Justification
	items           []item
	// status is empty until someone decides.
	status   models.ReviewStatus
	reviewer *user
	deciders []*user
}

type model struct {
	now           time.Time
	organizations []models.Organization
	users         []*user
	groups        []models.Principal
	markings      []models.Marking
	roles         []*role
	nodes         []*node
	configs       []checkpoint.Config
	records       []*record

	// Each relation is of a holder, and what is held.
	discovery, guests, markingHolders, officers, spaceAdministrators, projectCreators relation
	// memberships gives the time at which a member leaves a group.
	memberships map[[2]uuid.UUID]time.Time
}

func (m *model) belongs(u *user, o models.Organization) bool {
	return u.primary.ID == o.ID || m.guests.has(u.ID, o.ID)
}

func (m *model) discoversOrganization(u *user, o models.Organization) bool {
	return slices.ContainsFunc(m.organizations, func(own models.Organization) bool {
		return m.belongs(u, own) && (own.ID == o.ID || m.discovery.has(own.ID, o.ID))
	})
}

// isIn reports whether member is principal, or is in that group at any depth.
func (m *model) isIn(member, principal uuid.UUID) bool {
	return member == principal || slices.ContainsFunc(m.groups, func(g models.Principal) bool {
		return m.memberships[[2]uuid.UUID{member, g.ID}].After(m.now) && m.isIn(g.ID, principal)
	})
}

func (m *model) holdsMarking(u *user, marking uuid.UUID) bool {
	for pair, holds := range m.markingHolders {
		if holds && pair[1] == marking && m.isIn(u.ID, pair[0]) {
			return true
		}
	}
	return false
}

func (m *model) may(u *user, op models.Operation, n *node) bool {
	holder := n
	if n.kind == models.Dataset {
		holder = n.parent
	}
	if !slices.ContainsFunc(holder.organizations, func(o models.Organization) bool { return m.belongs(u, o) }) {
		return false
	}
	granted := false
	for ; n != nil; n = n.parent {
		for marking := range n.markings {
			if !m.holdsMarking(u, marking) {
				return false
			}
		}
		granted = granted || (n.defaultRole != nil && n.defaultRole.operations.Has(op)) ||
			slices.ContainsFunc(n.grants, func(g grant) bool { return g.role.operations.Has(op) && m.isIn(u.ID, g.to.ID) })
	}
	return granted
}

// discovers takes a space to be known to its office holders, and from the path of anything in it.
func (m *model) discovers(u *user, n *node) bool {
	if n.kind != models.Space {
		return m.may(u, access.Discover, n)
	}
	return m.spaceAdministrators.has(u.ID, n.rid.ID) || m.projectCreators.has(u.ID, n.rid.ID) ||
		slices.ContainsFunc(m.nodes, func(in *node) bool { return in.above(models.Space) == n && m.may(u, access.Discover, in) })
}

// authority gives the grounds that a viewer would have, if they discovered every organization.
func (m *model) authority(viewer *user, r *record) review.Reasons {
	grounds := review.Reasons{Creator: r.creator == viewer, Officer: m.officers.has(viewer.ID, r.organization.ID)}
	for _, item := range r.items {
		grounds.Reviewer = grounds.Reviewer || m.may(viewer, access.ReviewRecords, item[0].node)
		grounds.SpaceAdministrator = grounds.SpaceAdministrator ||
			m.spaceAdministrators.has(viewer.ID, item[0].above(models.Space).rid.ID)
	}
	return grounds
}

func (m *model) grounds(viewer *user, r *record) review.Reasons {
	if !m.discoversOrganization(viewer, r.organization) {
		return review.Reasons{Creator: r.creator == viewer}
	}
	return m.authority(viewer, r)
}

func (m *model) sees(viewer *user, r *record) bool {
	return m.grounds(viewer, r) != review.Reasons{}
}

// shown is a record as a viewer gets it, in which a withheld name is "".
type shown struct {
	ID                     uuid.UUID
	At                     int64
	Username, Organization string
	Answer                 string
	// Paths holds each item's space, project and name.
	Paths [][]string
}

func (m *model) show(viewer *user, r *record) shown {
	s := shown{ID: r.id, At: r.at.UnixMicro(), Answer: checkpoint.Words(r.justification)}
	if m.discoversOrganization(viewer, r.creator.primary) {
		s.Username = r.creator.Name
	}
	if m.discoversOrganization(viewer, r.organization) {
		s.Organization = r.organization.Name
	}
	for _, item := range r.items {
		var path []string
		for _, part := range slices.Backward(item) {
			// To discover a resource is to see its present path.
			known := m.discovers(viewer, part.node) || (item[0].above(part.kind) == part.node && part.nameThen == part.name)
			if known && m.discovers(viewer, item[0].node) {
				path = append(path, part.nameThen)
			} else {
				path = append(path, "")
			}
		}
		s.Paths = append(s.Paths, path)
	}
	return s
}
