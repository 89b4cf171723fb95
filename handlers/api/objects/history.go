package objects

import (
	"encoding/json"
	"slices"
	"time"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/handlers/api/runlink"
	"ambit/handlers/respond"
	"ambit/internal/data/object"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// EditSearch asks for a page of edits.
type EditSearch struct {
	PrimaryKey  TypedKey    `json:"objectPrimaryKey,omitempty" doc:"Keeps one object's edits."`
	Filter      *EditFilter `json:"filters,omitempty"`
	SortOrder   string      `json:"sortOrder,omitempty" enum:"newest_first oldest_first"`
	AllPrevious bool        `json:"includeAllPreviousProperties,omitempty"`
	PageSize    int         `json:"pageSize,omitempty"`
	PageToken   string      `json:"pageToken,omitempty"`
}

// TypedKey holds an object's primary key, under that property's API name.
type TypedKey map[string]KeyValue

// KeyValue is a primary key with its type.
type KeyValue struct {
	Type  string          `json:"type" enum:"stringValue integerValue longValue"`
	Value json.RawMessage `json:"value"`
}

func (k TypedKey) in(t *object.Type) (string, error) {
	given, named := k[t.KeyName()]
	types := []string{string(t.KeyType()) + "Value"}
	if t.KeyType() == value.Integer {
		types = append(types, "longValue")
	}
	property, _ := t.Property(t.KeyName())
	key, err := propertyValue(property, given.Value)
	if err == nil && (!named || len(k) > 1 || key == "" || !slices.Contains(types, given.Type)) {
		err = fault.InvalidField("objectPrimaryKey", `The objectPrimaryKey of “%s” must be {"%s": {"type": "%s", "value": …}}.`,
			t.APIName, t.KeyName(), types[0])
	}
	return key, err
}

// EditFilter keeps the edits of a period, or of some applied actions.
type EditFilter struct {
	Type         string   `json:"type" enum:"timestampFilter operationIdsFilter"`
	StartTime    string   `json:"startTime,omitempty" doc:"Included."`
	EndTime      string   `json:"endTime,omitempty" doc:"Included."`
	OperationIDs []string `json:"operationIds,omitempty"`
}

func (f EditFilter) narrow(q *object.HistoryQuery) (err error) {
	switch {
	case f.Type == "timestampFilter" && f.OperationIDs == nil:
		if q.Since, err = editTime("startTime", f.StartTime); err != nil {
			return err
		}
		q.Until, err = editTime("endTime", f.EndTime)
		return err
	case f.Type == "operationIdsFilter" && f.OperationIDs != nil && f.StartTime+f.EndTime == "":
		rids, err := respond.RIDs("operationIds", f.OperationIDs)
		q.Interactions = rest.Map(rids, func(rid resource.RID) uuid.UUID { return rid.As(resource.InteractionClass) })
		return err
	case f.Type == "timestampFilter" || f.Type == "operationIdsFilter":
		return rest.InvalidFilter(
			"A timestampFilter takes only “startTime” and “endTime”, and an operationIdsFilter needs “operationIds” alone.")
	}
	return rest.Unsupported("filter of the type", f.Type)
}

func editTime(field, given string) (time.Time, error) {
	if given == "" {
		return time.Time{}, nil
	}
	canonical, _ := value.Parse(value.Timestamp, given) // what it refuses is empty, and fails below
	at, err := time.Parse(time.RFC3339, canonical)
	if err != nil {
		return at, rest.InvalidFilter("“%s” for %s is not %s.", text.Shorten(given, 100), field, value.Describe(value.Timestamp))
	}
	return at, nil
}

// EditEntry is one line of an object's history.
type EditEntry struct {
	PrimaryKey    TypedKey     `json:"objectPrimaryKey"`
	OperationID   resource.RID `json:"operationId" doc:"The interactionRid of the action's records."`
	ActionTypeRID resource.RID `json:"actionTypeRid"`
	UserID        uuid.UUID    `json:"userId"`
	Timestamp     time.Time    `json:"timestamp"`
	Edit          ObjectEdit   `json:"edit"`
	runlink.RunLink
}

// ObjectEdit has an object's values before and after. A modification has those that it wrote, with null for one that it cleared.
type ObjectEdit struct {
	Type        string      `json:"type" enum:"createEdit modifyEdit deleteEdit"`
	Properties  rest.Values `json:"properties,omitzero"`
	Previous    rest.Values `json:"previousProperties,omitzero"`
	AllPrevious bool        `json:"includesAllPreviousValues,omitempty"`
}

func listEdits(r *rest.Request, body EditSearch) (none rest.List[EditEntry], err error) {
	o, err := findObjects(r, nil)
	if err != nil {
		return none, err
	}
	query, err := body.query(o.Type)
	if err != nil {
		return none, err
	}
	page, err := o.reader.History(o.Type, query)
	if err != nil {
		return none, err
	}
	links, err := runlink.Find(r, page.Rows, func(e object.Entry) *uuid.UUID { return e.RunID })
	return rest.ListOf(page, func(e object.Entry) EditEntry {
		key := TypedKey{o.KeyName(): {string(o.KeyType()) + "Value", value.JSON(o.KeyType(), e.Key)}}
		operation, actionType := resource.InteractionClass.RID(e.InteractionID), resource.ClassOf(models.ActionType).RID(e.Action.ID)
		return EditEntry{
			key, operation, actionType, e.User.ID, e.At.UTC(), objectEditOf(o.Type, e, body.AllPrevious), runlink.Of(links.Of(e.RunID)),
		}
	}), err
}

func (s EditSearch) query(t *object.Type) (q object.HistoryQuery, err error) {
	if err := rest.CheckChoice("sortOrder", s.SortOrder, "newest_first", "oldest_first"); err != nil {
		return q, err
	}
	q.OldestFirst = s.SortOrder == "oldest_first"
	if q.Page, err = paging.Parse(s.PageSize, s.PageToken); err != nil {
		return q, err
	}
	if s.PrimaryKey != nil {
		if q.Key, err = s.PrimaryKey.in(t); err != nil {
			return q, err
		}
	}
	if s.Filter != nil {
		err = s.Filter.narrow(&q)
	}
	return q, err
}

func objectEditOf(t *object.Type, e object.Entry, allPrevious bool) ObjectEdit {
	filled := func(row []string) rest.Values {
		return valuesOf(t, row, func(field int) bool { return row[field] != "" })
	}
	switch e.Kind {
	case models.Create:
		return ObjectEdit{Type: "createEdit", Properties: filled(e.After)}
	case models.Delete:
		return ObjectEdit{Type: "deleteEdit", Previous: filled(e.Before)}
	default:
		written := func(field int) bool { return slices.Contains(e.Written, field) }
		previous := valuesOf(t, e.Before, func(field int) bool { return e.Before[field] != "" && (allPrevious || written(field)) })
		return ObjectEdit{"modifyEdit", valuesOf(t, e.After, written), previous, allPrevious}
	}
}
