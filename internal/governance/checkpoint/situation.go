package checkpoint

import (
	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// situation is an act, plus the group memberships that conditions are checked against.
type situation struct {
	Act
	// submitter and selected are each a principal with the groups that it is in.
	submitter, selected models.IDs
	// affected adds the members of a selected group with their groups, and the group that is joined or left.
	affected models.IDs
}

// situations returns the situation of the act itself. If the resource's contents inherit the change, it adds one for each of
// them that a configuration names by location or marking.
func situations(db *gorm.DB, actor *access.Actor, act Act, configs []models.ConfigVersion) (_ []situation, err error) {
	var locations, markings models.IDs
	selects := false
	for _, config := range configs {
		if config.LocationID != nil {
			locations = locations.With(*config.LocationID)
		}
		markings = markings.With(config.Conditions[models.MarkingCondition].Match)
		_, has := config.Conditions[models.SelectedCondition]
		selects = selects || has
	}
	own := situation{Act: act, submitter: actor.Principals}
	if selects && act.Selected != nil {
		if own.selected, err = access.Select(db, access.Above(db, access.SelectIDs(act.Selected.ID))); err != nil {
			return nil, err
		}
		touched := gorm.Expr("(?) UNION ?", access.Below(db, access.SelectIDs(act.Selected.ID)), access.SelectIDs(act.GroupID))
		if own.affected, err = access.Select(db, access.Above(db, touched)); err != nil {
			return nil, err
		}
	}
	all := []situation{own}
	if markings = markings.Without(uuid.Nil); !Has(act.Type, Inherited) || len(locations)+len(markings) == 0 {
		return all, nil
	}
	var contents []resource.Located
	err = db.Table("located_resources n").Where("? IN (parent_id, project_id, space_id) AND (id = ANY(?) OR marking_ids && ?) AND ?",
		act.Resources[0].ID, locations, markings, act.mayConsider()).Find(&contents).Error
	for _, held := range contents {
		own.Resources, own.Upstream = []resource.Located{held}, nil
		all = append(all, own)
	}
	return all, err
}
