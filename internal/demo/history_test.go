package demo_test

import (
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"ambit/internal/demo"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// allRecords gives every record as it is stored, newest first.
func (w world) allRecords() (records []models.Record) {
	OK(w.t, w.db.Order("created_at DESC, id DESC").Find(&records).Error)
	return records
}

func (w world) seenBy(username string) []models.Record {
	page, err := w.Review.Records(w.t.Context(), w.as(username), review.Search{Page: wholeList})
	OK(w.t, err)
	return page.Rows
}

func distinct(records []models.Record, part func(models.Record) string) []string {
	return slices.Compact(sorted(Each(records, part)...))
}

func datasetOf(r models.Record) string { return r.Items[0].Name }

func TestCheckpoints(t *testing.T) {
	w := open(t)
	configsOf := func(manager string, names ...string) []checkpoint.Config {
		page, err := w.Checkpoints.Configs(t.Context(), w.as(manager), wholeList)
		OK(t, err)
		Equal(t, "the configurations of "+manager, Each(page.Rows, func(c checkpoint.Config) string { return c.Name }), names)
		return page.Rows
	}
	inClinical := configsOf("space-admin", "Claims export", "Export patients", "Flag a patient", "Import data")
	reason, claims := configsOf("officer", "Export reason", "Grant PHI")[0], inClinical[0]
	Equal(t, "the officer's", []any{reason.Name, reason.Type, reason.Scope.ID, reason.Question.Type, reason.Question.Pattern},
		[]any{"Export reason", checkpoint.ExportResource, w.as("officer").OrganizationID, models.Response, ".{10,}"})
	Equal(t, "the Space Administrator's", []any{claims.Name, claims.Type, claims.Scope, *claims.Location, claims.Question.Type},
		[]any{
			"Claims export", checkpoint.ExportResource, w.find("/Clinical").RID(),
			w.find("/Clinical/Claims Exchange").RID(), models.Dropdown,
		})

	records := w.allRecords()
	Equal(t, "the titles that were shown", distinct(records, func(r models.Record) string { return r.Title }),
		sorted("Reason for export", reason.Title, claims.Title, inClinical[1].Title, inClinical[2].Title, inClinical[3].Title,
			"Before you upload", "Why this refund?"))
	oldest := records[len(records)-1]
	Refused(t, Second(w.Checkpoints.Config(t.Context(), w.as("space-admin"), resource.ConfigClass.RID(oldest.ConfigID))),
		fault.NotFound)
	Equal(t, "whether a record has its configuration's earlier words", slices.ContainsFunc(records, func(r models.Record) bool {
		return r.ConfigID == reason.RID.ID && r.Prompt != reason.Prompt
	}), true)
}

func TestHistory(t *testing.T) {
	records := open(t).allRecords()
	newest, oldest := records[0].CreatedAt, records[len(records)-1].CreatedAt
	days := distinct(records, func(r models.Record) string { return r.CreatedAt.Format(time.DateOnly) })
	if len(records) < 400 || len(days) < 64 || newest.After(today) || today.Sub(oldest) < 90*24*time.Hour {
		t.Errorf("there are %d records on %d days from %v to %v", len(records), len(days), oldest, newest)
	}
	answers := distinct(records, func(r models.Record) string { return checkpoint.Words(r.Justification) })
	inChinese := func(s string) bool {
		return strings.ContainsFunc(s, func(r rune) bool { return unicode.Is(unicode.Han, r) })
	}
	Equal(t, "whether answers vary, and some are in Chinese", len(answers) > 40 && slices.ContainsFunc(answers, inChinese), true)
	Equal(t, "the organizations", distinct(records, func(r models.Record) string { return r.OrganizationName }),
		sorted("Northfield Health", "Lakeside Research", "Harbor Insurance"))
	onInvoices := slices.DeleteFunc(records, func(r models.Record) bool { return datasetOf(r) != "invoices" })
	Equal(t, "where invoices was", distinct(onInvoices, func(r models.Record) string { return resource.PathOf(r.Items[0]) }),
		sorted("/Clinical/Sandbox/invoices", "/Finance/Billing/invoices"))
}

func TestWhoSeesWhichRecords(t *testing.T) {
	w := open(t)
	on := func(datasets ...string) func(models.Record) bool {
		return func(r models.Record) bool {
			return r.OrganizationName != "Harbor Insurance" && slices.Contains(datasets, datasetOf(r))
		}
	}
	besidesTheirOwn := map[string]func(models.Record) bool{
		"officer":     func(r models.Record) bool { return r.OrganizationName == "Northfield Health" },
		"reviewer":    on("patients", "claims"),
		"space-admin": on("patients", "visits", "clinics", "claims", "Patient", "flag-patient"),
		"owner":       on("invoices", "Refund desk"),
	}
	// Sandbox itself is an item of the first upload of invoices, and is still in Clinical.
	inClinical := besidesTheirOwn["space-admin"]
	besidesTheirOwn["space-admin"] = func(r models.Record) bool {
		return inClinical(r) || r.Type == checkpoint.AddImport || (len(r.Items) > 1 && r.Items[1].Name == "Sandbox")
	}
	redacted := map[string][]string{
		"officer": {"invoices", "Refund desk"}, "space-admin": {"invoices", "patients", "visits"}, "developer": {"invoices"},
	}

	all := w.allRecords()
	for _, persona := range demo.Personas {
		user, alsoSees := persona.Username, besidesTheirOwn[persona.Username]
		want := slices.DeleteFunc(slices.Clone(all), func(r models.Record) bool {
			return r.Username != user && (alsoSees == nil || !alsoSees(r))
		})
		got := w.seenBy(user)
		Equal(t, "how many records "+user+" sees", len(got), len(want))
		Equal(t, "whether "+user+" sees none", len(got) == 0, user == "admin")
		for i, record := range got {
			name := datasetOf(want[i])
			Equal(t, "a record of "+name+" for "+user, []any{record.ID, record.Username, record.Items[0].Redacted()},
				[]any{want[i].ID, want[i].Username, slices.Contains(redacted[user], name)})
		}
	}
}
