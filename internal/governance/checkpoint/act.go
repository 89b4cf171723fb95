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

// Act is an interaction that the actor is permitted, and is about to have.
type Act struct {
	Type models.CheckpointType
	// Resources are the checkpointed resources, the main one first.
	Resources []resource.Located
	// Upstream are the datasources that an export draws on. Conditions match them too, but they are no items.
	Upstream []resource.Located
	// Others are items that conditions do not match, such as a role, or an automation whose place must not exempt what it does.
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

	// asker is set in a trial, which must not tell them of what they cannot discover.
	asker *access.Actor
}

// Items freezes what the act touches.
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

func (a Act) reach() []resource.Located { return slices.Concat(a.Resources, a.Upstream) }

// OnGroup begins the act of joining or leaving a group, which involves each marking that the group confers.
func OnGroup(db *gorm.DB, t models.CheckpointType, group models.Principal) (Act, error) {
	act := Act{Type: t, GroupID: group.ID, Others: []models.Item{audit.PrincipalItem(group)}}
	conferred, err := access.Select(db,
		gorm.Expr("SELECT marking_id FROM marking_members WHERE principal_id IN (?)", access.Above(db, access.SelectIDs(group.ID))))
	for _, marking := range conferred {
		act.Data = append(act.Data, models.IDs{marking})
	}
	return act, err
}

// known is the condition that the act may go by resource n.
func (a Act) known() database.SQL {
	if a.asker == nil {
		return database.Truth(true)
	}
	return a.asker.May(access.Discover)
}

// withShared adds to a grant the datasets beneath each restricted view that it reaches, since a role on a view shows their rows.
func (a Act) withShared(db *gorm.DB) (_ Act, err error) {
	if Has(a.Type, Placed|Selects) {
		err = db.Table("located_resources n").
			Where(`? AND id IN (SELECT needs_id FROM dependencies JOIN resources v ON v.id = resource_id
			WHERE v.kind = ? AND ? IN (v.id, v.project_id,
				v.space_id))`, a.known(), models.RestrictedView, a.Resources[0].ID).Find(&a.Upstream).Error
	}
	return a, err
}
