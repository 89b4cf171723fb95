package checkpoint

import (
	"cmp"
	"context"
	"slices"

	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/database"
	"ambit/internal/fault"
	"ambit/internal/resource"
	"ambit/internal/text"
	"ambit/models"
)

// Supposing is an interaction that has not happened. Users, groups and markings are given by name or id.
type Supposing struct {
	User     string
	Resource resource.RID
	// Selected would gain or lose something, Group would be joined or left, and Marking would be given or taken.
	Selected, Group, Marking string
}

// Aspect is a part of a configuration that decides whether it applies: a ConditionKind, or one of those below.
type Aspect string

// The aspects that are no kind of condition.
const (
	StateAspect    Aspect = "enabled"
	ScopeAspect    Aspect = "scope"
	LocationAspect Aspect = "location"
	PeriodAspect   Aspect = "period"
)

// Finding is how one aspect stands to a Supposing.
type Finding struct {
	Aspect  Aspect
	Outcome Outcome
}

// Trial says whether a configuration would apply, and why.
type Trial struct {
	Applies  bool
	Findings []Finding
	Supposed
}

// Supposed holds the names of the parts of a Supposing. Even with a refusal, it has those that were found.
type Supposed struct{ User, Resource, Selected, Group, Marking string }

// Try judges a supposed interaction by the present version of a configuration that the actor manages. It does not ask whether the user is permitted it.
func (s *Service) Try(ctx context.Context, actor *access.Actor, rid resource.RID, supposing Supposing) (trial Trial, err error) {
	db := s.db.WithContext(ctx)
	config, err := findManaged(db, actor, rid)
	if err != nil {
		return trial, err
	}
	user, userErr := supposedUser(db, actor, supposing.User)
	if userErr == nil {
		trial.User = user.Username
	}
	act, err := supposing.act(db, actor, config, &trial)
	if err := cmp.Or(userErr, err); err != nil {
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

func supposedUser(db *gorm.DB, actor *access.Actor, name string) (*access.Actor, error) {
	if name == "" {
		return nil, fault.InvalidField("user", "Choose the user who would do it.")
	}
	principal, err := access.FindPrincipal(db, actor, name)
	if err != nil {
		return nil, err
	}
	user, err := access.Load(db, principal.ID, access.Origin{})
	if fault.Is(err, fault.Unauthenticated) {
		err = fault.InvalidField("user", "“%s” is a group or a disabled user, and so does nothing. Choose another.", text.Shorten(principal.Name, text.MaxName))
	}
	return user, err
}

// Takes says which parts of a Supposing, besides the user and the resource, interactions of a type have.
func Takes(t models.CheckpointType) (selected, group, marking bool) {
	return Has(t, Selects), t == AddGroupMember || t == RemoveGroupMember, t == AddMarkingMember || t == RemoveMarkingMember || t == RemoveMarking
}

// act also notes in trial the names of what it finds.
func (s Supposing) act(db *gorm.DB, actor *access.Actor, config models.ConfigVersion, trial *Trial) (act Act, err error) {
	act.Type = config.Type
	takesSelected, takesGroup, takesMarking := Takes(act.Type)
	if takesGroup && s.Group != "" {
		group, err := access.ByName[models.Principal](access.Principals(db, actor).Where("kind = ?", models.PrincipalGroup), "PrincipalNotFound", "group", s.Group)
		if err != nil {
			return act, err
		}
		if act, err = OnGroup(db, act.Type, group); err != nil {
			return act, err
		}
		trial.Group = group.Name
	}
	if takesSelected && s.Selected != "" {
		selected, err := access.FindPrincipal(db, actor, s.Selected)
		if err != nil {
			return act, err
		}
		act.Selected, trial.Selected = &selected, selected.Name
	}
	if takesMarking && s.Marking != "" {
		marking, err := access.FindMarking(db, actor, s.Marking)
		if err != nil {
			return act, err
		}
		act.Markings, trial.Marking = models.IDs{marking.ID}, marking.Name
	}
	if !Has(act.Type, Placed) || s.Resource == (resource.RID{}) {
		return act, s.checkParts(act.Type)
	}
	found, err := access.Find(db, actor, s.Resource)
	if err != nil {
		return act, err
	}
	act.Resources, trial.Resource = []resource.Located{found.Located}, found.Name
	return act, cmp.Or(s.checkParts(act.Type), act.reachAll(db))
}

func (s Supposing) checkParts(t models.CheckpointType) error {
	takesSelected, takesGroup, takesMarking := Takes(t)
	for _, part := range []struct {
		field, what  string
		taken, given bool
	}{
		{"resource", "resource", Has(t, Placed), s.Resource != resource.RID{}}, {"selected", "selected user or group", takesSelected, s.Selected != ""},
		{"group", "group", takesGroup, s.Group != ""}, {"marking", "marking", takesMarking, s.Marking != ""},
	} {
		if part.taken && !part.given {
			return fault.InvalidField(part.field, "Choose the %s.", part.what)
		}
		if part.given && !part.taken {
			return fault.InvalidField(part.field, "“%s” has no %s to choose.", Title(t), part.what)
		}
	}
	return nil
}

// reachAll takes an export or an action to involve all that its resource is defined by.
func (a *Act) reachAll(db *gorm.DB) (err error) {
	if a.Type == ExportResource || a.Type == ExportObjects {
		a.Upstream, err = resource.Beneath(db, a.Resources[0].ID, models.Dataset, models.RestrictedView)
	}
	if a.Type != SubmitAction {
		return err
	}
	types, err := resource.Beneath(db, a.Resources[0].ID, models.ObjectType)
	for _, t := range types {
		sources, err := resource.Beneath(db, t.ID, models.Dataset, models.RestrictedView)
		if err != nil {
			return err
		}
		markings := t.Markings()
		for _, source := range sources {
			markings = markings.With(source.Markings()...)
		}
		a.ObjectTypes, a.Data = append(a.ObjectTypes, t.ID), append(a.Data, markings)
	}
	return err
}

// findings describes the situation that comes nearest to meeting the configuration.
func findings(db *gorm.DB, user *access.Actor, act Act, config models.ConfigVersion) ([]Finding, error) {
	holds := func(condition database.SQL) (bool, error) {
		return database.Exists(db, gorm.Expr("SELECT FROM current_configs c WHERE config_id = ? AND ?", config.ConfigID, condition))
	}
	covered, err := holds(inScope(user, act))
	if err != nil {
		return nil, err
	}
	found := []Finding{{StateAspect, outcome(config.Enabled, false)}, {ScopeAspect, outcome(covered, false)}}
	all, err := situations(db, user, act, []models.ConfigVersion{config})
	if err != nil {
		return nil, err
	}
	nearest := slices.MinFunc(all, func(a, b situation) int { return unmet(a.findings(config)) - unmet(b.findings(config)) })
	if found = append(found, nearest.findings(config)...); config.PeriodDays == 0 {
		return found, nil
	}
	isDue, err := holds(due(db, user, act))
	return append(found, Finding{PeriodAspect, outcome(true, !isDue)}), err
}

func unmet(findings []Finding) int {
	return len(slices.DeleteFunc(findings, func(f Finding) bool { return f.Outcome == Met }))
}

func (s situation) findings(config models.ConfigVersion) (found []Finding) {
	if config.LocationID != nil || len(config.ExemptIDs) > 0 {
		unexempted := config
		unexempted.ExemptIDs = nil
		found = append(found, Finding{LocationAspect, outcome(reaches(unexempted, s.reach()), !reaches(config, s.reach()))})
	}
	for _, kind := range ConditionKinds {
		if condition, has := config.Conditions[kind]; has {
			found = append(found, Finding{Aspect(kind), s.judge(kind, condition)})
		}
	}
	return found
}
