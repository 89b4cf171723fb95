package demo

import (
	"fmt"
	"strings"
	"time"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/checkpoint"
	"ambit/models"
)

const (
	patientCount = 600
	eastPatients = 360
	clinicCount  = 12
)

func (w *world) datasets() {
	w.upload("owner", "Patient Data", "clinics", w.clinics())
	w.upload("owner", "Patient Data", "patients", w.patients())
	w.upload("owner", "Patient Data", "visits", w.visits())
	w.upload("owner", "Claims Exchange", "claims", w.claims(240))
	w.upload("developer", "Sandbox", "invoices", w.invoices(120))
	for _, name := range []string{"patients", "visits"} {
		check(w.Projects.SetMarking(w.ctx, w.as("owner"), w.resources[name], phi, true))
	}
	w.grant("owner", "clinics", "Viewer", careTeam, "developer", "clerk")
	w.grant("owner", "patients", recordReviewer, "reviewer")
	w.grant("owner", "claims", recordReviewer, "reviewer")
}

// upload makes a dataset in a project, or a new version if the dataset exists.
func (w *world) upload(by, project, name, content string) {
	upload := dataset.Upload{
		Target: w.resources[project], Kind: models.Project, Name: name, FileName: name + ".csv", Size: int64(len(content)),
	}
	if existing, ok := w.resources[name]; ok {
		upload.Target, upload.Kind = existing, models.Dataset
	}
	w.throughGate(name, func(submission checkpoint.Submission) error {
		upload.Body, upload.Submission = strings.NewReader(content), submission
		stored, err := w.Datasets.Upload(w.ctx, w.as(by), upload)
		if err != nil {
			return err
		}
		w.resources[name] = stored.Dataset.RID()
		return nil
	})
}

func table(header string, rows int, row func(n int) string) string {
	lines := []string{header}
	for n := 1; n <= rows; n++ {
		lines = append(lines, row(n))
	}
	return strings.Join(lines, "\n") + "\n"
}

func regionOf(patient int) string {
	if patient <= eastPatients {
		return "east"
	}
	return "west"
}

// clinicOf spreads the east's patients over the first seven clinics, and the west's over the other five.
func clinicOf(patient int) string {
	if patient <= eastPatients {
		return fmt.Sprintf("C%02d", 1+(patient-1)%7)
	}
	return fmt.Sprintf("C%02d", 8+(patient-1)%5)
}

func (w *world) pastDate() string {
	return w.now.AddDate(0, 0, -1-w.random.IntN(365)).Format(time.DateOnly)
}

func (w *world) clinics() string {
	places := [clinicCount]string{
		"Alder", "Birch", "Cedar", "Elm", "Hawthorn", "Juniper", "Larch", "Maple", "Oak", "Pine", "Rowan", "Willow",
	}
	return table("id,name,status", clinicCount, func(n int) string {
		return fmt.Sprintf("C%02d,%s Street Clinic,open", n, places[n-1])
	})
}

func (w *world) patients() string {
	return table("id,region,risk,flagged,clinicId", patientCount, func(n int) string {
		risk := 1 + w.random.IntN(100)
		flagged := risk > 94 && n > 20 && n <= patientCount-20
		return fmt.Sprintf("P%04d,%s,%d,%t,%s", n, regionOf(n), risk, flagged, clinicOf(n))
	})
}

func (w *world) visits() string {
	return table("id,patientId,clinicId,region,date,notes", 1500, func(n int) string {
		patient := 1 + w.random.IntN(patientCount)
		notes := pick(w, "Routine check-up", "Medication reviewed", "Referred to a specialist", "Follow-up in six weeks",
			"Blood tests ordered", "Vaccination given")
		return fmt.Sprintf("V%04d,P%04d,%s,%s,%s,%s", n, patient, clinicOf(patient), regionOf(patient), w.pastDate(), notes)
	})
}

func (w *world) amount(most int) string {
	return fmt.Sprintf("%d.%02d", 20+w.random.IntN(most), w.random.IntN(100))
}

func (w *world) claims(rows int) string {
	return table("id,clinicId,service,amount,submitted,status", rows, func(n int) string {
		return fmt.Sprintf("CL%05d,C%02d,%s,%s,%s,%s", n, 1+w.random.IntN(clinicCount),
			pick(w, "Consultation", "Imaging", "Laboratory", "Physiotherapy"), w.amount(900), w.pastDate(), pick(w, "paid", "paid",
				"pending", "disputed"))
	})
}

func (w *world) invoices(rows int) string {
	return table("id,clinicId,amount,issued,paid", rows, func(n int) string {
		return fmt.Sprintf("INV-%04d,C%02d,%s,%s,%t", n, 1+w.random.IntN(clinicCount), w.amount(5000), w.pastDate(),
			w.random.IntN(5) > 0)
	})
}
