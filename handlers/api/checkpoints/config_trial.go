package checkpoints

import (
	"cmp"

	"ambit/handlers/api/rest"
	"ambit/handlers/respond"
	"ambit/internal/governance/checkpoint"
)

// Supposing is an interaction that has not happened. It has the fields that the configuration's type needs.
type Supposing struct {
	User        string `json:"user"`
	ResourceRID string `json:"resourceRid,omitempty"`
	ProjectRID  string `json:"projectRid,omitempty" doc:"The project that would import the resource."`
	Selected    string `json:"selected,omitempty" doc:"The user or group that would gain or lose something."`
	Group       string `json:"group,omitempty"`
	Marking     string `json:"marking,omitempty"`
}

// ConfigTrial says whether a configuration would apply. It does if every finding is MET.
type ConfigTrial struct {
	Applies  bool      `json:"applies"`
	Findings []Finding `json:"findings"`
}

// Finding is the result of checking one part of a configuration.
type Finding struct {
	Aspect  checkpoint.Aspect  `json:"aspect" doc:"enabled, scope, period, or a kind of condition."`
	Outcome checkpoint.Outcome `json:"outcome" enum:"MET UNMATCHED EXEMPT"`
}

func testConfig(r *rest.Request, body Supposing) (ConfigTrial, error) {
	rid, err := r.RID()
	on, onErr := respond.OptionalRID("resourceRid", body.ResourceRID)
	project, projectErr := respond.OptionalRID("projectRid", body.ProjectRID)
	hypothetical := checkpoint.Hypothetical{
		User: body.User, Resource: on, Project: project, Selected: body.Selected, Group: body.Group, Marking: body.Marking,
	}
	if err := cmp.Or(err, onErr, projectErr); err != nil {
		return ConfigTrial{}, err
	}
	trial, err := r.Checkpoints.Try(r.Context(), r.Actor, rid, hypothetical)
	return ConfigTrial{trial.Applies, rest.Map(trial.Findings, func(f checkpoint.Finding) Finding { return Finding(f) })}, err
}
