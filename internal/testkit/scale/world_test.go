//go:build scale

package scale_test

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/stdlib"

	"ambit/internal/app"
	"ambit/internal/governance/access"
	"ambit/internal/platform/database"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
	"ambit/web"
)

// world serves pages from cookie to HTML, without the network.
type world struct {
	*webtest.Site
	tb          testing.TB
	databaseURL string
	size        int
	// checked is Ambit. The others have no visibility rule, redaction or coverage line for records, and find them in two ways.
	checked, plain, walking http.Handler
	cookies                 map[string]string
}

func open(tb testing.TB, url string) *world {
	db, err := database.Open(tb.Context(), url)
	OK(tb, err)
	tb.Cleanup(func() { OK(tb, database.Close(db)) })
	w := &world{Site: webtest.Serve(tb, db, web.Settings{}), tb: tb, databaseURL: url, cookies: map[string]string{}}
	w.size = w.Count("records")
	serve := func(operations *app.App) http.Handler {
		handler, err := web.New(tb.Context(), operations, web.Settings{},
			slog.New(slog.NewTextHandler(tb.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})))
		OK(tb, err)
		return handler
	}
	organizations, err := access.AllOrganizations(db)
	OK(tb, err)
	plain, walking := AppOn(tb, db), AppOn(tb, db)
	plain.Review.SkipPermissionChecks()
	walking.Review.SkipPermissionChecks(organizations...)
	w.checked, w.plain, w.walking = serve(w.App), serve(plain), serve(walking)
	return w
}

func (w *world) diskSpace() (size string) {
	OK(w.tb, w.DB.Raw("SELECT pg_size_pretty(pg_database_size(current_database()))").Scan(&size).Error)
	return size
}

// page gives a function that serves an address, and the number of rows on it. headers alternates names and values.
func (w *world) page(handler http.Handler, viewer, address string, headers ...string) (serve func(), rows int) {
	if w.cookies[viewer] == "" {
		w.cookies[viewer] = w.Session(viewer)
	}
	request := webtest.NewRequest(w.tb, "GET", address, "", append(headers, "Cookie", w.cookies[viewer])...)
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, request.Clone(context.Background()))
	Equal(w.tb, "the status of "+address, answer.Code, http.StatusOK)
	return func() {
		handler.ServeHTTP(&httptest.ResponseRecorder{}, request.Clone(context.Background()))
	}, strings.Count(answer.Body.String(), "data-row=")
}

// baseline is page with no permission check, in whichever way is faster for this address.
func (w *world) baseline(viewer, address string) (serve func(), rows int) {
	plain, rows := w.page(w.plain, viewer, address)
	walking, _ := w.page(w.walking, viewer, address)
	if times := InTurn(3, plain, walking); times[1] < times[0] {
		return walking, rows
	}
	return plain, rows
}

// part is page for what a script fetches.
func (w *world) part(viewer, address string) func() {
	serve, _ := w.page(w.checked, viewer, address, "HX-Request", "true")
	return serve
}

// sqlOf gives a function that sends the statements of work straight to the driver, and discards their rows unread.
func (w *world) sqlOf(work func()) func() {
	statements := Statements(w.tb, w.DB, work)
	pool, err := w.DB.DB()
	OK(w.tb, err)
	return func() {
		conn, err := pool.Conn(w.tb.Context())
		OK(w.tb, err)
		defer conn.Close()
		OK(w.tb, conn.Raw(func(driver any) error {
			for _, s := range statements {
				if _, err := driver.(*stdlib.Conn).Conn().Exec(context.Background(), s.SQL, s.Values...); err != nil {
					return err
				}
			}
			return nil
		}))
	}
}
