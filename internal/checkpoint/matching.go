package checkpoint

import (
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/resource"
	"ambit/models"
)

func applies(config models.ConfigVersion, act Act) bool {
	for kind, condition := range config.Conditions {
		if (condition.Match != uuid.Nil && !act.involves(kind).Has(condition.Match)) || act.exempt(kind, condition.Exempt) {
			return false
		}
	}
	return reaches(config, act.reach())
}

func (a Act) reach() []resource.Located { return slices.Concat(a.Resources, a.Upstream) }

func (a Act) involves(kind models.ConditionKind) models.IDs {
	var ids models.IDs
	for _, touched := range a.reach() {
		if kind == models.MarkingCondition {
			ids = ids.With(touched.Markings()...)
		} else if touched.Kind == conditionKinds[kind].names {
			ids = ids.With(touched.ID)
		}
	}
	switch kind {
	case models.MarkingCondition:
		return ids.With(a.Markings...).With(slices.Concat(a.Data...)...)
	case models.ObjectTypeCondition:
		return ids.With(a.ObjectTypes...)
	default:
		return ids
	}
}

// exempt needs every object type, and all of the data, to be exempt.
// Otherwise a link from something exempt, or an exempt view of other data, would be a way around.
func (a Act) exempt(kind models.ConditionKind, exemptions models.IDs) bool {
	involved := a.involves(kind)
	switch {
	case len(involved.Within(exemptions)) == 0:
		return false
	case kind == models.MarkingCondition:
		unexempt := func(markings models.IDs) bool { return len(markings.Within(exemptions)) == 0 }
		return !slices.ContainsFunc(a.Data, unexempt) && !slices.ContainsFunc(a.Upstream, func(source resource.Located) bool {
			return source.Kind == models.Dataset && unexempt(source.Markings())
		})
	default:
		return len(involved.Without(exemptions...)) == 0
	}
}

// reaches reports whether the configuration's space and location conditions hold for any one of the resources.
func reaches(config models.ConfigVersion, resources []resource.Located) bool {
	if len(resources) == 0 {
		return config.SpaceID == nil && config.LocationID == nil
	}
	return slices.ContainsFunc(resources, func(touched resource.Located) bool {
		lineage := touched.Lineage()
		return (config.SpaceID == nil || *config.SpaceID == touched.SpaceID) &&
			(config.LocationID == nil || lineage.Has(*config.LocationID)) &&
			!slices.ContainsFunc(config.ExemptIDs, lineage.Has)
	})
}

func applicable(db *gorm.DB, actor *access.Actor, act Act) ([]models.ConfigVersion, error) {
	var spaces models.IDs
	for _, touched := range act.reach() {
		spaces = spaces.With(touched.SpaceID)
	}
	var configs []models.ConfigVersion
	err := db.Table("current_configs").
		Where("enabled AND type = ? AND (organization_id = ? OR space_id = ANY(?))", act.Type, actor.OrganizationID, spaces).
		Order("space_id NULLS FIRST, name_key, config_id").Find(&configs).Error
	return slices.DeleteFunc(configs, func(config models.ConfigVersion) bool { return !applies(config, act) }), err
}

// Guarding lists the checkpoints that apply to a resource, or to any of the given
// contents, because of where it is, leaving out those of organizations that the actor neither is in nor governs.
func Guarding(db *gorm.DB, actor *access.Actor, located resource.Located, contents ...resource.Located) ([]models.ConfigVersion, error) {
	var configs []models.ConfigVersion
	err := db.Table("current_configs").Where("enabled AND (organization_id = ANY(?) OR space_id = ?)", actor.OfficerOf.With(actor.OrganizationID), located.SpaceID).
		Order("name_key, config_id").Find(&configs).Error
	resources := append([]resource.Located{located}, contents...)
	return slices.DeleteFunc(configs, func(config models.ConfigVersion) bool { return !reaches(config, resources) }), err
}
