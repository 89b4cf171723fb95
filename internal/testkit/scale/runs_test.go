//go:build scale

package scale_test

import (
	"ambit/internal/data/object"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// addRuns has a project-scoped automation run once on a restricted view, and repeats that run back in time.
// One run in 5,000 has failed. ana and user-0 may see all of its history, and east none.
func (w *builder) addRuns(count int) {
	for _, shared := range []resource.Located{w.Care, w.ByRegion} {
		w.Grant(w.Ana, shared, "Viewer", "user-0")
	}
	w.Automate(w.Ana, w.Care, Automating("Escalate", models.ProjectScope,
		When(models.OnAdded, w.Patient, Where("risk", object.GreaterOrEqual, "60")), Applying(w.EditPatient,
			Inputs{"patient": Its(""), "notes": Constant("Escalated")})))
	OK(w.tb, Second(w.Actions.Apply(w.Ctx, w.Ana.Actor(), w.Health.Request("edit-patient", "patient", "P1", "risk", "90"))))
	w.Work()
	Equal(w.tb, "real runs", w.Count("runs WHERE status = ?", models.Succeeded), 1)
	w.exec(`INSERT INTO runs SELECT gen_random_uuid(), automation_id, started_at - n * interval '10 seconds', owner_id, mode,
		terms_ids, occasion + n, leads, cause, started_by,
			chain, type_id, store_id, key, before, after, figure, CASE WHEN n % 5000 = 0 THEN ? ELSE status END, problem, effects, plan,
				progress, due_at, finished_at - n * interval '10 seconds'
		FROM runs, generate_series(?::int - 1, 1, -1) n`, models.Failed, count)
}
