package models

import "github.com/google/uuid"

// Policy decides which rows a user sees. It has All, or Any, or else is one comparison.
type Policy struct {
	All []Policy `json:"all,omitempty"`
	Any []Policy `json:"any,omitempty"`

	// The left side is a Column or a fact about the User, and the right side Values or, for a column, a fact about the User.
	Column   string   `json:"column,omitempty"`
	Operator Operator `json:"operator,omitempty" enum:"equals notEquals less lessOrEqual greater greaterOrEqual isOneOf isNotOneOf intersects"`
	Values   []string `json:"values,omitempty" doc:"Constants, as text. Groups, organizations and markings are stored by id, and may be given by name."`
	User     UserFact `json:"user,omitempty" enum:"id name groups organizations markings attribute"`
	// Attribute names the attribute, if that is the User's fact.
	Attribute string `json:"attribute,omitempty"`
}

// Operator is a way to compare.
type Operator string

// The operators.
const (
	Equals         Operator = "equals"
	NotEquals      Operator = "notEquals"
	Less           Operator = "less"
	LessOrEqual    Operator = "lessOrEqual"
	Greater        Operator = "greater"
	GreaterOrEqual Operator = "greaterOrEqual"
	IsOneOf        Operator = "isOneOf"
	IsNotOneOf     Operator = "isNotOneOf"
	// Intersects reads a text as a list with commas between its entries.
	Intersects Operator = "intersects"
	IsEmpty    Operator = "isEmpty"
	IsNotEmpty Operator = "isNotEmpty"
)

// UserFacts holds what policies can test about one user.
type UserFacts struct {
	ID         uuid.UUID  `json:"id"`
	Name       string     `json:"name"`
	Attributes Attributes `json:"attributes"`
	// IDs and Names are those of the user's groups, organizations and markings.
	IDs   map[UserFact]IDs      `json:"ids"`
	Names map[UserFact][]string `json:"names"`
}

// UserFact is something about a user that a policy can look at.
type UserFact string

// The facts.
const (
	UserID            UserFact = "id"
	UserName          UserFact = "name"
	UserGroups        UserFact = "groups"
	UserOrganizations UserFact = "organizations"
	UserMarkings      UserFact = "markings"
	UserAttribute     UserFact = "attribute"
)
