package ontologies

import (
	"cmp"
	"slices"

	"github.com/google/uuid"

	"ambit/handlers/api/rest"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// Foundry's shapes require a status, an icon and type classes. Ambit has none of these, so each is always the same.
const activeStatus = "ACTIVE"

const propertyClass resource.Class = "ri.ontology.main.property"

// ObjectType is an object type in Foundry's shape.
type ObjectType struct {
	RID               resource.RID            `json:"rid"`
	APIName           string                  `json:"apiName"`
	DisplayName       string                  `json:"displayName"`
	PluralDisplayName string                  `json:"pluralDisplayName"`
	Description       string                  `json:"description,omitempty"`
	Status            string                  `json:"status" enum:"ACTIVE"`
	Icon              Icon                    `json:"icon"`
	PrimaryKey        string                  `json:"primaryKey"`
	TitleProperty     string                  `json:"titleProperty"`
	Properties        map[string]PropertyType `json:"properties"`
}

// Icon is an object type's picture.
type Icon struct {
	Type  string `json:"type" enum:"blueprint"`
	Name  string `json:"name"`
	Color string `json:"color"`
}

// PropertyType is a property in Foundry's shape.
type PropertyType struct {
	RID         resource.RID `json:"rid"`
	DisplayName string       `json:"displayName"`
	DataType    DataType     `json:"dataType"`
	TypeClasses [0]string    `json:"typeClasses"`
}

// DataType is the type of a property or a parameter.
type DataType struct {
	Type              string `json:"type" enum:"string integer double boolean date timestamp object"`
	ObjectAPIName     string `json:"objectApiName,omitempty"`
	ObjectTypeAPIName string `json:"objectTypeApiName,omitempty"`
}

func objectTypeOf(_ *ontology.View, e ontology.Entity) (ObjectType, error) {
	properties := map[string]PropertyType{}
	for _, p := range e.Properties() {
		rid := propertyClass.RID(uuid.NewSHA1(e.ID, []byte(p.Slot())))
		properties[p.APIName] = PropertyType{RID: rid, DisplayName: p.DisplayName, DataType: DataType{Type: string(p.Type)}}
	}
	return ObjectType{
		e.RID(), e.APIName, e.DisplayName, e.Object.PluralName, e.Description, activeStatus, Icon{"blueprint", "cube", "#4C90F0"},
		e.KeyName(), e.Object.Title, properties,
	}, nil
}

// LinkSide is one way of following a link type, in Foundry's shape.
type LinkSide struct {
	LinkTypeRID       resource.RID `json:"linkTypeRid"`
	APIName           string       `json:"apiName"`
	DisplayName       string       `json:"displayName"`
	Status            string       `json:"status" enum:"ACTIVE"`
	ObjectTypeAPIName string       `json:"objectTypeApiName" doc:"Where it leads."`
	Cardinality       string       `json:"cardinality" enum:"ONE MANY"`
	ForeignKey        string       `json:"foreignKeyPropertyApiName,omitempty"`
}

func linkSideOf(names access.Names, s ontology.Side) LinkSide {
	side := LinkSide{s.Link.RID(), s.Name(), s.Link.DisplayName, activeStatus, nameOf(names, models.ObjectType, s.To.ID), "MANY", ""}
	if s.ToOne() {
		side.Cardinality, side.ForeignKey = "ONE", s.Link.Link.ForeignKey
	}
	return side
}

func listLinkSides(r *rest.Request) (none rest.List[LinkSide], err error) {
	v, from, err := findEntity(r, models.ObjectType)
	if err != nil {
		return none, err
	}
	allowed, err := v.Allowed(access.Read)
	if err != nil {
		return none, err
	}
	sides := slices.DeleteFunc(v.Schema.Sides(from.ID), func(s ontology.Side) bool {
		_, open := allowed.Get(models.LinkType, s.Link.ID)
		return !open
	})
	page, err := PageByName(r, sides, ontology.Side.Name)
	if err != nil {
		return none, err
	}
	names, err := v.Names(rest.Map(page.Rows, func(s ontology.Side) ontology.Entity { return s.Link })...)
	return rest.ListOf(page, func(s ontology.Side) LinkSide { return linkSideOf(names, s) }), err
}

func getLinkSide(r *rest.Request) (LinkSide, error) {
	v, from, err := findEntity(r, models.ObjectType)
	if err != nil {
		return LinkSide{}, err
	}
	side, err := v.FindSide(from, r.PathValue("link"))
	if err != nil {
		return LinkSide{}, err
	}
	names, err := v.Names(side.Link)
	return linkSideOf(names, side), err
}

// ActionType is an action type in Foundry's shape.
type ActionType struct {
	RID         resource.RID               `json:"rid"`
	APIName     string                     `json:"apiName"`
	DisplayName string                     `json:"displayName"`
	Description string                     `json:"description,omitempty"`
	Status      string                     `json:"status" enum:"ACTIVE"`
	Parameters  map[string]ActionParameter `json:"parameters"`
	Operations  []LogicRule                `json:"operations"`
}

// ActionParameter is a parameter in Foundry's shape.
type ActionParameter struct {
	DisplayName string    `json:"displayName"`
	DataType    DataType  `json:"dataType"`
	Required    bool      `json:"required"`
	TypeClasses [0]string `json:"typeClasses"`
}

// LogicRule is a rule in Foundry's shape. A link's A side is its from end.
type LogicRule struct {
	Type       string `json:"type" enum:"createObject modifyObject deleteObject createLink deleteLink"`
	ObjectType string `json:"objectTypeApiName,omitempty"`
	Forward    string `json:"linkTypeApiNameAtoB,omitempty"`
	Backward   string `json:"linkTypeApiNameBtoA,omitempty"`
	From       string `json:"aSideObjectTypeApiName,omitempty"`
	To         string `json:"bSideObjectTypeApiName,omitempty"`
}

var logicRuleTypes = map[models.EditKind]string{
	models.Create: "createObject", models.Modify: "modifyObject", models.Delete: "deleteObject", models.Link: "createLink",
	models.Unlink: "deleteLink",
}

// rulesOf gives an action's rules. A function says only which types it edits, so it is shown as modifying or linking each.
func rulesOf(v *ontology.View, e ontology.Entity) []models.Rule {
	if e.Action.Function == nil {
		return e.Action.Rules
	}
	return rest.Map(e.Action.Function.Edits, func(id uuid.UUID) models.Rule {
		if _, links := v.Schema.Get(models.LinkType, id); links {
			return models.Rule{Kind: models.Link, EntityID: id}
		}
		return models.Rule{Kind: models.Modify, EntityID: id}
	})
}

// ActionTypeOf describes an action type in Foundry's shape.
func ActionTypeOf(v *ontology.View, e ontology.Entity) (ActionType, error) {
	names, err := v.Names(e)
	parameters := map[string]ActionParameter{}
	for _, p := range e.Action.Parameters {
		dataType := DataType{Type: string(p.Type)}
		if of := nameOf(names, models.ObjectType, p.ObjectTypeID); of != "" {
			dataType = DataType{"object", of, of}
		}
		parameters[p.APIName] = ActionParameter{DisplayName: p.DisplayName, DataType: dataType, Required: !p.Optional}
	}
	operations := rest.Map(rulesOf(v, e), func(rule models.Rule) LogicRule {
		link, links := v.Schema.Get(models.LinkType, rule.EntityID)
		if !links {
			target, _ := v.Schema.Target(e, rule)
			return LogicRule{
				Type: logicRuleTypes[rule.Kind], ObjectType: nameOf(names, models.ObjectType, cmp.Or(target.ID, rule.EntityID)),
			}
		}
		l := link.Link
		operation := LogicRule{
			logicRuleTypes[rule.Kind], "", l.Forward, l.Backward, nameOf(names, models.ObjectType, l.FromID),
			nameOf(names, models.ObjectType, l.ToID),
		}
		if names[link.ID] == "" {
			operation.Forward, operation.Backward = link.RID().String(), link.RID().String()
		}
		return operation
	})
	return ActionType{e.RID(), e.APIName, e.DisplayName, e.Description, activeStatus, parameters, operations}, err
}
