package models

import "github.com/google/uuid"

// ApplicationPage holds the columns of an application that are not in its Resource.
type ApplicationPage struct {
	ID          uuid.UUID
	Version     int
	Description string
	Widgets     []Widget `gorm:"serializer:json"`
}

// TableName implements GORM's Tabler.
func (ApplicationPage) TableName() string { return "applications" }

// WidgetKind says what a Widget shows.
type WidgetKind string

// The kinds of widget.
const (
	ObjectTable    WidgetKind = "objectTable"
	FunctionResult WidgetKind = "function"
	ActionButton   WidgetKind = "action"
)

// Widget is one part of an application.
type Widget struct {
	Kind  WidgetKind `json:"kind"`
	Title string     `json:"title"`
	// TargetID is an object type, a published function or an action type.
	TargetID uuid.UUID `json:"targetId"`
	// Properties are a table's columns. Without any, it has the first few.
	Properties []string `json:"properties,omitempty"`
}
