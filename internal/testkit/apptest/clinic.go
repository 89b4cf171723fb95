package apptest

import (
	"strings"
	"testing"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/models"
)

// Clinic is a world in which ana owns /Clinical/Patient Data/patients, and has no office that bears on records.
type Clinic struct {
	*World
	Ana                   User
	PatientData, Patients resource.Located
}

// NewClinic makes a Clinic.
func NewClinic(t *testing.T) Clinic { return Copy(t, "clinic", buildClinic) }

func buildClinic(w *World) Clinic {
	c := Clinic{World: w}
	c.Ana = c.User("ana", c.Hospital)
	c.PatientData = c.Project(c.Ana, c.Clinical, "Patient Data")
	c.Patients = c.Dataset(c.Ana, c.PatientData, "patients")
	return c
}

// ExportsOf is DraftOf for exports.
func ExportsOf(name string, scope resource.RID) checkpoint.Draft {
	return DraftOf(name, checkpoint.ExportResource, scope)
}

// GateExports asks all of Hospital for a response before any export.
func (c Clinic) GateExports() checkpoint.Config {
	return c.Config(c.Admin, ExportsOf("Exports", OrganizationRID(c.Hospital)))
}

// Asking puts a question before any export in Clinical.
func (c Clinic) Asking(name string, question models.Question) checkpoint.Config {
	draft := ExportsOf(name, c.Clinical.RID())
	draft.Question = question
	return c.Config(c.Admin, draft)
}

// Update has Admin save a new version of a configuration.
func (c Clinic) Update(t *testing.T, config checkpoint.Config, edit func(*checkpoint.Draft)) checkpoint.Config {
	t.Helper()
	edit(&config.Draft)
	updated, err := c.Checkpoints.UpdateConfig(c.Ctx, c.Admin.Actor(), config.RID, config.Version, config.Draft)
	OK(t, err)
	return updated
}

// Reasons is a dropdown whose last two options ask for text.
var Reasons = models.Question{Type: models.Dropdown, Options: []models.Option{
	{Label: "Care"}, {Label: "Research"}, {Label: "Other", NeedsText: true}, {Label: "Legal", NeedsText: true},
}}

// Choosing takes each option's label and then its text.
func Choosing(labelsAndTexts ...string) models.Justification {
	var j models.Justification
	for i := 0; i < len(labelsAndTexts); i += 2 {
		j.SelectedOptions = append(j.SelectedOptions, models.SelectedOption{
			SelectedOption: labelsAndTexts[i], AdditionalResponse: labelsAndTexts[i+1],
		})
	}
	return j
}

// Answering answers a configuration at its version.
func Answering(config checkpoint.Config, j models.Justification) checkpoint.Answer {
	return checkpoint.Answer{ConfigID: config.RID.ID, Version: config.Version, Justification: j}
}

// FailedWith ends the test unless err is an error that has the words.
func FailedWith(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Fatalf("want an error that says %q, got %v", words, err)
	}
}
