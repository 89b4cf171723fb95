package cli_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"ambit/internal/data/object"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// counting has an automation add one to a patient's count, and one to a total, for each whose risk reaches 60.
func counting(t *testing.T, patients int) (w Ward, atRisk func(below int)) {
	w = NewWard(t)
	w.SetTime(time.Now())
	atRisk = func(below int) {
		var file strings.Builder
		file.WriteString("id,region,risk,seen,clinicId,notes\n")
		for n := range patients {
			fmt.Fprintf(&file, "P%d,east,%d,2026-01-05,0,note\n", n, map[bool]int{true: 90}[n < below])
		}
		w.Upload(w.Ana, w.Patients, "patients", file.String())
	}
	atRisk(0)
	add := func(parameter, property string) models.Rule {
		return models.Rule{
			Kind: models.Modify, Object: parameter,
			Set: []models.Assignment{{Property: property, Add: true, Value: models.Operand{Kind: models.FromConstant, Constant: "1"}}},
		}
	}
	own := w.Health.Define(w.Ana, ActionType("count-own", Parameters{Takes("patient", w.Patient)}, add("patient", "clinicId")))
	total := w.Health.Define(w.Ana, ActionType("count-all", Parameters{Takes("clinic", w.Clinic)}, add("clinic", "visits")))
	w.Automate(w.Ana, w.Care,
		Automating("Count", models.ProjectScope, When(models.OnAdded, w.Patient, Where("risk", object.GreaterOrEqual, "60")),
			Applying(own, Inputs{"patient": Its("")}), Applying(total, Inputs{"clinic": Constant("1")})))
	return w, atRisk
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func TestEachEventIsAppliedOnceThoughBothWorkersKeepBeingKilled(t *testing.T) {
	const events, uploaded = 1000, 800
	binary := build(t)
	w, atRisk := counting(t, events)
	var workers [2]*exec.Cmd
	restart := func(i int, again bool) {
		if workers[i] != nil {
			OK(t, workers[i].Process.Kill())
			FailedWith(t, workers[i].Wait(), "killed")
		}
		if again {
			workers[i] = exec.Command(binary, "serve", anyPort, "--role=worker", "--log-level=error")
			workers[i].Env, workers[i].Stderr = append(os.Environ(), "DATABASE_URL="+w.URL, "AMBIT_DATA="+t.TempDir()), t.Output()
			OK(t, workers[i].Start())
		}
	}
	for i := range workers {
		restart(i, true)
		t.Cleanup(func() { restart(i, false) })
	}

	atRisk(uploaded)
	random, edited, kills := rand.New(rand.NewPCG(1, 2)), uploaded, 0
	finished := func() int { return w.Count("runs WHERE finished_at IS NOT NULL") }
	for done := 0; done < events; done = finished() {
		for until := min(edited+20, events); edited < until; edited++ {
			w.Health.Apply(w.Ana, "edit-patient", "patient", fmt.Sprint("P", edited), "risk", "90")
		}
		goal := min(done+1+random.IntN(80), events)
		await(t, "more runs", func() bool { return finished() >= goal })
		time.Sleep(time.Duration(random.IntN(10_000)) * time.Microsecond)
		// Only one of the two is at work. Killing one has the other go on, and killing both has a new process do so.
		first := random.IntN(2)
		if restart(first, true); random.IntN(2) == 0 {
			restart(1-first, true)
		}
		kills++
	}
	counted, err := w.Health.Reader(w.Ana).Count(Objects("Patient", Where("clinicId", object.Equals, "1")))
	OK(t, err)
	Equal(t, "the patients counted once, the total, the runs that succeeded, all runs, and the actions that they audited",
		[]any{
			int(counted), w.Health.Get(w.Ana, "Clinic", "1").Get("visits"), w.Count("runs WHERE status = 'SUCCEEDED'"), w.Count("runs"),
			w.Count("audit_entries WHERE run_id IS NOT NULL"),
		},
		[]any{events, "1000", events, events, 2 * events})
	if kills < 8 {
		t.Errorf("the workers were killed only %d times", kills)
	}
}

func TestAReplicaCanBeWebOnlyOrWorkerOnly(t *testing.T) {
	w, atRisk := counting(t, 1)
	useDatabase(t, w.URL)
	web := start(t, "serve", anyPort, "--role=web")
	atRisk(1)
	Equal(t, "a page of the web replica", web.get("/sign-in").StatusCode, http.StatusOK)
	web.stop()
	Equal(t, "the jobs that it took", w.Count("river_job WHERE attempt > 0"), 0)

	worker := start(t, "serve", anyPort, "--role=worker")
	Equal(t, "the worker's answers", []int{worker.get("/healthz").StatusCode, worker.get("/sign-in").StatusCode},
		[]int{http.StatusOK, http.StatusNotFound})
	await(t, "the run", func() bool { return w.Count("runs WHERE status = 'SUCCEEDED'") == 1 })
	worker.stop()

	run(t, "serve", anyPort, "--smtp-url=imap://ada:secret@mail").failed(t, 1, "--smtp-url: it is not an address")
	run(t, "serve", anyPort, "--history-days=0").failed(t, 1, "--history-days")
}
