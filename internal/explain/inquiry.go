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

// inquiry holds the state of one check. Access is checked as user, and names are looked up as asker.
// A refusal that was worded for user is never shown, since it names things that the asker may not discover.
type inquiry struct {
	db          *gorm.DB
	asker, user *access.Actor
	principal   models.Principal
	disabled    bool
	// tested holds the resources whose policies the asker has tried as someone else.
	tested []models.Item

	discovered map[uuid.UUID]*access.Resource
	readers    map[uuid.UUID]*object.Reader
	findings   map[use]finding
	chains     chains
}

func newInquiry(db *gorm.DB, asker *access.Actor, principal models.Principal) (q *inquiry, err error) {
	q = &inquiry{
		db: db, asker: asker, principal: principal,
		discovered: map[uuid.UUID]*access.Resource{}, readers: map[uuid.UUID]*object.Reader{}, findings: map[use]finding{},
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

// passes turns the error of an access check into a verdict: nil is true, and a refusal is false. Other errors are returned.
func passes(err error) (bool, error) {
	if fault.IsRefusal(err) {
		return false, nil
	}
	return err == nil, err
}

// discover returns a resource with the asker's permissions on it, or nil if they cannot discover it.
func (q *inquiry) discover(id uuid.UUID) (*access.Resource, error) {
	if found, ok := q.discovered[id]; ok {
		return found, nil
	}
	found, err := access.First(q.db, q.asker, gorm.Expr("n.id = ?", id))
	if err != nil {
		return nil, err
	}
	q.discovered[id] = found
	return found, nil
}

// canOpen reports whether the asker can open a resource that discover returned.
func canOpen(found *access.Resource) bool {
	return found != nil && found.Can(access.Read) && !found.Trashed()
}

// entity is an entity on main, with a reader that acts as the user.
type entity struct {
	ontology.Entity
	schema ontology.Schema
	// reader is nil if the user does not know of the ontology.
	reader *object.Reader
}

// entity loads an entity. Its Definition is nil if it has been deleted.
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

// describe returns a phrase such as "the dataset “patients”".
// If the asker cannot discover the resource it uses only noun, which may be vaguer than the resource's kind.
func describe(found *access.Resource, noun string) string {
	if found == nil {
		return noun + " that you cannot discover"
	}
	return "the " + found.Kind.Words() + " “" + found.Name + "”"
}
