package checkpoint

import (
	"slices"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// Guard is a checkpoint that someone could meet on a resource.
type Guard struct{ ConfigID, ResourceID uuid.UUID }

// Guards holds each Guard's configuration.
type Guards map[Guard]*models.ConfigVersion

// derivedKinds get their data from other resources, so checkpoints on those also apply to their exports.
var derivedKinds = []models.Kind{models.RestrictedView, models.ObjectType}

// touchedKinds lists the kinds of resource that a type can apply to. A type that is not listed applies to all kinds.
var touchedKinds = map[models.CheckpointType][]models.Kind{
	ExportResource: {models.Dataset, models.RestrictedView}, UploadFile: {models.Dataset, models.Project},
	SubmitAction: {models.ActionType}, ExportObjects: {models.ObjectType}, PublishFunctions: {models.Repository},
	CreateAutomation: {models.Project}, ChangeAutomation: {models.Automation}, RunAutomation: {models.Automation},
	DeleteAutomation: {models.Automation},
}

func touches(t models.CheckpointType, kind models.Kind) bool {
	if !BuiltIn(t) {
		return kind == models.ExternalApplication
	}
	kinds, limited := touchedKinds[t]
	return Has(t, Placed) && (!limited || slices.Contains(kinds, kind))
}

// Affected lists the resources whose checkpoints could change if a resource moved: itself, its contents, and the views and
// object types built on those. It leaves out what the actor cannot discover.
func Affected(db *gorm.DB, actor *access.Actor, id uuid.UUID) (models.IDs, error) {
	return access.Select(db, gorm.Expr(`SELECT id FROM resources n WHERE id IN (
			SELECT id FROM resources WHERE id = ? OR (trashed_at IS NULL AND (parent_id = ? OR project_id = ?))
			UNION SELECT id FROM resources WHERE id IN (?) AND kind IN ? AND trashed_at IS NULL)
				AND ?`, id, id, id, resource.Dependents(id), derivedKinds, actor.May(access.Discover)))
}

// Guarding returns the checkpoints that could apply to the resources, for any user. It leaves out those of organizations where
// the actor is neither a member nor an officer.
func Guarding(db *gorm.DB, actor *access.Actor, ids models.IDs) (Guards, error) {
	var rows []struct {
		Subject uuid.UUID
		resource.Located
	}
	err := db.Raw(`WITH RECURSIVE reach (subject, id) AS (SELECT id, id FROM unnest(?::uuid[]) id
			UNION SELECT subject, needs_id FROM reach JOIN resources USING (id) JOIN dependencies ON resource_id = id WHERE kind IN ?)
		SELECT subject, n.* FROM reach JOIN located_resources n USING (id)`, ids, derivedKinds).Scan(&rows).Error
	if err != nil {
		return nil, err
	}
	subjects, upstream := map[uuid.UUID]resource.Located{}, map[uuid.UUID][]resource.Located{}
	var spaces models.IDs
	for _, row := range rows {
		if spaces = spaces.With(row.SpaceID); row.ID == row.Subject {
			subjects[row.ID] = row.Located
		} else {
			upstream[row.Subject] = append(upstream[row.Subject], row.Located)
		}
	}
	var configs []*models.ConfigVersion
	err = db.Table("current_configs").Where("enabled AND (organization_id = ANY(?) OR space_id = ANY(?))",
		actor.OfficerOf.With(actor.OrganizationID), spaces).Find(&configs).Error
	guards := Guards{}
	for _, config := range configs {
		for id, subject := range subjects {
			if touches(config.Type, subject.Kind) && mayApply(*config, subject, upstream[id]) {
				guards[Guard{config.ConfigID, id}] = config
			}
		}
	}
	return guards, err
}

// mayApply checks only the conditions that the resource alone decides. Who acts, and on which objects, is not known yet.
func mayApply(config models.ConfigVersion, subject resource.Located, upstream []resource.Located) bool {
	s := situation{Act: Act{Type: config.Type, Resources: []resource.Located{subject}}}
	var decidable []models.ConditionKind
	switch config.Type {
	case ExportResource, ExportObjects:
		s.Upstream, decidable = upstream, []models.ConditionKind{models.ObjectTypeCondition, models.MarkingCondition}
	case SubmitAction:
		decidable = []models.ConditionKind{models.ActionTypeCondition}
	}
	return matchesLocation(config, s.touchedResources()) && !slices.ContainsFunc(decidable, func(kind models.ConditionKind) bool {
		return s.evaluate(kind, config.Conditions[kind]) != Met
	})
}

// Without lists, by title, the configurations of the guards that are in g and not in others.
func (g Guards) Without(others Guards) (configs []models.ConfigVersion) {
	listed := map[uuid.UUID]bool{}
	for guard, config := range g {
		if others[guard] == nil && !listed[guard.ConfigID] {
			configs, listed[guard.ConfigID] = append(configs, *config), true
		}
	}
	slices.SortFunc(configs, func(a, b models.ConfigVersion) int { return strings.Compare(a.Title, b.Title) })
	return configs
}
