package apptest

import (
	"testing"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/value"
	"ambit/models"
)

// WardPatients is the first version of a Ward's patients.
const WardPatients = `id,region,risk,seen,clinicId,notes
P1,east,30,2026-01-05,1,calm
P2,east,10,2026-01-20,2,
P3,west,20,2026-03-01,1,restless
P4,east,,,1,asleep
P5,west,50,2026-02-11,,
`

// Ward is a world with the ontology "health", in the project Care. Its data is in the project Data, and ana owns both.
// Patient is on a view by region. It links to Clinic by the foreign key clinicId, and to Doctor through a dataset.
// east and west have that region, and are Viewers of Care and of all datasources but the dataset of patients.
type Ward struct {
	*World
	Health                                         Ontology
	Ana, East, West                                User
	Data, Care                                     resource.Located
	Patients, ByRegion, Clinics, Doctors, Treating resource.Located
	Patient, Clinic, Doctor, Attends, TreatedBy    resource.Located
	// EditPatient is "edit-patient". It takes a patient, and sets any of region, risk and notes.
	EditPatient resource.Located
}

// NewWard makes a Ward.
func NewWard(tb testing.TB) Ward { return Copy(tb, "ward", BuildWard) }

// BuildWard is for a fixture that adds to a Ward.
func BuildWard(world *World) Ward {
	w := Ward{World: world}
	w.Ana, w.East, w.West = w.User("ana", w.Hospital), w.User("east", w.Hospital), w.User("west", w.Hospital)
	w.Attribute(w.Ana, "region", "east", "west")
	w.Attribute(w.East, "region", "east")
	w.Attribute(w.West, "region", "west")
	w.Data, w.Care = w.Project(w.Ana, w.Clinical, "Data"), w.Project(w.Ana, w.Clinical, "Care")
	w.Patients = w.Upload(w.Ana, w.Data, "patients", WardPatients).Dataset
	w.Clinics = w.Upload(w.Ana, w.Data, "clinics", "id,name,visits\n1,North,0\n2,South,0\n10,Harbor,0\n").Dataset
	w.Doctors = w.Upload(w.Ana, w.Data, "doctors", "id,name\nD1,Ada\nD2,Grace\n").Dataset
	w.Treating = w.Upload(w.Ana, w.Data, "treating", "from,to\nP1,D1\nP1,D2\nP3,D1\n").Dataset
	w.ByRegion = w.View(w.Ana, w.Data, w.Patients, "by-region", ByAttribute("region"))
	w.Group("staff", w.Hospital, w.East.ID, w.West.ID)
	for _, shared := range []resource.Located{w.Care, w.ByRegion, w.Clinics, w.Doctors, w.Treating} {
		w.Grant(w.Ana, shared, "Viewer", "staff")
	}
	w.Health = w.Ontology(w.Ana, w.Care, "health")
	w.Patient = w.Health.Define(w.Ana, ObjectType("Patient", w.ByRegion, "id", "region", "risk", "seen", "clinicId", "notes"))
	w.Clinic = w.Health.Define(w.Ana, ObjectType("Clinic", w.Clinics, "id", "name", "visits"))
	w.Doctor = w.Health.Define(w.Ana, ObjectType("Doctor", w.Doctors, "id", "name"))
	w.Attends = w.Health.Define(w.Ana, ForeignKey("attends", w.Patient, "clinicId", w.Clinic))
	w.TreatedBy = w.Health.Define(w.Ana, ManyToMany("treated-by", w.Patient, w.Treating, w.Doctor))
	w.EditPatient = w.Health.Define(w.Ana, ActionType("edit-patient",
		Parameters{
			Takes("patient", w.Patient), Optional("region", value.String), Optional("risk", value.Integer),
			Optional("notes", value.String),
		},
		models.Rule{Kind: models.Modify, Object: "patient", Set: Given("region", "risk", "notes")}))
	return w
}

// Guard gives Patient a security policy that guards one property.
func (w Ward) Guard(property string, guard *models.Policy) {
	w.tb.Helper()
	OK(w.tb, w.Health.Change(w.Ana, w.Patient, func(d *models.Definition) {
		d.Object.Secured = true
		for i, p := range d.Object.Properties {
			if p.APIName == property {
				d.Object.Properties[i].Guard = guard
			}
		}
	}))
}
