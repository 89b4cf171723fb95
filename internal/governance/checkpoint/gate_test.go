package checkpoint_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func required(t *testing.T, err error) *checkpoint.Required {
	t.Helper()
	Refused(t, err, fault.Unanswered)
	asked, _ := errors.AsType[*checkpoint.Required](err)
	return asked
}

// asked names the checkpoints that stopped an unanswered interaction, if any did.
func asked(t *testing.T, err error) []string {
	t.Helper()
	if err == nil {
		return nil
	}
	return Each(required(t, err).Checkpoints, func(c models.ConfigVersion) string { return c.Name })
}

// traces counts everything that an interaction can leave behind.
func (c clinic) traces() map[string]int {
	counts := map[string]int{}
	for _, from := range []string{
		"records", "record_postings", "interactions", "audit_entries", "resources", "dataset_versions",
		"pg_tables WHERE schemaname = 'dataset_rows'",
	} {
		counts[from] = c.Count(from)
	}
	return counts
}

func TestSeveralCheckpointsShareOneInteraction(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	ofSpace, ofOrganization := c.Asking("A space's", Reasons), c.GateExports()
	c.Config(c.Admin, DraftOf("Uploads", checkpoint.UploadFile, c.Clinical.RID()))
	before := c.traces()
	why, care := Respond(ofOrganization, "why"), Answering(ofSpace, Choosing("Care", ""))

	Equal(t, "asked at first", asked(t, c.TryExport(c.Ana, c.Patients)), []string{"Exports", "A space's"})
	Equal(t, "asked after one answer", asked(t, c.TryExport(c.Ana, c.Patients, why)), []string{"Exports", "A space's"})
	wrong := Refused(t, c.TryExport(c.Ana, c.Patients, why, Answering(ofSpace, Choosing())), fault.Invalid)
	Equal(t, "the answer to blame", wrong.Field, checkpoint.AnswerField(ofSpace.RID.ID))
	Refused(t, c.TryExport(c.Ana, c.Patients, why, why, care), fault.Invalid, "two answers")
	Equal(t, "what refusals left", c.traces(), before)

	OK(t, c.TryExport(c.Ana, c.Patients, care, why))
	records := c.Records(c.Ana)
	Equal(t, "the answers", c.Answers(c.Ana), []string{"Care", "why"})
	Equal(t, "the second record's interaction", records[1].InteractionID, records[0].InteractionID)
	Equal(t, "the audit entry's interaction", *c.AuditLog(c.Ana)[0].InteractionID, records[0].InteractionID)
}

func TestAnAnswerCountsForTheVersionShown(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	first := c.GateExports()
	Equal(t, "changed before any answer", required(t, c.TryExport(c.Ana, c.Patients)).Changed, false)
	second := c.Update(t, first, func(d *checkpoint.Draft) { d.Prompt = "Name the ticket." })

	again := required(t, c.TryExport(c.Ana, c.Patients, Respond(first, "stale")))
	Equal(t, "changed", again.Changed, true)
	Equal(t, "the prompt asked again", again.Checkpoints[0].Prompt, "Name the ticket.")
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(second, "fresh")))
	Equal(t, "the answers", c.Answers(c.Ana), []string{"fresh"})
	Equal(t, "the version recorded", c.Records(c.Ana)[0].ConfigVersion, 2)
}

func TestACheckpointThatIsOffOrDeletedAsksNothing(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	first := c.GateExports()
	off := c.Update(t, first, func(d *checkpoint.Draft) { d.Enabled = false })
	OK(t, c.TryExport(c.Ana, c.Patients))
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(first, "no longer needed")))

	c.Update(t, off, func(d *checkpoint.Draft) { d.Enabled = true })
	Equal(t, "entries for switching", []int{
		c.Count("audit_entries WHERE action = ?", audit.ConfigSwitchedOff),
		c.Count("audit_entries WHERE action = ?", audit.ConfigSwitchedOn),
	}, []int{1, 1})
	Equal(t, "asked once it is on", asked(t, c.TryExport(c.Ana, c.Patients)), []string{"Exports"})
	OK(t, c.Checkpoints.DeleteConfig(c.Ctx, c.Admin.Actor(), first.RID))
	OK(t, c.TryExport(c.Ana, c.Patients))
	Equal(t, "records", c.Count("records"), 0)
	Equal(t, "audited exports", c.Count("audit_entries WHERE action = 'DATASET_EXPORT'"), 3)
}

