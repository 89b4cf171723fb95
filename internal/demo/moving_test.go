package demo_test

import (
	"slices"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestAMoveNamesOnlyTheCheckpointsThatItChanges(t *testing.T) {
	w := open(t)
	titles := func(configs []models.ConfigVersion) []string {
		return Each(configs, func(c models.ConfigVersion) string { return c.Name })
	}
	for path, lost := range map[string][]string{
		// Its exports and imports still draw on a dataset in Clinical.
		"/Clinical/Patient Data/patients-by-region": nil,
		"/Clinical/Patient Data/health":             {"Flag a patient", "Import data"},
		"/Clinical/Claims Exchange/claims":          {"Claims export", "Import data"},
	} {
		impact, err := w.Projects.PreviewMove(t.Context(), w.as("owner"), w.find(path).RID(), w.find("/Finance/Billing").RID())
		OK(t, err)
		Equal(t, "the checkpoints that "+path+" loses", slices.Sorted(slices.Values(titles(impact.CheckpointsLost))), lost)
		Equal(t, "those that it gains", titles(impact.CheckpointsGained), nil)
	}
}
