package dataset_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
)

const tablesOfRows = "pg_tables WHERE schemaname = 'dataset_rows'"

func archive(t *testing.T, w Ward) {
	w.Advance(time.Hour)
	OK(t, w.Datasets.Archive(w.Ctx))
}

func versionAsCSV(w Ward, of resource.Located, number int) string {
	export := ExportOf(of)
	export.Version = number
	return string(w.Download(w.Ana, export))
}

func TestArchivedVersionsPageAndExportAsBefore(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	// A server's own settings must not round or reorder what is archived.
	OK(t, w.DB.Exec("SET extra_float_digits = 0; SET datestyle = 'SQL, DMY'").Error)
	awkward := "id,text,amount,ok,day,at\n" +
		`1,"{a,""b""} \ NULL",0.30000000000000004,true,2026-02-03,2026-03-01T10:20:30.123456Z` +
		"\n2,NULL,-0.0,false,0987-01-01,\n3,\"病\n人\",1e-300,,,\n"
	wide := strings.Repeat("c,", 299) + "c\n" + strings.Repeat("1,", 299) + `"x,""y"` + "\n" + strings.Repeat("2,", 299) + "\n"
	contents := []string{awkward, wide, NumberedRows(60_000), "id\n"}
	data := w.Upload(w.Ana, w.Data, "samples", contents[0]).Dataset
	for _, content := range append(contents[1:], "id\n1\n") {
		w.Upload(w.Ana, data, "samples", content)
	}
	read := func() (all []string) {
		for number := range contents {
			all = append(all, versionAsCSV(w, data, number+1))
			for request, pages := (paging.Request{Size: 1000}), 0; pages < 100; pages++ {
				page, err := w.Datasets.Rows(w.Ctx, w.Ana.Actor(), data.RID(), number+1, request)
				OK(t, err)
				if all = append(all, fmt.Sprint(page.Rows)); page.Next == nil {
					break
				}
				request, err = paging.Parse(1000, page.NextToken())
				OK(t, err)
			}
		}
		return all
	}
	before := read()
	archive(t, w)
	Equal(t, "the tables", w.Count(tablesOfRows), w.Count("resources WHERE kind = 'dataset'"))
	Equal(t, "that the long version has several chunks, all compressed",
		w.Count("archived_rows WHERE pg_column_compression(chunk) IS NOT NULL AND last_row > 1000") > 1, true)
	Equal(t, "the pages and files", len(before), 4+1+1+60+1)
	Equal(t, "that they are the same", slices.Equal(read(), before), true)
}

func TestAnUnchangedFileTakesNoNewSpace(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	tables, first := w.Count(tablesOfRows), versionAsCSV(w, w.Patients, 1)
	w.Upload(w.Ana, w.Patients, "again", strings.ReplaceAll(WardPatients, "\n", "\r\n"))
	archive(t, w)
	Equal(t, "the tables and chunks", []int{w.Count(tablesOfRows), w.Count("archived_rows")}, []int{tables, 0})
	Equal(t, "the patients", len(w.Health.Keys(w.Ana, Objects("Patient"))), 5)
	for range 3 {
		w.Upload(w.Ana, w.Patients, "more", WardPatients+"P6,east,1,,1,\n")
		w.Upload(w.Ana, w.Patients, "fewer", WardPatients)
	}
	archive(t, w)
	Equal(t, "the tables and chunks", []int{w.Count(tablesOfRows), w.Count("archived_rows")}, []int{tables, 2})
	for number, same := range []bool{true, true, false, true, false, true, false, true} {
		Equal(t, fmt.Sprint("that the first is like version ", number+1), versionAsCSV(w, w.Patients, number+1) == first, same)
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(part []byte) (int, error) { return f(part) }

func TestAViewsDownloadOutlastsTheArchivingOfItsVersion(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	content := WardPatients
	for i := range 9000 {
		content += fmt.Sprintf("Q%d,%s,1,,1,a note of some length\n", i, []string{"east", "west"}[i%2])
	}
	w.Upload(w.Ana, w.Patients, "patients", content)
	whole := w.Download(w.East, ExportOf(w.ByRegion))
	id, err := w.Datasets.RequestExport(w.Ctx, w.East.Actor(), ExportOf(w.ByRegion))
	OK(t, err)
	file, err := w.Datasets.Download(w.Ctx, w.East.Actor(), id)
	OK(t, err)
	var got bytes.Buffer
	OK(t, file.Write(writerFunc(func(part []byte) (int, error) {
		if got.Len() == 0 {
			w.Upload(w.Ana, w.Patients, "patients", WardPatients, checkpoint.Answer{Confirms: checkpoint.AnyBreakage})
			archive(t, w)
		}
		return got.Write(part)
	})))
	Equal(t, "that the file is whole, and of east alone",
		[]bool{bytes.Equal(got.Bytes(), whole), bytes.Contains(whole, []byte("west"))}, []bool{true, false})
}

func TestAnOperatorsViewKeepsOnlyItsOwnTable(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	tables := w.Count(tablesOfRows)
	first := w.Upload(w.Ana, w.Doctors, "doctors", "id,name\nD3,Mary\n").Version.TableID
	OK(t, w.DB.Exec("CREATE VIEW report AS TABLE dataset_rows.v_"+hex.EncodeToString(first[:])).Error)
	for i := range 3 {
		w.Upload(w.Ana, w.Doctors, "doctors", fmt.Sprintf("id,name\nD%d,Joan\n", i))
	}
	w.Advance(time.Hour)
	FailedWith(t, w.Datasets.Archive(w.Ctx), "no view may depend")
	Equal(t, "the tables", w.Count(tablesOfRows), tables+1)
}
