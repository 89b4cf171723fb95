package explain

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// inquiry is one check. Verdicts are asked as user, and names looked up as asker.
// A refusal that was worded for user is never passed on: it names what they discover.
type inquiry struct {
	db          *gorm.DB
	asker, user *access.Actor
	principal   models.Principal
	disabled    bool
	// tested holds the resources whose policies the asker has tried as someone else.
	tested []models.Item

	discovered map[uuid.UUID]*access.Resource
	readers    map[uuid.UUID]*object.Reader
	findings   map[uuid.UUID]finding
	chains     chains
}

func newInquiry(db *gorm.DB, asker *access.Actor, principal models.Principal) (q *inquiry, err error) {
	q = &inquiry{
		db: db, asker: asker, principal: principal,
		discovered: map[uuid.UUID]*access.Resource{}, readers: map[uuid.UUID]*object.Reader{}, findings: map[uuid.UUID]finding{},
	}
	q.user, err = access.Load(db, principal.ID, access.Origin{})
	if q.disabled = fault.Is(err, fault.Unauthenticated); q.disabled {
		// A disabled user has no authority, so every check refuses them.
		q.user = &access.Actor{UserID: principal.ID, Username: principal.Name}
		return q, nil
	}
	if err != nil {
		return nil, err
	}
	q.chains, err = chainsOf(db, asker, q.user)
	return q, err
}

func (q *inquiry) self() bool { return q.asker.UserID == q.user.UserID }

// passes tells a refusal, which is a verdict, from a failure.
func passes(err error) (bool, error) {
	if fault.IsRefusal(err) {
		return false, nil
	}
	return err == nil, err
}

// discover gives a resource as the asker has it, or nil.
func (q *inquiry) discover(id uuid.UUID) (*access.Resource, error) {
	if found, ok := q.discovered[id]; ok {
		return found, nil
	}
	found, err := access.First(q.db, q.asker, gorm.Expr("n.id = ?", id))
	if err == nil {
		q.discovered[id] = found
	}
	return found, err
}

// opened reports whether the asker can open what discover gave.
func opened(found *access.Resource) bool {
	return found != nil && found.Can(access.Read) && !found.Trashed()
}

// entity is an entity on main, with the user's way of reading it.
type entity struct {
	ontology.Entity
	schema ontology.Schema
	// reader is nil if the user does not know of the ontology.
	reader *object.Reader
}

// entity gives one whose Definition is nil if it has been deleted.
func (q *inquiry) entity(l resource.Located) (e entity, err error) {
	if e.schema, err = ontology.SchemaOf(q.db, *l.ParentID, nil); err != nil {
		return e, err
	}
	e.Entity, _ = e.schema.Get(l.Kind, l.ID)
	e.reader, err = q.reader(*l.ParentID)
	return e, err
}

func (q *inquiry) reader(ontologyID uuid.UUID) (*object.Reader, error) {
	if reader, ok := q.readers[ontologyID]; ok {
		return reader, nil
	}
	view, err := ontology.Open(q.db, q.user, ontology.Ref{Ontology: resource.ClassOf(models.Ontology).RID(ontologyID).String()})
	knows, err := passes(err)
	if q.readers[ontologyID] = nil; knows {
		q.readers[ontologyID] = object.NewReader(view)
	}
	return q.readers[ontologyID], err
}

// called is such as "the dataset “patients”".
// For what the asker cannot discover it has only the noun, which may be vaguer than its kind.
func called(found *access.Resource, noun string) string {
	if found == nil {
		return noun + " that you cannot discover"
	}
	return "the " + found.Kind.Words() + " “" + found.Name + "”"
}
