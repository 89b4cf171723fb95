package directory_test

import (
	"testing"

	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestNothingIsTiedToItsOwnOrganization(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	Refused(t, c.Directory.SetDiscovery(c.Ctx, c.Admin.Actor(), c.Hospital.ID, c.Hospital.ID, true),
		fault.Invalid, "already discover")
	Refused(t, c.Directory.SetGuest(c.Ctx, c.Admin.Actor(), c.Hospital.ID, c.Ana.ID, true), fault.Invalid, "cannot be its guest")
	bo := c.User("bo", c.Organization("Lab"))
	c.Guest(bo, c.Hospital, true)
	OK(t, c.Directory.Transfer(c.Ctx, c.Admin.Actor(), bo.ID, c.Hospital.ID))
	Equal(t, "discoveries and guests", []int{c.Count("discoveries"), c.Count("guests")}, []int{0, 0})
}

func TestTheRosterMarksOfficersWhoSeeNothingAndTheLast(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	bo := c.User("bo", c.Organization("Lab"))
	c.Appoint(bo, models.GovernanceOfficer, c.Hospital.ID)
	marks := func() [][2]bool {
		roster := directory.Roster{Category: directory.Organizations, ID: c.Hospital.ID, Relation: directory.Officers}
		found, err := c.Directory.Roster(c.Ctx, c.Admin.Actor(), roster, "", paging.Request{})
		OK(t, err)
		return Each(found.Rows, func(line directory.Rostered) [2]bool { return [2]bool{line.SeesNothing, line.LastOfficer} })
	}
	Equal(t, "the marks of admin and bo", marks(), [][2]bool{{false, true}, {true, false}})
	c.Guest(bo, c.Hospital, true)
	Equal(t, "their marks once bo is a guest", marks(), [][2]bool{{false, false}, {false, false}})
}
