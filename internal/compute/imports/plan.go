package imports

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// MaxImports is the most in one project.
const MaxImports = 1000

// Plan is what a Change would do, as far as the actor may know.
type Plan struct {
	Added, Removed []Item
	// MissingEnds are object types that an added link type needs. The change is refused without them.
	MissingEnds []Item
	Breaks      []Broken

	project        access.Resource
	before, after  Scope
	added, removed []models.Import
}

// Broken is a repository or an automation that would lack something that it needs after a change.
type Broken struct {
	models.Named
	// Checks is set if a repository's checks would fail. Otherwise it is live preview that could no longer load some data.
	Checks bool
	// Automation is set for one whose scope would go out of date.
	Automation bool
	Logic      bool
}

// Warning is a hash of what the plan breaks, or empty if it breaks nothing.
func (p Plan) Warning() string {
	if len(p.Breaks) == 0 {
		return ""
	}
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, p.Breaks)))
}

func plan(tx *gorm.DB, actor *access.Actor, change Change) (p Plan, err error) {
	if p.project, err = access.RequireKind(tx, actor, change.Project, models.Project, access.Edit); err != nil {
		return p, err
	}
	if len(change.Add)+len(change.Remove) > 2*MaxImports {
		return p, tooMany()
	}
	if p.before, err = lock(tx, p.project.ID); err != nil {
		return p, err
	}
	// Removing an object type also removes its security policy.
	next := p.before.without(func(i models.Import) bool {
		return slices.Contains(change.Remove, ridOf(i)) || slices.Contains(change.Remove, holderOf(ridOf(i)))
	})
	if next, err = next.withSchema(tx); err != nil {
		return p, err
	}
	for _, rid := range change.Add {
		if next, err = next.with(tx, actor, rid, change.Switch); err != nil {
			return p, err
		}
	}
	var ends []models.Import
	p.after = next.without(func(i models.Import) bool {
		e, isEntity := next.entity(ridOf(i))
		if !isEntity || !slices.Contains(change.Add, ridOf(i)) {
			return isEntity && len(next.missingEnds(e)) > 0
		}
		for _, end := range next.missingEnds(e) {
			if !slices.ContainsFunc(ends, func(other models.Import) bool { return ridOf(other) == end }) {
				ends = append(ends, next.importOf(end))
			}
		}
		return false
	})
	if len(p.after.Imports) > MaxImports {
		return p, tooMany()
	}
	p.added = p.after.without(func(i models.Import) bool {
		return slices.ContainsFunc(p.before.Imports, func(was models.Import) bool { return same(was, i) })
	}).Imports
	p.removed = p.before.without(func(i models.Import) bool { return p.after.Has(ridOf(i)) }).Imports
	return p, p.describe(tx, actor, ends)
}

func tooMany() error {
	return fault.New(fault.Invalid, "TooManyImports", "A project can have %d imports.", MaxImports)
}

func (p *Plan) describe(db *gorm.DB, actor *access.Actor, ends []models.Import) (err error) {
	if p.Added, err = p.after.Describe(db, actor, p.added); err != nil {
		return err
	}
	if p.MissingEnds, err = p.after.Describe(db, actor, ends); err != nil {
		return err
	}
	if p.Removed, err = p.before.Describe(db, actor, p.removed); err != nil {
		return err
	}
	var lost, unbacked models.IDs
	for _, e := range p.before.Entities() {
		_, wasBacked := p.before.usable(e)
		if imported, backed := p.after.usable(e); !imported || p.after.renames(e) {
			lost = append(lost, e.ID)
		} else if wasBacked && !backed {
			unbacked = append(unbacked, e.ID)
		}
	}
	// An entity may have been renamed since the dependencies were last stored.
	if err := p.before.storeDependencies(db); err != nil {
		return err
	}
	failing, err := repositoriesNeeding(db, p.project.ID, lost)
	if err != nil {
		return err
	}
	lackingData, err := repositoriesNeeding(db, p.project.ID, unbacked)
	if err != nil {
		return err
	}
	stopped, err := automationsPinning(db, p.project.ID, p.removed)
	if err != nil {
		return err
	}
	broken := failing.With(lackingData...).With(stopped...)
	names, err := access.NamesOf(db, actor, broken)
	if err != nil {
		return err
	}
	logics, err := access.Select(db, gorm.Expr("SELECT id FROM resources WHERE id = ANY(?) AND kind = ?", broken, models.Logic))
	if err != nil {
		return err
	}
	for _, id := range broken {
		p.Breaks = append(p.Breaks, Broken{names.Of(id), failing.Has(id), stopped.Has(id), logics.Has(id)})
	}
	return nil
}

