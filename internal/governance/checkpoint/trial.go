package checkpoint

import (
	"cmp"
	"context"
	"slices"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Aspect is a part of a configuration that decides whether it applies: a ConditionKind, or one of those below.
type Aspect string

// The aspects that are no kind of condition.
const (
	StateAspect    Aspect = "enabled"
	ScopeAspect    Aspect = "scope"
	LocationAspect Aspect = "location"
	PeriodAspect   Aspect = "period"
)

// Finding is the result of checking one aspect against a Hypothetical.
type Finding struct {
	Aspect  Aspect
	Outcome Outcome
}

// Trial says whether a configuration would apply, and why.
type Trial struct {
	Applies  bool
	Findings []Finding
	TrialNames
}

// TrialNames holds the names of a Hypothetical's parts. If Try fails, it still has those that were found.
type TrialNames struct{ User, Resource, Project, Selected, Group, Marking string }

// Try checks a hypothetical interaction against the current version of a configuration that the actor manages. It does not
// check the user's permissions, and leaves out whatever the actor cannot discover.
func (s *Service) Try(
	ctx context.Context, actor *access.Actor, rid resource.RID, hypothetical Hypothetical,
) (trial Trial, err error) {
	db := s.db.WithContext(ctx)
	config, err := findOverseen(db, actor, rid)
	if err != nil {
		return trial, err
	}
	// Both are looked up before either error is returned, so that the form can show every name that was found.
	user, userErr := findTestUser(db, actor, hypothetical.User)
	if userErr == nil {
		trial.User = user.Username
	}
	act, err := hypothetical.act(db, actor, config, &trial)
	if err := cmp.Or(userErr, err); err != nil {
		return trial, err
	}
	if err := refuseMembershipLeak(actor, user, config); err != nil {
		return trial, err
	}
	asked, err := applicable(db, user, act)
	if err != nil {
		return trial, err
	}
	trial.Applies = slices.ContainsFunc(asked, func(c models.ConfigVersion) bool { return c.ConfigID == config.ConfigID })
	trial.Findings, err = findings(db, user, act, config)
	return trial, err
}

// refuseMembershipLeak keeps an Owner from finding out a group's members by testing their own configuration.
func refuseMembershipLeak(actor, user *access.Actor, config models.ConfigVersion) error {
	_, selects := config.Conditions[models.SelectedCondition]
	_, submits := config.Conditions[models.SubmitterCondition]
	if config.SpaceID == nil || actor.AdministratorOf.Has(*config.SpaceID) ||
		(!selects && (!submits || user.UserID == actor.UserID)) {
		return nil
	}
	return fault.New(fault.Denied, fault.PermissionDenied,
		"This checkpoint goes by groups, so trying it would show who is in them. Ask a Space Administrator to.")
}

func findTestUser(db *gorm.DB, actor *access.Actor, name string) (*access.Actor, error) {
	if name == "" {
		return nil, fault.InvalidField("user", "Choose the user who would do it.")
	}
	principal, err := access.FindPrincipal(db, actor, name)
	if err != nil {
		return nil, err
	}
	user, err := access.Load(db, principal.ID, access.Origin{})
	if fault.Is(err, fault.Unauthenticated) {
		err = fault.InvalidField("user", "“%s” is a group or a disabled user, and so does nothing. Choose another.",
			text.Shorten(principal.Name, text.MaxName))
	}
	return user, err
}

// findings describes the situation that comes nearest to meeting the configuration.
func findings(db *gorm.DB, user *access.Actor, act Act, config models.ConfigVersion) ([]Finding, error) {
	all, err := situations(db, user, act, []models.ConfigVersion{config})
	if err != nil {
		return nil, err
	}
	covered := scopeID(config) == user.OrganizationID || (config.SpaceID != nil && slices.ContainsFunc(all, func(s situation) bool {
		return matchesLocation(models.ConfigVersion{SpaceID: config.SpaceID}, s.places())
	}))
	found := []Finding{{StateAspect, outcome(config.Enabled, false)}, {ScopeAspect, outcome(covered, false)}}
	nearest := slices.MinFunc(all, func(a, b situation) int { return unmet(a.findings(config)) - unmet(b.findings(config)) })
	if found = append(found, nearest.findings(config)...); config.PeriodDays == 0 {
		return found, nil
	}
	isDue, err := database.Exists(db,
		gorm.Expr("SELECT FROM current_configs c WHERE config_id = ? AND ?", config.ConfigID, due(db, user, act)))
	return append(found, Finding{PeriodAspect, outcome(true, !isDue)}), err
}

func unmet(findings []Finding) int {
	return len(slices.DeleteFunc(findings, func(f Finding) bool { return f.Outcome == Met }))
}

func (s situation) findings(config models.ConfigVersion) (found []Finding) {
	if config.LocationID != nil || len(config.ExemptIDs) > 0 {
		unexempted := config
		unexempted.ExemptIDs = nil
		found = append(found, Finding{
			LocationAspect, outcome(matchesLocation(unexempted, s.places()), !matchesLocation(config, s.places())),
		})
	}
	for _, kind := range ConditionKinds {
		if condition, has := config.Conditions[kind]; has {
			found = append(found, Finding{Aspect(kind), s.evaluate(kind, condition)})
		}
	}
	return found
}
