package agreement_test

import (
	"slices"
	"testing"

	"ambit/internal/governance/checkpoint/review"
	"ambit/models"
)

// situations counts how often the random worlds met each case that matters, since agreeing on none would prove nothing.
type situations map[string]int

func (s situations) count(name string, met bool) {
	times := s[name]
	if met {
		times++
	}
	s[name] = times
}

func (s situations) note(m *model, viewer *user) {
	for i, r := range m.records {
		grounds, authority, visible := m.grounds(viewer, r), m.authority(viewer, r), m.sees(viewer, r)
		asReviewer, asAdministrator := grounds == review.Reasons{Reviewer: true}, grounds == review.Reasons{SpaceAdministrator: true}
		s.count("seen only as creator", grounds == review.Reasons{Creator: true})
		s.count("seen only as officer", grounds == review.Reasons{Officer: true})
		s.count("seen only as reviewer", asReviewer)
		s.count("seen only as Space Administrator", asAdministrator)
		s.count("hidden for lack of any ground", authority == review.Reasons{})
		s.count("hidden from a reviewer by its organization", !visible && authority.Reviewer)
		s.count("hidden from a Space Administrator by its organization", !visible && authority.SpaceAdministrator)

		touched, project, space := r.items[0][0], r.items[0][1], r.items[0][2]
		changedProject, changedSpace := touched.parent != project.node, touched.above(models.Space) != space.node
		s.count("a reviewer's by a move of the dataset", asReviewer && changedProject)
		s.count("a Space Administrator's by a move of the dataset", asAdministrator && changedProject && changedSpace)
		s.count("a Space Administrator's by a move of the project", asAdministrator && !changedProject && changedSpace)
		s.count("lost to a Space Administrator by a move",
			!visible && changedSpace && m.spaceAdministrators.has(viewer.ID, space.rid.ID))
		s.count("seen by authority over something trashed", (asReviewer || asAdministrator) && touched.inTrash())
		s.count("an officer's though its creator has left", grounds.Officer && r.creator.primary.ID != r.organization.ID)

		shown := m.show(viewer, r)
		path := shown.Paths[0]
		s.count("user redacted", visible && shown.Username == "")
		s.count("organization redacted", visible && shown.Organization == "")
		s.count("resource redacted", visible && path[2] == "")
		s.count("former project redacted", visible && path[2] != "" && path[1] == "")
		s.count("former space redacted", visible && path[2] != "" && path[0] == "")
		s.count("shown under a former name", visible && path[2] != "" && path[2] != touched.name)
		s.count("tied in time", visible && slices.ContainsFunc(m.records[:i], func(other *record) bool {
			return other.at.Equal(r.at) && other.interaction != r.interaction && m.sees(viewer, other)
		}))
	}
}

func (s situations) noteFilter(kind string, matches, visible int) {
	s.count("a "+kind+" that keeps some records and drops others", 0 < matches && matches < visible)
}

func (s situations) requireAll(t *testing.T) {
	for name, count := range s {
		if t.Logf("%s: %d", name, count); count == 0 {
			t.Errorf("no random world had this case: %s", name)
		}
	}
}
