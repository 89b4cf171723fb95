package browsertest

import (
	"fmt"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"
)

func openSite(t *testing.T) *Browser {
	t.Helper()
	routes := http.NewServeMux()
	routes.Handle("/", http.FileServer(http.Dir("testdata")))
	routes.HandleFunc("/echo", echoForm)
	routes.HandleFunc("/report", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Disposition", "attachment; filename="+r.FormValue("name"))
		_, _ = io.WriteString(w, "content of "+r.FormValue("name"))
	})
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'")
		routes.ServeHTTP(w, r)
	}))
	t.Cleanup(site.Close)
	b := Open(t, site.URL)
	b.Go("/")
	return b
}

func echoForm(w http.ResponseWriter, r *http.Request) {
	var content []byte
	if file, _, err := r.FormFile("file"); err == nil {
		content, _ = io.ReadAll(file)
	}
	fields := []string{r.FormValue("name"), r.FormValue("day"), r.FormValue("colour"), string(content)}
	_, _ = fmt.Fprintf(w, "<!doctype html><h1>%s</h1>", html.EscapeString(strings.Join(fields, "|")))
}

func want[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}

func wantParts(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

// failureRecorder takes the failures that a step would report to its test.
type failureRecorder struct {
	testing.TB
	message string
}

func (r *failureRecorder) Errorf(format string, args ...any) {
	r.message += fmt.Sprintf(format, args...)
}

func (r *failureRecorder) Fatalf(format string, args ...any) {
	r.Errorf(format, args...)
	runtime.Goexit()
}

func failureOf(b *Browser, step func(*Browser)) string {
	recorder := &failureRecorder{TB: b.t}
	recorded := *b
	recorded.t = recorder
	done := make(chan struct{})
	go func() {
		defer close(done)
		step(&recorded)
	}()
	<-done
	return recorder.message
}

func TestMain(m *testing.M) {
	defer Quit() //nolint:errcheck // it never fails
	m.Run()
}
