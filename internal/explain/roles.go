package explain

import (
	"errors"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// role is the requirement of a role that lets the user read a resource.
func (q *inquiry) role(of access.Resource) (r Requirement, err error) {
	r = Requirement{Kind: Role, Title: "A role that opens " + describe(&of, "")}
	if r.Routes, err = q.routes(of.Located, access.Read); err != nil {
		return r, err
	}
	if r.Status = statusOf(len(r.Routes) > 0); r.Status == Met {
		return r, nil
	}
	role, advice, err := q.roleFor(of.Located, access.Read)
	switch {
	case q.self():
		r.Detail, r.Ask = advice, &Ask{Role: role, On: of.RID()}
	case role != "":
		r.Detail = "Neither they nor any group of theirs has " + role + ", or a role like it, on it or above it."
	}
	if role != "" && maySetGrants(q.asker, of) && !of.Trashed() && !q.self() {
		r.Offer = &Offer{role, of.Located}
	}
	return r, err
}

// roleFor returns the least role that has op, and the refusal that the asker would get without it, which says whom to ask.
func (q *inquiry) roleFor(l resource.Located, op models.Operation) (role, advice string, err error) {
	err = access.Resource{Located: l}.Check(q.db, q.asker, op)
	if refusal, ok := errors.AsType[*fault.Error](err); ok {
		return refusal.Parameters["role"], fault.Text(refusal), nil
	}
	return "", "", err
}

// routes lists the grants that give the user op on a resource. As in its sharing, those to groups that
// the asker cannot discover are left out. One blank route stands for them if there is no other.
func (q *inquiry) routes(l resource.Located, op models.Operation) (routes []Route, err error) {
	var granted []struct {
		PrincipalID uuid.UUID
		Role, Place string
	}
	// Whoever discovers a resource knows its path, and so the name of each place.
	err = q.db.Raw(`SELECT principal_id, roles.name AS role, n.name AS place
		FROM grants JOIN roles ON roles.id = role_id JOIN resources n ON n.id = resource_id JOIN principals p ON p.id = principal_id
		WHERE resource_id = ANY(?) AND principal_id = ANY(?) AND role_id IN (SELECT role_id FROM role_operations WHERE operation = ?)
			AND (expires_at IS NULL OR expires_at > ?)
		ORDER BY p.id <> ?, p.name_key, roles.name_key,
			n.name_key`, l.Lineage(), q.user.Principals, op, q.user.At, q.user.UserID).Scan(&granted).Error
	for _, grant := range granted {
		groups := q.chains[grant.PrincipalID]
		if len(groups) == 0 || groups[len(groups)-1] != "" {
			routes = append(routes, Route{
				Role: grant.Role, On: grant.Place, Groups: groups, Default: grant.PrincipalID == models.EveryoneID,
			})
		}
	}
	if len(routes) == 0 && len(granted) > 0 {
		routes = []Route{{Groups: []string{""}}}
	}
	return routes, err
}

// chains holds, for each of a user's groups, a shortest path of memberships to it, as the Groups of a Route.
type chains map[uuid.UUID][]string

func chainsOf(db *gorm.DB, asker, user *access.Actor) (chains, error) {
	var memberships []struct {
		MemberID, GroupID uuid.UUID
		Name              string
	}
	// Hidden groups sort last, so that a path without them is preferred, and their names do not affect the order.
	err := db.Raw(`SELECT member_id, group_id, CASE WHEN ? THEN p.name ELSE '' END AS name FROM group_members
		JOIN principals p ON p.id = group_id
		WHERE member_id = ANY(?) AND group_id = ANY(?) AND (expires_at IS NULL OR expires_at > ?)
		ORDER BY CASE WHEN ? THEN p.name_key END NULLS LAST, group_id`,
		asker.DiscoversPrincipal(), user.Principals, user.Principals, db.NowFunc(), asker.DiscoversPrincipal()).Scan(&memberships).Error
	found := chains{user.UserID: nil}
	for queue := []uuid.UUID{user.UserID}; len(queue) > 0; queue = queue[1:] {
		for _, m := range memberships {
			if _, reached := found[m.GroupID]; m.MemberID == queue[0] && !reached {
				found[m.GroupID], queue = slices.Compact(slices.Concat(found[m.MemberID], []string{m.Name})), append(queue, m.GroupID)
			}
		}
	}
	// A membership that expired since the user was loaded must not make its grant look like a direct one.
	for _, id := range user.Principals.Without(models.EveryoneID) {
		if _, reached := found[id]; !reached {
			found[id] = []string{""}
		}
	}
	return found, err
}
