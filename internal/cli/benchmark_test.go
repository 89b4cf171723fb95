package cli_test

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/internal/testkit/webtest"
)

const (
	benchmarkBytes  = 500 << 20
	equivalentTable = `CREATE TABLE copied (id bigint, code text COLLATE "C", amount double precision, paid boolean, issued date,
		seen timestamptz, notes text COLLATE "C")`
)

var mixedTypes = []string{"integer", "string", "double", "boolean", "date", "timestamp", "string"}

// BenchmarkUpload compares an upload through the real binary with psql's \copy of the same file into the same server.
func BenchmarkUpload(b *testing.B) {
	if _, err := exec.LookPath("psql"); err != nil {
		b.Skip("psql is not on the PATH, and the upload is measured against it")
	}
	file, databaseURL := filepath.Join(b.TempDir(), "mixed.csv"), testdb.New(b)
	rows := writeMixedCSV(b, file)
	psql := func(command string) string {
		output, err := exec.Command("psql", "--no-psqlrc", "--dbname", databaseURL, "--command", command).CombinedOutput()
		if err != nil {
			b.Fatalf("psql: %v\n%s", err, output)
		}
		return strings.TrimSpace(string(output))
	}
	// Neither side pays for writing out what came before it.
	timed := func(load func()) time.Duration {
		psql("CHECKPOINT")
		start := time.Now()
		load()
		return time.Since(start)
	}
	ambit := launch(b, build(b), databaseURL)
	route := ambit.newProject()

	var uploading, copying time.Duration
	var rounds float64
	for b.Loop() {
		rounds++
		psql(equivalentTable)
		copying += timed(func() {
			Equal(b, "psql's answer", psql(`\copy copied FROM '`+file+`' (FORMAT csv, HEADER)`), fmt.Sprint("COPY ", rows))
		})
		psql("DROP TABLE copied")
		uploading += timed(func() { ambit.upload(fmt.Sprint(route, "?name=", rounds), file, rows) })
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(rows), "rows")
	b.ReportMetric(uploading.Seconds()/rounds, "upload-s")
	b.ReportMetric(copying.Seconds()/rounds, "copy-s")
	b.ReportMetric(uploading.Seconds()/copying.Seconds(), "upload/copy")
	if peak, known := PeakMegabytes(ambit.Pid); known {
		b.ReportMetric(peak, "peak-MB")
	}
}

func writeMixedCSV(b *testing.B, path string) (rows int) {
	file, err := os.Create(path)
	OK(b, err)
	defer file.Close()
	out, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	notes := []string{"Routine check-up", `"Referred, and seen within ""two weeks"""`, "", "高风险患者随访", "Vérification des résultats"}
	fmt.Fprintln(out, "id,code,amount,paid,issued,seen,notes")
	for size := 0; size < benchmarkBytes; {
		rows++
		at := Start.Add(-time.Duration(random.Int64N(int64(1000 * 24 * time.Hour))))
		written, err := fmt.Fprintf(out, "%d,P%07d,%.2f,%t,%s,%s,%s\n",
			rows, random.IntN(1e7), random.Float64()*1e4, random.IntN(2) == 0, at.Format(time.DateOnly), at.Format(time.RFC3339),
			notes[random.IntN(len(notes))])
		OK(b, err)
		size += written
	}
	OK(b, out.Flush())
	OK(b, file.Sync())
	return rows
}

func (p process) upload(route, path string, rows int) {
	file, err := os.Open(path)
	OK(p.tb, err)
	info, err := file.Stat()
	OK(p.tb, err)
	request := webtest.NewRequest(p.tb, "POST", p.url+route, "", bearing(p.token)...)
	request.Body, request.GetBody, request.ContentLength = file, nil, info.Size()
	response := webtest.Send(p.tb, request)
	Equal(p.tb, "the status of "+response.Text, response.StatusCode, http.StatusCreated)

	type column struct{ Type string }
	var version struct {
		RowCount int
		Columns  []column
	}
	OK(p.tb, json.Unmarshal([]byte(response.Text), &version))
	Equal(p.tb, "the rows", version.RowCount, rows)
	Equal(p.tb, "the types", Each(version.Columns, func(c column) string { return c.Type }), mixedTypes)
}