func TestScopes(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	lab := c.Organization("Lab")
	guest := c.User("guest", lab)
	c.Guest(guest, c.Hospital, true)
	elsewhere := c.Dataset(c.Ana, c.Project(c.Ana, c.Space("Finance", c.Hospital), "Billing"), "invoices")
	for _, shared := range []resource.RID{c.PatientData.RID(), resource.ClassOf(models.Project).RID(*elsewhere.ProjectID)} {
		OK(t, c.Projects.SetDefaultRole(c.Ctx, c.Ana.Actor(), shared, "Viewer"))
	}
	c.Config(c.Admin, ExportsOf("Hospital's", OrganizationRID(c.Hospital)))
	c.Config(c.Admin, ExportsOf("Clinical's", c.Clinical.RID()))

	Equal(t, "a member in the space", asked(t, c.TryExport(c.Ana, c.Patients)), []string{"Hospital's", "Clinical's"})
	Equal(t, "a member elsewhere", asked(t, c.TryExport(c.Ana, elsewhere)), []string{"Hospital's"})
	Equal(t, "a guest in the space", asked(t, c.TryExport(guest, c.Patients)), []string{"Clinical's"})
	Equal(t, "a guest elsewhere", asked(t, c.TryExport(guest, elsewhere)), nil)
}

func TestLocationsAndExemptions(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	codes, sandbox := c.Dataset(c.Ana, c.PatientData, "codes"), c.Project(c.Ana, c.Clinical, "Sandbox")
	scratch := c.Dataset(c.Ana, sandbox, "scratch")
	c.Grant(c.Admin, c.Clinical, "Discoverer", "admin")
	for _, kind := range []models.CheckpointType{checkpoint.ExportResource, checkpoint.UploadFile} {
		limit := func(name string, location *resource.RID, exempt ...resource.RID) {
			draft := DraftOf(name, kind, c.Clinical.RID())
			draft.Location, draft.Exempt = location, exempt
			c.Config(c.Admin, draft)
		}
		limit("a dataset", new(c.Patients.RID()))
		limit("a project", new(c.PatientData.RID()))
		limit("a project but for codes", new(c.PatientData.RID()), codes.RID())
		limit("all but Sandbox", nil, sandbox.RID())
	}
	upload := func(target resource.Located) error {
		return Second(c.Datasets.Upload(c.Ctx, c.Ana.Actor(), UploadOf(target, "new", SmallCSV)))
	}
	for _, test := range []struct {
		on   resource.Located
		want []string
	}{
		{c.Patients, []string{"a dataset", "a project", "a project but for codes", "all but Sandbox"}},
		{codes, []string{"a project", "all but Sandbox"}},
		{scratch, nil},
	} {
		Equal(t, "an export of "+test.on.Name, asked(t, c.TryExport(c.Ana, test.on)), test.want)
		Equal(t, "a new version of "+test.on.Name, asked(t, upload(test.on)), test.want)
	}
	Equal(t, "a new dataset", asked(t, upload(c.PatientData)), []string{"a project", "a project but for codes", "all but Sandbox"})
	Equal(t, "a new dataset in Sandbox", asked(t, upload(sandbox)), nil)
	c.Appoint(c.Ana, models.SpaceAdministrator, c.Clinical.ID)
	Equal(t, "after a move to Sandbox", asked(t, c.TryExport(c.Ana, c.Move(c.Ana, c.Patients, sandbox))), []string{"a dataset"})
}

func TestPermissionIsCheckedBeforeTheGate(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	exports, uploads := c.GateExports(), c.Config(c.Admin, DraftOf("Uploads", checkpoint.UploadFile, c.Clinical.RID()))
	stranger, discoverer := c.User("stranger", c.Hospital), c.User("discoverer", c.Hospital)
	c.Grant(c.Ana, c.PatientData, "Discoverer", "discoverer")
	before := c.traces()
	for _, answers := range [][]checkpoint.Answer{nil, {Respond(exports, "please"), Respond(uploads, "please")}} {
		for user, code := range map[User]fault.Code{stranger: fault.NotFound, discoverer: fault.Denied} {
			Refused(t, c.TryExport(user, c.Patients, answers...), code)
			Refused(t, Second(c.Datasets.Upload(c.Ctx, user.Actor(), UploadOf(c.PatientData, "new", SmallCSV, answers...))), code)
		}
	}
	Equal(t, "what refusals left", c.traces(), before)
}

