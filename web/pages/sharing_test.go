package pages_test

import (
	"testing"

	. "ambit/internal/testkit/apptest"
)

func TestSharingMovingAndTrashing(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "owner")
	invoices := v.at("/Finance/Billing/invoices", "")
	v.Go(invoices + "/sharing")
	v.ClickText("button", "Grant")
	v.WaitText("[data-problem]", "Choose a user or group")
	v.pick("grantee", "nur", "nurse")
	v.Select("main [name=role]", "Discoverer")
	v.ClickText("button", "Grant")
	v.WaitText("table", "nurse")
	v.Go(v.at("/Finance/Billing", "/sharing"))
	v.Click(`[aria-label="Revoke Owner from owner"]`)
	v.WaitText("#confirm[open]", "You will lose Owner")
	v.ClickText("#confirm button", "Revoke")
	v.WaitText("#toasts", "no Owner")
	v.Type("#grantee", "par")
	v.WaitText("#grantee-choices", "partner")
	v.Press("Escape")
	v.ClickText("button", "Grant")
	v.WaitText("[data-problem]", "Choose “par” from the list")
	v.pick("grantee", "par", "partner")
	v.ClickText("button", "Grant")
	v.WaitText("#toasts", "cannot use it: they are in none of the project's organizations")

	v.become("nurse")
	v.Go(invoices)
	v.WaitText("main", "you need the Viewer role on it. Ask an Owner: owner.")
	Equal(t, "export buttons", v.Count("#export"), 0)
	v.inspect("refused")

	v.become("owner")
	v.Go(invoices + "/settings")
	v.pick("to", "sand", "Sandbox")
	v.ClickText("button", "Review the move")
	v.WaitText("table", "clerk see, open and export")
	v.WaitText("table", "developer see, open, export, edit and trash")
	v.ClickText("button", "Move")
	v.WaitText(".crumbs", "Sandbox")

	v.become("clerk")
	v.Go(invoices)
	v.WaitText("main", "does not exist, or you do not have access")

	v.become("developer")
	v.Go(invoices + "/settings")
	v.ClickText("a", "Move to the trash")
	v.ClickText("button", "Move to the trash")
	v.WaitURL("/trash")
	v.WaitText("table", "/Clinical/Sandbox")
	v.Go(invoices)
	v.WaitText("main", "is in the trash. Restore it first")
	v.ClickText("button", "Restore")
	v.WaitText("#summary", "150 rows")
}

func TestAnAdministratorMakesASpace(t *testing.T) {
	t.Parallel()
	v := openDemo(t, "admin")
	v.Go("/spaces/new")
	v.Type("main [name=name]", "Research")
	v.pick("organizations", "lake", "Lakeside Research")
	v.pick("administrator", "partner", "partner")
	v.inspect("new-space")
	v.ClickText("button", "Create space")
	v.WaitText("#toasts", "is made")

	v.become("partner")
	v.Go("/projects/new")
	v.WaitText("fieldset", "Lakeside Research Northfield Health")
	v.Go("/spaces/new")
	v.WaitText("main", "Only a Platform administrator")
}
