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
	"ambit/internal/platform/download"
	"ambit/internal/platform/fault"
)

func TestADownloadOutlastsTheTimeLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		answer := httptest.NewRecorder()
		respond.WithTimeLimit(time.Minute, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_ = respond.File(w, r, slog.New(slog.DiscardHandler), download.File{Name: "slow", Format: "csv",
				Write: func(out io.Writer) error {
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

// drip is a body that never ends, and never pauses for long.
type drip struct{}

func (drip) Read(p []byte) (int, error) {
	time.Sleep(10 * time.Second)
	return copy(p, "x"), nil
}

func TestABodyThatDripsMeetsTheTimeLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var read []byte
		var err error
		respond.WithTimeLimit(time.Minute+time.Second, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			read, err = io.ReadAll(io.LimitReader(respond.WatchBody(w, r, time.Minute).Body, 100))
		})).ServeHTTP(httptest.NewRecorder(), httptest.NewRequest("POST", "/", drip{}))
		if len(read) != 7 || !fault.Is(err, fault.TimedOut) {
			t.Errorf("read %d bytes, and then got %v", len(read), err)
		}
	})
}
