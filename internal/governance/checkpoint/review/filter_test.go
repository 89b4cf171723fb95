package review_test

import (
	"bytes"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/google/uuid"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func (c clinic) parse(t *testing.T, viewer User, query string, zone *time.Location) (review.Filter, error) {
	t.Helper()
	values, err := url.ParseQuery(query)
	OK(t, err)
	return c.Review.ParseFilter(c.Ctx, viewer.Actor(), values, zone)
}

func (c clinic) finds(t *testing.T, viewer User, query string, want ...string) {
	t.Helper()
	filter, err := c.parse(t, viewer, query, time.UTC)
	OK(t, err)
	Equal(t, query+" for "+viewer.Name, c.Answers(viewer, filter.Where), want)
}

func TestADateIsAWholeDayInTheViewersZone(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	config := c.GateExports()
	for _, day := range []struct {
		zone, date, start string
		hours             time.Duration
	}{
		{"Asia/Shanghai", "2026-01-15", "2026-01-14T16:00:00Z", 24},
		{"America/New_York", "2026-03-08", "2026-03-08T05:00:00Z", 23},
		{"Europe/Berlin", "2026-10-25", "2026-10-24T22:00:00Z", 25},
		{"America/Santiago", "2026-09-06", "2026-09-06T04:00:00Z", 23}, // has no midnight
		{"America/Havana", "2026-11-01", "2026-11-01T04:00:00Z", 25},   // has two
	} {
		zone, err := time.LoadLocation(day.zone)
		OK(t, err)
		start, err := time.Parse(time.RFC3339, day.start)
		OK(t, err)
		end := start.Add(day.hours * time.Hour)
		for answer, at := range map[string]time.Time{
			"before": start.Add(-time.Microsecond), "first": start, "last": end.Add(-time.Microsecond), "after": end,
		} {
			c.SetTime(at)
			OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, answer)))
		}
		filter, err := c.parse(t, c.Ana, "from="+day.date+"&to="+day.date, zone)
		OK(t, err)
		Equal(t, "the day in "+day.zone, c.Answers(c.Ana, filter.Where), []string{"last", "first"})
		tally, err := c.Review.Tally(c.Ctx, c.Ana.Actor(), filter.Where, zone)
		OK(t, err)
		Equal(t, "the chart in "+day.zone, Each(tally.Days, func(d review.Day) string {
			return fmt.Sprint(d.Date.Format(time.DateOnly), " ", d.Count)
		}), []string{day.date + " 2"})
	}
	c.finds(t, c.Ana, "from=2026-01-15T00:00:00%2B08:00&to=2026-01-14T16:00:00Z", "first")
	c.finds(t, c.Ana, "from=0000-01-01&to=2026-01-14", "first", "before")
	c.finds(t, c.Ana, "from=2026-11-02&to=9999-12-31", "after", "last")
}

