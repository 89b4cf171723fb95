// Package policy validates row policies, and turns them into SQL for one viewer. It writes no table.
// It checks only that an author may discover what a policy names; callers check who may set or read the policy.
package policy

import (
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/platform/database"
	"ambit/models"
)

// Viewer is all that a policy can know of a user.
type Viewer struct {
	actor      *access.Actor
	attributes models.Attributes
	// names holds the names of the user's groups, organizations and markings.
	names map[models.UserFact][]string
}

// ViewerOf loads the facts of an actor.
func ViewerOf(db *gorm.DB, actor *access.Actor) (*Viewer, error) {
	viewers, err := ViewersOf(db, actor)
	return viewers[0], err
}

// ViewersOf is ViewerOf for each of some actors.
func ViewersOf(db *gorm.DB, actors ...*access.Actor) ([]*Viewer, error) {
	viewers, columns := make([]*Viewer, len(actors)), make([]database.SQL, len(actors))
	var targets []any
	for i, actor := range actors {
		viewers[i] = &Viewer{actor: actor}
		columns[i] = gorm.Expr(`(SELECT attributes FROM users WHERE id = ?), json_build_object(
			'groups', ARRAY(SELECT name FROM principals WHERE id = ANY(?) AND kind = 'group'),
			'organizations', ARRAY(SELECT name FROM organizations WHERE id = ANY(?)),
			'markings', ARRAY(SELECT name FROM markings
				WHERE id = ANY(?)))`, actor.UserID, actor.Principals, actor.Organizations, actor.Markings)
		targets = append(targets, database.JSON(&viewers[i].attributes), database.JSON(&viewers[i].names))
	}
	return viewers, database.ScanRow(db.Raw("SELECT ?", database.Join(", ", columns...)), targets...)
}

// values returns the user's values for the fact that a comparison tests.
// Groups, organizations and markings are listed by name, and then by id.
func (v *Viewer) values(comparison models.Policy) []string {
	var ids models.IDs
	switch comparison.User {
	case models.UserID:
		return []string{v.actor.UserID.String()}
	case models.UserName:
		return []string{v.actor.Username}
	case models.UserAttribute:
		return v.attributes[comparison.Attribute]
	case models.UserGroups:
		ids = v.actor.Principals.Without(v.actor.UserID, models.EveryoneID)
	case models.UserOrganizations:
		ids = v.actor.Organizations
	case models.UserMarkings:
		ids = v.actor.Markings
	}
	values := append([]string{}, v.names[comparison.User]...)
	for _, id := range ids {
		values = append(values, id.String())
	}
	return values
}
