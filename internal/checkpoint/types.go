// Package checkpoint asks people why before a sensitive interaction, and keeps their answers as records.
package checkpoint

import (
	"ambit/internal/fault"
	"ambit/internal/text"
	"ambit/models"
)

// The types of interaction that can be gated.
const (
	ExportResource   models.CheckpointType = "COMPASS_EXPORT"
	UploadFile       models.CheckpointType = "COMPASS_IMPORT"
	SubmitAction     models.CheckpointType = "SUBMIT_ACTION"
	ExportObjects    models.CheckpointType = "OBJECT_SET_EXPORT"
	AddImport        models.CheckpointType = "COMPASS_ADD_REFERENCE"
	RemoveImport     models.CheckpointType = "COMPASS_REMOVE_REFERENCE"
	PublishFunctions models.CheckpointType = "FUNCTION_PUBLISH"
	CreateAutomation models.CheckpointType = "SCHEDULE_CREATE"
	ChangeAutomation models.CheckpointType = "SCHEDULE_MODIFY"
	RunAutomation    models.CheckpointType = "SCHEDULE_RUN"
	DeleteAutomation models.CheckpointType = "SCHEDULE_DELETE"
)

// Types lists every type, in the order in which pages offer them.
var Types = []models.CheckpointType{
	ExportResource, UploadFile, SubmitAction, ExportObjects, AddImport, RemoveImport, PublishFunctions,
	CreateAutomation, ChangeAutomation, RunAutomation, DeleteAutomation,
}

var typeTitles = map[models.CheckpointType]string{
	ExportResource:   "Export a resource",
	UploadFile:       "Upload a file",
	SubmitAction:     "Submit action",
	ExportObjects:    "Export objects",
	AddImport:        "Import into a project",
	RemoveImport:     "Remove an import",
	PublishFunctions: "Publish functions",
	CreateAutomation: "Create an automation",
	ChangeAutomation: "Change an automation",
	RunAutomation:    "Run an automation",
	DeleteAutomation: "Delete an automation",
}

// Title says a type in words.
func Title(t models.CheckpointType) string { return typeTitles[t] }

// ParseType reads the type in the named input.
func ParseType(field, s string) (models.CheckpointType, error) {
	if t := models.CheckpointType(s); Title(t) != "" {
		return t, nil
	}
	names := make([]string, len(Types))
	for i, t := range Types {
		names[i] = string(t)
	}
	return "", fault.InvalidField(field, "“%s” is not a checkpoint type. Use %s.", text.Shorten(s, 100), text.List(names, "or"))
}
