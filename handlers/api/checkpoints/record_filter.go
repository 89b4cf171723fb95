package checkpoints

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/handlers/respond"
	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/text"
	"ambit/models"
)

// The limits on a search's filter.
const (
	maxFilterDepth = 20
	maxFilterParts = 500
	maxSetTypes    = 10
)

// RecordFilter is one of Foundry's eight kinds of filter. Its type says which other fields it has.
type RecordFilter struct {
	Type      string         `json:"type" enum:"and or not eq lt gte textSearch checkpointedItemId"`
	Filters   []RecordFilter `json:"filters,omitempty" doc:"For and, or."`
	Filter    *RecordFilter  `json:"filter,omitempty"`
	Field     string         `json:"field,omitempty" doc:"For eq, lt, gte, textSearch."`
	Value     string         `json:"value,omitempty" doc:"For eq, lt, gte."`
	Query     string         `json:"query,omitempty" doc:"For textSearch."`
	MatchType string         `json:"matchType,omitempty" enum:"EXACT CONTAINS"`
	Item      *ItemID        `json:"checkpointedItemId,omitempty"`
}

// ItemID names a checkpointed item.
type ItemID struct {
	Type string   `json:"type"`
	RID  string   `json:"rid,omitempty"`
	ID   string   `json:"id,omitempty"`
	RIDs []string `json:"rids,omitempty" doc:"Object types, all of which the exported set must involve."`
	// This belongs to a type that only Foundry has. It is read so that the refusal can name the type.
	RelationshipRID string `json:"relationshipRid,omitempty"`
}

var filterFields = map[string][]string{
	"and": {"filters"}, "or": {"filters"}, "not": {"filter"},
	"eq": {"field", "value"}, "lt": {"field", "value"}, "gte": {"field", "value"},
	"textSearch": {"field", "query", "matchType"}, "checkpointedItemId": {"checkpointedItemId"},
}

// checkFields refuses a filter that lacks a field of its type, or has one of another.
func (f RecordFilter) checkFields() error {
	wanted, known := filterFields[f.Type]
	if f.Type == "" {
		return rest.InvalidFilter("A filter needs a “type”.")
	}
	if !known {
		return rest.Unsupported("filter of the type", f.Type)
	}
	for _, field := range []struct {
		name  string
		given bool
	}{
		{"filters", f.Filters != nil}, {"filter", f.Filter != nil}, {"field", f.Field != ""}, {"value", f.Value != ""},
		{"query", f.Query != ""}, {"matchType", f.MatchType != ""}, {"checkpointedItemId", f.Item != nil},
	} {
		switch needed := slices.Contains(wanted, field.name); {
		case needed && !field.given:
			return rest.InvalidFilter("A filter of the type %s needs “%s”.", f.Type, field.name)
		case field.given && !needed:
			return rest.InvalidFilter("A filter of the type %s takes no “%s”.", f.Type, field.name)
		}
	}
	return nil
}

type filterReader struct {
	viewer *access.Actor
	parts  int
}

func (reader *filterReader) read(f RecordFilter, depth int) (none review.Criterion, err error) {
	if reader.parts++; depth > maxFilterDepth || reader.parts > maxFilterParts {
		return none, rest.InvalidFilter("A filter can nest %d deep and have %d parts, and this one goes past that limit.",
			maxFilterDepth, maxFilterParts)
	}
	if err := f.checkFields(); err != nil {
		return none, err
	}
	switch f.Type {
	case "and", "or":
		parts := make([]review.Criterion, len(f.Filters))
		for i, part := range f.Filters {
			if parts[i], err = reader.read(part, depth+1); err != nil {
				return none, err
			}
		}
		if f.Type == "or" {
			return review.Or(parts...), nil
		}
		return review.And(parts...), nil
	case "not":
		part, err := reader.read(*f.Filter, depth+1)
		return review.Not(part), err
	case "eq":
		return f.equality(reader.viewer)
	case "textSearch":
		return f.textSearch()
	case "checkpointedItemId":
		return f.Item.criterion()
	}
	return f.comparison()
}

var ridFields = map[string]struct {
	class     resource.Class
	criterion func(...uuid.UUID) review.Criterion
}{
	"recordRid":       {resource.RecordClass, review.WithID},
	"configRid":       {resource.ConfigClass, review.OfConfig},
	"interactionRid":  {resource.InteractionClass, review.OfInteraction},
	"organizationRid": {resource.OrganizationClass, review.ByOrganization},
	"namespaceRid":    {resource.ClassOf(models.Space), review.InSpace},
}

// itemTypes follows a record's document, in which automations, and the resources of an action or an export of objects,
// are items of their own types.
var itemTypes = map[string]review.Criterion{
	"RESOURCE": review.And(review.WithItem(nil, models.ItemResource),
		review.Not(review.OfType(checkpoint.SubmitAction, checkpoint.ExportObjects)),
		review.Not(review.WithResourceOfKind(models.Automation))),
	"SCHEDULE":    review.WithResourceOfKind(models.Automation),
	"ACTION_TYPE": review.OfType(checkpoint.SubmitAction),
	"OBJECT_TYPE": review.OfType(checkpoint.ExportObjects),
	"OBJECT_SET":  review.OfType(checkpoint.ExportObjects),
	"PRINCIPAL":   review.WithSelected(nil),
	"GROUP":       review.OnGroup(nil),
	"MARKING":     review.WithItem(nil, models.ItemMarking),
	"ROLE":        review.WithItem(nil, models.ItemRole),
	"TOKEN":       review.WithItem(nil, models.ItemCredential),
}

