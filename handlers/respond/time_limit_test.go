package respond_test

import (
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
	"time"

	"ambit/handlers/respond"
	"ambit/internal/download"
)

func TestADownloadOutlastsTheTimeLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		answer := httptest.NewRecorder()
		respond.WithTimeLimit(time.Minute, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			respond.File(w, r, slog.New(slog.DiscardHandler), download.File{Name: "slow", Format: "csv", Write: func(out io.Writer) error {
				time.Sleep(time.Hour)
				_, err := io.WriteString(out, "whole")
				return errors.Join(err, r.Context().Err())
			}})
		})).ServeHTTP(answer, httptest.NewRequest("GET", "/", nil))
		if answer.Body.String() != "whole" {
			t.Errorf("the download is %q", answer.Body)
		}
	})
}
