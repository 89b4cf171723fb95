package evidence_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"ambit/internal/data/object"
	"ambit/internal/governance/resource"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
	"ambit/models"
	"ambit/web"
)

const patientCount = 24

// hospital is a ward with more patients, a function, an automation, and a second organization, Lab.
// visitor is of Lab and reads the west. inspector is Lab's officer.
type hospital struct {
	Ward
	Visitor, Inspector, Auditor User
	Watch                       resource.Located
}

// Patient n is in the east if n is even, and in clinic 1 unless 3 divides n.
func buildHospital(world *World) hospital {
	h := hospital{Ward: BuildWard(world)}
	rows := "id,region,risk,seen,clinicId,notes\n"
	for n := 1; n <= patientCount; n++ {
		rows += fmt.Sprintf("P%d,%s,%d,2026-01-05,%d,note of P%[1]d\n", n, []string{"east", "west"}[n%2], n, 2-min(n%3, 1))
	}
	h.Upload(h.Ana, h.Patients, "patients", rows)
	lab := h.Organization("Lab")
	h.Discover(lab, h.Hospital, true)
	h.Discover(h.Hospital, lab, true)
	h.Visitor, h.Inspector, h.Auditor = h.User("visitor", lab), h.User("inspector", lab), h.User("auditor", h.Hospital)
	h.Appoint(h.Inspector, models.GovernanceOfficer, lab.ID)
	h.Appoint(h.Auditor, models.Auditor, h.Hospital.ID)
	h.Attribute(h.Visitor, "region", "west")
	h.Guest(h.Visitor, h.Hospital, true)
	h.Guest(h.Inspector, h.Hospital, true)
	for _, shared := range []resource.Located{h.Care, h.ByRegion, h.Clinics, h.Doctors, h.Treating} {
		h.Grant(h.Ana, shared, "Viewer", "visitor")
	}
	for _, name := range []string{"admin", "inspector", "auditor"} {
		h.Grant(h.Ana, h.Care, "Discoverer", name)
	}
	h.Import(h.Ana, h.Care, h.Health.Located, h.Patient, h.ByRegion)
	h.Publish(h.Ana, h.Repository(h.Ana, h.Care, "code", "loaded", Preamble+
		`export default async function loaded(client: Client, clinic: Integer): Promise<string> {
			const page = await client(Patient).where({ clinicId: clinic }).fetchPage({ $pageSize: 3 });
			return page.data.map((one) => one.id).join(" ");
		}`), "1.0.0")
	h.Watch = h.Automate(h.Ana, h.Care, Automating("Watch", models.UserScope,
		When(models.OnAdded, h.Patient, Where("risk", object.Greater, "90")), Telling("High", "", h.Ana)))
	return h
}

// sighting is what the test notes of a read. Each step has a time of its own.
type sighting struct {
	key, user string
	way       models.ReadWay
	at        time.Time
}

// walk reads at random, and keeps a plain list of the keys that each answer showed.
type walk struct {
	hospital
	t      *testing.T
	random *rand.Rand
	site   *webtest.Site
	seen   []sighting
	raised map[string]bool
}

var anyKey = regexp.MustCompile(`\bP\d+\b`)

func (w *walk) note(by User, way models.ReadWay, shown string) {
	for _, key := range anyKey.FindAllString(shown, -1) {
		w.seen = append(w.seen, sighting{key, by.Name, way, w.Now()})
	}
}

// noteCount notes the patients that an answer only counted, if they are fewer than ten.
func (w *walk) noteCount(by User, matches func(n int) bool) {
	var keys []string
	for n := 1; n <= patientCount; n++ {
		if matches(n) && (by.Name == "ana" || (n%2 == 0) == (by.Name == "east")) {
			keys = append(keys, fmt.Sprint("P", n))
		}
	}
	if len(keys) < 10 {
		w.note(by, models.Viewed, strings.Join(keys, " "))
	}
}

func (w *walk) send(by User, method, path, body string) string {
	w.t.Helper()
	header := []string{"Cookie", w.site.Session(by.Name)}
	if strings.HasPrefix(path, "/api") {
		header = []string{"Authorization", "Bearer " + w.site.Token(by.Name)}
	}
	answer := webtest.Send(w.t, webtest.NewRequest(w.t, method, w.site.URL+path, body, header...))
	if answer.StatusCode != http.StatusOK {
		return "" // it may repeat the key that was asked for
	}
	return answer.Text
}

const health = "/api/v2/ontologies/health"

