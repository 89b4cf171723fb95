package ontology_test

import (
	"testing"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

func TestEntitiesFollowTheirOntology(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	clinic := func(by User) error { return Second(w.Health.TryGet(by, "Clinic", "1")) }
	archive := w.Project(w.Ana, w.Space("Records", w.Hospital), "Archive")
	Refused(t, Second(w.Projects.Move(w.Ctx, w.Ana.Actor(), w.Clinic.RID(), archive.RID())), fault.Invalid)
	Refused(t, Second(w.Projects.SetTrashed(w.Ctx, w.Ana.Actor(), w.Clinic.RID(), true)), fault.Invalid)
	Refused(t, Second(w.Projects.Rename(w.Ctx, w.Ana.Actor(), w.Clinic.RID(), "Site")), fault.Invalid)
	OK(t, clinic(w.East))

	w.Move(w.Ana, w.Health.Located, archive)
	moved, err := w.Projects.ByPath(w.Ctx, w.Ana.Actor(), "/Records/Archive/health/Clinic")
	OK(t, err)
	Equal(t, "the path", resource.PathOf(moved.Item()), "/Records/Archive/health/Clinic")
	Refused(t, clinic(w.East), fault.NotFound, "no ontology")
	w.Grant(w.Ana, w.Health.Located, "Viewer", "east")
	w.Grant(w.Ana, w.Clinic, "Viewer", "west")
	Equal(t, "the failures", []error{clinic(w.East), clinic(w.West)}, []error{nil, nil})
	Refused(t, Second(w.Health.TryGet(w.West, "Doctor", "D1")), fault.NotFound, "no object type")

	w.Mark(w.Ana, w.Health.Located, w.Marking("Secret", w.Hospital, w.Ana.ID, w.East.ID))
	OK(t, clinic(w.East))
	Refused(t, clinic(w.West), fault.NotFound, "no ontology")

	for _, trashed := range []resource.Located{w.Health.Located, archive, w.Clinics} {
		w.Trash(w.Ana, trashed, true)
		Refused(t, clinic(w.East), fault.Conflict, "trash")
		w.Trash(w.Ana, trashed, false)
		OK(t, clinic(w.East))
	}
}

func TestADeletedEntityFreesItsNameAndStaysDeleted(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	OK(t, w.Health.Change(w.Ana, w.TreatedBy, nil))
	OK(t, w.Health.Change(w.Ana, w.Doctor, nil))
	Refused(t, Second(w.Projects.SetTrashed(w.Ctx, w.Ana.Actor(), w.Doctor.RID(), false)), fault.Invalid)
	w.Upload(w.Ana, w.Doctors, "doctors", "code\nD9\n")
	w.Health.Define(w.Ana, ObjectType("Doctor", w.Doctors, "code"))
	Equal(t, "the new type's keys", w.Health.Keys(w.East, Objects("Doctor")), []string{"D9"})
}
