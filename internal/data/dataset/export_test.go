package dataset_test

import (
	"strings"
	"testing"

	"github.com/google/uuid"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/tabular"
	. "ambit/internal/testkit/apptest"
)

func (c clinic) request(user User, of resource.Located) uuid.UUID {
	c.t.Helper()
	interaction, err := c.Datasets.RequestExport(c.Ctx, user.Actor(), ExportOf(of))
	OK(c.t, err)
	return interaction
}

func (c clinic) redeem(user User, interaction uuid.UUID) error {
	return Second(c.Datasets.Download(c.Ctx, user.Actor(), interaction))
}

func TestOneRequestGivesItsUserOneDownload(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Grant(c.ana, c.project, "Viewer", "bo")
	stored := c.Upload(c.ana, c.project, "patients", SmallCSV)
	interaction, late := c.request(c.ana, stored.Dataset), c.request(c.ana, stored.Dataset)
	Refused(t, c.redeem(c.bo, interaction), fault.NotFound)
	Refused(t, c.redeem(c.ana, stored.Version.InteractionID), fault.NotFound)

	download := func() error { return c.redeem(c.ana, interaction) }
	failures := Together(download, download, download)
	Equal(t, "downloads refused", len(failures), 2)
	Refused(t, failures[0], fault.NotFound, "already used")
	c.Advance(checkpoint.RedeemWithin)
	Refused(t, c.redeem(c.ana, late), fault.NotFound, "expired")
}

func TestADownloadIsOfTheVersionThatWasRequested(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	patients := c.Dataset(c.ana, c.project, "patients.CSV")
	interaction := c.request(c.ana, patients)
	c.Upload(c.ana, patients, "", "later\nrows\n")
	file, err := c.Datasets.Download(c.Ctx, c.ana.Actor(), interaction)
	Equal(t, "the rows", readCSV(t, c.Content(file, err))[1:], smallRows)
	Equal(t, "the file's name", file.Name+"."+string(file.Format), "patients.csv")
}

func TestRevocationStopsAnExportThatHasNotStarted(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	patients := c.Dataset(c.ana, c.project, "patients")
	c.Grant(c.ana, patients, "Viewer", "bo")
	c.Grant(c.ana, patients, "Discoverer", "bo")
	bos, anas, stale := c.request(c.bo, patients), c.request(c.ana, patients), c.bo.Actor()

	c.Revoke(c.ana, patients, "Viewer", "bo")
	Refused(t, c.redeem(c.bo, bos), fault.Denied, "Viewer")
	c.Grant(c.ana, patients, "Viewer", "bo")
	OK(t, c.Directory.SetDisabled(c.Ctx, c.Admin.Actor(), c.bo.ID, true))
	Refused(t, Second(c.Datasets.Download(c.Ctx, stale, bos)), fault.Unauthenticated)
	c.Trash(c.ana, patients, true)
	Refused(t, c.redeem(c.ana, anas), fault.Conflict, "in the trash")
}

func TestAnImpossibleExportIsRefusedBeforeTheGate(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	long := c.Upload(c.ana, c.project, "long", "note\n"+strings.Repeat("x", tabular.MaxSpreadsheetCell+1)).Dataset
	c.Config(c.Admin, DraftOf("Exports", checkpoint.ExportResource, c.Clinical.RID()))
	for export, cause := range map[*dataset.Export]string{
		{Dataset: long.RID(), Format: "xlsx"}: "Export it as CSV or JSON",
		{Dataset: long.RID(), Format: "pdf"}:  "csv, xlsx or json",
		{Dataset: c.project.RID()}:            "a dataset is needed",
	} {
		Refused(t, Second(c.Datasets.RequestExport(c.Ctx, c.ana.Actor(), *export)), fault.Invalid, cause)
	}
}
