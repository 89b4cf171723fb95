package dataset_test

import (
	"testing"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// clinic is a world in which ana owns an empty project, and her colleague bo has nothing.
type clinic struct {
	*World
	t       *testing.T
	ana, bo User
	project resource.Located
}

func newClinic(t *testing.T) clinic {
	t.Helper()
	c := clinic{World: New(t), t: t}
	c.ana, c.bo = c.User("ana", c.Hospital), c.User("bo", c.Hospital)
	c.project = c.Project(c.ana, c.Clinical, "Patient Data")
	return c
}

func (c clinic) try(user User, upload dataset.Upload) error {
	return Second(c.Datasets.Upload(c.Ctx, user.Actor(), upload))
}

func (c clinic) rows(of resource.Located, version int) [][]string {
	c.t.Helper()
	return Each(All(c.t, func(page paging.Request) (paging.Page[dataset.Row], error) {
		rows, err := c.Datasets.Rows(c.Ctx, c.ana.Actor(), of.RID(), version, page)
		return rows.Page, err
	}), func(row dataset.Row) []string { return row.Cells })
}

func (c clinic) export(of resource.Located, format string) []byte {
	c.t.Helper()
	return c.Download(c.ana, dataset.Export{Dataset: of.RID(), Format: format})
}

// stored counts datasets, versions and tables of rows.
func (c clinic) stored() [3]int {
	return [3]int{
		c.Count("resources WHERE kind = 'dataset'"), c.Count("dataset_versions"),
		c.Count("pg_tables WHERE schemaname = 'dataset_rows'"),
	}
}
