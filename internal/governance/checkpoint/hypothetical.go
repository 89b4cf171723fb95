package checkpoint

import (
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/models"
)

// Hypothetical is an interaction that has not happened. Users, groups and markings are given by name or id.
type Hypothetical struct {
	User string
	// Project is the one that would import the Resource.
	Resource, Project resource.RID
	// Selected would gain or lose something, Group would be joined or left, and Marking would be given or taken.
	Selected, Group, Marking string
}

// Parts are those of a Supposing, besides its user, that interactions of a type have.
type Parts struct{ Resource, Project, Selected, Group, Marking bool }

// PartsOf gives a type's.
func PartsOf(t models.CheckpointType) Parts {
	return Parts{
		Resource: Has(t, Placed), Project: t == AddImport || t == RemoveImport, Selected: Has(t, Selects),
		Group: t == AddGroupMember || t == RemoveGroupMember, Marking: t == AddMarkingMember ||
			t == RemoveMarkingMember || t == RemoveMarking,
	}
}

// act also notes in trial the names of what it finds.
func (s Hypothetical) act(db *gorm.DB, actor *access.Actor, config models.ConfigVersion, trial *Trial) (act Act, err error) {
	act.Type = config.Type
	takes := PartsOf(act.Type)
	if takes.Group && s.Group != "" {
		group, err := access.ByName[models.Principal](access.Principals(db, actor).Where("kind = ?", models.PrincipalGroup),
			"PrincipalNotFound", "group", s.Group)
		if err != nil {
			return act, err
		}
		if act, err = OnGroup(db, act.Type, group); err != nil {
			return act, err
		}
		trial.Group = group.Name
	}
	if takes.Selected && s.Selected != "" {
		selected, err := access.FindPrincipal(db, actor, s.Selected)
		if err != nil {
			return act, err
		}
		act.Selected, trial.Selected = &selected, selected.Name
	}
	if takes.Marking && s.Marking != "" {
		marking, err := access.FindMarking(db, actor, s.Marking)
		if err != nil {
			return act, err
		}
		act.Markings, trial.Marking = models.IDs{marking.ID}, marking.Name
	}
	for _, place := range []struct {
		taken bool
		rid   resource.RID
		name  *string
	}{{takes.Resource, s.Resource, &trial.Resource}, {takes.Project, s.Project, &trial.Project}} {
		if place.taken && place.rid != (resource.RID{}) {
			found, err := access.Find(db, actor, place.rid)
			if err != nil {
				return act, err
			}
			act.Resources, *place.name = append(act.Resources, found.Located), found.Name
		}
	}
	if err := s.checkParts(act.Type); err != nil || !takes.Resource {
		return act, err
	}
	act.asker = actor
	if err := act.reachAll(db); err != nil {
		return act, err
	}
	return act.withShared(db)
}

func (s Hypothetical) checkParts(t models.CheckpointType) error {
	takes := PartsOf(t)
	for _, part := range []struct {
		field, what  string
		taken, given bool
	}{
		{"resource", "resource", takes.Resource, s.Resource != resource.RID{}},
		{"project", "project that imports it", takes.Project, s.Project != resource.RID{}},
		{"selected", "selected user or group", takes.Selected, s.Selected != ""},
		{"group", "group", takes.Group, s.Group != ""}, {"marking", "marking", takes.Marking, s.Marking != ""},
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

// reachAll takes an export, an import or an action to involve all that its resource is defined by.
func (a *Act) reachAll(db *gorm.DB) (err error) {
	if a.Type == ExportResource || a.Type == ExportObjects || PartsOf(a.Type).Project {
		a.Upstream, err = resource.Beneath(db, a.Resources[0].ID, a.known(), models.Dataset, models.RestrictedView)
	}
	if a.Type != SubmitAction {
		return err
	}
	types, err := resource.Beneath(db, a.Resources[0].ID, a.known(), models.ObjectType)
	for _, t := range types {
		sources, err := resource.Beneath(db, t.ID, a.known(), models.Dataset, models.RestrictedView)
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
