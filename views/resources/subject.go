// Package resources draws the pages of spaces, projects and datasets. It runs no query.
package resources

import (
	"maps"
	"net/url"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/org/project"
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
	// Title, if set, stands in for the name. Branch is set when the page shows a branch.
	Title  string
	Branch *models.Named
	Merged bool
}

// Address is that of a page of a resource, on the branch that this page shows.
func (s Subject) Address(rid resource.RID, tab Tab, query url.Values) string {
	if s.Branch != nil {
		query = maps.Clone(query)
		if query == nil {
			query = url.Values{}
		}
		query.Set(link.BranchParameter, resource.ClassOf(models.Branch).RID(s.Branch.ID).String())
	}
	return link.With(tab.Of(rid), query)
}

// At is the address of one of the subject's own pages.
func (s Subject) At(tab Tab) string { return s.Address(s.RID(), tab, nil) }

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
		place.Above = append(place.Above, ui.Link{
			Label: s.SpaceName, Href: link.Resource(resource.ClassOf(models.Space).RID(s.SpaceID)),
		})
	}
	if item.Project != nil {
		crumb := ui.Link{Label: s.ProjectName}
		if s.KnowsProject {
			crumb.Href = link.Resource(resource.ClassOf(models.Project).RID(item.Project.ID))
		}
		place.Above = append(place.Above, crumb)
	}
	if item.Ontology != nil {
		place.Above = append(place.Above, ui.Link{
			Label: s.OntologyName, Href: s.Address(resource.ClassOf(models.Ontology).RID(item.Ontology.ID), MainTab, nil),
		})
	}
	if s.Kind == models.Ontology || item.Ontology != nil {
		place.Section = link.Ontologies
	}
	if s.Kind == models.Automation {
		place.Section = link.Automations
	}
	return place
}

// PlaceOf is the place of a page beneath the subject.
func (s Subject) PlaceOf(title string) ui.Place {
	place := s.place()
	place.Above, place.Title = append(place.Above, ui.Link{Label: s.Name, Href: s.At(MainTab)}), title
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

	PolicyTab     Tab = "/policy"
	BranchesTab   Tab = "/branches"
	ChangesTab    Tab = "/changes"
	DefinitionTab Tab = "/definition"
	SecurityTab   Tab = "/security"
	HistoryTab    Tab = "/history"

	ReferencesTab     Tab = "/references"
	NewRepositoryTab  Tab = "/new-repository"
	NewApplicationTab Tab = "/new-application"
	NewLoadTab        Tab = "/new-load"
	LoadsTab          Tab = "/loads"
	RetentionTab      Tab = "/retention"
	DeleteTab         Tab = "/delete-for-good"
	EraseTab          Tab = "/erase"
	NewLogicTab       Tab = "/new-logic"
	TypeScriptTab     Tab = "/typescript"
	CommitsTab        Tab = "/commits"
	ReleasesTab       Tab = "/releases"
	BindingsTab       Tab = "/bindings"
	OntologyTab       Tab = "/settings/ontology"
	WidgetsTab        Tab = "/widgets"

	NewAutomationTab Tab = "/new-automation"
	EditTab          Tab = "/edit"
	ScopeTab         Tab = "/scope"
	RunsTab          Tab = "/runs"

	IntegrationTab Tab = "/integration"
)

// Of is the tab's address for a resource.
func (t Tab) Of(rid resource.RID) string { return link.Resource(rid) + string(t) }

type namedTab struct {
	label string
	tab   Tab
}

var ownTabs = map[models.Kind][]namedTab{
	models.Space:          {{"Contents", MainTab}},
	models.Project:        {{"Contents", MainTab}, {"References", ReferencesTab}},
	models.Dataset:        {{"Rows", MainTab}, {"Versions", VersionsTab}, {"Loads", LoadsTab}},
	models.RestrictedView: {{"Rows", MainTab}, {"Policy", PolicyTab}},
	models.Ontology:       {{"Contents", MainTab}, {"Branches", BranchesTab}, {"Versions", ChangesTab}},
	models.Branch:         {{"Differences", MainTab}},
	models.ObjectType:     {{"Objects", MainTab}, {"Edits", HistoryTab}, {"Definition", DefinitionTab}, {"Security", SecurityTab}},
	models.LinkType:       {{"Definition", DefinitionTab}},
	models.ActionType:     {{"Apply", MainTab}, {"Definition", DefinitionTab}},
	models.Repository:     {{"Code", MainTab}, {"Commits", CommitsTab}, {"Published", ReleasesTab}, {"Bindings", BindingsTab}},
	models.Logic:          {{"Blocks", MainTab}, {"Published", ReleasesTab}, {"Show as TypeScript", TypeScriptTab}},
	models.Application:    {{"Page", MainTab}, {"Widgets", WidgetsTab}},
	models.Automation:     {{"Overview", MainTab}, {"Edit", EditTab}, {"Scope", ScopeTab}, {"History", RunsTab}},

	models.ExternalApplication: {{"Overview", MainTab}, {"Edit", IntegrationTab}},
}

func (s Subject) tabs() (tabs []ui.Link) {
	for _, own := range ownTabs[s.Kind] {
		if (own.tab != WidgetsTab && own.tab != EditTab && own.tab != IntegrationTab) || s.Can(access.Edit) {
			tabs = append(tabs, ui.Link{Label: own.label, Href: s.At(own.tab)})
		}
	}
	if s.Branch == nil {
		tabs = append(tabs, ui.Link{Label: "Sharing", Href: s.At(SharingTab)}, ui.Link{Label: "Settings", Href: s.At(SettingsTab)})
	}
	return tabs
}
