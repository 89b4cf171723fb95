package demo

import (
	"io"
	"time"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/checkpoint"
	"ambit/models"
)

const invoicesMovedDaysAgo, rewordedDaysAgo = 55, 40

// habit is a user's regular export of a dataset.
type habit struct{ user, dataset string }

// moveInvoices moves a dataset to a project where its mover reviews records, which takes a Space Administrator.
func (w *world) moveInvoices() {
	w.appoint("admin", "owner", models.SpaceAdministrator, w.resources["Clinical"].ID, true)
	must(w.Projects.Move(w.ctx, w.as("owner"), w.resources["invoices"], w.resources["Billing"]))
	w.appoint("admin", "owner", models.SpaceAdministrator, w.resources["Clinical"].ID, false)
}

// history plays out the days before today.
func (w *world) history() {
	milestones := map[int]func(){
		84:                   func() { w.upload("developer", "Sandbox", "invoices", w.invoices(150)) },
		70:                   func() { w.upload("owner", "Claims Exchange", "claims", w.claims(280)) },
		62:                   func() { check(w.Checkpoints.DeleteConfig(w.ctx, w.as("space-admin"), w.resources[uploadNotice])) },
		invoicesMovedDaysAgo: w.moveInvoices,
		33:                   func() { w.setClinicStatus("C05", "closed") },
		26:                   func() { w.setClinicStatus("C05", "open") },
		automatedDaysAgo:     w.automations,
		9:                    w.flagPatient,
		4:                    w.flagPatient,
		1:                    w.shareNotes,
		3:                    w.lookAtFirstPatient,
		48:                   w.refundDesk,
		45:                   w.refund,
		36:                   w.refund,
		21:                   w.reviewSoFar,
		17:                   w.refund,
		6:                    w.refund,
		2:                    w.refund,
		rewordedDaysAgo:      w.rewordExportReason,
		12:                   func() { w.upload("owner", "Claims Exchange", "claims", w.claims(320)) },
	}
	pace := newPace()
	for day := historyDays; day >= 1; day-- {
		morning := w.daysAgo(day).Truncate(24 * time.Hour).Add(8 * time.Hour)
		if w.now = morning; morning.Weekday() == time.Monday {
			w.work()
		}
		if milestone := milestones[day]; milestone != nil {
			milestone()
			w.downloaded = false
		}
		if day == invoicesMovedDaysAgo || day == rewordedDaysAgo {
			clear(w.asked)
		}
		for _, after := range pace.times(morning.Weekday(), day == 1 || milestones[day-1] != nil) {
			w.now = morning.Add(after)
			switch w.random.IntN(12) {
			case 0:
				w.flagPatient()
			case 1:
				w.exportPatients()
			default:
				w.export(day)
			}
		}
	}
}

func (w *world) export(daysAgo int) {
	name, by := pick(w, "patients", "visits", "clinics", "clinics", "claims", "claims", "claims", "invoices"), "owner"
	switch {
	case name == "clinics":
		by = pick(w, "teammate", "developer", "analyst-east", "analyst-west", "nurse", "clerk")
	case name == "claims":
		by = pick(w, "partner", "partner", "outsider", "outsider", "analyst-east", "analyst-west", "clerk", "owner")
	case name == "invoices" && daysAgo > invoicesMovedDaysAgo:
		by = pick(w, "developer", "owner")
	case name == "invoices":
		by = pick(w, "clerk", "clerk", "owner")
	}
	actor, export := w.as(by), dataset.Export{Dataset: w.resources[name], Format: pick(w, "csv", "csv", "xlsx", "xlsx", "json")}
	w.asked[habit{by, name}] = w.expecting(w.asked[habit{by, name}], name, func(submission checkpoint.Submission) error {
		export.Submission = submission
		id, err := w.Datasets.RequestExport(w.ctx, actor, export)
		// Downloading every export would slow the demo's start, and several in a day would raise an alert.
		if err != nil || name != "patients" || w.downloaded {
			return err
		}
		w.downloaded = true
		return must(w.Datasets.Download(w.ctx, actor, id)).Write(io.Discard)
	})
}
