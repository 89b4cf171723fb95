package checkpoint

import (
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/fault"
	"ambit/internal/resource"
	"ambit/internal/text"
	"ambit/models"
)

// Condition is a models.Condition as people give it: a resource by its RID, and a marking by its id or name.
type Condition struct {
	Match  string   `json:"match,omitempty"`
	Exempt []string `json:"exempt,omitempty"`
}

// ConditionKinds lists the kinds, in the order in which pages offer them.
var ConditionKinds = []models.ConditionKind{models.ActionTypeCondition, models.ObjectTypeCondition, models.MarkingCondition}

var conditionKinds = map[models.ConditionKind]struct {
	title string
	// names is the kind of resource that it names, if it names one.
	names models.Kind
	suits []models.CheckpointType
}{
	models.ActionTypeCondition: {"action type", models.ActionType, []models.CheckpointType{SubmitAction}},
	models.ObjectTypeCondition: {"object type", models.ObjectType, []models.CheckpointType{SubmitAction, ExportObjects}},
	models.MarkingCondition:    {"marking", "", Types},
}

// ConditionTitle says a kind of condition in words.
func ConditionTitle(kind models.ConditionKind) string { return conditionKinds[kind].title }

// Suits reports whether interactions of a type can be told apart by a kind of condition.
func Suits(kind models.ConditionKind, t models.CheckpointType) bool {
	return slices.Contains(conditionKinds[kind].suits, t)
}

func mentioned(conditions map[models.ConditionKind]models.Condition) models.IDs {
	var ids models.IDs
	for _, condition := range conditions {
		ids = ids.With(condition.Match).With(condition.Exempt...)
	}
	return ids.Without(uuid.Nil)
}

func resolveConditions(db *gorm.DB, actor *access.Actor, draft Draft, previous models.ConfigVersion) (map[models.ConditionKind]models.Condition, error) {
	resolved := map[models.ConditionKind]models.Condition{}
	for _, kind := range ConditionKinds {
		asked := draft.Conditions[kind]
		switch {
		case asked.Match == "" && len(asked.Exempt) == 0:
			continue
		case !Suits(kind, draft.Type):
			return nil, fault.InvalidField(string(kind), "“%s” cannot be narrowed by %s.", Title(draft.Type), ConditionTitle(kind))
		case len(asked.Exempt) > MaxExemptions:
			return nil, fault.InvalidField(string(kind), "A condition can have %d exemptions, and this one has %d.", MaxExemptions, len(asked.Exempt))
		}
		// A manager may keep what a colleague chose, even if they cannot discover it.
		kept := previous.Conditions[kind].Exempt.With(previous.Conditions[kind].Match)
		var condition models.Condition
		var err error
		if asked.Match != "" {
			if condition.Match, err = identify(db, actor, kind, asked.Match, kept); err != nil {
				return nil, err
			}
		}
		for _, exempt := range asked.Exempt {
			id, err := identify(db, actor, kind, exempt, kept)
			if err != nil {
				return nil, err
			}
			if id == condition.Match {
				return nil, fault.InvalidField(string(kind), "The %s is also exempt, so the checkpoint would never apply.", ConditionTitle(kind))
			}
			condition.Exempt = condition.Exempt.With(id)
		}
		resolved[kind] = condition
	}
	return resolved, nil
}

func identify(db *gorm.DB, actor *access.Actor, kind models.ConditionKind, given string, kept models.IDs) (uuid.UUID, error) {
	if names := conditionKinds[kind].names; names != "" {
		rid, err := resource.ParseRID(string(kind), given)
		if id := rid.As(resource.ClassOf(names)); err != nil || (id != uuid.Nil && kept.Has(id)) {
			return id, err
		}
		found, err := access.Find(db, actor, rid)
		if err != nil {
			return uuid.Nil, err
		}
		return found.ID, found.CheckKind(names)
	}
	id, err := uuid.Parse(given)
	if err != nil {
		marking, err := access.FindMarking(db, actor, given)
		return marking.ID, err
	}
	var found int64
	if err := access.Markings(db, actor).Where("m.id = ?", id).Count(&found).Error; err != nil {
		return id, err
	}
	if found == 0 && (id == uuid.Nil || !kept.Has(id)) {
		return id, fault.New(fault.NotFound, "MarkingNotFound", "There is no marking with the id %s.", text.Shorten(given, 40))
	}
	return id, nil
}

// describeConditions gives conditions back as people give them, and each value's name if the viewer may know it.
func describeConditions(conditions map[models.ConditionKind]models.Condition, names access.Names) (map[models.ConditionKind]Condition, map[string]string) {
	described, labels := map[models.ConditionKind]Condition{}, map[string]string{}
	for kind, condition := range conditions {
		spell := func(id uuid.UUID) string {
			spelt := id.String()
			if of := conditionKinds[kind].names; of != "" {
				spelt = resource.ClassOf(of).RID(id).String()
			}
			labels[spelt] = names[id]
			return spelt
		}
		var one Condition
		if condition.Match != uuid.Nil {
			one.Match = spell(condition.Match)
		}
		for _, id := range condition.Exempt {
			one.Exempt = append(one.Exempt, spell(id))
		}
		described[kind] = one
	}
	return described, labels
}
