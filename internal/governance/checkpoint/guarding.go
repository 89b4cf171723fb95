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

// drawing are the kinds whose exports also match their datasources.
var drawing = []models.Kind{models.RestrictedView, models.ObjectType}

// touchedKinds lists what the types touch that do not touch every kind.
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

// Affected lists, as far as the actor discovers them, the resources whose checkpoints depend on where one is: itself,
// its contents, and what draws on those.
func Affected(db *gorm.DB, actor *access.Actor, id uuid.UUID) (models.IDs, error) {
	return access.Select(db, gorm.Expr(`SELECT id FROM resources n WHERE id IN (
			SELECT id FROM resources WHERE id = ? OR (trashed_at IS NULL AND (parent_id = ? OR project_id = ?))
			UNION SELECT id FROM resources WHERE id IN (?) AND kind IN ? AND trashed_at IS NULL)
				AND ?`, id, id, id, resource.Dependents(id), drawing, actor.May(access.Discover)))
}

// Guarding gives the checkpoints on some resources, whoever would meet them.
// It leaves out those of organizations that the actor neither is in nor governs.
func Guarding(db *gorm.DB, actor *access.Actor, ids models.IDs) (Guards, error) {
	var rows []struct {
		Subject uuid.UUID
		resource.Located
	}
	err := db.Raw(`WITH RECURSIVE reach (subject, id) AS (SELECT id, id FROM unnest(?::uuid[]) id
			UNION SELECT subject, needs_id FROM reach JOIN resources USING (id) JOIN dependencies ON resource_id = id WHERE kind IN ?)
		SELECT subject, n.* FROM reach JOIN located_resources n USING (id)`, ids, drawing).Scan(&rows).Error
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

// mayApply judges the conditions that the resource settles. Who acts, and on which objects, is yet to be seen.
func mayApply(config models.ConfigVersion, subject resource.Located, upstream []resource.Located) bool {
	s := situation{Act: Act{Type: config.Type, Resources: []resource.Located{subject}}}
	var settled []models.ConditionKind
	switch config.Type {
	case ExportResource, ExportObjects:
		s.Upstream, settled = upstream, []models.ConditionKind{models.ObjectTypeCondition, models.MarkingCondition}
	case SubmitAction:
		settled = []models.ConditionKind{models.ActionTypeCondition}
	}
	return reaches(config, s.reach()) && !slices.ContainsFunc(settled, func(kind models.ConditionKind) bool {
		return s.judge(kind, config.Conditions[kind]) != Met
	})
}

// Without lists, by title, the configurations of the guards that others lacks.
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
