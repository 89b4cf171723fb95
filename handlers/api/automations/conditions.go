package automations

import (
	"cmp"
	"slices"

	"ambit/handlers/api/objects"
	"ambit/handlers/api/rest"
	"ambit/internal/compute/automation"
	"ambit/internal/data/object"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// AutomationCondition says when an automation runs. Its type says which other fields it has.
type AutomationCondition struct {
	Type           models.TriggerKind `json:"type" enum:"schedule objectsAdded objectsRemoved objectsModified scheduledObjects threshold"`
	Cron           string             `json:"cron,omitempty" doc:"For schedule and scheduledObjects: five fields."`
	Zone           string             `json:"zone,omitempty" doc:"The time zone of cron, such as Europe/Paris. The default is UTC."`
	ObjectTypeRID  string             `json:"objectTypeRid,omitempty" doc:"For every type but schedule."`
	ObjectTypeName string             `json:"objectTypeName,omitempty" doc:"Set by Ambit."`
	Where          *ConditionFilter   `json:"where,omitempty"`
	Properties     []string           `json:"properties,omitempty" doc:"For objectsModified: those whose changes count. The default is all."`
	Threshold      *models.Threshold  `json:"threshold,omitempty"`
}

// ConditionFilter narrows a condition's set.
// Its values are text, so that it reads the same to someone who cannot open the object type.
type ConditionFilter struct {
	Type     object.Op         `json:"type" enum:"and or not eq in lt lte gt gte isNull startsWith hasText containsAllTerms containsAnyTerm containsAllTermsInOrder containsAllTermsInOrderPrefixLastTerm"`
	Filters  []ConditionFilter `json:"filters,omitempty" doc:"For and, or, not. not holds unless they all do."`
	Property string            `json:"property,omitempty"`
	Values   []string          `json:"values,omitempty" doc:"As text: any number for in, none for isNull, and otherwise one."`
}

// part is a field of a union's member, with whether it was given and whether that member has a use for it.
type part struct {
	name        string
	given, used bool
}

// refuseUnused refuses a field that the operation would silently ignore.
func refuseUnused(path, member string, parts ...part) error {
	for _, p := range parts {
		if p.given && !p.used {
			return fault.InvalidField(path+p.name, "%s takes no “%s”.", member, p.name)
		}
	}
	return nil
}

func conditionOf(t models.Trigger, names access.Names) *AutomationCondition {
	c := &AutomationCondition{Type: t.Kind, Cron: t.Cron, Zone: t.Zone, Properties: t.Properties}
	if t.Kind.HasSet() {
		c.ObjectTypeRID, c.ObjectTypeName = resource.ClassOf(models.ObjectType).RID(t.ObjectTypeID).String(), names[t.ObjectTypeID]
	}
	if t.Where.Op != "" || len(t.Where.Parts) > 0 {
		c.Where = new(conditionFilterOf(t.Where))
	}
	if t.Kind == models.OnThreshold {
		c.Threshold = &t.Threshold
	}
	return c
}

func conditionFilterOf(f models.Filter) ConditionFilter {
	switch op := cmp.Or(f.Op, object.And); op {
	case object.And, object.Or, object.Not:
		return ConditionFilter{Type: op, Filters: rest.Map(f.Parts, conditionFilterOf)}
	case object.IsNull:
		return ConditionFilter{Type: op, Property: f.Property}
	default:
		return ConditionFilter{Type: op, Property: f.Property, Values: f.Values}
	}
}

func (c AutomationCondition) model() (t models.Trigger, err error) {
	t = models.Trigger{
		Kind: c.Type, Cron: c.Cron, Zone: c.Zone, Properties: c.Properties, Threshold: *cmp.Or(c.Threshold, &models.Threshold{}),
	}
	if !slices.Contains(automation.TriggerKinds, c.Type) {
		return t, fault.InvalidField("condition.type", "Ambit has no condition of the type “%s”.", text.Shorten(string(c.Type), 100))
	}
	err = cmp.Or(
		refuseUnused("condition.", "A condition of the type "+string(c.Type),
			part{"cron", c.Cron != "", c.Type.Scheduled()}, part{"zone", c.Zone != "", c.Type.Scheduled()},
			part{"objectTypeRid", c.ObjectTypeRID != "", c.Type.HasSet()}, part{"where", c.Where != nil, c.Type.HasSet()},
			part{"properties", c.Properties != nil, c.Type == models.OnModified},
			part{"threshold", c.Threshold != nil, c.Type == models.OnThreshold}),
		refuseUnused("condition.threshold.", "A threshold on a count",
			part{"property", t.Threshold.Property != "", object.MetricKind(t.Threshold.Metric) != object.Count}))
	if err != nil {
		return t, err
	}
	if t.ObjectTypeID, err = rest.IDIn("condition.objectTypeRid", c.ObjectTypeRID, resource.ClassOf(models.ObjectType)); err != nil {
		return t, err
	}
	if c.Where != nil {
		t.Where, err = c.Where.model(1)
	}
	// Store "and" as the pages do, so that a definition that is sent back unchanged compares equal and keeps its owner's answers.
	if t.Where.Op == object.And {
		t.Where.Op = ""
	}
	return t, err
}

func (f ConditionFilter) model(depth int) (filter models.Filter, err error) {
	if !objects.IsFilterType(string(f.Type)) {
		return filter, rest.Unsupported("filter of the type", string(f.Type))
	}
	if depth > object.MaxFilterDepth {
		return filter, rest.InvalidFilter("A filter can nest %d deep, and this one goes past that limit.", object.MaxFilterDepth)
	}
	combines := f.Type == object.And || f.Type == object.Or || f.Type == object.Not
	err = refuseUnused("condition.where.", "A filter of the type "+string(f.Type),
		part{"filters", f.Filters != nil, combines}, part{"property", f.Property != "", !combines},
		part{"values", f.Values != nil, !combines && f.Type != object.IsNull})
	if err != nil {
		return filter, err
	}
	if filter = (models.Filter{Op: f.Type, Property: f.Property, Values: f.Values}); len(f.Filters) > 0 {
		filter.Parts, err = rest.TryMap(f.Filters, func(inner ConditionFilter) (models.Filter, error) { return inner.model(depth + 1) })
	}
	return filter, err
}
