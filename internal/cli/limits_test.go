package cli_test

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gorm.io/gorm"

	"ambit/handlers/respond"
	"ambit/internal/platform/database"
	"ambit/internal/platform/tabular"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
)

// underMemoryCap gives a program that runs the binary with at most so much writable memory.
// Go's runtime dies when it is refused more.
func underMemoryCap(t *testing.T, megabytes int) string {
	script := filepath.Join(t.TempDir(), "capped")
	OK(t, os.WriteFile(script, fmt.Appendf(nil, "#!/bin/sh\nulimit -d %d\nexec '%s' \"$@\"\n", megabytes<<10, build(t)), 0o700))
	return script
}

// swellingWorkbook is a few megabytes of xlsx whose sheet unpacks to more than the limit, and claims to have some size.
func swellingWorkbook(t *testing.T, claimed uint64) string {
	deflated := func(text string) []byte {
		var packed bytes.Buffer
		packer, err := flate.NewWriter(&packed, flate.BestCompression)
		OK(t, errors.Join(err, Second(io.WriteString(packer, text)), packer.Flush()))
		return packed.Bytes()
	}
	var small, large bytes.Buffer
	sheet, err := tabular.NewWriter(&small, tabular.XLSX, []value.Column{{Name: "a", Type: value.String}})
	OK(t, errors.Join(err, sheet.Close()))
	parts, err := zip.NewReader(bytes.NewReader(small.Bytes()), int64(small.Len()))
	OK(t, err)
	archive := zip.NewWriter(&large)
	for _, part := range parts.File {
		if !strings.HasSuffix(part.Name, "sheet1.xml") {
			OK(t, archive.Copy(part))
			continue
		}
		const lastBlock = "\x03\x00"
		row := `<row><c t="inlineStr"><is><t>` + strings.Repeat("x", 1000) + "</t></is></c></row>"
		content := slices.Concat(deflated("<worksheet><sheetData>"),
			bytes.Repeat(deflated(strings.Repeat(row, 1024)), 1024), []byte(lastBlock))
		raw, err := archive.CreateRaw(&zip.FileHeader{
			Name: part.Name, Method: zip.Deflate, CompressedSize64: uint64(len(content)), UncompressedSize64: claimed,
		})
		OK(t, err)
		OK(t, Second(raw.Write(content)))
	}
	OK(t, archive.Close())
	return large.String()
}

func nested(levels int, wrapper, core string) string {
	before, after, _ := strings.Cut(wrapper, "…")
	return strings.Repeat(before, levels) + core + strings.Repeat(after, levels)
}

