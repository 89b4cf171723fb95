package directory_test

import (
	"strings"
	"testing"

	"ambit/internal/governance/access"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

func TestNoNameReadsAsAnID(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	admin, id := c.Admin.Actor(), c.Admin.ID.String()
	for _, name := range []string{
		id, strings.ToUpper(id), "{" + id + "}", "x" + id + "y", "URN:uuid:" + id, strings.ReplaceAll(id, "-", ""),
		OrganizationRID(c.Hospital).String(),
	} {
		for _, err := range []error{
			Second(c.Directory.CreateUser(c.Ctx, admin, directory.NewUser{Name: name, OrganizationID: c.Hospital.ID})),
			Second(c.Directory.CreateGroup(c.Ctx, admin, name, c.Hospital.ID)),
			Second(c.Directory.CreateMarking(c.Ctx, admin, name, c.Hospital.ID)),
			Second(c.Directory.CreateRole(c.Ctx, admin, name, access.Operations{access.Discover})),
			Second(c.Directory.CreateOrganization(c.Ctx, admin, name)),
		} {
			Refused(t, err, fault.Invalid, "form of an id")
		}
	}
}

func TestNoUsernameIsAnothersEmail(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	create := func(name, email string) error {
		return Second(c.Directory.CreateUser(c.Ctx, c.Admin.Actor(), directory.NewUser{
			Name: name, Email: email, OrganizationID: c.Hospital.ID,
		}))
	}
	Refused(t, create("ADMIN@example.org", ""), fault.Conflict, "another user's email address")
	OK(t, create("bo@example.org", "bo@example.org"))
	cy := c.User("cy", c.Hospital)
	OK(t, create("di@example.org", ""))
	Refused(t, create("ed", "DI@example.org"), fault.Conflict, "as their username")
	Refused(t, c.Directory.SetEmail(c.Ctx, c.Admin.Actor(), cy.ID, "di@example.org"), fault.Conflict, "as their username")
	di, err := c.Directory.Principal(c.Ctx, c.Admin.Actor(), "di@example.org")
	OK(t, err)
	OK(t, c.Directory.SetEmail(c.Ctx, c.Admin.Actor(), di.ID, di.Name))
}
