package automation

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// clearance gives what someone needs to know of some nodes and other resources.
// With within, it leaves out what that user is not cleared for.
func (g *Graph) clearance(nodes []*node, within *access.Actor, others ...resource.Located) (c models.Clearance) {
	holds := func(l resource.Located) bool {
		return within == nil || len(l.Markings().Without(within.Markings...)) == 0
	}
	for _, n := range nodes {
		others = append(others, n.Located)
		if n.Kind != models.RestrictedView {
			continue
		}
		for _, id := range g.places[n.ID].Needs {
			if upstream := g.places[id].Located; holds(upstream) {
				c.Upstream, c.Markings = c.Upstream.With(id), c.Markings.With(upstream.Markings()...)
			}
		}
	}
	for _, l := range others {
		organizations := g.places[*l.ProjectID].OrganizationIDs
		if !holds(l) || (within != nil && len(organizations.Within(within.Organizations)) == 0) {
			continue
		}
		c.Resources, c.Markings = c.Resources.With(l.ID), c.Markings.With(l.Markings()...)
		if !slices.ContainsFunc(c.Organizations, func(other models.IDs) bool { return slices.Equal(other, organizations) }) {
			c.Organizations = append(c.Organizations, organizations)
		}
	}
	return c
}

// RequirementsFor gives those of a run that began now.
// owner is needed only in user scope, where a run reads nothing that they are not cleared for.
// A fault comes with terms that lack some facets.
func (g *Graph) RequirementsFor(db *gorm.DB, a Automation, owner *access.Actor) (terms models.RunRequirements, refusal error) {
	if a.Mode == models.ProjectScope {
		owner = nil
	}
	terms = models.RunRequirements{
		AutomationID: a.ID, OwnerID: a.OwnerID, Mode: a.Mode, Shared: a.Shared, Restrictions: []models.Restriction{},
		Scope:     g.clearance(g.nodes, owner, a.Resource),
		Condition: g.clearance(beneath(g.find(a.Definition.Condition.ObjectTypeID)), nil, a.Resource),
	}
	for _, n := range g.nodes {
		if n.Kind != models.ObjectType {
			continue
		}
		layout, err := object.NewLayout(db, n.entity)
		if err != nil {
			return terms, err
		}
		restriction := layout.Restriction()
		if a.Mode == models.ProjectScope && len(restriction.Judges) > 0 {
			if restriction.FacetsID, err = layout.SnapshotFacets(db); fault.IsRefusal(err) {
				refusal = err
			} else if err != nil {
				return terms, err
			}
		}
		terms.Restrictions = append(terms.Restrictions, restriction)
	}
	terms.ID = Hash(terms)
	return terms, refusal
}

// TermsNow is Terms for telling a viewer what they would see.
func TermsNow(db *gorm.DB, a Automation, viewer *access.Actor) (models.RunRequirements, error) {
	g, err := walk(db, a)
	if err != nil {
		return models.RunRequirements{}, err
	}
	return g.RequirementsFor(db, a, viewer)
}

// StoreRequirements stores terms for a run to name.
func StoreRequirements(db *gorm.DB, terms models.RunRequirements) error {
	now := db.NowFunc()
	return db.Exec(`INSERT INTO run_terms SELECT ?, ?, ?, ?, ?, ?::jsonb, ?::jsonb, ?::jsonb, ?
		WHERE NOT EXISTS (SELECT FROM run_terms WHERE id = ? AND used_at > ?)
		ON CONFLICT (id) DO UPDATE SET used_at = excluded.used_at`,
		terms.ID, terms.AutomationID, terms.OwnerID, terms.Mode, terms.Shared, encoded(terms.Scope), encoded(terms.Condition),
		encoded(terms.Restrictions), now,
		terms.ID, now.Add(-time.Hour)).Error
}

func encoded[Value any](v Value) string {
	text, _ := json.Marshal(v) // these hold only text, ids, numbers and times that were checked
	return string(text)
}

