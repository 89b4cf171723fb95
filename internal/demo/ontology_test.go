package demo_test

import (
	"testing"

	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

func TestEachUserSeesTheirOwnObjects(t *testing.T) {
	w := open(t)
	count := func(username string, set object.Set) (int64, error) {
		reader, err := w.Objects.Open(t.Context(), w.as(username), ontology.Ref{Ontology: "health"})
		OK(t, err)
		return reader.Count(set)
	}
	withNotes := Objects("Visit", object.Filter{Op: object.Not, Parts: []object.Filter{Where("notes", object.IsNull)}})
	for username, want := range map[string]int64{
		"owner": 600, "teammate": 600, "analyst-east": 360, "nurse": 360, "analyst-west": 240,
	} {
		patients, err := count(username, Objects("Patient"))
		OK(t, err)
		Equal(t, "the patients of "+username, patients, want)
		notes, err := count(username, withNotes)
		OK(t, err)
		Equal(t, "whether "+username+" reads notes", notes > 0, username == "owner" || username == "teammate")
	}
	Refused(t, Second(count("clerk", Objects("Patient"))), fault.Denied, "PHI")
	OK(t, Second(count("clerk", Objects("Clinic"))))
	Equal(t, "an entity's name", w.find("/Clinical/Patient Data/health/Patient").Name, "Patient")
}
