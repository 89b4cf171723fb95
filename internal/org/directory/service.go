// Package directory keeps organizations, users, groups, markings, roles and administrative roles. It writes the tables
// organizations, discoveries, principals, users, guests, identities, group_members, markings, marking_members, roles,
// role_operations, former_names, provisioners, provisioned and due_links. It also writes appointments,
// when it changes a provisioner or deletes a group or a marking.
// Service checks permissions. The plain functions are for account and signon, which authorize the change
// themselves.
package directory

import (
	"context"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Service reads and changes the directory.
type Service struct {
	db     *gorm.DB
	forced bool
}

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db: db} }

// change runs work under the directory's lock, since rules such as "no group cycle" and "one administrator stays" span several
// rows.
func (s *Service) change(ctx context.Context, actor *access.Actor, work access.Work) error {
	return access.TransactAlone(ctx, s.db, database.DirectoryLock, actor, work)
}

// administer is change for what only a Platform administrator may do.
func (s *Service) administer(ctx context.Context, actor *access.Actor, doing string, work access.Work) error {
	return s.change(ctx, actor, func(tx *gorm.DB, actor *access.Actor) error {
		if err := access.RequireOffice(tx, actor, models.PlatformAdministrator, uuid.Nil, doing); err != nil {
			return err
		}
		return work(tx, actor)
	})
}

// byID finds the row of query that has the id. A row that the query filters out gives the same error as one that does not
// exist.
func byID[Row any](query *gorm.DB, errorName, label string, id uuid.UUID) (Row, error) {
	var row Row
	result := query.Where("id = ?", id).Limit(1).Find(&row)
	if result.Error == nil && result.RowsAffected == 0 {
		return row, fault.New(fault.NotFound, errorName, "There is no %s with the id %s.", label, id).With("id", id.String())
	}
	return row, result.Error
}

// principals is access.Principals for administering, in which a Platform administrator discovers all.
func principals(db *gorm.DB, actor *access.Actor) *gorm.DB {
	if actor.PlatformAdmin {
		return db.Table("principals p").Where("NOT p.deleted")
	}
	return access.Principals(db, actor)
}

// findPrincipal finds a principal of one of the kinds.
func findPrincipal(
	db *gorm.DB, actor *access.Actor, id uuid.UUID, label string, kinds ...models.PrincipalKind,
) (models.Principal, error) {
	return byID[models.Principal](principals(db, actor).Where("kind IN ?", kinds), "PrincipalNotFound", label, id)
}

func findUser(db *gorm.DB, actor *access.Actor, id uuid.UUID) (models.Principal, error) {
	return findPrincipal(db, actor, id, "user", models.PrincipalUser, models.PrincipalService)
}

func findUserOrGroup(db *gorm.DB, actor *access.Actor, id uuid.UUID) (models.Principal, error) {
	return findPrincipal(db, actor, id, "user or group", models.PrincipalUser, models.PrincipalService, models.PrincipalGroup)
}

func findOrganization(db *gorm.DB, id uuid.UUID) (models.Organization, error) {
	return byID[models.Organization](db, "OrganizationNotFound", "organization", id)
}

func create[Row any](tx *gorm.DB, row *Row, name string) error {
	inserted, err := database.Insert(tx, row)
	if err == nil && !inserted {
		return nameTaken(name)
	}
	return err
}

func nameTaken(name string) error {
	return fault.New(fault.Conflict, fault.NameTaken, "The name “%s” is already in use. Choose another name.", name).At("name")
}

// link is a row that joins two things, with what to log when it comes or goes.
type link[Row any] struct {
	row            Row
	added, removed models.Action
	items          []models.Item
	concerns       models.IDs
}

// set adds or removes the link, and logs that unless it was so already.
func (l link[Row]) set(tx *gorm.DB, actor *access.Actor, present bool) error {
	changed, err := database.SetPresent(tx, &l.row, present)
	if err != nil || !changed {
		return err
	}
	action := l.removed
	if present {
		action = l.added
	}
	return audit.Append(tx, actor, audit.Event{Action: action, Items: l.items, Concerns: l.concerns})
}

// logAbout logs a change to a user or group where the officers of its organization see it.
func logAbout(tx *gorm.DB, actor *access.Actor, action models.Action, principal models.Principal, more ...models.Item) error {
	return audit.Append(tx, actor, audit.Event{
		Action: action, Items: append([]models.Item{audit.PrincipalItem(principal)}, more...),
		Concerns: models.IDs{principal.OrganizationID},
	})
}
