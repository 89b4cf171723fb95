package dataset_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/tabular"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
)

var smallRows = [][]string{{"1", "Ada"}, {"2", "Grace"}}

func TestEachUploadIsAVersion(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Grant(c.ana, c.project, "Editor", "bo")
	patients, bo := c.Dataset(c.ana, c.project, "patients"), c.bo.Actor()
	again := func() error { return Second(c.Datasets.Upload(c.Ctx, bo, UploadOf(patients, "", "ward\nA\nB\nC\n"))) }
	Equal(t, "failures of simultaneous uploads", Together(again, again, again), nil)

	versions := All(t, func(page paging.Request) (paging.Page[dataset.Version], error) {
		return c.Datasets.Versions(c.Ctx, c.ana.Actor(), patients.RID(), page)
	})
	Equal(t, "the versions", Each(versions, func(v dataset.Version) string {
		return fmt.Sprintf("%d: %d rows by %s", v.Number, v.RowCount, v.Author.Name)
	}),
		[]string{"4: 3 rows by bo", "3: 3 rows by bo", "2: 3 rows by bo", "1: 2 rows by ana"})
	Equal(t, "the latest rows", c.rows(patients, dataset.Latest), [][]string{{"A"}, {"B"}, {"C"}})
	Equal(t, "the first rows", c.rows(patients, 1), smallRows)
	Equal(t, "the first version's file", string(c.Download(c.ana, dataset.Export{Dataset: patients.RID(), Version: 1})),
		"\uFEFFid,name\r\n1,Ada\r\n2,Grace\r\n")
	for _, number := range []int{-1, 5, 1 << 40} {
		Refused(t, Second(c.Datasets.Rows(c.Ctx, bo, patients.RID(), number, paging.Request{})), fault.NotFound, "no version")
	}

	OK(t, c.Directory.Transfer(c.Ctx, c.Admin.Actor(), c.bo.ID, c.Organization("Lab").ID))
	page, err := c.Datasets.Versions(c.Ctx, c.ana.Actor(), patients.RID(), paging.Request{})
	OK(t, err)
	Equal(t, "an author who can no longer be discovered", page.Rows[0].Author.Name, "")
}

func TestReadingTakesViewerAndUploadingEditor(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	patients := c.Dataset(c.ana, c.project, "patients")
	for _, test := range []struct {
		role            string
		reading, adding fault.Code
	}{
		{"", fault.NotFound, fault.NotFound}, {"Discoverer", fault.Denied, fault.Denied},
		{"Viewer", "", fault.Denied}, {"Editor", "", ""},
	} {
		if test.role != "" {
			c.Grant(c.ana, c.project, test.role, "bo")
		}
		expect := func(code fault.Code, outcomes ...error) {
			for _, err := range outcomes {
				if code == "" {
					OK(t, err)
				} else {
					Refused(t, err, code)
				}
			}
		}
		bo := c.bo.Actor()
		expect(test.reading, c.TryExport(c.bo, patients),
			Second(c.Datasets.Rows(c.Ctx, bo, patients.RID(), dataset.Latest, paging.Request{})),
			Second(c.Datasets.Versions(c.Ctx, bo, patients.RID(), paging.Request{})))
		expect(test.adding, c.try(c.bo, UploadOf(patients, "", SmallCSV)), c.try(c.bo, UploadOf(c.project, "new", SmallCSV)),
			Second(c.Datasets.Preview(c.Ctx, bo, UploadOf(c.project, "new", SmallCSV))))
	}
	Equal(t, "datasets, versions and tables", c.stored(), [3]int{2, 3, 2})
}

