package web_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/views/link"
)

func TestEveryKindOfResourceHasAWholePageWithItsAccess(t *testing.T) {
	site := webtest.Demo(t)
	const data, care = "/Clinical/Patient Data", "/Clinical/Care Operations"
	_, err := site.Ontologies.CreateBranch(t.Context(), site.As("owner"), "health", "trial")
	OK(t, err)
	// The officer only discovers these, so the page beside the panel is a refusal.
	for _, username := range []string{"owner", "officer"} {
		cookie := site.Session(username)
		for _, path := range []string{"/Clinical", data, data + "/clinics", data + "/patients-by-region", data + "/health",
			data + "/health/trial", data + "/health/Visit",
			data + "/health/visit-clinic", data + "/health/flag-patient", care + "/care-functions", care + "/Care desk",
			care + "/Escalate flagged"} {
			rid := site.RID("owner", path)
			plain := webtest.Send(t, webtest.NewRequest(t, http.MethodGet, site.URL+link.Resource(rid), "", "Cookie", cookie)).Text
			Equal(t, "whether "+path+" leads "+username+" to it", strings.Contains(plain, `href="`+link.Access(rid)+`"`), true)
			page := webtest.Send(t, webtest.NewRequest(t, http.MethodGet, site.URL+link.Access(rid), "", "Cookie", cookie)).Text
			Equal(t, "the headings, panels and verdicts of "+path+" for "+username,
				[]int{strings.Count(page, "<h1"), strings.Count(page, `id="panel"`), strings.Count(page, `id="verdict"`)}, []int{1, 1, 1})
		}
	}
}

func TestOnlyAnOwnerGrantsFromThePanel(t *testing.T) {
	site := webtest.Demo(t)
	desk, repository := site.RID("owner", "/Clinical/Care Operations/Care desk"), site.RID("owner",
		"/Clinical/Care Operations/care-functions")
	form := url.Values{"on": {repository.String()}, "role": {"Viewer"}, "user": {"nurse"}}.Encode()
	for _, attempt := range []struct {
		username       string
		status, grants int
	}{{"nurse", http.StatusNotFound, 0}, {"teammate", http.StatusForbidden, 0}, {"owner", http.StatusSeeOther, 1}} {
		response := webtest.Send(t, webtest.NewRequest(t, http.MethodPost, site.URL+link.Access(desk), form,
			"Cookie", site.Session(attempt.username), "Content-Type", "application/x-www-form-urlencoded"))
		Equal(t, "the status and the grants after "+attempt.username,
			[]int{response.StatusCode, site.Count("grants WHERE resource_id = ?", repository.ID)}, []int{attempt.status, attempt.grants})
	}
}
