package project_test

import (
	"testing"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestAMoveThatWeakensOversightNeedsASpaceAdministrator(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Grant(w.Ana, w.Data, "Discoverer", "admin")
	plain, reviewed := w.Project(w.Ana, w.Clinical, "Plain"), w.Project(w.Ana, w.Clinical, "Reviewed")
	w.Grant(w.Ana, reviewed, w.Role("Reviewer", access.Discover, access.ReviewRecords).Name, "admin")
	OK(t, w.DB.Exec("UPDATE grants SET principal_id = ? WHERE principal_id = ? AND resource_id = ?", w.Ana.ID,
		w.Admin.ID, reviewed.ID).Error)
	move := func(moving, to resource.Located) error {
		impact, err := w.Projects.PreviewMove(w.Ctx, w.Ana.Actor(), moving.RID(), to.RID())
		OK(t, err)
		_, err = w.Projects.Move(w.Ctx, w.Ana.Actor(), moving.RID(), to.RID())
		Equal(t, "whether the preview foresaw a refusal", impact.Refusal != nil, err != nil)
		return err
	}
	everywhere := w.Config(w.Admin, ExportsOf("everywhere", w.Clinical.RID()))
	OK(t, w.TryExport(w.East, w.Clinics, Respond(everywhere, "a meeting")))
	OK(t, w.TryExport(w.Ana, w.Doctors, Respond(everywhere, "my own")))
	Refused(t, move(w.Clinics, reviewed), fault.Denied, "Space Administrator", "other people's records")
	OK(t, move(w.Doctors, reviewed))
	OK(t, move(w.Clinics, plain))

	inData := ExportsOf("in Data", w.Clinical.RID())
	inData.Location = new(w.Data.RID())
	w.Config(w.Ana, inData)
	OK(t, move(w.Treating, plain))
	inData.Name = "the administrator's"
	others := w.Config(w.Admin, inData)
	Refused(t, move(w.Patients, plain), fault.Denied, "Space Administrator", "export checkpoint")
	OK(t, w.Checkpoints.DeleteConfig(w.Ctx, w.Admin.Actor(), others.RID))
	inHospital := ExportsOf("the officer's", OrganizationRID(w.Hospital))
	inHospital.Location = new(w.Data.RID())
	w.Config(w.Admin, inHospital)
	Refused(t, move(w.Patients, plain), fault.Denied, "Space Administrator", "export checkpoint")

	w.Appoint(w.Ana, models.SpaceAdministrator, w.Clinical.ID)
	OK(t, move(w.Patients, plain))
	OK(t, move(w.Clinics, reviewed))
}

func TestMovingADatasetOfPairsFromUnderACheckpointNeedsOneToo(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Grant(w.Ana, w.Data, "Discoverer", "admin")
	draft := DraftOf("in Data", checkpoint.ExportObjects, OrganizationRID(w.Hospital))
	links := w.Project(w.Ana, w.Clinical, "Links")
	w.Grant(w.Ana, links, "Discoverer", "admin")
	w.Move(w.Ana, w.Treating, links)
	draft.Location = new(links.RID())
	w.Config(w.Admin, draft)
	Refused(t, Second(w.Projects.Move(w.Ctx, w.Ana.Actor(), w.Treating.RID(), w.Data.RID())), fault.Denied, "export checkpoint")
}
