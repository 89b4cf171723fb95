package review

import (
	"context"
	"strings"

	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/checkpoint"
	"ambit/internal/text"
	"ambit/models"
)

// Labels says each of the filter's terms in words. A thing that the viewer cannot discover, or that does not exist, gets "".
func (s *Service) Labels(ctx context.Context, viewer *access.Actor, filter Filter) (map[Term]string, error) {
	var ids, configs, samples models.IDs
	for _, term := range filter.Terms {
		ids = append(ids, term.id)
		if term.Parameter == ConfigParameter {
			configs = append(configs, term.id)
		}
		if term.Parameter == SampleParameter {
			samples = append(samples, term.id)
		}
	}
	names, err := access.NamesOf(s.db.WithContext(ctx), viewer, ids)
	if err == nil && len(samples) > 0 {
		err = sampleLabels(s.db.WithContext(ctx), viewer, samples, names)
	}
	if err != nil {
		return nil, err
	}
	if len(configs) > 0 {
		known, err := s.knownConfigs(ctx, viewer, OfConfig(configs...))
		if err != nil {
			return nil, err
		}
		for _, config := range known {
			names[config.ID] = config.Name
		}
	}
	labels := map[Term]string{}
	for _, term := range filter.Terms {
		switch term.Parameter {
		case TypeParameter:
			labels[term] = checkpoint.Title(models.CheckpointType(term.Value))
		case StatusParameter:
			labels[term] = text.Capital(strings.ToLower(term.Value))
		case FromParameter, ToParameter, TextParameter:
			labels[term] = term.Value
		case InteractionParameter:
			labels[term] = term.id.String()[:8]
		default:
			labels[term] = names[term.id]
		}
	}
	return labels, nil
}

// SuggestConfigs lists the configurations, deleted ones too, that the viewer could filter by and whose name contains query.
func (s *Service) SuggestConfigs(ctx context.Context, viewer *access.Actor, query string, limit int) ([]models.Named, error) {
	known, err := s.knownConfigs(ctx, viewer, Criterion{})
	var matches []models.Named
	for _, config := range known {
		if len(matches) < limit && strings.Contains(text.Fold(config.Name), text.Fold(query)) {
			matches = append(matches, config)
		}
	}
	return matches, err
}

// knownConfigs gives the configurations that the viewer manages, by name, and
// those that the viewer's newest matching records answer, by the title shown there.
func (s *Service) knownConfigs(ctx context.Context, viewer *access.Actor, where Criterion) ([]models.Named, error) {
	seen := s.visible(viewer, Search{Where: where}, gorm.Expr("r.config_id, r.title, r.created_at"), CountLimit)
	var known []models.Named
	err := s.db.WithContext(ctx).Raw(`SELECT id, name FROM (
		SELECT DISTINCT ON (id) id, name FROM (
			SELECT c.config_id AS id, c.name || CASE WHEN deleted_at IS NULL THEN '' ELSE ' (deleted)' END AS name, 'infinity'::timestamptz AS at
			FROM configs JOIN config_versions c ON c.config_id = configs.id AND c.version = configs.version WHERE ?
			UNION ALL (?)) named
		ORDER BY id, at DESC) latest ORDER BY name, id`, checkpoint.Manages(viewer), seen).Scan(&known).Error
	return known, err
}
