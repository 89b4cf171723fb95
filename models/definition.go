package models

import (
	"github.com/google/uuid"

	"ambit/internal/platform/value"
)

// Definition defines an entity of an ontology. It has one of Object, Link and Action.
type Definition struct {
	APIName     string            `json:"apiName"`
	DisplayName string            `json:"displayName"`
	Description string            `json:"description,omitempty"`
	Object      *ObjectDefinition `json:"object,omitempty"`
	Link        *LinkDefinition   `json:"link,omitempty"`
	Action      *ActionDefinition `json:"action,omitempty"`
}

// ObjectDefinition makes objects of a datasource's rows.
type ObjectDefinition struct {
	PluralName   string     `json:"pluralName"`
	DatasourceID uuid.UUID  `json:"datasourceId"`
	Properties   []Property `json:"properties"`
	// Key names one property, or several, whose values are then joined into the property that JoinedKey names.
	Key       []string `json:"key"`
	JoinedKey string   `json:"joinedKey,omitempty"`
	Title     string   `json:"title"`
	// Secured says that the type has a security policy, which is Rows and its properties' guards. Without Rows it admits every row.
	Secured       bool    `json:"secured,omitempty"`
	Rows          *Policy `json:"rows,omitempty"`
	PolicyVersion int     `json:"policyVersion,omitempty"`
}

// Property is one typed value of an object.
type Property struct {
	APIName     string     `json:"apiName"`
	DisplayName string     `json:"displayName" optional:""`
	Type        value.Type `json:"type" optional:"" doc:"That of the column. Needed only for an edit-only property."`
	Column      string     `json:"column" optional:"" doc:"The default is the apiName. Policies know an edit-only property by this name too."`
	// EditOnly properties have no column in the datasource, and only actions give them values.
	EditOnly bool `json:"editOnly,omitempty"`
	// Guard, if set, says for which rows a user can read and write the property.
	Guard *Policy `json:"guard,omitempty"`
}

// LinkDefinition joins two object types, by a ForeignKey or Through a dataset.
type LinkDefinition struct {
	FromID uuid.UUID `json:"fromId"`
	ToID   uuid.UUID `json:"toId"`
	// Forward is the name by which From's objects lead to To's, and Backward the way back.
	Forward  string `json:"forward"`
	Backward string `json:"backward"`
	// ForeignKey is the property of From that holds a key of To.
	ForeignKey string   `json:"foreignKey,omitempty"`
	Through    *Through `json:"through,omitempty"`
}

// Through is a dataset with a row for each pair of linked objects.
type Through struct {
	DatasetID  uuid.UUID `json:"datasetId"`
	FromColumn string    `json:"fromColumn"`
	ToColumn   string    `json:"toColumn"`
}

// ActionDefinition is a way to change objects, by Rules or by a Function.
type ActionDefinition struct {
	Parameters []Parameter  `json:"parameters"`
	Rules      []Rule       `json:"rules"`
	Function   *FunctionPin `json:"function,omitempty"`
	Criteria   []Criterion  `json:"criteria"`
}

// FunctionPin is one published version of a function. It gets the action's parameters by their API names.
type FunctionPin struct {
	ID      uuid.UUID `json:"id"`
	Name    string    `json:"name"`
	Version string    `json:"version"`
	// Edits are the object types and link types that it declares that it edits.
	Edits IDs `json:"edits"`
}

// Parameter is an input of an action: a value of a Type, or an object.
type Parameter struct {
	APIName      string     `json:"apiName"`
	DisplayName  string     `json:"displayName"`
	Type         value.Type `json:"type,omitempty"`
	ObjectTypeID uuid.UUID  `json:"objectTypeId,omitzero"`
	Optional     bool       `json:"optional,omitempty"`
	// Choices, if there are any, are the only values allowed.
	Choices []string `json:"choices,omitempty"`
}

// EditKind is something that happens to an object.
type EditKind string

// The kinds of edit, which are also the kinds of rule.
const (
	Create EditKind = "create"
	Modify EditKind = "modify"
	Delete EditKind = "delete"
	Link   EditKind = "link"
	Unlink EditKind = "unlink"
)

// Rule is one thing that an action does.
type Rule struct {
	Kind EditKind `json:"kind"`
	// EntityID is the object type to create, or the link type.
	EntityID uuid.UUID `json:"entityId,omitzero"`
	// Object is the parameter to modify or delete, or the From end of a link. Other is a link's To end.
	Object string       `json:"object,omitempty"`
	Other  string       `json:"other,omitempty"`
	Set    []Assignment `json:"set,omitempty"`
}

// Assignment gives a property a value, or if Add is set, adds the value to it.
type Assignment struct {
	Property string  `json:"property"`
	Value    Operand `json:"value"`
	Add      bool    `json:"add,omitempty"`
}

// OperandKind says where a value comes from.
type OperandKind string

// The kinds of operand.
const (
	FromConstant  OperandKind = "constant"
	FromParameter OperandKind = "parameter"
	FromUserID    OperandKind = "userId"
	FromUsername  OperandKind = "username"
	FromNow       OperandKind = "now"
	FromNewID     OperandKind = "newId"
)

// Operand is a value in a rule or a criterion.
type Operand struct {
	Kind     OperandKind `json:"type" enum:"constant parameter userId username now newId"`
	Constant string      `json:"constant,omitempty" doc:"As text. The empty text is null."`
	// A Parameter that is an object gives its Property, or else its key.
	Parameter string `json:"parameter,omitempty"`
	Property  string `json:"property,omitempty"`
}

// Criterion must hold for an action to be applied. It has Groups, or else is a comparison.
type Criterion struct {
	Message  string   `json:"message" doc:"Shown when the criterion fails."`
	Groups   []string `json:"groups,omitempty" doc:"The user must be in one of these. They are stored by id, and may be given by name."`
	Left     Operand  `json:"left,omitzero"`
	Operator Operator `json:"operator,omitempty" enum:"equals notEquals less lessOrEqual greater greaterOrEqual isOneOf isNotOneOf isEmpty isNotEmpty"`
	Right    Operand  `json:"right,omitzero"`
	Values   []string `json:"values,omitempty" doc:"For isOneOf and isNotOneOf."`
}
