package project_test

import (
	"testing"

	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// clinic is a world in which ana owns /Clinical/Patient Data/patients, and her colleague bo has nothing.
type clinic struct {
	*World
	t                 *testing.T
	ana, bo           User
	project, patients resource.Located
}

func newClinic(t *testing.T) clinic {
	t.Helper()
	c := clinic{World: New(t), t: t}
	c.ana, c.bo = c.User("ana", c.Hospital), c.User("bo", c.Hospital)
	c.project = c.Project(c.ana, c.Clinical, "Patient Data")
	c.patients = c.Dataset(c.ana, c.project, "patients")
	return c
}

// get gives the zero Resource for what the user cannot discover.
func (c clinic) get(user User, what resource.Located) access.Resource {
	c.t.Helper()
	found, err := c.Projects.Get(c.Ctx, user.Actor(), what.RID())
	if err != nil {
		Refused(c.t, err, fault.NotFound)
	}
	return found
}

func (c clinic) reads(user User, what resource.Located) bool {
	return c.get(user, what).Can(access.Read)
}
