package review_test

import (
	"encoding/json"
	"strings"
	"testing"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// recordedWard has east apply an action, and then export patients, each through a checkpoint.
func recordedWard(t *testing.T) Ward {
	w := NewWard(t)
	request := w.Health.Request("edit-patient", "patient", "P1", "risk", "1")
	request.Submission.Answers = []checkpoint.Answer{
		Respond(w.Config(w.Admin, DraftOf("Actions", checkpoint.SubmitAction, w.Clinical.RID())), "acted"),
	}
	OK(t, Second(w.Actions.Apply(w.Ctx, w.East.Actor(), request)))
	w.Advance(1e9)
	OK(t, w.Health.TryExport(w.East, Objects("Patient"),
		Respond(w.Config(w.Admin, DraftOf("Exports", checkpoint.ExportObjects, w.Clinical.RID())), "exported")))
	return w
}

func TestARecordNamesTheEntityItsOntologyAndTheVersion(t *testing.T) {
	t.Parallel()
	w := recordedWard(t)
	OK(t, w.Health.Change(w.Ana, w.EditPatient, func(d *models.Definition) { d.APIName = "renamed" }))
	records := w.Records(w.East)
	Equal(t, "the items", Each(records, func(r models.Record) []any {
		return []any{resource.PathOf(r.Items[0]), r.Items[0].Ontology.ID, r.Items[0].OntologyVersion}
	}),
		[][]any{{"/Clinical/Care/health/Patient", w.Health.ID, 6}, {"/Clinical/Care/health/edit-patient", w.Health.ID, 6}})
	Equal(t, "the edit's interaction", w.Health.History(w.East, "Patient", "P1")[0].InteractionID, records[1].InteractionID)
	for i, entity := range []resource.Located{w.Patient, w.EditPatient} {
		document, err := json.Marshal(review.DocumentOf(records[i]))
		OK(t, err)
		for _, part := range []string{entity.RID().String(), w.Health.RID().String(), `"ontologyVersion":"6"`} {
			Equal(t, "whether the document has "+part, strings.Contains(string(document), part), true)
		}
	}
}

func TestWhoSeesRecordsOnEntities(t *testing.T) {
	t.Parallel()
	w := recordedWard(t)
	w.Role("Reviewer", "checkpoints:review-records")
	research := w.Space("Research", w.Hospital)
	archive := w.Project(w.Ana, research, "Archive")
	reviewerOf := func(on resource.Located) User {
		user := w.User("of-"+strings.ToLower(on.Name), w.Hospital)
		if on.Kind == models.Space {
			w.Appoint(user, models.SpaceAdministrator, on.ID)
		} else {
			w.Grant(w.Ana, on, "Reviewer", user.Name)
		}
		return user
	}
	viewers := append(Each([]resource.Located{w.EditPatient, w.Health.Located, w.Care, w.Clinical, archive, research}, reviewerOf),
		w.Ana, w.West)
	seen := func() []string { return Each(viewers, func(u User) string { return strings.Join(w.Answers(u), " ") }) }
	const both = "exported acted"
	Equal(t, "at first", seen(), []string{"acted", both, both, both, "", "", "", ""})
	Equal(t, "what the action type's reviewer may know", resource.PathOf(w.Records(viewers[0])[0].Items[0]) != "", true)

	item := w.Records(viewers[3])[0].Items[0]
	Equal(t, "the names for one who discovers nothing", []string{item.Name, item.Ontology.Name, item.Project.Name},
		[]string{"", "", ""})
	w.Move(w.Ana, w.Health.Located, archive)
	Equal(t, "after a move", seen(), []string{"acted", both, "", "", both, both, "", ""})
	OK(t, w.Health.Change(w.Ana, w.EditPatient, nil))
	Equal(t, "after a deletion", seen(), []string{"acted", both, "", "", both, both, "", ""})
}
