package checkpoint_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"ambit/internal/compute/imports"
	"ambit/internal/data/dataset"
	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// reachWorld is a ward in which each dataset has a marking, and checkpoints on that marking and on its location.
type reachWorld struct {
	Ward
	t        *testing.T
	random   *rand.Rand
	users    []User
	projects []resource.Located
	// behind holds the dataset that each resource shows.
	behind map[resource.RID]string
	shown  []resource.Located
}

var giving = []models.CheckpointType{checkpoint.GrantRole, checkpoint.AddImport, checkpoint.MoveResource}

func newReachWorld(t *testing.T, seed uint64) *reachWorld {
	w := &reachWorld{
		Ward: NewWard(t), t: t, random: rand.New(rand.NewPCG(seed, 14)), behind: map[resource.RID]string{},
	}
	w.Appoint(w.Ana, models.SpaceAdministrator, w.Clinical.ID)
	w.users = []User{w.User("cy", w.Hospital), w.User("di", w.Hospital)}
	w.projects = []resource.Located{w.Data, w.Care, w.Project(w.Ana, w.Clinical, "Open")}
	for _, u := range w.users {
		w.Attribute(u, "region", "east")
		w.Grant(w.Ana, w.projects[2], "Viewer", u.Name)
	}
	for dataset, shown := range [][]resource.Located{{w.Patients, w.ByRegion, w.Patient}, {w.Clinics, w.Clinic}} {
		name := []string{"patients", "clinics"}[dataset]
		w.Mark(w.Ana, shown[0], w.Marking(name, w.Hospital, w.Ana.ID, w.Admin.ID, w.users[0].ID, w.users[1].ID))
		for _, one := range shown {
			w.behind[one.RID()], w.shown = name, append(w.shown, one)
		}
		for _, kind := range giving {
			located := DraftOf(string(kind)+" at "+name, kind, w.Clinical.RID())
			located.Location = new(shown[0].RID())
			w.Config(w.Ana, located)
			w.Config(w.Ana, narrowed(w.Ward, string(kind)+" marked "+name, kind, models.MarkingCondition, name))
		}
	}
	return w
}

// reach lists each row that a user can read, and each dataset that a project has imported, by any way.
func (w *reachWorld) reach() map[string]string {
	all := map[string]string{}
	for _, u := range w.users {
		for _, one := range w.shown {
			var keys []string
			if one.Kind != models.ObjectType {
				rows, _ := w.Datasets.Rows(w.Ctx, u.Actor(), one.RID(), dataset.Latest, paging.Request{})
				keys = Each(rows.Rows, func(r dataset.Row) string { return r.Cells[0] })
			} else if reader, err := w.Objects.Open(w.Ctx, u.Actor(), ontology.Ref{Ontology: w.Health.RID().String()}); err == nil {
				page, _ := reader.List(Objects(one.Name), nil, paging.Request{})
				keys = Each(page.Rows, object.Object.Key)
			}
			for _, key := range keys {
				all[u.Name+" reads "+key] = w.behind[one.RID()]
			}
		}
	}
	var imports []models.Import
	OK(w.t, w.DB.Find(&imports).Error)
	for _, i := range imports {
		if name := w.behind[resource.ClassOf(i.Kind).RID(i.ResourceID)]; name != "" {
			all[i.ProjectID.String()+" imports "+name] = name
		}
	}
	return all
}

func pickOne[T any](w *reachWorld, choices ...T) T { return choices[w.random.IntN(len(choices))] }