func TestAFailedUploadLeavesTheLastVersionWhole(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	patients := c.Dataset(c.ana, c.project, "patients")
	config := c.Config(c.Admin, DraftOf("Uploads", checkpoint.UploadFile, c.Clinical.RID()))
	for _, test := range []struct {
		content string
		spoil   func(*dataset.Upload)
		code    fault.Code
		cause   string
	}{
		{content: "", code: fault.Invalid, cause: "empty"},
		{content: "id,name\n1,Ada\n2,\"Grace\n", code: fault.Invalid, cause: "ine 3"},
		{content: "id\n" + strings.Repeat("x", tabular.MaxCellBytes+1), code: fault.TooLarge, cause: "1 MB"},
		{content: strings.Repeat("c,", tabular.MaxColumns) + "c\n", code: fault.TooLarge, cause: "1,000"},
		{SmallCSV, func(u *dataset.Upload) { u.Options.Types = map[int]value.Type{1: value.Integer} }, fault.Invalid, "Ada"},
		{SmallCSV, func(u *dataset.Upload) { u.Size = tabular.MaxCSVBytes + 1 }, fault.TooLarge, "1 GB"},
		{SmallCSV, func(u *dataset.Upload) {
			u.Body = io.MultiReader(u.Body, iotest.ErrReader(io.ErrUnexpectedEOF))
		}, fault.Invalid, "ended before"},
		{SmallCSV, func(u *dataset.Upload) { u.FileName = "a\x00.csv" }, fault.Invalid, "file's name"},
	} {
		for _, target := range []resource.Located{c.project, patients} {
			upload := UploadOf(target, "new", test.content, Respond(config, "why"))
			if test.spoil != nil {
				test.spoil(&upload)
			}
			Refused(t, c.try(c.ana, upload), test.code, test.cause)
		}
	}
	Equal(t, "datasets, versions and tables", c.stored(), [3]int{1, 1, 1})
	Equal(t, "records", c.Count("records"), 0)
	Equal(t, "the rows", c.rows(patients, dataset.Latest), smallRows)
}

func TestAHopelessUploadIsRefusedUnread(t *testing.T) {
	t.Parallel()
	c := newClinic(t)
	c.Dataset(c.ana, c.project, "patients")
	c.Config(c.Admin, DraftOf("Uploads", checkpoint.UploadFile, c.Clinical.RID()))
	for name, code := range map[string]fault.Code{"PATIENTS": fault.Conflict, "a/b": fault.Invalid, "unanswered": fault.Unanswered} {
		upload := UploadOf(c.project, name, "")
		upload.Body = iotest.ErrReader(errors.New("the file was read"))
		Refused(t, c.try(c.ana, upload), code)
	}
}

// meanwhile is an empty reader that makes something happen while a file is arriving.
type meanwhile func()

func (happen meanwhile) Read([]byte) (int, error) {
	happen()
	return 0, io.EOF
}

func TestAnUploadIsJudgedAgainWhenItEnds(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		happen func(clinic)
		code   fault.Code
	}{
		"role revoked": {func(c clinic) { c.Revoke(c.ana, c.project, "Editor", "bo") }, fault.NotFound},
		"user disabled": {func(c clinic) {
			OK(c.t, c.Directory.SetDisabled(c.Ctx, c.Admin.Actor(), c.bo.ID, true))
		}, fault.Unauthenticated},
		"project marked":  {func(c clinic) { c.Mark(c.ana, c.project, c.Marking("PHI", c.Hospital, c.ana.ID)) }, fault.NotFound},
		"project trashed": {func(c clinic) { c.Trash(c.ana, c.project, true) }, fault.Conflict},
		"name taken":      {func(c clinic) { c.Dataset(c.ana, c.project, "slow") }, fault.Conflict},
		"checkpoint added": {func(c clinic) {
			c.Config(c.Admin, DraftOf("Uploads", checkpoint.UploadFile, c.Clinical.RID()))
		}, fault.Unanswered},
	} {
		t.Run(name, func(t *testing.T) {
			c := newClinic(t)
			c.Grant(c.ana, c.project, "Editor", "bo")
			var before [3]int
			upload := UploadOf(c.project, "slow", SmallCSV)
			upload.Body = io.MultiReader(meanwhile(func() { test.happen(c); before = c.stored() }), upload.Body)
			Refused(t, c.try(c.bo, upload), test.code)
			Equal(t, "datasets, versions and tables", c.stored(), before)
		})
	}
}
