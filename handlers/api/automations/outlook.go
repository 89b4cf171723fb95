package automations

import (
	"cmp"
	"time"

	"ambit/handlers/api/rest"
	"ambit/internal/compute/automation"
	"ambit/internal/platform/schedule"
	"ambit/models"
)

// ScopeSurvey is what an automation depends on. It is set by Ambit.
type ScopeSurvey struct {
	Dependencies []Dependency `json:"dependencies" optional:""`
	Differences  []string     `json:"differences" optional:"" doc:"What has changed since the scope was generated, and what is missing, a sentence each."`
	Missing      int          `json:"missingImports" optional:""`
	Fingerprint  string       `json:"fingerprint,omitempty" doc:"Stands for the scope that saving would now generate."`
	Limits       []string     `json:"limits" optional:"" doc:"What bears on this automation in its scope, a sentence each."`
}

// Dependency is one item of a tree. What it needs is listed only where it first appears.
type Dependency struct {
	RID      string              `json:"rid"`
	Type     models.Kind         `json:"type"`
	Name     string              `json:"name,omitempty" doc:"Left out if the caller cannot discover it. A security policy has its object type's."`
	Version  string              `json:"version,omitempty"`
	Presence automation.Presence `json:"presence" enum:"IMPORTED MISSING NO_IMPORT_NEEDED DELETED"`
	Changed  bool                `json:"changed,omitempty"`
	Refusal  string              `json:"refusal,omitempty" doc:"Why the caller may not import it, and whom to ask."`
	Needs    []Dependency        `json:"needs,omitempty"`
}

func describeDependencies(s automation.DependencyList, limits []string) ScopeSurvey {
	return ScopeSurvey{
		rest.Map(s.Tree, dependencyOf), append([]string{}, s.Differences...), s.Missing, s.Fingerprint, append([]string{}, limits...),
	}
}

func dependencyOf(d automation.Dependency) Dependency {
	return Dependency{
		d.RID.String(), d.RID.Kind(), d.Name, d.Version, d.Presence, d.Changed, d.Refusal, rest.Map(d.Needs, dependencyOf),
	}
}

// ScheduleOutlook is a schedule in words, with its next five times.
type ScheduleOutlook struct {
	Words     string      `json:"words"`
	NextTimes []time.Time `json:"nextTimes"`
}

// describeSchedule is nil for a condition that has none.
func describeSchedule(r *rest.Request, d models.AutomationDefinition) (*ScheduleOutlook, error) {
	if d.Condition.Cron == "" {
		return nil, nil
	}
	d.Condition.Zone = cmp.Or(d.Condition.Zone, "UTC")
	parsed, err := schedule.Parse(d.Condition.Cron, d.Condition.Zone)
	if err != nil {
		return nil, err
	}
	times, err := r.Automations.Upcoming(d)
	return &ScheduleOutlook{parsed.Words(), rest.Map(times, time.Time.UTC)}, err
}

// Outlook is what saving a draft would involve.
type Outlook struct {
	Owner string `json:"owner"`
	ScopeSurvey
	Obstacle string           `json:"obstacle,omitempty" doc:"Why this owner cannot have project scope."`
	Schedule *ScheduleOutlook `json:"schedule,omitempty"`
}

func getOutlook(r *rest.Request, body Proposal) (none Outlook, err error) {
	target, draft, err := readProposal(r, body)
	if err != nil {
		return none, err
	}
	o, err := r.Automations.PreviewDraft(r.Context(), r.Actor, target, draft)
	if err != nil {
		return none, err
	}
	outlook := Outlook{Owner: o.Owner.Name, ScopeSurvey: describeDependencies(o.DependencyList, o.Limits), Obstacle: o.Obstacle}
	if draft != nil {
		outlook.Schedule, err = describeSchedule(r, draft.Definition)
	}
	return outlook, err
}