// Hash gives an id that stands for a value.
func Hash[Value any](v Value) uuid.UUID { return uuid.NewSHA1(uuid.Nil, []byte(encoded(v))) }

// requireAllRows refuses, for project scope, a reader who does not see every row and every guarded value of each restricted type.
func requireAllRows(reader *object.Reader, terms models.RunRequirements) error {
	for _, restriction := range terms.Restrictions {
		if len(restriction.Judges) == 0 {
			continue
		}
		refuse := func(format string, args ...any) error {
			refusal := fault.New(fault.Denied, "OwnerLacksRows", format, args...).At("scope")
			refusal.Message = "In project scope the owner must have access to all rows of each type with row-level security. " +
				refusal.Message
			return refusal
		}
		t, err := reader.Type(resource.ClassOf(models.ObjectType).RID(restriction.TypeID).String())
		if fault.IsRefusal(err) {
			return refuse("%s cannot read one of them at all.", reader.Actor.Username)
		} else if err != nil {
			return err
		}
		viewer, err := reader.Viewer()
		if err != nil {
			return err
		}
		switch short, err := object.ShortfallOf(reader.DB, viewer, restriction); {
		case err != nil:
			return err
		case short == nil:
		case short.Null != "":
			return refuse("A row of “%s” has nothing in the column “%s”, and a policy passes no empty value. Fill it in.",
				t.APIName, short.Null)
		case short.Property != "":
			return refuse("The property “%s” of “%s” is guarded from %s in some rows.", short.Property, t.APIName, reader.Actor.Username)
		default:
			return refuse("Some rows of “%s” are hidden from %s.", t.APIName, reader.Actor.Username)
		}
	}
	return nil
}

// Protection is what guards some data.
type Protection struct {
	Markings      models.IDs
	RowRestricted bool
}

// Open reports whether nothing does.
func (e Protection) Open() bool { return len(e.Markings) == 0 && !e.RowRestricted }

// exposure covers the data beneath some nodes, and not the code.
func (g *Graph) exposure(nodes ...*node) (e Protection) {
	data := slices.DeleteFunc(beneath(nodes...), func(n *node) bool { return n.Located.Kind == models.Repository })
	e.Markings = g.clearance(data, nil).Markings
	e.RowRestricted = slices.ContainsFunc(data, func(n *node) bool {
		return n.Kind == models.RestrictedView || n.Kind == models.SecurityPolicy
	})
	return e
}

// sources lists where an input of one effect may come from. A result may hold anything that an earlier function was given.
func (g *Graph) sources(d models.AutomationDefinition, effect int, input models.Input) (nodes []*node) {
	if input.Kind != models.ConstantInput {
		nodes = append(nodes, g.find(d.Condition.ObjectTypeID))
	}
	for _, earlier := range d.AllEffects()[:effect] {
		if input.Kind == models.ResultInput && earlier.Kind == models.RunFunction {
			nodes = append(nodes, g.find(earlier.TargetID))
		}
	}
	return nodes
}

// Carried gives the markings that each argument of an effect brings along.
func (g *Graph) Carried(d models.AutomationDefinition, effect int) map[string]models.IDs {
	carried := map[string]models.IDs{}
	for name, input := range d.AllEffects()[effect].Inputs {
		carried[name] = g.exposure(g.sources(d, effect, input)...).Markings
	}
	return carried
}

// Leaving covers what an effect sends out of Ambit.
// That it is sent at all tells of the condition, and its text is the automation's.
func (g *Graph) Leaving(a Automation, effect int) Protection {
	nodes := []*node{g.find(a.Definition.Condition.ObjectTypeID)}
	for _, input := range InputsOf(a.Definition.AllEffects()[effect]) {
		nodes = append(nodes, g.sources(a.Definition, effect, input)...)
	}
	e := g.exposure(nodes...)
	e.Markings = e.Markings.With(a.Resource.Markings()...)
	return e
}