func (f RecordFilter) equality(viewer *access.Actor) (none review.Criterion, err error) {
	if field, ok := ridFields[f.Field]; ok {
		rid, err := resource.ParseRID(f.Field, f.Value)
		return field.criterion(rid.As(field.class)), err
	}
	switch f.Field {
	case "actingUserId":
		id, err := rest.ParseID(f.Field, f.Value)
		return review.ByUser(id), err
	case "delegateUserId":
		id, err := rest.ParseID(f.Field, f.Value)
		return review.ByDelegate(id), err
	case "reviewStatus":
		status, err := review.ParseStatus(f.Field, f.Value)
		return review.WithStatus(viewer, status), err
	case "sampleId":
		id, err := rest.ParseID(f.Field, f.Value)
		return review.InSample(viewer, id), err
	case "checkpointType":
		// A type that only Foundry has is valid here, and matches no records.
		if !checkpoint.WellFormed(f.Value) {
			err = checkpoint.NoSuchType(f.Field, models.CheckpointType(f.Value))
		}
		return review.OfType(models.CheckpointType(f.Value)), err
	case "checkpointedItemType":
		if criterion, known := itemTypes[f.Value]; known {
			return criterion, nil
		}
		return none, rest.Unsupported("checkpointedItemType", f.Value)
	}
	return none, rest.Unsupported("eq filter on the field", f.Field)
}

func (f RecordFilter) comparison() (none review.Criterion, err error) {
	if f.Field != "createdAt" {
		return none, rest.Unsupported(f.Type+" filter on the field", f.Field)
	}
	at, err := time.Parse(time.RFC3339, f.Value)
	if err != nil {
		return none, rest.InvalidFilter("“%s” for createdAt is not a time such as 2026-03-31T09:30:00Z.", text.Shorten(f.Value, 100))
	}
	if f.Type == "lt" {
		return review.CreatedBefore(at), nil
	}
	return review.CreatedSince(at), nil
}

var answerParts = map[string]review.AnswerPart{
	"justificationResponse":           review.ResponseText,
	"justificationSelectedOption":     review.SelectedOption,
	"justificationAdditionalResponse": review.AdditionalText,
}

func (f RecordFilter) textSearch() (none review.Criterion, err error) {
	part, ok := answerParts[f.Field]
	if !ok {
		return none, rest.Unsupported("textSearch filter on the field", f.Field)
	}
	if f.MatchType != "EXACT" && f.MatchType != "CONTAINS" {
		return none, rest.Unsupported("matchType", f.MatchType)
	}
	return review.WithText("query", f.Query, f.MatchType == "EXACT", part)
}

// ItemIDKinds are the kinds of item that a filter names by id, and ItemRIDKinds those that it names by RID.
var ItemIDKinds = map[string]func(*uuid.UUID) review.Criterion{
	"checkpointedPrincipalId": review.WithSelected, "checkpointedGroupId": review.OnGroup,
	"checkpointedMarkingId": itemOfKind(models.ItemMarking),
	"checkpointedRoleId":    itemOfKind(models.ItemRole), "checkpointedTokenId": itemOfKind(models.ItemCredential),
}

func itemOfKind(kind models.ItemKind) func(*uuid.UUID) review.Criterion {
	return func(id *uuid.UUID) review.Criterion { return review.WithItem(id, kind) }
}

var ItemRIDKinds = map[string]models.Kind{
	"checkpointedActionTypeRid": models.ActionType, "checkpointedScheduleRid": models.Automation,
}

func (item ItemID) criterion() (none review.Criterion, err error) {
	foreignField := item.RIDs != nil || item.RelationshipRID != ""
	switch item.Type {
	case "checkpointedObjectSetTypesProxyRids":
		return item.objectSet()
	case "checkpointedResourceRid", "checkpointedActionTypeRid", "checkpointedScheduleRid":
		if foreignField || item.ID != "" {
			return none, rest.InvalidFilter("A checkpointedItemId of the type %s takes only “rid”.", item.Type)
		}
		rid, err := resource.ParseRID("checkpointedItemId.rid", item.RID)
		if kind, narrow := ItemRIDKinds[item.Type]; narrow {
			return review.OnResource(rid.As(resource.ClassOf(kind))), err
		}
		return review.OnResource(rid.ID), err
	}
	withItem, ok := ItemIDKinds[item.Type]
	if !ok {
		return none, rest.Unsupported("checkpointedItemId of the type", item.Type)
	}
	if foreignField || item.RID != "" {
		return none, rest.InvalidFilter("A checkpointedItemId of the type %s takes only “id”.", item.Type)
	}
	id, err := rest.ParseID("checkpointedItemId.id", item.ID)
	return withItem(&id), err
}

func (item ItemID) objectSet() (none review.Criterion, err error) {
	if len(item.RIDs) == 0 || len(item.RIDs) > maxSetTypes || item.RID+item.ID+item.RelationshipRID != "" {
		return none, rest.InvalidFilter("A checkpointedItemId of the type %s takes only “rids”, with 1 to %d of them.",
			item.Type, maxSetTypes)
	}
	rids, err := respond.RIDs("checkpointedItemId.rids", item.RIDs)
	parts := rest.Map(rids, func(rid resource.RID) review.Criterion {
		return review.OnResource(rid.As(resource.ClassOf(models.ObjectType)))
	})
	return review.And(append(parts, itemTypes["OBJECT_SET"])...), err
}