func (w *walk) step(by User, kind int) {
	key, number := fmt.Sprint("P", 1+w.random.IntN(patientCount)), w.random.IntN(patientCount)
	where := fmt.Sprintf(`{"where": {"type": "gt", "field": "risk", "value": %d}`, number)
	view := func(method, path, body string) { w.note(by, models.Viewed, w.send(by, method, path, body)) }
	switch kind {
	case 0:
		view("GET", "/resources/"+w.Patient.RID().String(), "")
	case 1:
		view("GET", "/resources/"+w.ByRegion.RID().String(), "")
	case 2:
		view("GET", "/resources/"+w.Clinic.RID().String()+"?object=2", "")
		w.noteCount(by, func(n int) bool { return n%3 == 0 })
	case 3:
		view("GET", health+"/objects/Patient/"+key, "")
	case 4:
		view("POST", health+"/objects/Patient/search", where+`, "pageSize": 2}`)
		w.noteCount(by, func(n int) bool { return n > number || w.raised[fmt.Sprint("P", n)] })
	case 5:
		view("GET", fmt.Sprintf("%s/objects/Clinic/%d/links/patients?pageSize=3", health, 1+number%2), "")
		w.noteCount(by, func(n int) bool { return (n%3 == 0) == (number%2 == 1) })
	case 6:
		view("GET", fmt.Sprintf("/api/v2/resources/%s/rows?pageSize=%d", w.Patients.RID(), 1+number), "")
	case 7:
		w.note(by, models.InExport, w.send(by, "POST", health+"/objects/Patient/export", where+"}"))
	case 8:
		w.note(by, models.InExport, w.send(by, "GET", "/api/v2/resources/"+w.ByRegion.RID().String()+"/export", ""))
	case 9:
		w.note(by, models.InHistory, w.send(by, "POST", health+"/objectTypes/Patient/editsHistory", `{"pageSize": 2}`))
	case 10:
		w.note(by, models.ByFunction,
			w.send(by, "POST", health+"/queries/loaded/execute", fmt.Sprintf(`{"parameters": {"clinic": %d}}`, 1+number%2)))
	case 11:
		w.note(by, models.InRun, w.send(by, "GET", "/api/v2/automations/"+w.Watch.RID().String()+"/runs?pageSize=2", ""))
	default:
		if w.raised[key] || w.Health.TryApply(by, "edit-patient", "patient", key, "risk", "95") != nil {
			return
		}
		w.raised[key] = true
		w.note(by, models.Changed, key)
		w.Work()
		w.note(w.Ana, models.ByAutomation, key)
		w.note(w.Ana, models.InNotice, key)
	}
}

// sees is the rule: one's own reads, and those of the organization that one oversees.
func sees(viewer, user string) bool {
	ofLab := user == "visitor"
	return viewer == user || (viewer == "inspector" && ofLab) || ((viewer == "admin" || viewer == "auditor") && !ofLab)
}

func TestTheReportAgreesWithAPlainListAndRevealsNothingMore(t *testing.T) {
	testdb.SkipIfShort(t)
	ways := map[models.ReadWay]bool{}
	for seed := range uint64(2) {
		h := Copy(t, "hospital", buildHospital)
		w := &walk{h, t, rand.New(rand.NewPCG(seed, 15)), webtest.Serve(t, h.DB, web.Settings{}), nil, map[string]bool{}}
		for range 90 {
			w.Advance(time.Second)
			w.step([]User{w.Ana, w.East, w.West, w.Visitor}[w.random.IntN(4)], w.random.IntN(15))
		}
		for _, s := range w.seen {
			ways[s.way] = true
		}
		for _, viewer := range []User{w.Admin, w.Auditor, w.Inspector, w.Ana, w.East} {
			for n := 1; n <= patientCount; n++ {
				w.compare(viewer, fmt.Sprint("P", n))
			}
			w.findNoLeak(viewer)
		}
	}
	Equal(t, "the ways that arose", len(ways), 8)
}

func (w *walk) compare(viewer User, key string) {
	want, got := map[string]bool{}, map[string]bool{}
	for _, s := range w.seen {
		if s.key == key && sees(viewer.Name, s.user) {
			want[fmt.Sprint(s.at.Unix(), " ", s.user, " ", s.way)] = true
		}
	}
	report, err := tryReport(w.Ward, viewer, About(w.Patient, key))
	OK(w.t, err)
	for _, line := range report.Rows {
		if line.Way == models.Aggregated {
			line.Way = models.Viewed // a page's chart or count
		}
		got[fmt.Sprint(line.At.Unix(), " ", line.User.Name, " ", line.Way)] = true
		if line.Way == models.ByAutomation {
			Equal(w.t, "whether "+viewer.Name+" gets a run's count", line.Count != nil, viewer.Name == "ana")
		}
	}
	Equal(w.t, "who saw "+key+", for "+viewer.Name, slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
}

// findNoLeak looks through the feed and two packs.
func (w *walk) findNoLeak(viewer User) {
	feed := w.Feed(viewer)
	var want, got int
	for _, user := range []string{"ana", "east", "west", "visitor"} {
		if sees(viewer.Name, user) {
			want += w.Count("reads WHERE username = ?", user)
		}
	}
	for _, entry := range feed {
		if entry.Read != nil {
			got++
			Equal(w.t, "that "+viewer.Name+" may see a read of "+entry.Read.Username, sees(viewer.Name, entry.Read.Username), true)
		}
	}
	Equal(w.t, "the reads in the feed of "+viewer.Name, got, want)
	encoded, err := json.Marshal(feed)
	OK(w.t, err)
	all := string(encoded)
	for _, query := range []url.Values{About(w.Patient, ""), {"actor": {"ana"}}} {
		zipped := packOf(w.t, w.World, w.Evidence, viewer, query)
		OK(w.t, Second(check(w.t, zipped)))
		all += fmt.Sprint(unzipped(w.t, zipped))
	}
	// A hash in base64 can start with P1/ too.
	hidden := `"P\d+[^\w+/]|>P\d+\b|note of`
	switch viewer.Name {
	case "east":
		hidden += `|"patients"|>patients<|"west"|"visitor"`
	case "admin", "auditor", "inspector":
		hidden += `|"patients"|>patients<|by-region|treating`
	}
	Equal(w.t, "what "+viewer.Name+" must not see", regexp.MustCompile(hidden).FindAllString(all, 3), nil)
}
