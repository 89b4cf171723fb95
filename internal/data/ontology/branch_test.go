package ontology_test

import (
	"fmt"
	"strings"
	"testing"

	"ambit/internal/data/ontology"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func versions(t *testing.T, o Ontology, by User) []string {
	view := o.Reader(by)
	return Each(All(t, func(page paging.Request) (paging.Page[ontology.Change], error) { return view.Versions(nil, page) }),
		func(c ontology.Change) string { return fmt.Sprint(c.Version, " ", c.Name) })
}

func TestEachChangeIsAVersion(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	OK(t, w.Health.Change(w.Ana, w.Patient, func(*models.Definition) {}))
	w.Guard("notes", OnlyFor("ana"))
	OK(t, w.Health.Change(w.Ana, w.Patient, describe))
	w.Guard("notes", OnlyFor("east"))
	Equal(t, "the policy's version", w.Health.Get(w.Ana, "Patient", "P1").Type.Object.PolicyVersion, 2)
	Equal(t, "the versions", versions(t, w.Health, w.East),
		[]string{
			"9 Patient", "8 Patient", "7 Patient", "6 edit-patient", "5 treated-by", "4 attends", "3 Doctor", "2 Clinic", "1 Patient",
		})
	guest := w.User("guest", w.Hospital)
	w.Grant(w.Ana, w.Doctor, "Viewer", "guest")
	Equal(t, "those of one entity's viewer", versions(t, w.Health, guest), []string{"3 Doctor"})

	stale := ontology.Edit{Kind: models.ObjectType, Name: "Patient", BasedOn: 8}
	Refused(t, Second(w.Ontologies.Save(w.Ctx, w.Ana.Actor(), w.Health.Ref, stale)), fault.Conflict, "Someone changed")
}

func TestABranchMergesUnlessBothSidesChangedAnEntity(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	Refused(t, Second(w.Ontologies.CreateBranch(w.Ctx, w.East.Actor(), "health", "mine")), fault.Denied, "Editor")
	branch := w.Health.Branch(w.Ana, "draft")
	site := branch.Define(w.Ana, ObjectType("Site", w.Clinics, "id", "name"))
	sited := ForeignKey("sited", w.Patient, "clinicId", site)
	branch.Define(w.Ana, sited)
	OK(t, branch.Change(w.Ana, w.Clinic, describe))
	OK(t, branch.Change(w.Ana, w.EditPatient, nil))
	Refused(t, branch.Change(w.East, w.Doctor, describe), fault.Denied, "Editor")
	Equal(t, "a link on the branch", branch.Keys(w.East, branch.Get(w.East, "Site", "1").Linked("patients")), []string{"P1", "P4"})
	Refused(t, Second(w.Health.TryGet(w.Ana, "Site", "1")), fault.NotFound)

	OK(t, w.Health.Change(w.Ana, w.Doctor, describe))
	OK(t, w.Health.Change(w.Ana, w.Clinic, describe))
	changes, _, err := branch.Reader(w.East).Differences()
	OK(t, err)
	got := map[string][3]bool{}
	for _, c := range changes {
		got[c.Name] = [3]bool{c.Created, c.Deleted, c.Conflict}
	}
	Equal(t, "created, deleted and in conflict", got,
		map[string][3]bool{"Site": {0: true}, "sited": {0: true}, "edit-patient": {1: true}, "Clinic": {2: true}})
	Refused(t, branch.Merge(w.Ana), fault.Conflict, "“Clinic” was also changed")
	OK(t, w.Ontologies.Discard(w.Ctx, w.Ana.Actor(), branch.Ref, w.Clinic.RID()))
	Refused(t, branch.Merge(w.East), fault.Denied)
	OK(t, branch.Merge(w.Ana))
	Equal(t, "the version", w.Health.Reader(w.Ana).Version, 9)
	w.Health.Get(w.East, "Site", "1")
	Refused(t, w.Health.TryApply(w.Ana, "edit-patient"), fault.NotFound)
	Refused(t, branch.Merge(w.Ana), fault.Conflict, "has been merged")
}

func TestAMergeIsCheckedAsTheMerger(t *testing.T) {
	t.Parallel()
	w, ed := withEditor(t)
	branch := w.Health.Branch(ed, "draft")
	OK(t, branch.Change(w.Ana, w.Patient, secure))
	Refused(t, Second(branch.TryGet(ed, "Patient", "P1")), fault.Denied, "Viewer")
	w.Grant(w.Ana, w.ByRegion, "Editor", "ed")
	Refused(t, branch.Merge(ed), fault.Denied, "Owner")
	OK(t, branch.Merge(w.Ana))

	branch = w.Health.Branch(ed, "other")
	w.Grant(w.Ana, branch.Located, "Editor", "west")
	OK(t, branch.Change(w.West, w.Doctor, describe))
	Refused(t, branch.Merge(w.West), fault.Denied, "Editor")
	OK(t, branch.Merge(ed))
}

func TestMainsPoliciesApplyOnABranch(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	branch := w.Health.Branch(w.Ana, "draft")
	OK(t, branch.Change(w.Ana, w.Patient, func(d *models.Definition) {
		d.Object.DatasourceID, d.Object.Secured, d.Object.Properties[2].APIName = w.Patients.ID, true, "risk"
	}))
	OK(t, branch.Change(w.Ana, w.Doctor, func(d *models.Definition) { d.Object.Key = []string{"id", "name"} }))
	w.Guard("notes", OnlyFor("ana"))
	Equal(t, "east's patients", branch.Keys(w.East, Objects("Patient")), strings.Fields("P1 P2 P4"))
	Equal(t, "the notes", []string{branch.Get(w.East, "Patient", "P1").Get("notes"), branch.Get(w.Ana, "Patient", "P1").
		Get("notes")}, []string{"", "calm"})

	OK(t, w.Health.Change(w.Ana, w.Doctor, func(d *models.Definition) {
		d.Object.Secured, d.Object.Properties[1].Guard = true, OnlyFor("ana")
	}))
	Refused(t, Second(branch.Reader(w.East).Count(Objects("Doctor"))), fault.Conflict, "main guards")
}

func TestAnOldBranchDoesNotKeepWhatMainWithdrew(t *testing.T) {
	t.Parallel()
	w, ed := withEditor(t)
	OK(t, w.Health.Change(w.Ana, w.Patient, secure))
	branch := w.Health.Branch(ed, "old")
	OK(t, branch.Change(ed, w.Patient, describe))
	branch.Get(ed, "Patient", "P1")
	OK(t, w.Health.Change(w.Ana, w.EditPatient, nil))
	OK(t, w.Health.Change(w.Ana, w.Patient, dropNotes))
	Refused(t, Second(branch.TryGet(ed, "Patient", "P1")), fault.Denied, "Viewer")
	Equal(t, "for a viewer of the datasource", branch.Get(w.East, "Patient", "P1").Get("notes"), "calm")
}

func TestANewVersionOutdatesABranchWithoutShowingItsRows(t *testing.T) {
	t.Parallel()
	w, ed := withEditor(t)
	branch := w.Health.Branch(ed, "draft")
	named := branch.Define(w.Ana, ObjectType("Named", w.Doctors, "name"))
	w.Upload(w.Ana, w.Doctors, "doctors", "id,name\nD1,Ada\nD2,Ada\n")
	Refused(t, Second(branch.TryGet(w.Ana, "Named", "Ada")), fault.Conflict, "new version")
	Refused(t, branch.Change(w.Ana, named, describe), fault.Invalid, "“Ada” in 2 rows")
	Refused(t, branch.Change(ed, named, describe), fault.Invalid, "has duplicates.")
	Refused(t, branch.Merge(w.Ana), fault.Invalid, "duplicates")
}