// operation chooses something for ana to do.
func (w *reachWorld) operation(step int) (string, func(answers ...checkpoint.Answer) error) {
	ana, user, project, one := w.Ana.Actor(), pickOne(w, w.users...), pickOne(w, w.projects...), pickOne(w, w.shown...)
	policy := pickOne(w, ByAttribute("region"), *OnlyFor("ana"), *OnlyFor("ana", user.Name))
	switch w.random.IntN(9) {
	case 0, 1, 2:
		on := pickOne(w, one, w.Data, w.Care, w.Health.Located)
		return "share", func(answers ...checkpoint.Answer) error {
			return w.Projects.SetGrant(w.Ctx, ana, on.RID(), "Viewer", user.Name, true, answers...)
		}
	case 3:
		moved := pickOne(w, w.Patients, w.ByRegion, w.Clinics, w.Health.Located)
		return "move", func(answers ...checkpoint.Answer) error {
			return Second(w.Projects.Move(w.Ctx, ana, moved.RID(), project.RID(), answers...))
		}
	case 4:
		return "import", func(answers ...checkpoint.Answer) error {
			return Second(w.Imports.Apply(w.Ctx, ana, imports.Change{
				Project: project.RID(), Add: []resource.RID{one.RID()}, Submission: checkpoint.Submission{Answers: answers},
			}))
		}
	case 5:
		return "make a view", func(answers ...checkpoint.Answer) error {
			view, err := w.Datasets.CreateView(w.Ctx, ana,
				dataset.NewView{
					Project: project.RID(), Dataset: w.Patients.RID(), Name: fmt.Sprint("view", step), Policy: policy,
				}, answers...)
			if err == nil {
				w.behind[view.RID()], w.shown = "patients", append(w.shown, view)
			}
			return err
		}
	case 6:
		return "change a view", func(answers ...checkpoint.Answer) error {
			return w.Datasets.SetViewPolicy(w.Ctx, ana, w.ByRegion.RID(), 0, policy, answers...)
		}
	}
	secured, name := w.random.IntN(3) > 0, pickOne(w, "Patient", "Clinic")
	return "secure a type", func(answers ...checkpoint.Answer) error {
		return Second(w.Ontologies.Save(w.Ctx, ana, ontology.Ref{Ontology: w.Health.RID().String()}, ontology.Edit{
			Kind: models.ObjectType, Name: name, Define: func(_ *ontology.View, d *models.Definition) error {
				d.Object.Secured = secured
				return nil
			},
		}, answers...))
	}
}

func TestWhateverGivesAccessToDataMeetsItsCheckpoints(t *testing.T) {
	t.Parallel()
	opened := map[string]bool{}
	for seed := range uint64(8) {
		w := newReachWorld(t, seed)
		for step, before := 0, w.reach(); step < 15; step++ {
			what, do := w.operation(step)
			var met []string
			err := do()
			if required, ok := errors.AsType[*checkpoint.Required](err); ok {
				met = asked(t, err)
				err = do(Each(required.Checkpoints, func(c models.ConfigVersion) checkpoint.Answer {
					return checkpoint.Answer{ConfigID: c.ConfigID, Version: c.Version, Justification: models.Justification{Response: "because"}}
				})...)
			}
			if !fault.IsRefusal(err) {
				OK(t, err)
			}
			after := w.reach()
			for gained, name := range after {
				if before[gained] != "" {
					continue
				}
				opened[what] = true
				for _, by := range []string{" at ", " marked "} {
					if !slices.ContainsFunc(met, func(config string) bool { return strings.HasSuffix(config, by+name) }) {
						t.Fatalf("seed %d, step %d: after “%s”, %s, but only these were asked: %v", seed, step, what, gained, met)
					}
				}
			}
			before = after
		}
	}
	Equal(t, "what gave access", slices.Sorted(maps.Keys(opened)),
		[]string{"change a view", "import", "make a view", "move", "secure a type", "share"})
}

func TestAnExemptDatasetExemptsNoOtherInTheSameImport(t *testing.T) {
	t.Parallel()
	w := markedWard(t)
	ops := w.Project(w.Ana, w.Clinical, "Ops")
	w.Config(w.Admin, narrowed(w, "all but Public", checkpoint.AddImport, models.MarkingCondition, "", "Public"))
	importing := func(datasets ...resource.Located) []string {
		return asked(t, Second(w.Imports.Apply(w.Ctx, w.Ana.Actor(),
			imports.Change{Project: ops.RID(), Add: Each(datasets, resource.Located.RID)})))
	}
	Equal(t, "both", importing(w.Clinics, w.Patients), []string{"all but Public"})
	Equal(t, "the exempt one", importing(w.Clinics), nil)
}
