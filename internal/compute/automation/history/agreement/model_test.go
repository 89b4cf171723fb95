package agreement_test

import (
	"maps"
	"slices"

	"github.com/google/uuid"

	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// This file states who sees a run, and uses nothing of the code that decides it.

type set map[string]bool

func (s set) list() (members []string) {
	for _, member := range slices.Sorted(maps.Keys(s)) {
		if s[member] {
			members = append(members, member)
		}
	}
	return members
}

func (s set) all(other set) bool {
	return !slices.ContainsFunc(other.list(), func(member string) bool { return !s[member] })
}

func (s set) any(other set) bool {
	return slices.ContainsFunc(other.list(), func(member string) bool { return s[member] })
}

type user struct {
	User
	organizations, markings, regions set
	// viewer is of the automation, and readsView of the view under Patient.
	viewer, readsView bool
}

// guards are a resource's markings, and its project's organizations.
type guards struct{ markings, organizations set }

func (u *user) clears(g guards) bool {
	return u.markings.all(g.markings) && (g.organizations == nil || u.organizations.any(g.organizations))
}

// The resources whose guards change. The dataset under the view passes on only its markings.
const itself, view, underView, clinics = "automation", "view", "under the view", "clinics"

var everything, condition = []string{itself, view, underView, clinics}, []string{itself, view, underView}

// state is all that bears on a run, at one moment.
type state struct {
	mode   models.ScopeMode
	shared bool
	owner  *user
	guards map[string]guards
	// regions are those that patients have, and notesFor who passes the security policy's guard, if there is one.
	regions, notesFor set
}

func (s state) frozen() state {
	all := map[string]guards{}
	for name, g := range s.guards {
		all[name] = guards{maps.Clone(g.markings), maps.Clone(g.organizations)}
	}
	s.guards, s.regions = all, maps.Clone(s.regions)
	return s
}

type run struct {
	id uuid.UUID
	state
	// key and region are the triggering object's. first is set on the first run of one edit or upload.
	key, region string
	first       bool
	// ownerCleared lists the resources that the owner was cleared for then.
	ownerCleared []string
}

func (u *user) clearsAll(resources []string, then, now state) bool {
	return !slices.ContainsFunc(resources, func(name string) bool {
		return !u.clears(then.guards[name]) || !u.clears(now.guards[name])
	})
}

func (u *user) opens(now state) bool { return u.viewer && u.clears(now.guards[itself]) }

func (u *user) sees(r *run, now state) (ran, effects bool) {
	switch {
	case !u.opens(now):
		return false, false
	case r.mode == models.ProjectScope:
		allRows := u.regions.all(now.regions) && u.regions.all(r.regions) && u.regions[r.region] && u.organizations["Hospital"]
		if now.notesFor == nil {
			allRows = allRows && u.readsView
		} else {
			allRows = allRows && now.notesFor[u.Name]
		}
		effects = allRows && u.clearsAll(everything, r.state, now)
		return effects, effects
	case r.owner == u:
		sawNotes, seesNotes := r.notesFor == nil || r.notesFor[u.Name], now.notesFor == nil || now.notesFor[u.Name]
		effects = u.clearsAll(r.ownerCleared, r.state, now) && u.regions[r.region] && u.organizations["Hospital"] &&
			(u.readsView || now.notesFor != nil) && (seesNotes || !sawNotes)
		return effects || r.first, effects
	}
	// The ontology's project is open to Hospital alone.
	return r.shared && r.first && u.clearsAll(condition, r.state, now) && u.organizations["Hospital"], false
}
