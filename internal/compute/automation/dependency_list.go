package automation

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/text"
	"ambit/models"
)

// DependencyList is an automation's dependencies, as one actor may know them.
type DependencyList struct {
	Tree []Dependency
	// Differences say, a sentence each, what has changed since the scope was generated, and what is missing.
	Differences []string
	// Missing counts what must be imported. Fingerprint stands for the scope that saving would generate.
	Missing     int
	Fingerprint string
}

// Dependency is one item of the tree. What it needs is listed only where it first appears.
type Dependency struct {
	RID resource.RID
	// Name is empty if the actor cannot discover it. A security policy has its object type's.
	Name, Version string
	Presence      Presence
	// Changed is set if it is new to the scope, or not as it was pinned.
	Changed bool
	// Refusal says why the actor may not import what is missing, and whom to ask.
	Refusal string
	Needs   []Dependency
}

// Presence says whether a dependency is in the project's scope.
type Presence string

// The presences. In user scope nothing needs an import.
const (
	Imported Presence = "IMPORTED"
	Missing  Presence = "MISSING"
	// NoImportNeeded lives in the project, or comes with its repository or its policy.
	NoImportNeeded Presence = "NO_IMPORT_NEEDED"
	Deleted        Presence = "DELETED"
)

// dependencyLister describes a graph to an actor.
type dependencyLister struct {
	Automation
	*Graph
	drift
	db    *gorm.DB
	actor *access.Actor
	names access.Names
	drawn []*node
}

func newDependencyLister(db *gorm.DB, actor *access.Actor, a Automation, g *Graph, d drift) (*dependencyLister, error) {
	ids := slices.Clone(g.Watched)
	for _, pin := range a.Pins {
		ids = append(ids, pin.ID)
	}
	names, err := access.NamesOf(db, actor, ids)
	// A function's name is part of its repository, and of its ontology.
	for _, n := range g.nodes {
		if f := n.function; err == nil && n.Kind == models.FunctionVersion && cmp.Or(names[f.RepositoryID], names[f.OntologyID]) != "" {
			names[f.ID] = f.Signature.Name
		}
	}
	return &dependencyLister{Automation: a, Graph: g, drift: d, db: db, actor: actor, names: names}, err
}

// title is such as "the action type “flag-patient”".
func (s *dependencyLister) title(rid resource.RID) string {
	switch kind, name := rid.Kind(), s.names[rid.ID]; {
	case name == "":
		return kind.WithArticle() + " that you cannot discover"
	case kind == models.SecurityPolicy:
		return "the security policy of “" + name + "”"
	default:
		return "the " + kind.Words() + " “" + name + "”"
	}
}

func (s *dependencyLister) titles(nodes []*node) string {
	titles := make([]string, len(nodes))
	for i, n := range nodes {
		titles[i] = s.title(n.rid())
	}
	return text.List(titles, "and")
}

func (s *dependencyLister) survey() (survey DependencyList, err error) {
	survey = DependencyList{Missing: len(s.missing), Fingerprint: s.fingerprint()}
	if survey.Tree, err = s.draw(s.roots); err != nil {
		return survey, err
	}
	say := func(format string, args ...any) {
		survey.Differences = append(survey.Differences, text.Capital(fmt.Sprintf(format, args...)))
	}
	for _, rid := range rootsOf(s.Definition) {
		if s.gone.Has(rid.ID) {
			survey.Tree = append(survey.Tree, Dependency{RID: rid, Name: s.names[rid.ID], Presence: Deleted, Changed: true})
			say("%s was deleted. Edit the automation to do without it.", s.title(rid))
		}
	}
	if s.moved {
		say("The automation was moved to another project.")
	}
	for _, n := range s.changed {
		change, err := s.change(n)
		if err != nil {
			return survey, err
		}
		say("%s %s.", s.title(n.rid()), change)
		if s.swapsCondition(n) {
			say("Held changes to another dataset than the one that it now reads will make no runs.")
		}
	}
	if added := slices.DeleteFunc(slices.Clone(s.added), func(n *node) bool {
		return n.Kind == models.FunctionVersion
	}); len(added) > 0 {
		say("It now also depends on %s.", s.titles(added))
	}
	if len(s.missing) > 0 {
		say("The project does not import %s.", s.titles(s.missing))
	}
	return survey, nil
}

