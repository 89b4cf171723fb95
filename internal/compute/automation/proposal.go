package automation

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/compute/function"
	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Draft holds the settings that an Editor chooses.
type Draft struct {
	// Name is read only for a new automation.
	Name       string
	Mode       models.ScopeMode
	Shared     bool
	Definition models.AutomationDefinition
	// Owner is the actor's own name, or that of a service user that they manage.
	// If it is empty, such a service user stays the owner, and any other owner is replaced by the actor.
	Owner string
}

// Proposal is an automation as a draft would make it.
type Proposal struct {
	Automation
	*Graph
	Owner *access.Actor

	// was is the automation as it is stored, which for a new one has the version 0.
	was    Automation
	actor  *access.Actor
	reader *object.Reader
}

// IsNew reports whether the automation does not exist yet.
func (p *Proposal) IsNew() bool { return p.was.Version == 0 }

// Propose applies a draft to the target automation, or to a new one if the target is a project, and stores nothing.
// The draft may be unfinished. A nil draft changes nothing.
func Propose(db *gorm.DB, actor *access.Actor, target resource.RID, draft *Draft) (*Proposal, error) {
	if target.Kind() == models.Automation {
		was, err := open(db, actor, target, access.Edit)
		if err != nil {
			return nil, err
		}
		return propose(db, actor, was, cmp.Or(draft, new(was.draft())))
	}
	project, err := access.RequireKind(db, actor, target, models.Project, access.Edit)
	if err != nil {
		return nil, err
	}
	var was Automation
	was.Resource, err = resource.Draft(&project.Located, models.Automation, "Untitled")
	if err != nil {
		return nil, err
	}
	was.ID = was.Resource.ID
	return propose(db, actor, was, cmp.Or(draft, &Draft{}))
}

func (a Automation) draft() Draft {
	return Draft{Mode: a.Mode, Shared: a.Shared, Definition: a.Definition}
}

func propose(db *gorm.DB, actor *access.Actor, was Automation, draft *Draft) (p *Proposal, err error) {
	p = &Proposal{Automation: was, was: was, actor: actor}
	p.Mode, p.Definition = cmp.Or(draft.Mode, models.ProjectScope), draft.Definition
	p.Shared = draft.Shared && draft.Mode == models.UserScope
	if p.Mode != models.ProjectScope && p.Mode != models.UserScope {
		return nil, fault.InvalidField("scope", "“%s” is not the scope PROJECT or USER.", text.Shorten(string(p.Mode), 60))
	}
	if !p.IsNew() {
		if err := requireDefinition(db, actor, was); err != nil {
			return nil, err
		}
	}
	if p.Owner, err = ownerFor(db, actor, was, draft.Owner); err != nil {
		return nil, err
	}
	p.OwnerID = p.Owner.UserID
	// Check access to each newly named dependency first, or naming something would reveal what it depends on.
	// Those that the automation already names are shown to its Editors anyway.
	for _, rid := range rootsOf(p.Definition) {
		if !slices.Contains(rootsOf(was.Definition), rid) {
			if err := p.requireRoot(db, rid); err != nil {
				return nil, err
			}
		}
	}
	p.Graph, err = loadGraph(db, p.Automation)
	return p, err
}

// requireDefinition refuses someone who may not read an automation's definition, which can quote its data.
func requireDefinition(db *gorm.DB, actor *access.Actor, a Automation) error {
	g, err := loadGraph(db, a)
	if err != nil || actor.UserID == a.OwnerID {
		return err
	}
	return access.RequireMarkings(db, actor, g.dataMarkings(), a.Resource.Name)
}

// dataMarkings returns the markings of the automation's data, which its definition could quote.
func (g *Graph) dataMarkings() models.IDs { return g.protectionOf(g.roots...).Markings }

// ownerFor returns who will own the automation. See Draft.Owner.
func ownerFor(db *gorm.DB, actor *access.Actor, was Automation, name string) (*access.Actor, error) {
	id := was.OwnerID
	if name != "" {
		named, err := access.FindPrincipal(db, actor, name)
		if err != nil {
			return nil, err
		}
		id = named.ID
	}
	switch allowed, err := actsFor(db, actor, id); {
	case err != nil:
		return nil, err
	case !allowed && name != "":
		return nil, fault.New(fault.Denied, fault.PermissionDenied,
			"The owner must be you, or a service user that you manage. “%s” can take it over themselves.", name).At("owner")
	case !allowed || id == actor.UserID:
		return actor, nil
	}
	owner, err := access.Load(db, id, access.Origin{Route: models.RouteRun})
	if fault.Is(err, fault.Unauthenticated) {
		return nil, fault.InvalidField("owner", "That service user is disabled. Choose another owner.")
	}
	return owner, err
}

