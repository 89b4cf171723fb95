package access

import (
	"fmt"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Resource is a resource that the actor discovers, with what they may do on it.
type Resource struct {
	resource.Located
	Operations Operations
}

// Can reports whether the actor's roles allow op.
func (r Resource) Can(op models.Operation) bool { return r.Operations.Has(op) }

// Resources is the query for the resources that the actor discovers, which it calls n.
func Resources(db *gorm.DB, actor *Actor) *gorm.DB {
	return db.Table("located_resources n").Where("?", actor.Discoverable())
}

// NoSuchResource is the error both for a resource that does not exist and for one that the actor cannot discover.
func NoSuchResource(asked string) *fault.Error {
	return fault.New(fault.NotFound, fault.ResourceNotFound, "That resource does not exist, or you do not have access to it.").
		With("resource", asked)
}

func withOperations(actor *Actor, condition database.SQL) database.SQL {
	return gorm.Expr("SELECT n.*, ? AS operations FROM located_resources n WHERE ? AND (?)", actor.facts().operations(),
		actor.Discoverable(), condition)
}

// Among looks up those of some resources that the actor discovers.
func Among(db *gorm.DB, actor *Actor, ids models.IDs, into *[]Resource) database.Lookup {
	resource.NoteRead(db, ids...)
	return database.Rows(withOperations(actor, gorm.Expr("n.id = ANY(?)", ids)), into)
}

// First finds the first resource that the actor discovers and that meets a condition on n, or nil.
func First(db *gorm.DB, actor *Actor, condition database.SQL) (*Resource, error) {
	var found []Resource
	err := db.Raw("?", withOperations(actor, condition)).Scan(&found).Error
	if err != nil || len(found) == 0 {
		return nil, err
	}
	resource.NoteRead(db, found[0].ID)
	return &found[0], nil
}

// Find loads a resource that the actor discovers, trashed or not.
func Find(db *gorm.DB, actor *Actor, rid resource.RID) (Resource, error) {
	found, err := First(db, actor, gorm.Expr("n.id = ?", rid.ID))
	if err != nil {
		return Resource{}, err
	}
	if found == nil || found.RID() != rid {
		return Resource{}, NoSuchResource(rid.String())
	}
	return *found, nil
}

// Require loads a resource, not in the trash, on which the actor may perform op.
func Require(db *gorm.DB, actor *Actor, rid resource.RID, op models.Operation) (Resource, error) {
	found, err := Find(db, actor, rid)
	if err != nil {
		return Resource{}, err
	}
	if err := found.Check(db, actor, op); err != nil {
		return Resource{}, err
	}
	return found, found.CheckNotTrashed()
}

// RequireKind is Require for an operation that suits only one kind of resource.
func RequireKind(db *gorm.DB, actor *Actor, rid resource.RID, kind models.Kind, op models.Operation) (Resource, error) {
	found, err := Find(db, actor, rid)
	if err != nil {
		return Resource{}, err
	}
	if err := found.CheckKind(kind); err != nil {
		return Resource{}, err
	}
	if err := found.Check(db, actor, op); err != nil {
		return Resource{}, err
	}
	return found, found.CheckNotTrashed()
}

// CheckKind refuses a resource of another kind.
func (r Resource) CheckKind(kind models.Kind) error {
	if r.Kind != kind {
		return fault.New(fault.Invalid, "WrongResourceType", "“%s” is %s, and %s is needed here.", r.Name,
			r.Kind.WithArticle(), kind.WithArticle())
	}
	return nil
}

// CheckNotTrashed refuses a resource that is in the trash.
func (r Resource) CheckNotTrashed() error {
	if r.Trashed() {
		return fault.New(fault.Conflict, fault.ResourceTrashed, "“%s” is in the trash. Restore it first.", r.Name)
	}
	return nil
}

// Check refuses op unless the actor may perform it, saying which role is missing and whom to ask.
func (r Resource) Check(db *gorm.DB, actor *Actor, op models.Operation) error {
	if r.Can(op) {
		return nil
	}
	var role string
	err := db.Raw(`SELECT name FROM roles r WHERE id IN (SELECT role_id FROM role_operations WHERE operation = ?)
		ORDER BY id > ?, (SELECT count(*) FROM role_operations WHERE role_id = r.id), name_key
			LIMIT 1`, op, models.OwnerRoleID).Scan(&role).Error
	if err != nil {
		return err
	}
	needs := fmt.Sprintf("the %s role", role)
	if role == "" {
		needs = fmt.Sprintf("a role that contains %s", op)
	}
	referral, err := r.referToOwner(db, actor)
	if err != nil {
		return err
	}
	return fault.New(fault.Denied, fault.PermissionDenied, "To %s “%s” you need %s on it.", Verb(op), r.Name, needs).Refer(referral).
		With("operation", string(op)).With("role", role).With("resource", r.RID().String())
}

// Allows reports whether the actor may perform op on a resource.
func Allows(db *gorm.DB, actor *Actor, id uuid.UUID, op models.Operation) (bool, error) {
	resource.NoteRead(db, id)
	return database.Exists(db, gorm.Expr("SELECT FROM resources n WHERE n.id = ? AND ?", id, actor.May(op)))
}

// Allowed returns those of the ids on which the actor may perform op.
func Allowed(db *gorm.DB, actor *Actor, ids models.IDs, op models.Operation) (models.IDs, error) {
	resource.NoteRead(db, ids...)
	return Select(db, gorm.Expr("SELECT id FROM resources n WHERE id = ANY(?) AND ?", ids, actor.May(op)))
}

// RequireMarkings refuses an actor who lacks one of the markings that some data carries. what names the data.
func RequireMarkings(db *gorm.DB, actor *Actor, markings models.IDs, what string) error {
	lacking := markings.Without(actor.Markings...)
	if len(lacking) == 0 {
		return nil
	}
	var known []models.Marking
	if err := Markings(db, actor).Where("m.id = ANY(?)", lacking).Order("name_key").Find(&known).Error; err != nil {
		return err
	}
	if len(known) == 0 {
		return fault.New(fault.Denied, fault.PermissionDenied,
			"The data of “%s” carries a marking that you do not hold. Ask one of its Owners.", what)
	}
	referral, err := ReferToManager(db, actor, known[0].ID)
	if err != nil {
		return err
	}
	return fault.New(fault.Denied, fault.PermissionDenied, "The data of “%s” carries the marking %s, which you do not hold.", what,
		known[0].Name).Refer(referral).
		With("marking", known[0].Name)
}

// CheckNotDeleted refuses a resource that has been deleted for good.
func (r Resource) CheckNotDeleted(db *gorm.DB) error {
	if !r.Trashed() {
		return nil
	}
	deleted, err := database.Exists(db, gorm.Expr("SELECT FROM deleted_resources WHERE id = ?", r.ID))
	if deleted {
		return fault.New(fault.NotFound, "ResourceDeleted", "“%s” has been deleted for good.", r.Name)
	}
	return err
}
