package ontology_test

import (
	"strings"
	"testing"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// withEditor adds ed, who has the region east, is Editor of Care, and has no role on any data.
func withEditor(t *testing.T) (Ward, User) {
	w := NewWard(t)
	ed := w.User("ed", w.Hospital)
	w.Attribute(ed, "region", "east")
	w.Grant(w.Ana, w.Care, "Editor", "ed")
	return w, ed
}

func secure(d *models.Definition) { d.Object.Secured = true }

func describe(d *models.Definition) { d.Description += "More." }

func dropNotes(d *models.Definition) { d.Object.Properties = d.Object.Properties[:5] }

func TestAttachingTakesEditorAndAPolicyTakesOwner(t *testing.T) {
	t.Parallel()
	w, ed := withEditor(t)
	raw := ObjectType("Raw", w.Patients, "id", "region")
	hidden := Refused(t, Second(w.Health.TryDefine(ed, raw)), fault.NotFound, "datasource")
	Equal(t, "the refusal for a missing column",
		Refused(t, Second(w.Health.TryDefine(ed, ObjectType("Raw", w.Patients, "age"))), fault.NotFound), hidden)
	w.Grant(w.Ana, w.Patients, "Viewer", "ed")
	Refused(t, Second(w.Health.TryDefine(ed, raw)), fault.Denied, "Editor")
	w.Grant(w.Ana, w.Patients, "Editor", "ed")
	defined := w.Health.Define(ed, raw)
	Refused(t, w.Health.Change(w.East, defined, describe), fault.Denied, "Editor")
	Refused(t, Second(w.Health.TryGet(w.East, "Raw", "P1")), fault.Denied, "Viewer role on its datasource")
	Refused(t, w.Health.Change(ed, defined, secure), fault.Denied, "Owner")
	w.Grant(w.Ana, w.Patients, "Owner", "ed")
	OK(t, w.Health.Change(ed, defined, secure))
	w.Health.Get(w.East, "Raw", "P3")
}

func TestASecurityPolicyReplacesOnlyTheRole(t *testing.T) {
	t.Parallel()
	w, ed := withEditor(t)
	get := func(by User) error { return Second(w.Health.TryGet(by, "Patient", "P1")) }
	Refused(t, get(ed), fault.Denied)
	OK(t, w.Health.Change(w.Ana, w.Patient, secure))
	Equal(t, "what the view's policy leaves", w.Health.Keys(ed, Objects("Patient")), strings.Fields("P1 P2 P4"))

	lab := w.Organization("Lab")
	w.Discover(w.Hospital, lab, true)
	partner := w.User("partner", lab)
	w.Attribute(partner, "region", "east")
	OK(t, w.Projects.SetOrganizations(w.Ctx, w.Admin.Actor(), w.Clinical.RID(), OrganizationRIDs(w.Hospital, lab)))
	OK(t, w.Projects.SetOrganizations(w.Ctx, w.Ana.Actor(), w.Care.RID(), OrganizationRIDs(w.Hospital, lab)))
	w.Grant(w.Ana, w.Care, "Viewer", "partner")
	Refused(t, get(partner), fault.Denied, "organizations")
	w.Guest(partner, w.Hospital, true)
	OK(t, get(partner))

	w.Mark(w.Ana, w.Patients, w.Marking("PHI", w.Hospital, w.Ana.ID, w.East.ID))
	Refused(t, get(ed), fault.Denied, "PHI")
	OK(t, get(w.East))
	OK(t, Second(w.Projects.Get(w.Ctx, ed.Actor(), w.Patient.RID())))
}

func TestNobodyRaisesTheirOwnAccess(t *testing.T) {
	t.Parallel()
	w, ed := withEditor(t)
	w.Grant(w.Ana, w.Data, "Editor", "ed")
	OK(t, w.Health.Change(w.Ana, w.EditPatient, nil))
	OK(t, w.Health.Change(w.Ana, w.Patient, func(d *models.Definition) {
		dropNotes(d)
		d.Object.Secured, d.Object.Rows = true, &models.Policy{Column: "notes", Operator: models.Equals, Values: []string{"calm"}}
		d.Object.Properties[2].Guard = OnlyFor("ana")
	}))
	branch := w.Health.Branch(ed, "mine")
	adding := func(p models.Property) func(*models.ObjectDefinition) {
		return func(o *models.ObjectDefinition) { o.Properties = append(o.Properties, p) }
	}
	for name, edit := range map[string]func(*models.ObjectDefinition){
		"dropping the row policy": func(o *models.ObjectDefinition) { o.Rows = nil },
		"widening the row policy": func(o *models.ObjectDefinition) { o.Rows.Operator = models.NotEquals },
		"dropping a guard":        func(o *models.ObjectDefinition) { o.Properties[2].Guard = nil },
		"joining a guard":         func(o *models.ObjectDefinition) { o.Properties[2].Guard = OnlyFor("ed") },
		"moving a guard": func(o *models.ObjectDefinition) {
			o.Properties[2].Guard, o.Properties[3].Guard = nil, OnlyFor("ana")
		},
		"dropping the policy":       func(o *models.ObjectDefinition) { o.Secured, o.Rows, o.Properties[2].Guard = false, nil, nil },
		"going beneath the view":    func(o *models.ObjectDefinition) { o.DatasourceID = w.Patients.ID },
		"showing another column":    adding(models.Property{APIName: "notes"}),
		"shadowing a judged column": adding(models.Property{APIName: "notes", EditOnly: true, Type: value.String}),
	} {
		t.Run(name, func(t *testing.T) {
			for _, o := range []Ontology{w.Health, branch} {
				Refused(t, o.Change(ed, w.Patient, func(d *models.Definition) { edit(d.Object) }), fault.Denied, "Owner")
			}
		})
	}
	OK(t, w.Health.Change(ed, w.Patient, describe))
}

func TestKeysMustBeFilledAndUnique(t *testing.T) {
	t.Parallel()
	w, ed := withEditor(t)
	define := func(by User, key string) error {
		return Second(w.Health.TryDefine(by, ObjectType("Keyed", w.ByRegion, key)))
	}
	Refused(t, define(w.Ana, "region"), fault.Invalid, "duplicates", "“east” in 3 rows and “west” in 2 rows")
	Refused(t, define(w.Ana, "notes"), fault.Invalid, "empty", "row 2 and row 5")
	w.Grant(w.Ana, w.ByRegion, "Editor", "ed")
	w.Attribute(ed, "region", "west")
	Refused(t, define(ed, "region"), fault.Invalid, "such as “west” in 2 rows.")
	Refused(t, define(ed, "notes"), fault.Invalid, "such as row 2.")
	Refused(t, define(w.Ana, "seen"), fault.Invalid, "type date")
	Equal(t, "the version", w.Health.Reader(w.Ana).Version, 6)
}

func TestAJoinedKey(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	data := w.Upload(w.Ana, w.Data, "stays", "ward,bed,day\nA,1,2026-01-05\nA,2,2026-01-05\n").Dataset
	stay := ObjectType("Stay", data, "ward", "bed", "day")
	stay.Object.Key = []string{"ward", "day"}
	Refused(t, Second(w.Health.TryDefine(w.Ana, stay)), fault.Invalid, "“A:2026-01-05” in 2 rows")
	stay.Object.Key = []string{"ward", "bed", "day"}
	defined := w.Health.Define(w.Ana, stay)
	w.Health.Define(w.Ana,
		ActionType("book", Parameters{Optional("ward", value.String), Optional("bed", value.Integer), Optional("day", value.Date)},
			models.Rule{Kind: models.Create, EntityID: defined.ID, Set: Given("ward", "bed", "day")}))
	Refused(t, w.Health.TryApply(w.Ana, "book", "ward", "A", "bed", "02", "day", "2026-01-05"), fault.Conflict, "taken")
	w.Health.Apply(w.Ana, "book", "ward", "A", "bed", "10", "day", "2026-01-06")
	Equal(t, "the keys", w.Health.Keys(w.Ana, Objects("Stay")), strings.Fields("A:1:2026-01-05 A:10:2026-01-06 A:2:2026-01-05"))
	Equal(t, "one stay", w.Health.Get(w.Ana, "Stay", "A:2:2026-01-05").Get("bed"), "2")
}

func TestAVersionThatWouldBreakSomethingIsRefused(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	stored := func() []int {
		return []int{w.Count("dataset_versions"), w.Count("pg_tables WHERE schemaname = 'dataset_rows'")}
	}
	before := stored()
	for _, c := range []struct{ old, replacement, broken, cause string }{
		{"notes", "remarks", "object type “Patient”", "“notes”"},
		{"region", "area", "", "“region”"},
		{"P1,east,30", "P1,east,high", "object type “Patient”", "high"},
		{"P2,", "P1,", "object type “Patient”", "“P1” in 2 rows"},
		{"P2,", ",", "object type “Patient”", "row 2"},
	} {
		upload := UploadOf(w.Patients, "patients", strings.Replace(WardPatients, c.old, c.replacement, 1))
		Refused(t, Second(w.Datasets.Upload(w.Ctx, w.Ana.Actor(), upload)), fault.Conflict, c.broken, c.cause)
	}
	Refused(t, Second(w.Datasets.Upload(w.Ctx, w.Ana.Actor(), UploadOf(w.Treating, "treating", "from\nP1\n"))), fault.Conflict,
		"treated-by", "“to”")
	loader := w.User("loader", w.Hospital)
	w.Grant(w.Ana, w.Doctors, "Editor", "loader")
	Refused(t, Second(w.Datasets.Upload(w.Ctx, loader.Actor(), UploadOf(w.Doctors, "doctors", "id\nD1\n"))), fault.Conflict,
		"an object type that you cannot discover")
	Equal(t, "versions and tables", stored(), before)

	w.Upload(loader, w.Doctors, "doctors", "id,name\n1,\n")
	Equal(t, "digits in a column of text", w.Health.Get(w.Ana, "Doctor", "1").Type.KeyType(), value.String)
}

func TestBadDefinitionsNameTheirCause(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	for cause, policy := range map[string]models.Policy{
		"column “age”":          ByAttribute("age"),
		"would then gain":       {User: models.UserGroups, Operator: models.IsNotOneOf, Values: []string{"staff"}},
		"losing one":            {Column: "region", Operator: models.NotEquals, User: models.UserAttribute, Attribute: "region"},
		"no group named":        {User: models.UserGroups, Operator: models.Intersects, Values: []string{"nobody"}},
		"is not a whole number": {Any: []models.Policy{{Column: "risk", Operator: models.Less, Values: []string{"high"}}}},
	} {
		Refused(t, w.Health.Change(w.Ana, w.Patient, func(d *models.Definition) {
			d.Object.Secured, d.Object.Rows = true, &policy
		}), fault.Invalid, cause)
		Refused(t, w.Datasets.SetViewPolicy(w.Ctx, w.Ana.Actor(), w.ByRegion.RID(), 0, policy), fault.Invalid, cause)
	}
	Refused(t, Second(w.Health.TryDefine(w.Ana, ObjectType("patient", w.Doctors, "id"))), fault.Conflict, "already in use")
	byRegion := ForeignKey("by-region", w.Patient, "region", w.Clinic)
	byRegion.Link.Forward, byRegion.Link.Backward = "there", "back"
	Refused(t, Second(w.Health.TryDefine(w.Ana, byRegion)), fault.Invalid, "string", "integer")
	Refused(t, Second(w.Health.TryDefine(w.Ana, ActionType("rename", Parameters{Takes("p", w.Patient), Optional("id", value.String)},
		models.Rule{Kind: models.Modify, Object: "p", Set: Given("id")}))), fault.Invalid, "primary key")
	Refused(t, w.Health.Change(w.Ana, w.Patient, dropNotes), fault.Conflict, "edit-patient", "notes")
	Refused(t, w.Health.Change(w.Ana, w.Doctor, nil), fault.Conflict, "treated-by")
	Equal(t, "the version", w.Health.Reader(w.Ana).Version, 6)
}
