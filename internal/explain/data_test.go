package explain_test

import (
	"testing"

	"ambit/internal/explain"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestWhoLearnsWhetherARowPasses(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	w.Attribute(w.West, "region", "atlantis")
	tests := func() int { return w.Count("audit_entries WHERE action = ?", audit.PolicyTested) }
	for _, of := range []resource.Located{w.ByRegion, w.Patient} {
		before := tests()
		own := w.check(w.West, of, w.West)
		Equal(t, "west's own verdicts", []bool{own.CanOpen, own.CanSeeData}, []bool{true, false})
		Equal(t, "the policy", w.line(own.Data, explain.RowPolicy).Detail, "It looks at the user's attribute “region”. No row passes.")

		// A Viewer gets the same about one who sees rows and one who sees none.
		peer := w.check(w.East, of, w.West)
		Equal(t, "the policy, to a Viewer", w.line(peer.Data, explain.RowPolicy),
			w.line(w.check(w.East, of, w.Ana).Data, explain.RowPolicy))
		Equal(t, "its status", w.line(peer.Data, explain.RowPolicy).Status, explain.Undecided)
		Equal(t, "the verdict, to a Viewer", peer.CanSeeData, true)
		Equal(t, "the tests in the audit log", tests(), before)

		owners := w.check(w.Ana, of, w.West)
		Equal(t, "the verdicts, to an Owner", []bool{owners.CanSeeData, w.check(w.Ana, of, w.East).CanSeeData}, []bool{false, true})
		Equal(t, "the tests in the audit log", tests(), before+2)
		w.conceals(owners, "atlantis")
	}
}

func TestAPolicyIsNotQuoted(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	harbor := w.Organization("Harbor")
	w.Discover(w.Hospital, harbor, true)
	w.Group("secret-group", harbor)
	view := w.View(w.Ana, w.Care, w.Patients, "quiet", models.Policy{Any: []models.Policy{
		{Column: "notes", Operator: models.Equals, Values: []string{"restless"}},
		{User: models.UserGroups, Operator: models.Intersects, Values: []string{"staff", "secret-group"}},
		*OnlyFor("somebody"),
	}})
	w.Discover(w.Hospital, harbor, false)
	report := w.check(w.East, view, w.East)
	Equal(t, "the policy", w.line(report.Data, explain.RowPolicy).Detail,
		"It looks at groups that you cannot discover, the group “staff” and the user's name. At least one row passes.")
	w.conceals(report, "restless", "notes", "secret-group", "somebody", "patients")
}

func TestMarkingsThatFollowData(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	harbor := w.Organization("Harbor")
	w.Mark(w.Ana, w.Patients, w.Marking("PHI", w.Hospital, w.Ana.ID, w.East.ID))
	for _, name := range []string{"Secret one", "Secret two"} {
		w.Mark(w.Ana, w.Patients, w.Marking(name, harbor, w.Ana.ID, w.East.ID))
	}
	for _, of := range []resource.Located{w.ByRegion, w.Patient} {
		own := w.check(w.West, of, w.West)
		Equal(t, "west's verdicts", []bool{own.CanOpen, own.CanSeeData}, []bool{true, false})
		Equal(t, "what west lacks", missing(own.Data), []string{"The marking “PHI”", "A marking that you cannot discover"})
		w.conceals(own, "Secret", "patients")
		w.conceals(w.check(w.West, of, w.East), "Secret", "cannot discover")
		Equal(t, "what west lacks, to ana", missing(w.check(w.Ana, of, w.West).Data),
			[]string{"The marking “PHI”", "The marking “Secret one”", "The marking “Secret two”"})
	}
}

func TestADatasourceIsTakenApartForThoseWhoSeeItsSharing(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	nina := w.User("nina", w.Hospital)
	w.Grant(w.Ana, w.Care, "Viewer", "nina")
	own, other := w.check(nina, w.Patient, nina), w.check(nina, w.Patient, w.East)
	Equal(t, "what nina lacks", missing(own.Data), []string{"Access to a datasource that you cannot discover"})
	Equal(t, "whether east sees the data", other.CanSeeData, true)
	for _, report := range []explain.Report{own, other} {
		w.conceals(report, "by-region", "region", "restricted", "policy", "“Data”", w.ByRegion.ID.String())
	}

	w.Grant(w.Ana, w.ByRegion, "Discoverer", "nina")
	Equal(t, "the routes that a Discoverer is shown", w.line(w.check(nina, w.Patient, w.East).Data, explain.Role).Routes, nil)
	Equal(t, "the routes that a Viewer is shown", w.line(w.check(w.West, w.Patient, w.East).Data, explain.Role).Routes,
		[]explain.Route{{Role: "Viewer", On: "by-region", Groups: []string{"staff"}}})
	Equal(t, "where an Owner is offered a grant",
		w.line(w.check(w.Ana, w.Patient, nina).Data, explain.Role).Offer.On.Name, "by-region")
}

func TestASecurityPolicyTakesThePlaceOfTheRole(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	w.Revoke(w.Ana, w.ByRegion, "Viewer", "staff")
	w.Guard("notes", OnlyFor("east"))
	east, west := w.check(w.Ana, w.Patient, w.East), w.check(w.Ana, w.Patient, w.West)
	Equal(t, "who sees the data", []bool{east.CanSeeData, west.CanSeeData}, []bool{true, true})
	Equal(t, "the guard", []explain.Status{w.line(east.Data, explain.Guard).Status, w.line(west.Data, explain.Guard).Status},
		[]explain.Status{explain.Met, explain.Limited})

	// Owning the type, or the view, does not let anyone try a security policy on the dataset beneath.
	w.Grant(w.Ana, w.Care, "Owner", "east")
	w.Grant(w.Ana, w.ByRegion, "Owner", "east")
	Equal(t, "the guard, to east", w.line(w.check(w.East, w.Patient, w.West).Data, explain.Guard).Status, explain.Undecided)
}
