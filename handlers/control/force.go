package control

import (
	"errors"

	"ambit/handlers/page"
	"ambit/internal/governance/access"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	view "ambit/views/control"
	"ambit/views/ui"
)

func forced(r *page.Request) *directory.Service {
	return r.Directory.Forced(r.Field(view.ForceField) != "")
}

// offerForce shows the refusal to take a project's last Owner in a dialog that can go on regardless, and otherwise returns err.
func offerForce(r *page.Request, err error) error {
	refusal, ok := errors.AsType[*fault.Error](err)
	if !ok || refusal.Name != access.LastOwner || !r.Partial() {
		return err
	}
	r.Into(ui.DialogsID)
	return r.Render(view.Force(fault.Text(refusal), r.URL.Path, r.AskedFor()))
}
