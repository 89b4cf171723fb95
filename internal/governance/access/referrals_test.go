package access_test

import (
	"testing"

	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

func TestARefusalNamesOnlyOwnersWhoCanHelp(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	asker, unmarked, gone := c.User("asker", c.Hospital), c.User("unmarked", c.Hospital), c.User("gone", c.Hospital)
	lab := c.Organization("Lab")
	c.Discover(c.Hospital, lab, true)
	c.User("outsider", lab)
	c.Group("former", c.Hospital, gone.ID, unmarked.ID)
	c.Mark(c.Ana, c.PatientData, c.Marking("PHI", c.Hospital, c.Ana.ID, asker.ID, gone.ID))
	c.Grant(c.Ana, c.PatientData, "Discoverer", "asker")
	for _, owner := range []string{"unmarked", "gone", "outsider", "former"} {
		c.Grant(c.Ana, c.PatientData, "Owner", owner)
	}
	Refused(t, c.TryExport(asker, c.Patients), fault.Denied, "Ask an Owner: ana, former or gone.")
	OK(t, c.Directory.SetDisabled(c.Ctx, c.Admin.Actor(), gone.ID, true))
	Refused(t, c.TryExport(asker, c.Patients), fault.Denied, "Ask an Owner: ana.")
	OK(t, c.Directory.Forced(true).SetDisabled(c.Ctx, c.Admin.Actor(), c.Ana.ID, true))
	Refused(t, c.TryExport(asker, c.Patients), fault.Denied, "It has no Owner, and a Space Administrator can appoint one.")
}
