package audit_test

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"
	"time"

	"ambit/internal/governance/audit"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func parse(c Clinic, viewer User, query string) (audit.Filter, error) {
	values, _ := url.ParseQuery(query)
	tokyo, _ := time.LoadLocation("Asia/Tokyo")
	return c.Audit.ParseFilter(c.Ctx, viewer.Actor(), values, tokyo)
}

func TestTheLogIsFilteredWithinWhatTheViewerSees(t *testing.T) {
	c := NewClinic(t)
	bo := c.User("bo", c.Hospital)
	c.SetTime(time.Date(2026, 4, 1, 14, 59, 59, 0, time.UTC))
	c.Grant(c.Ana, c.Patients, "Viewer", "bo")
	c.Advance(time.Second)
	OK(t, c.TryExport(bo, c.Patients))
	finds := func(viewer User, query string, want ...models.Action) {
		t.Helper()
		filter, err := parse(c, viewer, query)
		OK(t, err)
		entries := All(t, func(page paging.Request) (paging.Page[models.AuditEntry], error) {
			return c.Audit.List(c.Ctx, viewer.Actor(), filter, page)
		})
		Equal(t, viewer.Name+"'s entries for "+query, Each(entries, func(e models.AuditEntry) models.Action { return e.Action }), want)
	}
	finds(c.Admin, "actor=BO", audit.Exported)
	finds(c.Admin, "about=bo", audit.RoleGranted, audit.UserCreated)
	finds(c.Admin, "on="+c.PatientData.RID().String(), audit.Exported, audit.RoleGranted, audit.Uploaded, audit.ResourceCreated)
	finds(c.Admin, "event=ROLE_GRANT&route=browser&actor="+c.Ana.ID.String(), audit.RoleGranted)
	finds(c.Admin, "route=token")
	finds(c.Admin, "from=2026-04-01&to=2026-04-01", audit.RoleGranted)
	finds(c.Admin, "from=2026-04-02", audit.Exported)
	finds(bo, "on="+c.Patients.RID().String(), audit.Exported)
	finds(bo, "actor=ana")

	c.User("hidden", c.Organization("Elsewhere"))
	for query, words := range map[string]string{
		"actor=hidden": "no user or group named", "event=X": "not an event", "route=x": "not a route", "on=x": "RID",
		"from=soon": "not a date", "from=2026-04-02&to=2026-04-01": "ends before",
	} {
		Refused(t, Second(parse(c, c.Admin, query)), fault.Invalid, words)
	}
}

func TestAnExportOfTheLogIsRedactedAndLogged(t *testing.T) {
	c := NewClinic(t)
	formula := c.User("=1+1", c.Hospital)
	c.Grant(c.Ana, c.Patients, "Viewer", formula.Name)
	OK(t, c.TryExport(formula, c.Patients))
	filter, err := parse(c, c.Admin, "event=DATASET_EXPORT")
	OK(t, err)
	export := func(format string) string {
		return string(c.Content(c.Audit.Export(c.Ctx, c.Admin.Actor(), filter, format)))
	}
	if csv := export("csv"); strings.Count(csv, "\n") != 2 || !strings.Contains(csv, ",'=1+1,DATASET_EXPORT,Exported,Redacted,") {
		t.Errorf("the CSV is %q", csv)
	}
	var entry struct{ Username string }
	lines := export("jsonl")
	OK(t, json.Unmarshal([]byte(lines), &entry))
	Equal(t, "its user, and whether it names the dataset", []any{entry.Username, strings.Contains(lines, "patients")},
		[]any{"=1+1", false})
	Refused(t, Second(c.Audit.Export(c.Ctx, c.Admin.Actor(), filter, "pdf")), fault.Invalid)
	Equal(t, "logged exports", c.Count("audit_entries WHERE action = ?", audit.LogExported), 2)
}
