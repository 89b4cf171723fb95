package checkpoint

import (
	"slices"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// situation is an act, plus the data and the group memberships that conditions are checked against.
type situation struct {
	Act
	// sources are all that its Resources depend on.
	sources []resource.Located
	// submitter and selected are each a principal with the groups that it is in.
	submitter, selected models.IDs
	// affected adds the members of a selected group with their groups, and the group that is joined or left.
	affected models.IDs
}

// situations returns the situation of the act itself. If the resource's contents inherit the change, it adds one for each of
// them that a configuration could treat differently.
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
	if own.sources, err = act.upstream(db); err != nil {
		return nil, err
	}
	all := []situation{own}
	contents, err := act.contents(db, locations, markings)
	for _, held := range contents {
		own.Resources, own.sources = []resource.Located{held.subject}, held.upstream
		all = append(all, own)
	}
	return all, err
}

// reached lists the resources whose markings and object types count.
func (s situation) reached() []resource.Located { return slices.Concat(s.Resources, s.sources) }

// places lists the resources whose space and location count.
func (s situation) places() []resource.Located {
	if Has(s.Type, MatchesUpstream) {
		return s.reached()
	}
	return s.Resources
}
