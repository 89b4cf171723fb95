package checkpoint

import (
	"slices"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/models"
)

// Act describes something that the actor is about to do, and has permission to do.
type Act struct {
	Type models.CheckpointType
	// Resources are the checkpointed resources, the main one first.
	Resources []resource.Located
	// Upstream are the datasources that an export reads from. Conditions match them too, but the record does not list them.
	Upstream []resource.Located
	// Others are listed in the record, but conditions do not match them. Examples are a role, or an automation, whose location
	// must not exempt the actions that it applies.
	Others []models.Item
	// Selected is the user or group that gains or loses something. Everyone stands for anybody.
	Selected *models.Principal
	// GroupID is the group that Selected joins or leaves, and Until is when that membership would end.
	GroupID uuid.UUID
	Until   *time.Time
	// ObjectTypes and Markings are those that the act involves, beyond its resources' own.
	ObjectTypes, Markings models.IDs
	// Data holds the markings of each body of data that an action works on.
	Data []models.IDs
	// OntologyVersion is the version of the ontology that its resources are in.
	OntologyVersion int
	Export          *models.Export
	Delegate        *models.Delegate
	// Request is kept with the interaction, for Redeem.
	Request string

	// tester is set when someone only tests a configuration. The result must not reveal what they cannot discover.
	tester *access.Actor
}

// Items lists what the act touches, with current names and places, for a record or an audit entry.
func (a Act) Items() []models.Item {
	items := make([]models.Item, len(a.Resources))
	for i, touched := range a.Resources {
		items[i] = touched.Item()
		items[i].OntologyVersion = a.OntologyVersion
	}
	items = append(items, a.Others...)
	if a.Selected != nil && a.Selected.Name != "" {
		selected := audit.PrincipalItem(*a.Selected)
		selected.Selected, selected.Until = true, a.Until
		items = append(items, selected)
	}
	return items
}

func (a Act) touchedResources() []resource.Located { return slices.Concat(a.Resources, a.Upstream) }

// OnGroup returns the Act for joining or leaving a group. It involves each marking that the group's members hold through it.
func OnGroup(db *gorm.DB, t models.CheckpointType, group models.Principal) (Act, error) {
	act := Act{Type: t, GroupID: group.ID, Others: []models.Item{audit.PrincipalItem(group)}}
	conferred, err := access.Select(db,
		gorm.Expr("SELECT marking_id FROM marking_members WHERE principal_id IN (?)", access.Above(db, access.SelectIDs(group.ID))))
	for _, marking := range conferred {
		act.Data = append(act.Data, models.IDs{marking})
	}
	return act, err
}

// mayConsider is the condition that matching may use resource n: always in a real act, and in a test only if the tester
// discovers it.
func (a Act) mayConsider() database.SQL {
	if a.tester == nil {
		return database.Truth(true)
	}
	return a.tester.May(access.Discover)
}

// withViewDatasets adds, to an act that grants or revokes a role, the datasets of the restricted views that it affects, since a
// role on a view shows their rows.
func (a Act) withViewDatasets(db *gorm.DB) (_ Act, err error) {
	if Has(a.Type, Placed|Selects) {
		err = db.Table("located_resources n").
			Where(`? AND id IN (SELECT needs_id FROM dependencies JOIN resources v ON v.id = resource_id
			WHERE v.kind = ? AND ? IN (v.id, v.project_id, v.space_id))`,
				a.mayConsider(), models.RestrictedView, a.Resources[0].ID).Find(&a.Upstream).Error
	}
	return a, err
}