func (s Scope) importOf(rid resource.RID) models.Import {
	if e, ok := s.entity(rid); ok && rid.Kind() == models.SecurityPolicy {
		return s.policyOf(e)
	}
	return models.Import{ProjectID: s.ProjectID, ResourceID: rid.ID, Kind: rid.Kind()}
}

// source loads the resource to be imported, if the actor may import it.
// For an entity that exists only on the branch, that is the branch.
func (s Scope) source(db *gorm.DB, actor *access.Actor, rid resource.RID) (access.Resource, error) {
	shared := holderOf(rid)
	if e, ok := s.entity(rid); ok && e.Version == 0 {
		imported, _ := s.Ontology()
		shared = resource.ClassOf(models.Branch).RID(*imported.BranchID)
	}
	found, err := access.Require(db, actor, shared, access.Read)
	if fault.Is(err, fault.NotFound) {
		err = access.NoSuchResource(rid.String())
	}
	return found, err
}

// RefusalOf says why the actor may not import something, or returns "".
func (s Scope) RefusalOf(db *gorm.DB, actor *access.Actor, rid resource.RID) (string, error) {
	_, err := s.source(db, actor, rid)
	refusal, refused := errors.AsType[*fault.Error](err)
	switch {
	case !refused:
		return "", err
	case refusal.Code == fault.NotFound:
		return "To import it, you need the Viewer role on it. Ask an Owner of the ontology, or a colleague who has that role.", nil
	}
	return fault.Text(refusal), nil
}

// with adds one import, if the actor may. A branch stands for its ontology on that branch.
func (s Scope) with(db *gorm.DB, actor *access.Actor, rid resource.RID, switching bool) (Scope, error) {
	found, err := s.source(db, actor, rid)
	if err != nil {
		return s, err
	}
	switch kind := rid.Kind(); {
	case kind == models.Ontology || kind == models.Branch:
		return s.withOntology(db, actor, found, switching)
	case inOntology(kind):
		if imported, _ := s.Ontology(); imported.ResourceID != *found.ParentID {
			if s, err = s.withOntology(db, actor, found, false); err != nil {
				return s, err
			}
		}
		if e, ok := s.entity(rid); !ok {
			return s, fault.New(fault.Conflict, "NotOnImportedBranch",
				"“%s” does not exist on the branch that the project imports.", found.Name)
		} else if kind == models.SecurityPolicy && !e.Object.Secured {
			return s, fault.New(fault.Conflict, "NoSecurityPolicy",
				"“%s” has no security policy. Import its datasource instead.", e.APIName)
		}
	case kind != models.Dataset && kind != models.RestrictedView && !kind.HasCode():
		return s, fault.New(fault.Invalid, "WrongResourceType", "“%s” is %s, which cannot be imported.", found.Name, kind.WithArticle())
	case *found.ProjectID == s.ProjectID:
		return s, nil
	}
	s = s.without(func(i models.Import) bool { return ridOf(i) == rid })
	s.Imports = append(s.Imports, s.importOf(rid))
	return s, nil
}

// withOntology imports an ontology, or the one that holds a branch or an entity.
func (s Scope) withOntology(db *gorm.DB, actor *access.Actor, found access.Resource, switching bool) (Scope, error) {
	wanted := models.Import{ProjectID: s.ProjectID, ResourceID: found.ID, Kind: models.Ontology}
	if found.Kind != models.Ontology {
		wanted.ResourceID = *found.ParentID
	}
	if found.Kind == models.Branch {
		wanted.BranchID = &found.ID
	}
	present, has := s.Ontology()
	if has && present.ResourceID != wanted.ResourceID && !switching {
		names, err := access.NamesOf(db, actor, models.IDs{present.ResourceID})
		if err != nil {
			return s, err
		}
		return s, fault.New(fault.Conflict, "ProjectHasAnotherOntology",
			"A project has one ontology, and this one already imports %s. Switch to the other under a repository's Settings > Ontology, "+
				"which shows what that drops, or use a separate project.",
			Item{RID: ridOf(present), Name: names[present.ResourceID]}.Title())
	}
	if present.ResourceID != wanted.ResourceID {
		if _, err := access.Require(db, actor, ridOf(wanted), access.Read); fault.Is(err, fault.NotFound) {
			return s, fault.New(fault.Denied, fault.PermissionDenied,
				"Importing “%s” imports its ontology too, so you need the Viewer role on that. Ask one of its Owners.", found.Name)
		} else if err != nil {
			return s, err
		}
	}
	s = s.without(func(i models.Import) bool { return i.Kind == models.Ontology })
	s.Imports = append(s.Imports, wanted)
	return s.withSchema(db)
}
