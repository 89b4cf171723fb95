package respond_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"testing"

	"ambit/handlers/respond"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
)

func TestABodyThatStallsIsGivenUp(t *testing.T) {
	outcome := make(chan error, 1)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		const noPatience = 0
		outcome <- Second(io.ReadAll(respond.WatchBody(w, r, noPatience).Body))
	}))
	t.Cleanup(server.Close)
	OK(t, Second(io.WriteString(webtest.Dial(t, server.URL), "POST / HTTP/1.1\r\nHost: ambit\r\nContent-Length: 10\r\n\r\nhalf")))
	Refused(t, <-outcome, fault.Invalid, "did not arrive")
}
