package pages_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"ambit/internal/platform/database"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
	"ambit/models"
	"ambit/web"
)

func findNginx(t *testing.T) string {
	for _, name := range []string{"nginx", "/usr/sbin/nginx"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatal("nginx is not installed")
	}
	t.Skip("nginx is not installed")
	return ""
}

// startNginx runs the configuration in the docs, with other addresses.
func startNginx(t *testing.T, program, listen string, replacements ...string) {
	guide, err := os.ReadFile("../../docs/external-applications.md")
	OK(t, err)
	server := regexp.MustCompile("(?s)```nginx\n(.*?)```").FindSubmatch(guide)[1]
	dir := t.TempDir()
	var paths strings.Builder
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		fmt.Fprintf(&paths, "%s_temp_path %s;", kind, filepath.Join(dir, kind))
	}
	config := fmt.Sprintf("daemon off; master_process off; pid %s/pid; events {} http { access_log off; %s %s }",
		dir, paths.String(), strings.NewReplacer(append(replacements, "127.0.0.1:8091", listen)...).Replace(string(server)))
	nginx := exec.Command(program, "-e", "stderr", "-c", fileWith(t, "nginx.conf", config))
	nginx.Stderr = t.Output()
	OK(t, nginx.Start())
	t.Cleanup(func() {
		OK(t, nginx.Process.Signal(syscall.SIGTERM))
		OK(t, nginx.Wait())
	})
	for deadline := time.Now().Add(10 * time.Second); ; time.Sleep(10 * time.Millisecond) {
		if conn, err := net.Dial("tcp", listen); err == nil {
			conn.Close()
			return
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// guard puts nginx before a tool, and gives the address that browsers use for it.
func guard(t *testing.T, program, toolURL string) (b Billing, site *webtest.Site, front string) {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	OK(t, err)
	OK(t, free.Close())
	front = "http://" + free.Addr().String()
	b = NewBilling(t, front)
	b.GivePassword(b.Clerk)
	site = webtest.Serve(t, b.DB, web.Settings{})
	startNginx(t, program, free.Addr().String(), "http://127.0.0.1:8092", toolURL, "http://127.0.0.1:8080", site.URL,
		"APPLICATION_RID", b.Desk.RID().String())
	return b, site, front
}

func TestNginxPutsACheckpointBeforeAnUnchangedTool(t *testing.T) {
	t.Parallel()
	program := findNginx(t)
	var lock sync.Mutex
	var reached []string
	tool := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		lock.Lock()
		defer lock.Unlock()
		if strings.Contains(r.Header.Get("Cookie"), "ambit") {
			t.Errorf("the tool was sent %s", r.Header.Get("Cookie"))
		}
		if r.URL.Path != "/favicon.ico" {
			reached = append(reached, r.RequestURI)
		}
		http.SetCookie(w, &http.Cookie{Name: "own", Value: "1", Path: "/"})
		fmt.Fprintf(w, "The tool shows %s to [%s], with %s", r.RequestURI, r.Header.Get("Ambit-Username"), r.Header.Get("Cookie"))
	}))
	t.Cleanup(tool.Close)
	b, site, front := guard(t, program, tool.URL)
	b.GivePassword(b.Ana)
	listen := strings.TrimPrefix(front, "http://")

	v := open(t, site)
	answer := func(reason, then string) {
		t.Helper()
		v.Type("textarea", reason)
		v.Click("main .primary")
		v.WaitText("body", "The tool shows "+then)
	}
	v.Go(front + "/help")
	v.WaitText("body", "The tool shows /help to []")
	v.Go(front + "/refunds/7?step=2")
	v.signIn("clerk", Password)
	v.WaitText(".subject", "Refund desk, /refunds/7")
	v.inspect("proxy-prompt")
	answer("Charged twice", "/refunds/7?step=2 to [clerk], with own=1")
	v.Go(front + "/refunds/7")
	v.WaitText("body", "The tool shows /refunds/7 to [clerk]")
	v.Go(front + "/refunds/8")
	v.WaitText(".subject", "/refunds/8")
	v.Go(front + "/reports/daily")
	answer("Month end", "/reports/daily")
	v.Go(front + "/reports/weekly")
	v.WaitText("body", "The tool shows /reports/weekly")

	b.Advance(15 * time.Minute)
	v.Go(front + "/refunds/7")
	answer("Once more", "/refunds/7")
	v.Go("/")
	v.signOut()
	v.signIn("ana", Password)
	v.WaitText("h1", "Home")
	v.Go(front + "/refunds/7")
	v.WaitText("main", "You are answering as ana")

	raw := func(method, target, headers string) int {
		conn := webtest.Dial(t, front)
		OK(t, Second(io.WriteString(conn, method+" "+target+" HTTP/1.1\r\nHost: "+listen+"\r\nContent-Length: 0\r\n"+headers+"\r\n")))
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		OK(t, err)
		OK(t, response.Body.Close())
		return response.StatusCode
	}
	for _, spelling := range []string{
		"/refunds/7", "/REFUNDS/7", "//refunds//7", "/%72efunds/7", "/%2572efunds/7", "/./refunds/7", "/help/../refunds/7",
		"/help/%2e%2e/refunds/7", "/help/..;/refunds/7",
		"//x/refunds", `/\x/refunds`, "/;a%2Fb/refunds", "/refunds/..%2fhelp", "/;x/refunds;y/7", `/\refunds/7`, "/refunds./7",
		"/%EF%BD%92efunds/7", "/refunds.json", front + "/refunds/7", "/.ambit/return?result=x", "/.ambit/enter",
	} {
		for _, method := range []string{"GET", "POST"} {
			if status := raw(method, spelling, "X-Forwarded-Uri: /help\r\n"+
				"Cookie: ambit_pass=guess\r\n"); status < http.StatusMultipleChoices || status >= http.StatusInternalServerError {
				t.Errorf("%s %s gives %d", method, spelling, status)
			}
		}
	}
	Equal(t, "the status of an open path", raw("POST", "/help", "Ambit-Username: admin\r\n"), http.StatusOK)

	records := b.Records(b.Admin)
	Equal(t, "the records", Each(records, func(r models.Record) string {
		return r.Username + " " + r.Delegate.Reference + " " + r.Justification.Response
	}),
		[]string{"clerk /refunds/7 Once more", "clerk /reports/daily Month end", "clerk /refunds/7 Charged twice"})
	OK(t, database.Close(b.DB))
	Equal(t, "the status while Ambit is down", raw("GET", "/help", ""), http.StatusInternalServerError)
	lock.Lock()
	defer lock.Unlock()
	Equal(t, "all that reached the tool", reached,
		[]string{"/help", "/refunds/7?step=2", "/refunds/7", "/reports/daily", "/reports/weekly", "/refunds/7", "/help"})
}