// requireRoot refuses an owner who may not use something that the definition names.
func (p *Proposal) requireRoot(db *gorm.DB, rid resource.RID) (err error) {
	if rid.Kind() == models.FunctionVersion {
		_, err = function.Pinned(db, p.Owner, rid.ID)
	} else if found, findErr := access.Find(db, p.Owner, rid); findErr != nil {
		err = findErr
	} else if err = found.Check(db, p.Owner, access.Read); found.TrashedAt != nil {
		err = fault.New(fault.Conflict, "DependencyDeleted", "The %s “%s” was deleted. Choose another, or do without it.",
			found.Kind.Words(), found.Name)
	}
	if fault.Is(err, fault.NotFound) {
		err = fault.New(fault.NotFound, "DependencyNotFound", "It would run as %s, and uses %s that does not exist or that they have "+
			"no access to.", p.Owner.Username, rid.Kind().WithArticle())
	}
	if at := slices.IndexFunc(p.Definition.AllEffects(), func(e models.Effect) bool { return e.TargetID == rid.ID }); at >= 0 {
		return inEffect(p.Definition, at, err)
	}
	return err
}

// Check refuses a proposal whose condition or effects are invalid, or not permitted to its owner.
// It returns the owner's reader, which is nil if the automation uses no ontology.
func (p *Proposal) Check(db *gorm.DB) (_ *object.Reader, err error) {
	if p.Definition, err = tidy(p.Definition); err != nil {
		return nil, err
	}
	p.Definition = withGathering(p.Definition, p.was.Definition)
	for _, rid := range rootsOf(p.Definition) {
		if err := p.requireRoot(db, rid); err != nil {
			return nil, err
		}
	}
	if p.reader, err = p.ReaderFor(db, p.Owner); err != nil {
		return nil, err
	}
	c := checker{Proposal: p, db: db}
	if p.Definition.Condition.ObjectTypeID != uuid.Nil {
		if c.triggering, err = openCondition(p.reader, p.Definition.Condition); err != nil {
			return nil, err
		}
	}
	return p.reader, c.check()
}

// ReaderFor opens the graph's ontology for someone, or returns nil if it has none.
func (g *Graph) ReaderFor(db *gorm.DB, actor *access.Actor) (*object.Reader, error) {
	if g.ontology == nil {
		return nil, nil
	}
	view, err := ontology.Open(db, actor, g.Ontology())
	if fault.Is(err, fault.NotFound) {
		err = fault.New(fault.Denied, fault.PermissionDenied,
			"%s has no access to the ontology that the automation works in.", actor.Username)
	}
	if err != nil {
		return nil, err
	}
	return object.NewReader(view), nil
}

// DraftPreview is what saving a draft would involve.
type DraftPreview struct {
	DependencyList
	Owner models.Named
	// Limits has a sentence for each restriction that applies to this automation in its scope.
	Limits []string
	// Obstacle says why this owner cannot have project scope, or is empty.
	Obstacle string
}

// PreviewDraft lists the dependencies and limits of a draft, which may be unfinished.
// A nil draft previews taking the automation over unchanged.
func (s *Service) PreviewDraft(
	ctx context.Context, actor *access.Actor, target resource.RID, draft *Draft,
) (o DraftPreview, err error) {
	db := s.db.WithContext(ctx)
	p, err := Propose(db, actor, target, draft)
	if err != nil {
		return o, err
	}
	// Differences that the draft itself introduces are not reported as changes to dependencies.
	compared := p.Automation
	if !slices.Equal(rootsOf(p.Definition), rootsOf(p.was.Definition)) || p.Mode != p.was.Mode {
		compared.Version, compared.Pins = 0, nil
	}
	d, err := driftOf(db, compared, p.Graph)
	if err != nil {
		return o, err
	}
	lister, err := newDependencyLister(db, actor, compared, p.Graph, d)
	if err != nil {
		return o, err
	}
	o.Owner = models.Named{ID: p.OwnerID, Name: p.Owner.Username}
	if o.DependencyList, err = lister.list(); err != nil {
		return o, err
	}
	if o.Limits, err = lister.limits(); err != nil {
		return o, err
	}
	if err = p.requireRows(db); fault.IsRefusal(err) {
		o.Obstacle, err = fault.Text(err), nil
	}
	return o, err
}

// requireRows refuses an owner who lacks the access to all rows that project scope needs.
func (p *Proposal) requireRows(db *gorm.DB) error {
	asProject := p.Automation
	asProject.Mode = models.ProjectScope
	requirements, err := p.RequirementsFor(db, asProject, nil)
	if err != nil {
		return err
	}
	reader, err := p.ReaderFor(db, p.Owner)
	if err != nil {
		return err
	}
	return requireAllRows(reader, requirements)
}

// CheckDraft returns what saving would find wrong with a draft's condition or effects.
func (s *Service) CheckDraft(ctx context.Context, actor *access.Actor, target resource.RID, draft Draft) error {
	db := s.db.WithContext(ctx)
	p, err := Propose(db, actor, target, &draft)
	if err == nil {
		_, err = p.Check(db)
	}
	return err
}
