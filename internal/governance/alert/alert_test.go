package alert_test

import (
	"net/url"
	"slices"
	"testing"
	"time"

	"ambit/internal/governance/alert"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func reasons(w *World, viewer User) []string { return Each(w.Raised(viewer), alert.Entry.Why) }

func export(t *testing.T, w *World, by User, of resource.Located, times int) {
	t.Helper()
	for range times {
		w.Download(by, ExportOf(of))
		w.Advance(time.Minute)
	}
}

func TestAnEpisodeIsOneAlertAcrossReplicasAndRestarts(t *testing.T) {
	w := NewWard(t)
	export(t, w.World, w.East, w.Clinics, 9)
	Equal(t, "alerts after nine", reasons(w.World, w.Admin), nil)
	for range 3 {
		export(t, w.World, w.East, w.Clinics, 7)
		// One stops before it commits, and two others look at once.
		tx := w.DB.Begin()
		OK(t, AppOn(t, tx).CountAndAlert(w.Ctx))
		tx.Rollback()
		look := func() error { return AppOn(t, w.DB).CountAndAlert(w.Ctx) }
		Equal(t, "failures", Together(look, look), nil)
	}
	Equal(t, "alerts", reasons(w.World, w.Admin), []string{"east made 30 exports within an hour."})
	Equal(t, "the officer's notices", w.Subjects(w.Admin), []string{"Alert: many exports"})
	Equal(t, "what others see", slices.Concat(reasons(w.World, w.Ana), reasons(w.World, w.East)), nil)

	w.Advance(2 * time.Hour)
	export(t, w.World, w.East, w.Clinics, 10)
	Equal(t, "alerts after a new episode", len(w.Raised(w.Admin)), 2)
}

func TestVolumeIsJudgedAgainstTheUsualDay(t *testing.T) {
	w := NewWard(t)
	w.SetTime(w.Now().Truncate(24 * time.Hour).Add(30 * time.Hour))
	some, many := w.Upload(w.Ana, w.Care, "some", NumberedRows(200)).
		Dataset, w.Upload(w.Ana, w.Care, "many", NumberedRows(1001)).Dataset
	export(t, w.World, w.West, some, 1)
	w.Advance(24 * time.Hour)
	export(t, w.World, w.East, some, 5)
	export(t, w.World, w.West, many, 1)
	Equal(t, "alerts at 1,000 rows, and at five times the usual", reasons(w.World, w.Admin), nil)
	export(t, w.World, w.West, many, 1)
	Equal(t, "what an officer who discovers nothing is told", reasons(w.World, w.Admin),
		[]string{"west read or exported over 1,000 rows in a day, which is far more than usual for them."})
	w.Grant(w.Ana, w.Care, "Discoverer", w.Admin.Name)
	export(t, w.World, w.West, many, 1)
	Equal(t, "and one who does", reasons(w.World, w.Admin),
		[]string{"west read or exported 3,003 rows in a day. Their usual number is 200."})

	robot := w.ServiceUser("robot", w.Ana)
	w.Grant(w.Ana, many, "Viewer", "robot")
	settings := models.AlertSettings{OrganizationID: w.Hospital.ID, Rows: 999, Factor: 10, Exports: 10, Refusals: 20}
	Refused(t, w.Alerts.Configure(w.Ctx, w.Ana.Actor(), settings, nil), fault.Denied)
	Refused(t, w.Alerts.Configure(w.Ctx, w.Admin.Actor(), settings, []string{"ana"}), fault.Invalid, "service user")
	OK(t, w.Alerts.Configure(w.Ctx, w.Admin.Actor(), settings, []string{"robot"}))
	export(t, w.World, robot, many, 1)
	export(t, w.World, w.Ana, some, 5)
	Equal(t, "whom alerts are about", Each(w.Raised(w.Admin), func(e alert.Entry) string { return e.User.Name }),
		[]string{"ana", "west"})
}

func TestWeakeningACheckpointAlerts(t *testing.T) {
	c := NewClinic(t)
	config := c.Config(c.Admin, ExportsOf("Exports", c.Clinical.RID()))
	c.Grant(c.Ana, c.PatientData, "Discoverer", c.Admin.Name)
	config = c.Update(t, config, func(d *checkpoint.Draft) { d.Title, d.Approvers = "Why?", []string{"ana"} })
	Equal(t, "alerts after making it stricter", reasons(c.World, c.Admin), nil)
	for words, edit := range map[string]func(*checkpoint.Draft){
		"given weaker approval rules": func(d *checkpoint.Draft) { d.MinRows = 100 },
		"made easier to answer": func(d *checkpoint.Draft) {
			d.Question = models.Question{Type: models.Acknowledgement}
		},
		"narrowed": func(d *checkpoint.Draft) { d.Exempt = []resource.RID{c.Patients.RID()} },
	} {
		c.Advance(time.Hour)
		config = c.Update(t, config, edit)
		Equal(t, "the newest alert", reasons(c.World, c.Admin)[0], "The checkpoint “Exports” was "+words+" by "+c.Admin.Name+".")
	}
	c.Advance(time.Hour)
	c.Update(t, config, func(d *checkpoint.Draft) { d.Enabled = false })
	c.Advance(time.Hour)
	OK(t, c.Checkpoints.DeleteConfig(c.Ctx, c.Admin.Actor(), c.Config(c.Admin, ExportsOf("Spare", c.Clinical.RID())).RID))
	Equal(t, "the last two", Each(c.Raised(c.Admin)[:2], func(e alert.Entry) string { return e.Facts.Change }),
		[]string{"deleted", "switched off"})
}

func TestASavedFilterAlertsOrMakesADigest(t *testing.T) {
	c := NewClinic(t)
	config := c.GateExports()
	filter, err := c.Review.ParseFilter(c.Ctx, c.Admin.Actor(), url.Values{"text": {"press"}}, time.UTC)
	OK(t, err)
	Refused(t, Second(c.Review.SaveFilter(c.Ctx, c.Ana.Actor(), "Press", filter, review.AsAlert)), fault.Denied)
	OK(t, Second(c.Review.SaveFilter(c.Ctx, c.Admin.Actor(), "Press", filter, review.AsAlert)))
	OK(t, Second(c.Review.SaveFilter(c.Ctx, c.Admin.Actor(), "Weekly", filter, review.AsDigest)))
	for _, reason := range []string{"For the press", "Audit", "Press office"} {
		OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, reason)))
		OK(t, ledger.Seal(c.Ctx, c.DB, LedgerKey()))
		OK(t, c.CountAndAlert(c.Ctx))
	}
	c.Advance(7 * 24 * time.Hour)
	Equal(t, "alerts", reasons(c.World, c.Admin),
		[]string{"Your filter “Weekly” matched 2 records in a week.", "Your filter “Press” matched 2 new records."})
	c.Appoint(c.Ana, models.GovernanceOfficer, c.Hospital.ID)
	Equal(t, "what another officer sees", reasons(c.World, c.Ana), nil)
}