func (s *dependencyLister) draw(nodes []*node) (tree []Dependency, err error) {
	for _, n := range nodes {
		d := Dependency{
			RID: n.rid(), Name: s.names[n.ID], Presence: Imported, Changed: slices.Contains(s.changed, n) || slices.Contains(s.added, n),
		}
		if d.Name != "" && n.Version > 0 {
			d.Version = strconv.Itoa(n.Version)
		} else if d.Name != "" {
			d.Version = n.function.Version
		}
		switch {
		case s.Mode == models.UserScope || !n.needsImport(*s.Resource.ProjectID):
			d.Presence = NoImportNeeded
		case slices.Contains(s.missing, n):
			d.Presence = Missing
			d.Refusal, err = s.imports.RefusalOf(s.db, s.actor, d.RID)
		}
		if err == nil && !slices.Contains(s.drawn, n) {
			s.drawn = append(s.drawn, n)
			d.Needs, err = s.draw(n.needs)
		}
		if err != nil {
			return nil, err
		}
		tree = append(tree, d)
	}
	return tree, nil
}

// change says how a node differs from its pin, as the end of a sentence.
func (s *dependencyLister) change(n *node) (string, error) {
	pin, _ := s.pinOf(n)
	switch kind := n.Kind; {
	case s.names[pin.ID] == "":
		return "was changed", nil
	case kind == models.ActionType:
		return s.actionChange(n, pin)
	case kind == models.RestrictedView:
		return fmt.Sprintf("has a new policy: version %d, in place of %d", n.Version, pin.Version), nil
	case kind == models.SecurityPolicy && slices.Equal(pin.Needs, n.Needs):
		return fmt.Sprintf("was updated to version %d, from %d", n.Version, pin.Version), nil
	case kind == models.ObjectType && len(n.Needs) == 0:
		return "was given a security policy", nil
	case kind == models.ObjectType && len(pin.Needs) == 0:
		return "no longer has a security policy", nil
	case kind == models.ObjectType || kind == models.SecurityPolicy:
		return "now has " + s.titles(n.needs) + " as its datasource", nil
	}
	return "now depends on " + s.titles(n.needs), nil
}

// swapsCondition reports whether n is the type whose changes it holds, or that type's policy, with another datasource.
func (s *dependencyLister) swapsCondition(n *node) bool {
	pin, _ := s.pinOf(n)
	c := s.Definition.Condition
	return n.ID == c.ObjectTypeID && c.Kind.HasObject() && !c.Kind.Scheduled() && s.names[n.ID] != "" &&
		len(pin.Needs) > 0 && len(n.Needs) > 0 && !slices.Equal(pin.Needs, n.Needs)
}

func (s *dependencyLister) actionChange(n *node, pin models.Pin) (string, error) {
	var versions []models.EntityVersion
	if err := s.db.Order("version").Find(&versions, "entity_id = ? AND version IN (?, ?)", pin.ID, pin.Version,
		n.Version).Error; err != nil {
		return "", err
	}
	newest := versions[len(versions)-1]
	was, now := versions[0].Definition.Action, newest.Definition.Action
	authors, err := access.NamesOf(s.db, s.actor, models.IDs{newest.AuthorID})
	edited := "was edited by " + cmp.Or(authors[newest.AuthorID], "someone")
	reads, readErr := access.Allows(s.db, s.actor, pin.ID, access.Read)
	if err := cmp.Or(err, readErr); err != nil || !reads {
		return "was edited", err
	}
	var parts []string
	for _, part := range []struct{ name, was, now string }{
		{"parameters", encoded(was.Parameters), encoded(now.Parameters)}, {"rules", encoded(was.Rules), encoded(now.Rules)},
		{"submission criteria", encoded(was.Criteria), encoded(now.Criteria)},
	} {
		if part.was != part.now {
			parts = append(parts, part.name)
		}
	}
	if len(parts) > 0 {
		edited += ", who changed its " + text.List(parts, "and")
	}
	if backing(was) != backing(now) {
		edited += ". It now runs " + backing(now) + ", in place of " + backing(was)
	}
	return edited, nil
}

func backing(action *models.ActionDefinition) string {
	if action.Function == nil {
		return "rules"
	}
	return action.Function.Name + " " + action.Function.Version
}

// knowsAll reports whether the actor discovers every dependency that a hold's reason could name.
func (s *dependencyLister) knowsAll() bool {
	return !slices.ContainsFunc(s.nodes, func(n *node) bool { return n.direct && s.names[n.ID] == "" })
}