func TestTextSearch(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	config := c.GateExports()
	for _, answer := range []string{"用于年度审计报告", "Straße ΟΔΟΣ Привет", "Cafe\u0301 ＩＲＢ", `100% of a_b\c`} {
		OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, answer)))
	}
	config = c.Update(t, config, func(d *checkpoint.Draft) { d.Question = Reasons; d.Question.Multiple = true })
	OK(t, c.TryExport(c.Ana, c.Patients, Answering(config, Choosing("Care", "", "Other", "Recall"))))
	for want, queries := range map[string][]string{
		"用于年度审计报告":            {"审计", "审"},
		"Straße ΟΔΟΣ Привет":  {"STRASSE", "οδος", "пРИВЕТ"},
		"Cafe\u0301 ＩＲＢ":      {"CAFÉ", " irb "},
		`100% of a_b\c`:       {"%", "_", `\`},
		"Care; Other: Recall": {"care", "RECALL"},
	} {
		for _, query := range queries {
			c.finds(t, c.Ana, "text="+url.QueryEscape(query), want)
		}
	}
	for _, query := range []string{"CareOther", "patients", "Clinical", "ana", "selectedOption", "' OR true --", "?", "@x"} {
		c.finds(t, c.Ana, "text="+url.QueryEscape(query))
	}
}

func TestPlaceFilters(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	config, archive := c.GateExports(), c.Space("Archive", c.Hospital)
	old, codes := c.Project(c.Ana, archive, "Old"), c.Dataset(c.Ana, c.PatientData, "codes")
	OK(t, c.TryExport(c.Ana, codes, Respond(config, "codes")))
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "before")))
	OK(t, c.TryExport(c.Ana, c.Move(c.Ana, c.Patients, old), Respond(config, "after")))
	c.Trash(c.Ana, codes, true)

	for _, viewer := range []User{c.Ana, c.Admin} {
		c.finds(t, viewer, "space="+c.Clinical.RID().String(), "before", "codes")
		c.finds(t, viewer, "space="+archive.RID().String(), "after")
		c.finds(t, viewer, fmt.Sprintf("space=%s&space=%s&text=e&type=&user=ANA", archive.RID(), c.Clinical.RID()),
			"after", "before", "codes")
		c.finds(t, viewer, "resource="+c.Patients.RID().String(), "after", "before")
		c.finds(t, viewer, "resource="+codes.RID().String(), "codes")
		c.finds(t, viewer, "resource="+c.PatientData.RID().String(), "before", "codes")
		c.finds(t, viewer, fmt.Sprintf("resource=%s&space=%s", c.Patients.RID(), c.Clinical.RID()), "before")
		c.finds(t, viewer, "resource=ri.foundry.main.dataset.elsewhere")
	}
	c.finds(t, c.Ana, "resource="+old.RID().String(), "after", "before")
	// The officer cannot discover the dataset, so the filter must not tell where it went.
	c.finds(t, c.Admin, "resource="+old.RID().String(), "after")
}

func TestPagingWithTiesAndArrivals(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	config := c.GateExports()
	var want []string
	for i := range 7 {
		OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, fmt.Sprint(i))))
		want = append([]string{fmt.Sprint(i)}, want...)
	}
	listed := All(t, func(page paging.Request) (paging.Page[models.Record], error) {
		defer func() { OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "arrived meanwhile"))) }()
		return c.Review.Records(c.Ctx, c.Admin.Actor(), review.Search{Page: page})
	})
	Equal(t, "the pages", Each(listed, func(r models.Record) string { return r.Justification.Response }), want)
}

// copyRecord adds records like the oldest one, a hundred to each earlier hour.
func (c clinic) copyRecord(t *testing.T, copies int) {
	t.Helper()
	OK(t, c.DB.Exec(`INSERT INTO records SELECT gen_random_uuid(), created_at - (1 + n / 100) * interval '1 hour', gen_random_uuid(),
			config_id, config_version, space_scoped, type, user_id, username, organization_id, organization_name, title,
				prompt, description,
			justification, items, export, resource_ids, place_ids, folded_response, folded_options, folded_additions
		FROM (SELECT * FROM records ORDER BY created_at LIMIT 1) oldest, generate_series(0, ?::int - 1) n`, copies).Error)
}

func TestCountsAreCappedAndExportsAreNot(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	config := c.GateExports()
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "common")))
	c.copyRecord(t, review.CountLimit-1)
	tally := func() review.Tally {
		tally, err := c.Review.Tally(c.Ctx, c.Admin.Actor(), review.Criterion{}, time.UTC)
		OK(t, err)
		return tally
	}
	full := tally()
	Equal(t, "at the cap", []any{full.Count, full.More}, []any{review.CountLimit, false})

	c.SetTime(Start.AddDate(-1, 0, 0))
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "rare")))
	Equal(t, "with one older record beyond the cap", tally(), review.Tally{Count: review.CountLimit, More: true, Days: full.Days})
	c.finds(t, c.Admin, "text=rare", "rare")

	distinct := map[string]bool{}
	file := c.Content(c.Review.AsFile(c.Ctx, c.Admin.Actor(), review.Criterion{}, "jsonl"), nil)
	for line := range bytes.Lines(file) {
		distinct[string(line)] = true
	}
	Equal(t, "lines, and distinct ones", []int{bytes.Count(file, []byte("\n")), len(distinct)},
		[]int{review.CountLimit + 1, review.CountLimit + 1})
}

func TestAMalformedFilterNamesItsCause(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Group("nurses", c.Hospital)
	for query, want := range map[string][2]string{
		"from=yesterday":                        {"from", "“yesterday”"},
		"to=2026-02-30":                         {"to", "not a date"},
		"from=2026-03-02&to=2026-03-01":         {"to", "ends before it starts"},
		"from=2026-03-01&from=2026-03-02":       {"from", "one value"},
		"type=PRINT":                            {"type", "COMPASS_EXPORT, DATA_READ, COMPASS_IMPORT"},
		"space=Clinical":                        {"space", "not a RID"},
		"space=" + c.PatientData.RID().String(): {"space", "ri.compass.main.space"},
		"organization=ri.a.main.b.c":            {"organization", "ri.multipass.main.organization"},
		"resource=%00":                          {"resource", "not a RID"},
		"config=1":                              {"config", "not a RID"},
		"interaction=1":                         {"interaction", "not a RID"},
		"user=nobody":                           {"user", "no user named “nobody”"},
		"user=nurses":                           {"user", "no user named “nurses”"},
		"user=a%00na":                           {"user", "no user named"},
		"user=%ff":                              {"user", "no user named"},
		strings.Repeat("user=ana&", 51):         {"user", "limit is 50"},
		"text=%1f":                              {"text", "control character"},
		"text=%ff":                              {"text", "UTF-8"},
		"text=" + strings.Repeat("x", 4000+1):   {"text", "limit is 4000"},
	} {
		refusal := Refused(t, Second(c.parse(t, c.Ana, query, time.UTC)), fault.Invalid, want[1])
		Equal(t, "the field of "+query, refusal.Field, want[0])
	}
}

func TestFiltersRevealNothingRedacted(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	draft := ExportsOf("Internal name", OrganizationRID(c.Hospital))
	draft.Title = "Shown title"
	config, unanswered := c.Config(c.Admin, draft), c.Config(c.Admin,
		DraftOf("Unanswered", checkpoint.UploadFile, OrganizationRID(c.Hospital)))
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "why")))
	reviewer, stranger, lab := c.User("reviewer", c.Hospital), c.User("stranger", c.Hospital), c.Organization("Lab")
	c.Appoint(reviewer, models.SpaceAdministrator, c.Clinical.ID)
	OK(t, c.Directory.Forced(true).Transfer(c.Ctx, c.Admin.Actor(), c.Ana.ID, lab.ID))
	c.Guest(c.Ana, c.Hospital, true)

	record := c.Records(reviewer)[0]
	Equal(t, "the names shown", []string{record.Username, record.Items[0].Name, record.Items[0].Project.Name}, []string{"", "", ""})
	c.finds(t, reviewer, "text=patients")
	c.finds(t, reviewer, "user="+c.Ana.ID.String(), "why")
	Refused(t, Second(c.parse(t, reviewer, "user=ana", time.UTC)), fault.Invalid, "There is no user named “ana”.")

	query := fmt.Sprintf("organization=%s&space=%s&user=%s&resource=%s&resource=%s&config=%s&config=%s&config=%s",
		OrganizationRID(lab), c.Clinical.RID(), c.Ana.ID, c.Patients.RID(), c.PatientData.RID(), config.RID, unanswered.RID,
		resource.ConfigClass.RID(uuid.New()))
	for viewer, want := range map[User][]string{
		c.Ana:    {"Lab", "Clinical", "ana", "patients", "Patient Data", "Shown title", "", ""},
		c.Admin:  {"", "Clinical", "", "", "", "Internal name", "Unanswered", ""},
		reviewer: {"", "Clinical", "", "", "", "Shown title", "", ""},
		stranger: make([]string, 8),
	} {
		filter, err := c.parse(t, viewer, query, time.UTC)
		OK(t, err)
		labels, err := c.Review.Labels(c.Ctx, viewer.Actor(), filter)
		OK(t, err)
		Equal(t, "the labels for "+viewer.Name, Each(filter.Terms, func(term review.Term) string { return labels[term] }), want)
	}

	OK(t, c.Checkpoints.DeleteConfig(c.Ctx, c.Admin.Actor(), config.RID))
	suggest := func(viewer User, query string) []string {
		configs, err := c.Review.SuggestConfigs(c.Ctx, viewer.Actor(), query, 10)
		OK(t, err)
		return Each(configs, func(n models.Named) string { return n.Name })
	}
	Equal(t, "for the manager", suggest(c.Admin, ""), []string{"Internal name (deleted)", "Unanswered"})
	Equal(t, "for the reviewer", suggest(reviewer, "SHOWN"), []string{"Shown title"})
	Equal(t, "for the reviewer, by name", suggest(reviewer, "internal"), nil)
	Equal(t, "for a stranger", suggest(stranger, ""), nil)
}
