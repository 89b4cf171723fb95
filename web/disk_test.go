package web_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"

	"ambit/internal/platform/metrics"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/web"
)

func TestAFullDiskIsNamedToTheUserTheLogAndTheMetrics(t *testing.T) {
	w := NewWard(t)
	replica, err := metrics.New(w.DB)
	OK(t, err)
	var log webtest.Log
	handler, err := web.New(t.Context(), w.App, web.Settings{Observe: replica.Observe}, slog.New(slog.NewTextHandler(&log, nil)))
	OK(t, err)
	token, err := w.Accounts.CreateToken(w.Ctx, w.Ana.Actor(), "Test", 1)
	OK(t, err)
	get := func(from http.Handler, path string) string {
		request, answer := httptest.NewRequest("GET", path, nil), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+token.Secret)
		from.ServeHTTP(answer, request)
		return fmt.Sprint(answer.Code, " ", answer.Body)
	}
	OK(t, w.DB.Exec(`CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
		CREATE TRIGGER no_room BEFORE INSERT ON audit_entries EXECUTE FUNCTION no_room()`).Error)
	for _, one := range [][2]string{
		{get(handler, "/healthz"), "^200 ok"},
		{get(handler, "/api/v2/resources/"+w.Clinics.RID().String()+"/export?format=csv"), `(?s)^507 .*"DiskFull".*disk is full`},
		{get(handler, "/healthz"), "^200 The disk is full"},
		{get(replica.Handler(), "/metrics"), "ambit_disk_full_errors_total 1"},
		{log.String(), `ERROR msg="the disk is full"`},
	} {
		if !regexp.MustCompile(one[1]).MatchString(one[0]) {
			t.Errorf("want %s in %.500s", one[1], one[0])
		}
	}
}
