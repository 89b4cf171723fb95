package apptest

import (
	"testing"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/external"
	"ambit/internal/governance/resource"
	"ambit/internal/org/directory"
	"ambit/models"
)

// RefundIssued is the type of a Billing's application.
const RefundIssued models.CheckpointType = "REFUND_ISSUED"

// Billing is a Clinic with the external application Refund desk, which clerk may use,
// and which has a checkpoint that asks for a response.
type Billing struct {
	Clinic
	Clerk, Robot User
	Desk         resource.Located
	Settings     external.Draft
	Reason       checkpoint.Config
}

// NewBilling makes one for a tool at an origin.
// It returns to /refunded, and guards /refunds path by path and /reports as a whole.
func NewBilling(t *testing.T, tool string) Billing {
	t.Helper()
	b := Billing{Clinic: NewClinic(t)}
	b.Clerk, b.Robot = b.User("clerk", b.Hospital), b.ServiceUser("robot", b.Ana)
	b.Settings = external.Draft{
		Types: []models.CheckpointType{RefundIssued}, ServiceUser: "robot", ReturnURLs: []string{tool + "/refunded"},
		ToolURL: tool, Guards: []models.Guard{
			{Prefix: "/refunds", Type: RefundIssued}, {Prefix: "/reports", Type: RefundIssued, Together: true},
		},
	}
	desk, err := b.External.Create(b.Ctx, b.Ana.Actor(), b.PatientData.RID(), "Refund desk", b.Settings)
	OK(t, err)
	b.Desk = desk.Resource
	b.Grant(b.Ana, b.Desk, "Viewer", "clerk")
	b.Reason = b.Config(b.Admin, DraftOf("Refund reason", RefundIssued, b.Clinical.RID()))
	return b
}

// ServiceUser makes one in Hospital, which a user manages.
func (w *World) ServiceUser(name string, manager User) User {
	w.tb.Helper()
	robot, err := w.Directory.CreateUser(w.Ctx, w.Admin.Actor(),
		directory.NewUser{Name: name, OrganizationID: w.Hospital.ID, Service: true})
	OK(w.tb, err)
	w.Appoint(manager, models.ServiceUserManager, robot.ID)
	return User{robot, w}
}
