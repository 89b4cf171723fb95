package review_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/xuri/excelize/v2"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestARecordHoldsWhatWasTrue(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	config := c.GateExports()
	c.Upload(c.Ana, c.Patients, "", SmallCSV)
	export := ExportOf(c.Patients, Respond(config, "why"))
	export.Format = "json"
	interaction, err := c.Datasets.RequestExport(c.Ctx, c.Ana.Actor(), export)
	OK(t, err)
	record := c.Records(c.Ana)[0]
	document, err := json.Marshal(review.DocumentOf(record))
	OK(t, err)

	var got, want any
	OK(t, json.Unmarshal(document, &got))
	OK(t, json.Unmarshal(fmt.Appendf(nil, `{
		"rid": "ri.checkpoints.main.record.%[1]s", "configRid": "%[2]s", "configVersion": 1, `+
		`"interactionRid": "ri.checkpoints.main.interaction.%[3]s",
		"type": "COMPASS_EXPORT", "scope": "USER_SCOPED", "createdAt": "2026-03-10T12:00:00Z",
		"actingUser": {"userId": "%[4]s", "username": {"value": "ana"}, "organizationRid": "%[5]s"},
		"organizationRid": "%[5]s", "projectRid": "%[6]s", "namespaceRid": "%[7]s",
		"checkpointedItems": [{
			"type": "checkpointedResource", "rid": "%[8]s", "resourceType": "EXPORTED_RESOURCE", "projectRid": "%[6]s", `+
		`"namespaceRid": "%[7]s",
			"name": {"value": "patients"}, "compassPath": {"value": "/Clinical/Patient Data/patients"}, "orgMarkings": []}],
		"justification": {"type": "responseJustification", "title": "Exports?", "prompt": "Say **why**.", "description": "Reviewers `+
		`read this.", "response": "why"},
		"export": {"version": 2, "format": "json", "rowCount": 2, "columns": ["id", "name"]}}`,
		record.ID, config.RID, interaction, c.Ana.ID, OrganizationRID(c.Hospital), c.PatientData.RID(), c.Clinical.RID(),
		c.Patients.RID()), &want))
	Equal(t, "the record", got, want)
}

func TestLaterChangesLeaveARecordAlone(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	config := c.Config(c.Admin, DraftOf("Uploads", checkpoint.UploadFile, c.Clinical.RID()))
	visits := c.Dataset(c.Ana, c.PatientData, "visits", Respond(config, "why"))
	before := c.Records(c.Ana)
	Equal(t, "a new dataset's items", Each(before[0].Items, resource.PathOf),
		[]string{"/Clinical/Patient Data/visits", "/Clinical/Patient Data"})

	c.Advance(time.Hour)
	c.Update(t, config, func(d *checkpoint.Draft) { d.Title, d.Question = "Another title", Reasons })
	OK(t, c.Checkpoints.DeleteConfig(c.Ctx, c.Admin.Actor(), config.RID))
	OK(t, Second(c.Projects.Rename(c.Ctx, c.Ana.Actor(), visits.RID(), "renamed")))
	OK(t, Second(c.Projects.Rename(c.Ctx, c.Ana.Actor(), c.PatientData.RID(), "Renamed")))
	OK(t, Second(c.Projects.Rename(c.Ctx, c.Admin.Actor(), c.Clinical.RID(), "Renamed")))
	c.Trash(c.Ana, c.Move(c.Ana, visits, c.Project(c.Ana, c.Space("Archive", c.Hospital), "Old")), true)
	OK(t, c.Directory.Forced(true).Transfer(c.Ctx, c.Admin.Actor(), c.Ana.ID, c.Organization("Lab").ID))
	c.Guest(c.Ana, c.Hospital, true)
	Equal(t, "the records", c.Records(c.Ana), before)
}

func TestTheDatabaseRefusesToChangeHistory(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(c.GateExports(), "why")))
	for _, table := range []string{"records", "record_postings", "config_versions", "audit_entries"} {
		before := c.Count(table)
		for _, statement := range []string{"UPDATE %s SET created_at = now()", "DELETE FROM %s", "TRUNCATE %s CASCADE"} {
			FailedWith(t, c.DB.Exec(fmt.Sprintf(statement, table)).Error, table+" is append-only")
		}
		Equal(t, "the rows of "+table, c.Count(table), before)
	}
}

