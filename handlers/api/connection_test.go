package api_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"ambit/handlers/api/rest"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/webtest"
)

// exchange is a request whose bytes the test sends itself.
type exchange struct {
	*net.TCPConn
	client  client
	request *http.Request
}

// begin sends a request's line and headers.
func (c client) begin(method, path, protocol string, headers ...string) exchange {
	c.t.Helper()
	e := exchange{webtest.Dial(c.t, c.site.URL), c, c.request(method, path, nil)}
	var head strings.Builder
	fmt.Fprintf(&head, "%s %s %s\r\nHost: %s\r\n", method, rest.Prefix+path, protocol, e.request.Host)
	OK(c.t, e.request.Header.Write(&head))
	return e.send(head.String() + strings.Join(append(headers, ""), "\r\n") + "\r\n")
}

func (e exchange) send(content string) exchange {
	e.client.t.Helper()
	OK(e.client.t, Second(io.WriteString(e, content)))
	return e
}

func (e exchange) reply() reply {
	e.client.t.Helper()
	defer e.Close()
	return e.client.checked(e.request, webtest.Receive(e.client.t, e))
}

func length(bytes int) string { return fmt.Sprint("Content-Length: ", bytes) }

func TestADeclaredSizePastTheLimitIsRefusedAtOnce(t *testing.T) {
	c := demoAs(t, "developer")
	before := c.stored()
	c.begin("POST", c.uploadRoute("name=big"), "HTTP/1.1", length(1<<30+1)).reply().refused(413, "FileTooLarge", "1 GB")
	c.begin("POST", c.uploadRoute("name=big"), "HTTP/1.1", length(100<<20+1)).send("PK\x03\x04").reply().
		refused(413, "FileTooLarge", "100 MB")
	c.begin("POST", searchRoute, "HTTP/1.1", length(1<<20+1)).reply().refused(413, "RequestTooLarge", "1024 kB")
	Equal(t, "what is stored", c.stored(), before)
}

func TestAClientThatSendsEverythingFirstGetsItsRefusal(t *testing.T) {
	c := demoAs(t, "owner")
	c.gateUploads(object{"type": "acknowledgement"})
	// More than the system's buffers hold, so the server has to read it.
	upload, body := c.at(invoices, "/content"), strings.Repeat("1,2\n", 8<<20)
	for user, status := range map[string]int{"owner": 428, "clerk": 403, "nurse": 404, "": 401} {
		c.as(user).begin("PUT", upload, "HTTP/1.1", length(len(body))).send(body).reply().is(status)
	}
	c.begin("PUT", upload, "HTTP/1.1", length(len(body)), "Expect: 100-continue").send(body).reply().is(428)
	chunked := fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", len(body), body)
	c.begin("PUT", upload, "HTTP/1.1", "Transfer-Encoding: chunked").send(chunked).reply().is(428)
	c.begin("POST", searchRoute, "HTTP/1.1", "Transfer-Encoding: chunked").send(chunked).reply().refused(413, "RequestTooLarge")
}

func TestAClientThatWaitsIsRefusedBeforeItSends(t *testing.T) {
	c := demoAs(t, "owner")
	c.gateUploads(object{"type": "acknowledgement"})
	for _, size := range []int{10, 500 << 20} {
		c.begin("PUT", c.at(invoices, "/content"), "HTTP/1.1", length(size), "Expect: 100-continue").reply().is(428)
	}
}

func TestBodiesThatAreCutOffOrGarbled(t *testing.T) {
	c := demoAs(t, "developer")
	before := c.stored()
	for _, path := range []string{c.uploadRoute("name=cut"), searchRoute} {
		short := c.begin("POST", path, "HTTP/1.1", length(len(SmallCSV)+1)).send(SmallCSV)
		OK(t, short.CloseWrite())
		short.reply().is(400).says("ended")
		c.begin("POST", path, "HTTP/1.1", "Transfer-Encoding: chunked").send("8\r\na,b\n1,2\n\r\nnot a length\r\n").reply().
			refused(400, "InvalidBody", "garbled")
	}
	Equal(t, "what is stored", c.stored(), before)
}

// doomedExport gives the route of an export that fails at one of its rows, and a client that has the answers for it.
func (c client) doomedExport(row int) (client, string) {
	rid := c.post(c.uploadRoute("name=doomed"), "n,text\n"+strings.Repeat("1,Some words to fill the row\n", 9000)).is(201).
		text("rid")
	var table string
	OK(c.t, c.site.DB.Raw("SELECT 'v_' || replace(table_id::text, '-', '') FROM dataset_versions WHERE file_name = 'doomed'").
		Scan(&table).Error)
	OK(c.t, c.site.DB.Exec(fmt.Sprintf(`ALTER TABLE dataset_rows.%[1]s RENAME TO sound;
		CREATE VIEW dataset_rows.%[1]s AS SELECT row_no, c0 / (row_no - %[2]d) AS c0, c1 FROM dataset_rows.sound`, table, row)).Error)
	export := "/resources/" + rid + "/export"
	return c.answering(answersTo(c.get(export))...), export
}

func TestAFailedDownloadIsAnErrorOrBreaksTheConnection(t *testing.T) {
	for name, row := range map[string]int{"at the start": 1, "midway": 8500} {
		t.Run(name, func(t *testing.T) {
			c, export := demoAs(t, "developer").doomedExport(row)
			// A client repeats a GET by itself only on a connection that it has used before.
			browser := &http.Client{Transport: &http.Transport{}}
			defer browser.CloseIdleConnections()
			download := func(path string) error {
				response, err := browser.Do(c.request("GET", path, nil))
				if err != nil {
					return err
				}
				defer response.Body.Close()
				if response.StatusCode != http.StatusOK && response.Header.Get("Content-Disposition") == "" {
					return errors.New(response.Status)
				}
				return Second(io.ReadAll(response.Body))
			}
			for _, format := range []string{"csv", "xlsx", "json"} {
				OK(t, download("/spaces"))
				before := c.site.Count("records")
				if download(export+"?format="+format) == nil {
					t.Errorf("half a %s file passed for a whole one", format)
				}
				Equal(t, "new records", c.site.Count("records")-before, 1)
			}
			if answer, err := io.ReadAll(c.begin("GET", export, "HTTP/1.0")); err == nil &&
				!bytes.HasPrefix(answer, []byte("HTTP/1.0 500")) {
				t.Error("half a file passed for a whole one in HTTP/1.0")
			}
		})
	}
}
