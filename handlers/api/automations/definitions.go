package automations

import (
	"time"

	"ambit/handlers/api/rest"
	"ambit/internal/compute/automation"
	"ambit/internal/governance/access"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// AutomationScope says what an automation may reach, and who sees its runs.
type AutomationScope struct {
	Mode   models.ScopeMode `json:"mode" optional:"" enum:"PROJECT USER" doc:"The default is PROJECT."`
	Status string           `json:"status,omitempty" enum:"CURRENT OUT_OF_DATE" doc:"Set by Ambit, except in a list."`
}

// AutomationDefinition is what an Editor decides.
// The condition and all after it are left out for someone who lacks a marking of its data.
type AutomationDefinition struct {
	Owner     string               `json:"owner,omitempty" doc:"A username, left out if the caller cannot discover it. If sent, it must be the caller or a service user that they manage."`
	Scope     AutomationScope      `json:"scope" optional:""`
	Shared    bool                 `json:"sharedTriggerHistory" optional:"" doc:"Only in user scope."`
	Condition *AutomationCondition `json:"condition,omitempty"`
	Effects   []AutomationEffect   `json:"effects,omitempty"`
	Fallback  *AutomationEffect    `json:"fallback,omitempty"`
	Tries     int                  `json:"tries,omitempty" doc:"How often an effect is tried while its failure may pass: 1 to 5. The default is 3."`
	EndsAt    string               `json:"endsAt,omitempty" doc:"An RFC 3339 time."`
}

func (d *AutomationDefinition) fill(from models.AutomationDefinition, names access.Names) {
	d.Condition, d.Tries = conditionOf(from.Condition, names), from.Tries
	d.Effects = rest.Map(from.Effects, func(e models.Effect) AutomationEffect { return effectOf(e, names) })
	if from.Fallback != nil {
		d.Fallback = new(effectOf(*from.Fallback, names))
	}
	if from.EndsAt != nil {
		d.EndsAt = from.EndsAt.UTC().Format(time.RFC3339Nano)
	}
}

// readDraft reads a definition, which may be unfinished.
func readDraft(r *rest.Request, body AutomationDefinition) (draft automation.Draft, err error) {
	draft = automation.Draft{Mode: body.Scope.Mode, Shared: body.Shared, Owner: body.Owner}
	d := &draft.Definition
	d.Tries = body.Tries
	if d.EndsAt, err = endOf(body.EndsAt); err != nil {
		return draft, err
	}
	if err := rest.CheckChoice("scope.mode", string(draft.Mode), string(models.ProjectScope), string(models.UserScope)); err != nil {
		return draft, err
	}
	shared := part{"sharedTriggerHistory", body.Shared, draft.Mode == models.UserScope}
	if err := refuseUnused("", "An automation in project scope", shared); err != nil {
		return draft, err
	}
	if body.Condition != nil {
		if d.Condition, err = body.Condition.model(); err != nil {
			return draft, err
		}
	}
	if len(body.Effects) > automation.MaxEffects {
		return draft, fault.InvalidField("effects", "An automation can have %d effects, and this one has %d.",
			automation.MaxEffects, len(body.Effects))
	}
	d.Effects = make([]models.Effect, len(body.Effects))
	for i, effect := range body.Effects {
		if d.Effects[i], err = readEffect(r, automation.EffectPath(*d, i), effect); err != nil {
			return draft, err
		}
	}
	if body.Fallback != nil {
		d.Fallback = &models.Effect{}
		*d.Fallback, err = readEffect(r, automation.EffectPath(*d, len(d.Effects)), *body.Fallback)
	}
	return draft, err
}

func endOf(given string) (*time.Time, error) {
	if given == "" {
		return nil, nil
	}
	at, err := time.Parse(time.RFC3339, given)
	if at = at.UTC(); err != nil || at.Year() < 1 || at.Year() > 9999 {
		return nil, fault.InvalidField("endsAt", "“%s” for endsAt is not a time such as 2026-03-31T09:30:00Z.",
			text.Shorten(given, 100))
	}
	return &at, nil
}
