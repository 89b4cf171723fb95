// Package policy checks row policies, and turns them into SQL for one viewer.
package policy

import (
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/database"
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
	viewer := &Viewer{actor: actor}
	err := db.Raw(`SELECT attributes, json_build_object(
			'groups', ARRAY(SELECT name FROM principals WHERE id = ANY(?) AND kind = 'group'),
			'organizations', ARRAY(SELECT name FROM organizations WHERE id = ANY(?)),
			'markings', ARRAY(SELECT name FROM markings WHERE id = ANY(?)))
		FROM users WHERE id = ?`, actor.Principals, actor.Organizations, actor.Markings, actor.UserID).
		Row().Scan(database.JSON(&viewer.attributes), database.JSON(&viewer.names))
	return viewer, err
}

// values gives the fact that a comparison names. A group, organization or marking goes by its id and by its name.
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
