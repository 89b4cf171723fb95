// Package resources draws the pages of spaces, projects and datasets.
package resources

import (
	"ambit/internal/access"
	"ambit/internal/project"
	"ambit/internal/resource"
	"ambit/models"
	"ambit/views/link"
	"ambit/views/ui"
)

// Subject is the resource that a page is about.
type Subject struct {
	access.Resource
	project.Restrictions
	// KnowsProject is set when the viewer can open the project that holds it.
	KnowsProject bool
	// Administers and CreatesProjects are about a space.
	Administers, CreatesProjects bool
	// Version is the version of a dataset that is on the page, if one is.
	Version int
}

// allows decides whether to offer a control. The operation behind it checks again.
func (s Subject) allows(op models.Operation) bool {
	if s.Kind == models.Space {
		return s.Administers
	}
	return s.Can(op)
}

// offers is allows for what cannot be done in the trash.
func (s Subject) offers(op models.Operation) bool { return s.allows(op) && !s.Trashed() }

func (s Subject) at(beneath ...string) string { return link.Resource(s.RID(), beneath...) }

func (s Subject) place() ui.Place {
	place := ui.Place{Section: link.Projects, Above: []ui.Link{{Label: "Projects", Href: link.Projects}}, Title: s.Name}
	item := s.Item()
	if item.Space != nil {
		place.Above = append(place.Above, ui.Link{Label: s.SpaceName, Href: link.Resource(resource.ClassOf(models.Space).RID(s.SpaceID))})
	}
	if item.Project != nil {
		crumb := ui.Link{Label: s.ProjectName}
		if s.KnowsProject {
			crumb.Href = link.Resource(resource.ClassOf(models.Project).RID(item.Project.ID))
		}
		place.Above = append(place.Above, crumb)
	}
	return place
}

// placeOf is the place of a page beneath the subject.
func (s Subject) placeOf(title string) ui.Place {
	place := s.place()
	place.Above, place.Title = append(place.Above, ui.Link{Label: s.Name, Href: s.at()}), title
	return place
}

// Tab is one of a resource's pages.
type Tab string

// The tabs.
const (
	MainTab     Tab = ""
	VersionsTab Tab = "/versions"
	SharingTab  Tab = "/sharing"
	SettingsTab Tab = "/settings"
)

// Of is the tab's address for a resource.
func (t Tab) Of(rid resource.RID) string { return link.Resource(rid) + string(t) }

func (s Subject) tabs() []ui.Link {
	rid := s.RID()
	tabs := []ui.Link{{Label: "Contents", Href: MainTab.Of(rid)}}
	if s.Kind == models.Dataset {
		tabs = []ui.Link{{Label: "Rows", Href: MainTab.Of(rid)}, {Label: "Versions", Href: VersionsTab.Of(rid)}}
	}
	return append(tabs, ui.Link{Label: "Sharing", Href: SharingTab.Of(rid)}, ui.Link{Label: "Settings", Href: SettingsTab.Of(rid)})
}