func TestNginxPassesWebSocketsAndLargeBodiesOnOpenPaths(t *testing.T) {
	testdb.SkipIfShort(t)
	t.Parallel()
	tool := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Upgrade") == "" || r.Header.Get("Connection") != "upgrade" || !r.ProtoAtLeast(1, 1) {
			size, _ := io.Copy(io.Discard, r.Body)
			fmt.Fprint(w, size)
			return
		}
		conn, buffered, err := http.NewResponseController(w).Hijack()
		if err != nil {
			t.Error(err)
			return
		}
		defer conn.Close()
		fmt.Fprint(conn, "HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: upgrade\r\n\r\n")
		line, _ := buffered.ReadString('\n')
		fmt.Fprint(conn, "echo "+line)
	}))
	t.Cleanup(tool.Close)
	_, _, front := guard(t, findNginx(t), tool.URL)
	send := func(method, path, upgrade, body string) string {
		request, err := http.NewRequestWithContext(t.Context(), method, front+path, strings.NewReader(body))
		OK(t, err)
		if upgrade != "" {
			request.Header = http.Header{"Upgrade": {upgrade}, "Connection": {"Upgrade"}}
		}
		response, err := http.DefaultTransport.RoundTrip(request)
		OK(t, err)
		defer response.Body.Close()
		if response.StatusCode >= http.StatusMultipleChoices {
			return response.Status
		}
		if response.StatusCode == http.StatusSwitchingProtocols {
			OK(t, Second(io.WriteString(response.Body.(io.Writer), "ping\n")))
		}
		answer, err := io.ReadAll(response.Body)
		OK(t, err)
		return string(answer)
	}
	Equal(t, "a WebSocket", send("GET", "/help", "WebSocket", ""), "echo ping\n")
	Equal(t, "one on a closed path", send("GET", "/refunds/7", "websocket", ""), "303 See Other")
	Equal(t, "another protocol", send("GET", "/help", "h2c", ""), "0")
	Equal(t, "a large body", send("POST", "/help", "", strings.Repeat("x", 3_000_000)), "3000000")
}

func TestNginxTellsAUserToSendAFormAgainOnceItsPathIsOpen(t *testing.T) {
	t.Parallel()
	reached := make(chan string, 10)
	tool := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		if r.URL.Path != "/refunds/7" {
			fmt.Fprint(w, `<form method="post" action="/refunds/7"><button name="amount" value="5">Refund</button></form>`)
			return
		}
		reached <- r.Method + " " + r.FormValue("amount")
		fmt.Fprint(w, "Refunded")
	}))
	t.Cleanup(tool.Close)
	b, site, front := guard(t, findNginx(t), tool.URL)
	v := open(t, site)
	v.Go(front + "/help")
	v.Click("button")
	v.signIn("clerk", Password)
	v.WaitText(".subject", "Path opened: ")
	v.Type("textarea", "Charged twice")
	v.Click("main .primary")
	v.WaitText("body", "send it again")
	Equal(t, "the requests that reached the path", len(reached), 0)
	v.Go(front + "/help")
	v.Click("button")
	v.WaitText("body", "Refunded")
	Equal(t, "what reached it then", <-reached, "POST 5")
	Equal(t, "the records", Each(b.Records(b.Admin), func(r models.Record) string { return r.Delegate.Reference }),
		[]string{"/refunds/7 (path opened only)"})
	v.Go("/checkpoints/review")
	v.WaitText("#records", "Path opened")
}