func TestADoubleClickMakesOneRecordAndOneChange(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	exports, uploads := c.GateExports(), c.Config(c.Admin, DraftOf("Uploads", checkpoint.UploadFile, c.Clinical.RID()))
	actor := c.Ana.Actor()
	upload := func(target resource.Located) func(string) error {
		return func(key string) error {
			upload := UploadOf(target, "new", SmallCSV, Respond(uploads, key))
			upload.Submission.Key = key
			return Second(c.Datasets.Upload(c.Ctx, actor, upload))
		}
	}
	export := func(key string) error {
		export := ExportOf(c.Patients, Respond(exports, key))
		export.Submission.Key = key
		return Second(c.Datasets.RequestExport(c.Ctx, actor, export))
	}
	for key, submit := range map[string]func(string) error{
		"export": export, "dataset": upload(c.PatientData), "version": upload(c.Patients),
	} {
		click := func() error { return submit(key) }
		failures := append(Together(slices.Repeat([]func() error{click}, 4)...), click())
		Equal(t, "refused clicks for the "+key, len(failures), 4)
		for _, err := range failures {
			Refused(t, err, fault.Conflict, "already submitted")
			repeated, _ := errors.AsType[*checkpoint.Repeated](err)
			Equal(t, "the first click's records", c.Answers(c.Ana, review.OfInteraction(repeated.Earlier.ID)), []string{key})
		}
	}
	Equal(t, "records", c.Count("records"), 3)
	Equal(t, "versions", c.Count("dataset_versions"), 3)
	Equal(t, "tables of rows, one for each content", c.Count("pg_tables WHERE schemaname = 'dataset_rows'"), 2)
	Equal(t, "audited exports", c.Count("audit_entries WHERE action = 'DATASET_EXPORT'"), 1)
}

func TestASubmissionKeyIsSpentOnlyBySuccessAndOnlyForItsUser(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	config, bo := c.GateExports(), c.User("bo", c.Hospital)
	c.Grant(c.Ana, c.Patients, "Viewer", "bo")
	submit := func(user User, key, response string) error {
		export := ExportOf(c.Patients, Respond(config, response))
		export.Submission.Key = key
		return Second(c.Datasets.RequestExport(c.Ctx, user.Actor(), export))
	}
	Refused(t, submit(c.Ana, "form", " "), fault.Invalid, "empty")
	OK(t, submit(c.Ana, "form", "corrected"))
	OK(t, submit(bo, "form", "another user"))
	for _, key := range []string{"a\x00b", "\xff", strings.Repeat(uuid.NewString(), 100)} {
		Refused(t, submit(c.Ana, key, "odd key"), fault.Invalid, "submission key")
		upload := UploadOf(c.Patients, "", SmallCSV)
		upload.Submission.Key = key
		Refused(t, c.Datasets.CheckUpload(c.Ctx, c.Ana.Actor(), upload), fault.Invalid, "submission key")
	}
	Equal(t, "the answers", c.Answers(c.Admin), []string{"another user", "corrected"})
}

func TestNothingHappensIfItsTraceCannotBeWritten(t *testing.T) {
	t.Parallel()
	for _, table := range []string{"records", "audit_entries"} {
		t.Run(table, func(t *testing.T) {
			c := newClinic(t)
			exports, uploads := c.GateExports(), c.Config(c.Admin, DraftOf("Uploads", checkpoint.UploadFile, c.Clinical.RID()))
			OK(t, c.DB.Exec("CREATE TRIGGER broken BEFORE INSERT ON "+table+" FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()").Error)
			before := c.traces()
			c.Advance(time.Minute)

			interaction, err := c.Datasets.RequestExport(c.Ctx, c.Ana.Actor(), ExportOf(c.Patients, Respond(exports, "why")))
			FailedWith(t, err, "INSERT is refused")
			Refused(t, Second(c.Datasets.Download(c.Ctx, c.Ana.Actor(), interaction)), fault.NotFound)
			for _, target := range []resource.Located{c.PatientData, c.Patients} {
				FailedWith(t, Second(c.Datasets.Upload(c.Ctx, c.Ana.Actor(), UploadOf(target, "new", SmallCSV, Respond(uploads, "why")))),
					"INSERT is refused")
			}
			Equal(t, "what the failures left", c.traces(), before)
			Equal(t, "resources changed", c.Count("resources WHERE updated_at > ?", Start), 0)
		})
	}
}
