package web_test

import (
	"html"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ambit/internal/governance/webhook"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
	"ambit/web"
)

var panelRefresh = regexp.MustCompile(`hx-get="([^"]+)" hx-trigger="every 2s" hx-target="#run-story"`)

func TestARunsPanelFollowsItUntilItHasFinished(t *testing.T) {
	s := serve(t, web.Settings{})
	var calls atomic.Int32
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if calls.Add(1) == 1 {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	defer receiver.Close()
	pager, err := s.Webhooks.Create(s.Ctx, s.Admin.Actor(), webhook.Draft{Name: "Pager", URL: receiver.URL})
	OK(t, err)
	call := models.Effect{Kind: models.CallWebhook, TargetID: pager.RID.ID}
	paging := s.Automate(s.Admin, s.Project(s.Admin, s.Clinical, "Wards"),
		Automating("Page", models.ProjectScope, Every("1 12 * * *"), call))
	s.Advance(time.Minute)
	s.Work()

	asScript := []string{"Cookie", header(s.signIn()), "HX-Request", "true"}
	panel := s.send("GET /resources/"+paging.RID().String()+"/runs?run="+s.Runs(s.Admin, paging)[0].RID.String(),
		nil, asScript...).Text
	found := panelRefresh.FindStringSubmatch(panel)
	if found == nil || !strings.Contains(panel, "Retrying") {
		t.Fatalf("the panel does not follow a run that is being retried: %s", panel)
	}
	refresh := "GET " + html.UnescapeString(found[1])
	Equal(t, "the status while nothing has changed", s.send(refresh, nil, asScript...).StatusCode, http.StatusNoContent)

	s.Advance(time.Minute)
	s.Work()
	if panel = s.send(refresh, nil, asScript...).Text; !strings.Contains(panel, "Succeeded") || panelRefresh.MatchString(panel) {
		t.Errorf("the panel should show the run's end, and ask no more: %s", panel)
	}
}