func TestInputPastEachLimitIsRefusedUnderAMemoryCap(t *testing.T) {
	databaseURL := testdb.New(t)
	p := launch(t, underMemoryCap(t, 320), databaseURL, "--rate-limit=10")
	upload := p.newProject() + "?name=refused"
	const search, since = "/api/v2/checkpoints/records/search", `{"type":"gte","field":"createdAt","value":"2026-01-01T00:00:00Z"}`
	filtered := func(filter string) string { return `{"where":{"filter":` + filter + `}}` }
	not := func(levels int) string { return filtered(nested(levels, `{"type":"not","filter":…}`, since)) }
	or := func(parts int) string {
		return filtered(`{"type":"or","filters":[` + strings.Repeat(since+",", parts-2) + since + `]}`)
	}
	padded := func(size int) string { return not(0) + strings.Repeat(" ", size-len(not(0))) }

	for _, c := range []struct {
		about, path, body string
		status            int
		cause             string
	}{
		{"a body at the limit", search, padded(respond.MaxBody), 200, ""},
		{"a body past it", search, padded(respond.MaxBody + 1), 413, "1024 kB"},
		{"a filter 20 deep", search, not(19), 200, ""},
		{"a filter 21 deep", search, not(20), 400, "20 deep"},
		{"a filter as deep as a body allows", search, not(40_000), 400, ""},
		{"a filter of 500 parts", search, or(500), 200, ""},
		{"a filter of 501 parts", search, or(501), 400, "500 parts"},
		{"1,001 columns", upload, strings.Repeat("a,", tabular.MaxColumns) + "a\n", 413, "1,000 columns"},
		{"a cell past its limit", upload, "a,b\n1," + strings.Repeat("x", tabular.MaxCellBytes+1), 413, "1 MB per cell"},
		{"a workbook that unpacks hugely", upload, swellingWorkbook(t, tabular.MaxUnpackedBytes+1), 413, "1 GB when unpacked"},
		{"one that denies it", upload, swellingWorkbook(t, 1<<20), 400, "damaged"},
	} {
		got := webtest.Send(t, webtest.NewRequest(t, "POST", p.url+c.path, c.body, bearing(p.token)...))
		if got.StatusCode != c.status || !strings.Contains(got.Text, c.cause) {
			t.Errorf("%s: want %d with %q, got %d: %.300s", c.about, c.status, c.cause, got.StatusCode, got.Text)
		}
	}

	// These are refused with their first bytes, since no more are sent.
	for start, size := range map[string]int{"a,b\n": tabular.MaxCSVBytes + 1, "PK\x03\x04": tabular.MaxXLSXBytes + 1} {
		conn := webtest.Dial(t, p.url)
		OK(t, Second(fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: ambit\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s",
			upload, p.token, size, start)))
		Equal(t, fmt.Sprint("the status of a file of ", size), webtest.Receive(t, conn).StatusCode, http.StatusRequestEntityTooLarge)
		OK(t, conn.Close())
	}

	status := http.StatusOK
	for sent := 0; status == http.StatusOK && sent < 2000; sent++ {
		status = p.get("/api/v2/spaces", bearing(p.token)...).StatusCode
	}
	Equal(t, "the status past the rate", status, http.StatusTooManyRequests)
	Equal(t, "the server's health afterwards", p.get("/healthz").StatusCode, http.StatusOK)
}

// holdUp makes every statement on a table wait, until it is told to stop.
func holdUp(t *testing.T, databaseURL, table string) (holder *gorm.DB) {
	db, err := database.Open(t.Context(), databaseURL)
	OK(t, err)
	holder = db.Begin()
	t.Cleanup(func() {
		holder.Rollback()
		OK(t, database.Close(db))
	})
	OK(t, holder.Exec("LOCK TABLE "+table).Error)
	return holder
}

func TestTimeLimitsStopWhatHangsAndSpareFiles(t *testing.T) {
	for name, flags := range map[string][]string{
		"RequestTimeLimitExceeded":   {"--request-time-limit=2s", "--function-time-limit=1s"},
		"StatementTimeLimitExceeded": {"--statement-time-limit=2s"},
	} {
		t.Run(name, func(t *testing.T) {
			databaseURL := testdb.New(t)
			p := launch(t, build(t), databaseURL)
			uploads := p.newProject()
			token := p.token
			p = spawn(t, build(t), databaseURL, flags...)
			p.token = token

			holder := holdUp(t, databaseURL, "dataset_versions, records")
			uploaded := webtest.Dial(t, p.url)
			OK(t, Second(fmt.Fprintf(uploaded, "POST %s?name=slow HTTP/1.1\r\nHost: ambit\r\nAuthorization: Bearer %s\r\n"+
				"Content-Length: %d\r\n\r\n%s", uploads, token, len(SmallCSV), SmallCSV)))
			for range 2 { // the upload has then waited for longer than the limit
				stopped := webtest.Send(t, webtest.NewRequest(t, "POST", p.url+"/api/v2/checkpoints/records/search",
					`{"where":{"filter":{"type":"and","filters":[]}}}`, bearing(token)...))
				Equal(t, "the status of a search that hangs", stopped.StatusCode, http.StatusServiceUnavailable)
				contains(t, "its refusal", stopped.Text, `"TIMEOUT"`, name)
			}
			OK(t, holder.Rollback().Error)
			Equal(t, "the upload's status", webtest.Receive(t, uploaded).StatusCode, http.StatusCreated)
		})
	}
}
