package review_test

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/stdlib"
	"gorm.io/gorm"

	"ambit/internal/app"
	. "ambit/internal/apptest"
	"ambit/web"
)

// BenchmarkReviewPage serves the Review tab's first page, from cookie to HTML, in turn with and without permission checks.
func BenchmarkReviewPage(b *testing.B) {
	w, viewers := crowdedWorld(b)
	// Only the baseline uses this index.
	OK(b, w.DB.Exec("CREATE INDEX ON records (created_at, id)").Error)
	OK(b, w.DB.Exec("CHECKPOINT").Error)
	unchecked := app.New(w.DB)
	unchecked.Review.SkipPermissionChecks()
	real, baseline := serve(b, w.App), serve(b, unchecked)

	for _, viewer := range viewers {
		w.GivePassword(viewer)
		request := reviewRequest(b, real, viewer)
		page, plainPage := fullPage(b, real, request), fullPage(b, baseline, request)
		plainSQL := replayOf(b, w.DB, plainPage)
		b.Run(viewer.Name, func(b *testing.B) {
			times := Medians(b, page, plainPage, plainSQL)
			b.ReportMetric(times[0], "page-ms")
			b.ReportMetric(times[1], "baseline-ms")
			b.ReportMetric(times[2], "baseline-sql-ms")
			b.ReportMetric(times[0]/times[1], "page/baseline")
			b.ReportMetric(times[1]/times[2], "baseline/sql")
		})
	}
}

func serve(b *testing.B, operations *app.App) http.Handler {
	handler, err := web.New(b.Context(), operations, web.Settings{}, slog.New(slog.NewTextHandler(io.Discard, nil)))
	OK(b, err)
	return handler
}

func reviewRequest(b *testing.B, handler http.Handler, viewer User) *http.Request {
	signIn := httptest.NewRequest(http.MethodPost, "/sign-in", strings.NewReader(url.Values{"username": {viewer.Name}, "password": {Password}}.Encode()))
	signIn.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, signIn)
	request := httptest.NewRequest(http.MethodGet, "/checkpoints/review", nil)
	request.AddCookie(answer.Result().Cookies()[0])
	return request
}

// fullPage gives a function that serves the request, having checked that the page has its 50 rows.
func fullPage(b *testing.B, handler http.Handler, request *http.Request) func() {
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, request.Clone(context.Background()))
	Equal(b, "rows", strings.Count(answer.Body.String(), "data-row="), 50)
	return func() { handler.ServeHTTP(&httptest.ResponseRecorder{}, request.Clone(context.Background())) }
}

// replayOf gives a function that sends the statements of work straight to the driver, and discards their rows unread.
func replayOf(b *testing.B, db *gorm.DB, work func()) func() {
	type statement struct {
		sql    string
		values []any
	}
	var statements []statement
	note := func(tx *gorm.DB) {
		statements = append(statements, statement{tx.Statement.SQL.String(), slices.Clone(tx.Statement.Vars)})
	}
	OK(b, db.Callback().Row().After("gorm:row").Register("note", note))
	OK(b, db.Callback().Query().After("gorm:query").Register("note", note))
	work()
	OK(b, db.Callback().Row().Remove("note"))
	OK(b, db.Callback().Query().Remove("note"))
	pool, err := db.DB()
	OK(b, err)
	return func() {
		conn, err := pool.Conn(b.Context())
		OK(b, err)
		defer conn.Close()
		OK(b, conn.Raw(func(driver any) error {
			for _, s := range statements {
				if _, err := driver.(*stdlib.Conn).Conn().Exec(context.Background(), s.sql, s.values...); err != nil {
					return err
				}
			}
			return nil
		}))
	}
}
