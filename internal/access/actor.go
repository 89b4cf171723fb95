// Package access decides who someone is and what they may do. Each rule is
// written once, as SQL, and judged on every request: nothing here is cached.
package access

import (
	"context"
	"errors"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/database"
	"ambit/internal/fault"
	"ambit/models"
)

// Origin is how a request reached Ambit.
type Origin struct {
	Route        models.Route
	Address      string
	CredentialID *uuid.UUID
	// RunID is set when an automation acts.
	RunID *uuid.UUID
}

// Actor is a user on whose authority something is done, as of one request.
type Actor struct {
	UserID         uuid.UUID
	Username       string
	OrganizationID uuid.UUID
	// Principals are the user, their groups at any depth, and Everyone.
	Principals models.IDs
	// Organizations are those the user belongs to; Discovers adds those they can see.
	Organizations models.IDs
	Discovers     models.IDs
	Markings      models.IDs
	// OfficerOf holds organizations, and AdministratorOf spaces.
	OfficerOf       models.IDs
	AdministratorOf models.IDs
	PlatformAdmin   bool
	// Manages is set for the manager of any group, marking or service user.
	Manages bool
	// HasReviewRole is false for the many who have ReviewRecords nowhere, and spares their queries the search for it.
	HasReviewRole bool
	Origin        Origin `gorm:"-"`
}

// actors selects the facts of every enabled user, as the columns of Actor.
// OFFSET 0 has a subquery computed once, however often its result is used.
func actors(db *gorm.DB) database.SQL {
	return gorm.Expr(`
		SELECT p.id AS user_id, p.name AS username, p.organization_id, principals, organizations, discovers,
			ARRAY(SELECT marking_id FROM marking_members WHERE principal_id = ANY(principals)) AS markings,
			EXISTS (SELECT FROM role_operations o WHERE operation = ?
				AND (SELECT true FROM grants WHERE principal_id = ANY(principals) AND role_id = o.role_id LIMIT 1)) AS has_review_role,
			held.*
		FROM users u JOIN principals p USING (id),
		LATERAL (
			WITH RECURSIVE above (id) AS (
				SELECT u.id UNION
				SELECT unnest(ARRAY(
					SELECT group_id FROM group_members WHERE member_id = above.id AND (expires_at IS NULL OR expires_at > ?)))
				FROM above)
			SELECT array_agg(id) || ?::uuid AS principals FROM above) mine,
		LATERAL (SELECT p.organization_id || ARRAY(SELECT organization_id FROM guests WHERE user_id = u.id) AS organizations OFFSET 0) belongs,
		LATERAL (SELECT organizations || ARRAY(
			SELECT discovers_id FROM discoveries WHERE organization_id = ANY(organizations)) AS discovers OFFSET 0) sees,
		LATERAL (
			SELECT coalesce(array_agg(scope_id) FILTER (WHERE office = ? AND scope_id = ANY(discovers)), '{}') AS officer_of,
				coalesce(array_agg(scope_id) FILTER (WHERE office = ?), '{}') AS administrator_of,
				coalesce(bool_or(office = ?), false) AS platform_admin, coalesce(bool_or(office IN (?, ?, ?)), false) AS manages
			FROM appointments WHERE principal_id = u.id) held
		WHERE u.disabled_at IS NULL`,
		ReviewRecords, db.NowFunc(), models.EveryoneID, models.GovernanceOfficer, models.SpaceAdministrator, models.PlatformAdministrator,
		models.GroupManager, models.MarkingManager, models.ServiceUserManager)
}

func signedOut() error {
	return fault.New(fault.Unauthenticated, "Unauthorized", "The session or token is unknown, expired or revoked, or its user is disabled.")
}

// Load gives the present authority of a user, who must be enabled. If origin
// names a credential, that must still be valid.
func Load(db *gorm.DB, userID uuid.UUID, origin Origin) (*Actor, error) {
	valid := gorm.Expr("true")
	if origin.CredentialID != nil {
		valid = gorm.Expr("EXISTS (SELECT FROM credentials c WHERE c.id = ? AND ?)", *origin.CredentialID, live(db))
	}
	var found []*Actor
	if err := db.Raw("SELECT * FROM (?) a WHERE user_id = ? AND ?", actors(db), userID, valid).Scan(&found).Error; err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, signedOut()
	}
	found[0].Origin = origin
	return found[0], nil
}

// LoadAll gives the present authority of those of some users who are enabled, in their order.
func LoadAll(db *gorm.DB, userIDs models.IDs) (found []*Actor, err error) {
	err = db.Raw("SELECT a.* FROM unnest(?::uuid[]) WITH ORDINALITY asked (id, place), LATERAL (SELECT * FROM (?) a WHERE user_id = asked.id OFFSET 0) a ORDER BY place",
		userIDs, actors(db)).Scan(&found).Error
	return found, err
}

// Reload gives the actor's authority as it is now, after slow work or a change to it.
func (a *Actor) Reload(db *gorm.DB) (*Actor, error) { return Load(db, a.UserID, a.Origin) }

// Work is the body of an operation.
type Work func(tx *gorm.DB, actor *Actor) error

// Transact runs work in one transaction, with the actor's authority read afresh inside it.
func Transact(ctx context.Context, db *gorm.DB, actor *Actor, work Work) error {
	return db.WithContext(ctx).Transaction(func(tx *gorm.DB) error { return work.as(tx, actor) })
}

// TransactAlone is Transact for changes whose rules span several rows, such as
// "a project keeps an Owner": those that share a lock run one at a time.
func TransactAlone(ctx context.Context, db *gorm.DB, lock database.LockKey, actor *Actor, work Work) error {
	return db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		if err := database.Lock(tx, lock); err != nil {
			return err
		}
		return work.as(tx, actor)
	})
}

// InStillTree runs work inside tx while nothing in the tree can move or change its sharing.
func InStillTree(tx *gorm.DB, actor *Actor, work Work) error {
	if err := database.LockShared(tx, database.TreeLock); err != nil {
		return err
	}
	return work.as(tx, actor)
}

// TransactInStillTree is Transact with InStillTree. If PostgreSQL ends it to break a deadlock, or it is overtaken, work runs again.
func TransactInStillTree(ctx context.Context, db *gorm.DB, actor *Actor, work Work) (err error) {
	const tries = 5
	for range tries {
		if err = db.WithContext(ctx).Transaction(func(tx *gorm.DB) error { return InStillTree(tx, actor, work) }); !database.IsDeadlock(err) && !errors.Is(err, database.ErrOvertaken) {
			break
		}
	}
	return err
}

func (work Work) as(tx *gorm.DB, actor *Actor) error {
	actor, err := actor.Reload(tx)
	if err != nil {
		return err
	}
	return work(tx, actor)
}