func TestOnlyTheFourGroundsShowARecord(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Role("Reviewer", access.ReviewRecords)
	finance, lab := c.Space("Finance", c.Hospital), c.Organization("Lab")
	c.Discover(c.Hospital, lab, true)
	appoint := func(office models.Office, scope uuid.UUID) func(User) {
		return func(u User) { c.Appoint(u, office, scope) }
	}
	grant := func(role string, on resource.Located) func(User) {
		return func(u User) { c.Grant(c.Ana, on, role, u.Name) }
	}
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(c.GateExports(), "why")))
	rid := resource.RecordClass.RID(c.Records(c.Ana)[0].ID)
	for name, test := range map[string]struct {
		give     func(User)
		grounds  review.Reasons
		coverage review.Coverage
	}{
		"officer": {
			appoint(models.GovernanceOfficer, c.Hospital.ID), review.Reasons{Officer: true},
			review.Coverage{Organizations: []string{"Hospital"}},
		},
		"other-officer": {
			appoint(models.GovernanceOfficer, lab.ID), review.Reasons{}, review.Coverage{Organizations: []string{"Lab"}},
		},
		"space-admin": {
			appoint(models.SpaceAdministrator, c.Clinical.ID), review.Reasons{SpaceAdministrator: true},
			review.Coverage{Spaces: []string{"Clinical"}},
		},
		"other-admin": {
			appoint(models.SpaceAdministrator, finance.ID), review.Reasons{}, review.Coverage{Spaces: []string{"Finance"}},
		},
		"reviewer": {
			grant("Reviewer", c.PatientData), review.Reasons{Reviewer: true},
			review.Coverage{Resources: []string{"Patient Data"}, ResourceCount: 1},
		},
		"other-reviewer": {
			grant("Reviewer", c.Dataset(c.Ana, c.PatientData, "codes")), review.Reasons{},
			review.Coverage{Resources: []string{"codes"}, ResourceCount: 1},
		},
		"owner":          {give: grant("Owner", c.PatientData)},
		"platform-admin": {give: appoint(models.PlatformAdministrator, uuid.Nil)},
	} {
		viewer := c.User(name, c.Hospital)
		test.give(viewer)
		coverage, err := c.Review.Coverage(c.Ctx, viewer.Actor())
		OK(t, err)
		Equal(t, "the coverage of "+name, coverage, test.coverage)
		details, err := c.Review.Record(c.Ctx, viewer.Actor(), rid)
		Equal(t, "the grounds of "+name, details.Reasons, test.grounds)
		if test.grounds != (review.Reasons{}) {
			Equal(t, "the list of "+name, c.Answers(viewer), []string{"why"})
			continue
		}
		missing := Second(c.Review.Record(c.Ctx, viewer.Actor(), resource.RecordClass.RID(uuid.New())))
		Equal(t, "a hidden record's answer", Refused(t, err, fault.NotFound).Message, missing.Error())
		Equal(t, "the list of "+name, c.Answers(viewer), nil)
	}
}

func TestAuthorityFollowsADatasetThroughItsProjectsMove(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(c.GateExports(), "why")))
	archive, former, present := c.Space("Archive", c.Hospital), c.User("former", c.Hospital), c.User("present", c.Hospital)
	c.Appoint(former, models.SpaceAdministrator, c.Clinical.ID)
	c.Appoint(present, models.SpaceAdministrator, archive.ID)
	c.Appoint(c.Ana, models.ProjectCreator, archive.ID)

	closed := c.Project(c.Ana, c.Clinical, "Closed")
	c.Move(c.Ana, c.Patients, closed)
	c.Move(c.Ana, closed, archive)
	Equal(t, "the new space's administrator", c.Answers(present), []string{"why"})
	Equal(t, "the old space's administrator", c.Answers(former), nil)
}

func TestAuthorityStaysWithADatasetThatItsProjectLeftBehind(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(c.GateExports(), "why")))
	archive, present := c.Space("Archive", c.Hospital), c.User("present", c.Hospital)
	c.Appoint(present, models.SpaceAdministrator, archive.ID)

	old := c.Project(c.Ana, archive, "Old")
	c.Move(c.Ana, c.PatientData, archive)
	c.Move(c.Ana, c.Patients, old)
	c.Move(c.Ana, c.PatientData, c.Clinical)
	Equal(t, "the administrator of the dataset's space", c.Answers(present), []string{"why"})
}

func TestExportsKeepFormulasAsText(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	const formula = `=HYPERLINK("x") 审计 é`
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(c.GateExports(), formula)))
	export := func(format string) []byte {
		interaction, err := c.Review.RequestExport(c.Ctx, c.Ana.Actor(), review.Exporting{Zone: time.UTC, Format: format})
		OK(t, err)
		return c.Content(c.Review.Download(c.Ctx, c.Ana.Actor(), interaction))
	}
	if csv := string(export("csv")); !strings.HasPrefix(csv, "\uFEFF") || !strings.Contains(csv, `"'=HYPERLINK(""x"") 审计 é"`) {
		t.Errorf("the CSV lacks a byte-order mark or a guard: %q", csv)
	}

	book, err := excelize.OpenReader(bytes.NewReader(export("xlsx")))
	OK(t, err)
	value, err := book.GetCellValue(book.GetSheetName(0), "F2")
	OK(t, err)
	run, err := book.GetCellFormula(book.GetSheetName(0), "F2")
	OK(t, err)
	Equal(t, "the cell's text and formula", []string{value, run}, []string{formula, ""})

	Refused(t, Second(c.Review.RequestExport(c.Ctx, c.Ana.Actor(), review.Exporting{Zone: time.UTC, Format: "pdf"})), fault.Invalid,
		"csv, xlsx, jsonl or pack")
	Equal(t, "audited exports", c.Count("audit_entries WHERE action = ?", audit.RecordsExported), 2)
}
