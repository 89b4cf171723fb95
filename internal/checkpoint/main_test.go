package checkpoint_test

import (
	"testing"

	. "ambit/internal/apptest"
	"ambit/internal/checkpoint"
	"ambit/internal/resource"
	"ambit/internal/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// clinic is a world in which ana owns /Clinical/Patient Data/patients, and has no office that bears on records.
type clinic struct {
	*World
	ana               User
	project, patients resource.Located
}

func newClinic(t *testing.T) clinic {
	t.Helper()
	c := clinic{World: New(t)}
	c.ana = c.User("ana", c.Hospital)
	c.project = c.Project(c.ana, c.Clinical, "Patient Data")
	c.patients = c.Dataset(c.ana, c.project, "patients")
	return c
}

func exportsOf(name string, scope resource.RID) checkpoint.Draft {
	return DraftOf(name, checkpoint.ExportResource, scope)
}

// gateExports asks all of Hospital for a response before any export.
func (c clinic) gateExports() checkpoint.Config {
	return c.Config(c.Admin, exportsOf("Exports", OrganizationRID(c.Hospital)))
}

func (c clinic) asking(name string, question models.Question) checkpoint.Config {
	draft := exportsOf(name, c.Clinical.RID())
	draft.Question = question
	return c.Config(c.Admin, draft)
}

func (c clinic) update(t *testing.T, config checkpoint.Config, edit func(*checkpoint.Draft)) checkpoint.Config {
	t.Helper()
	edit(&config.Draft)
	updated, err := c.Checkpoints.UpdateConfig(c.Ctx, c.Admin.Actor(), config.RID, config.Version, config.Draft)
	OK(t, err)
	return updated
}

var reasons = models.Question{Type: models.Dropdown, Options: []models.Option{
	{Label: "Care"}, {Label: "Research"}, {Label: "Other", NeedsText: true}, {Label: "Legal", NeedsText: true},
}}

// choosing takes each option's label and then its text.
func choosing(labelsAndTexts ...string) models.Justification {
	var j models.Justification
	for i := 0; i < len(labelsAndTexts); i += 2 {
		j.SelectedOptions = append(j.SelectedOptions, models.SelectedOption{SelectedOption: labelsAndTexts[i], AdditionalResponse: labelsAndTexts[i+1]})
	}
	return j
}

func answering(config checkpoint.Config, j models.Justification) checkpoint.Answer {
	return checkpoint.Answer{ConfigID: config.RID.ID, Version: config.Version, Justification: j}
}
