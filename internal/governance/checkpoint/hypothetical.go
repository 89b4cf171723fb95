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

// Parts says which fields of a Hypothetical, besides User, a checkpoint type needs.
type Parts struct{ Resource, Project, Selected, Group, Marking bool }

// PartsOf returns the Parts of a type.
func PartsOf(t models.CheckpointType) Parts {
	return Parts{
		Resource: Has(t, Placed), Project: t == AddImport || t == RemoveImport, Selected: Has(t, Selects),
		Group:   t == AddGroupMember || t == RemoveGroupMember,
		Marking: t == AddMarkingMember || t == RemoveMarkingMember || t == RemoveMarking,
	}
}

// act looks up each part and builds the Act. It stores the names that it finds in trial.
func (h Hypothetical) act(db *gorm.DB, actor *access.Actor, config models.ConfigVersion, trial *Trial) (act Act, err error) {
	act.Type = config.Type
	needs := PartsOf(act.Type)
	if needs.Group && h.Group != "" {
		group, err := access.ByName[models.Principal](access.Principals(db, actor).Where("kind = ?", models.PrincipalGroup),
			"PrincipalNotFound", "group", h.Group)
		if err != nil {
			return act, err
		}
		if act, err = OnGroup(db, act.Type, group); err != nil {
			return act, err
		}
		trial.Group = group.Name
	}
	if needs.Selected && h.Selected != "" {
		selected, err := access.FindPrincipal(db, actor, h.Selected)
		if err != nil {
			return act, err
		}
		act.Selected, trial.Selected = &selected, selected.Name
	}
	if needs.Marking && h.Marking != "" {
		marking, err := access.FindMarking(db, actor, h.Marking)
		if err != nil {
			return act, err
		}
		act.Markings, trial.Marking = models.IDs{marking.ID}, marking.Name
	}
	for _, place := range []struct {
		needed bool
		rid    resource.RID
		name   *string
	}{{needs.Resource, h.Resource, &trial.Resource}, {needs.Project, h.Project, &trial.Project}} {
		if place.needed && place.rid != (resource.RID{}) {
			found, err := access.Find(db, actor, place.rid)
			if err != nil {
				return act, err
			}
			act.Resources, *place.name = append(act.Resources, found.Located), found.Name
		}
	}
	act.tester = actor
	return act, h.checkParts(act.Type)
}

func (h Hypothetical) checkParts(t models.CheckpointType) error {
	needs := PartsOf(t)
	for _, part := range []struct {
		field, what   string
		needed, given bool
	}{
		{"resource", "resource", needs.Resource, h.Resource != resource.RID{}},
		{"project", "project that imports it", needs.Project, h.Project != resource.RID{}},
		{"selected", "selected user or group", needs.Selected, h.Selected != ""},
		{"group", "group", needs.Group, h.Group != ""}, {"marking", "marking", needs.Marking, h.Marking != ""},
	} {
		if part.needed && !part.given {
			return fault.InvalidField(part.field, "Choose the %s.", part.what)
		}
		if part.given && !part.needed {
			return fault.InvalidField(part.field, "“%s” has no %s to choose.", Title(t), part.what)
		}
	}
	return nil
}
