package demo

import (
	"fmt"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/external"
	"ambit/internal/org/directory"
	"ambit/models"
)

const (
	refundDesk                         = "Refund desk"
	refundIssued models.CheckpointType = "REFUND_ISSUED"
)

// refundDesk registers the tool in examples/refund-desk, at the address that it listens on unless told otherwise.
func (w *world) refundDesk() {
	robot := must(w.Directory.CreateUser(w.ctx, w.as("admin"), directory.NewUser{
		Name: "refund-desk", OrganizationID: w.organizations[northfield].ID, Service: true,
	}))
	w.appoint("admin", "owner", models.ServiceUserManager, robot.ID, true)
	w.appoint("admin", "admin", models.ServiceUserManager, robot.ID, false)
	w.resources[refundDesk] = must(w.External.Create(w.ctx, w.as("owner"), w.resources["Billing"], refundDesk, external.Draft{
		Types: []models.CheckpointType{refundIssued}, ServiceUser: robot.Name, ReturnURLs: []string{"http://localhost:8090/refunded"},
	})).Resource.RID()
	w.configure("owner", checkpoint.Draft{
		Name: "Refund reason", Type: refundIssued, Enabled: true, Scope: w.resources["Finance"],
		Language: models.Language{Title: "Why this refund?", Prompt: "Say what went wrong, and **who agreed** to the refund."},
		Question: models.Question{Type: models.Response},
	})
}

func (w *world) refund() {
	report := external.Report{Type: refundIssued, User: "clerk", Reference: fmt.Sprintf("Invoice I%04d", 1+w.random.IntN(150))}
	w.throughGate(refundDesk, func(submission checkpoint.Submission) error {
		report.Submission = submission
		_, err := w.External.Report(w.ctx, w.as("refund-desk"), w.resources[refundDesk], report)
		return err
	})
}
