package access_test

import (
	"testing"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestAServiceUserCannotRaiseThoseWhoActAsIt(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	serviceUser := func(name string, manager uuid.UUID) uuid.UUID {
		made, err := c.Directory.CreateUser(c.Ctx, c.Admin.Actor(),
			directory.NewUser{Name: name, OrganizationID: c.Hospital.ID, Service: true})
		OK(t, err)
		OK(t, c.Directory.SetAppointment(c.Ctx, c.Admin.Actor(), models.Appointment{
			PrincipalID: manager, Office: models.ServiceUserManager, ScopeID: made.ID,
		}, true))
		return made.ID
	}
	bot := serviceUser("bot", c.Ana.ID)
	underling := serviceUser("underling", bot)
	c.Group("bots", c.Hospital, serviceUser("sibling", c.Ana.ID))
	c.Group("outer", c.Hospital, c.Group("inner", c.Hospital, c.Ana.ID).ID)
	c.User("bo", c.Hospital)
	c.Role("Reviewer", access.Discover, access.ReviewRecords)
	c.Grant(c.Ana, c.PatientData, "Owner", "bot")
	c.Grant(c.Ana, c.PatientData, "Owner", "underling")
	grant := func(by uuid.UUID, to string) error {
		actor, err := access.Load(c.DB, by, Browser)
		OK(t, err)
		return c.Projects.SetGrant(c.Ctx, actor, c.PatientData.RID(), "Reviewer", to, true)
	}
	for _, by := range []uuid.UUID{bot, underling} {
		for _, to := range []string{"ana", "outer", "sibling", "bots"} {
			Refused(t, grant(by, to), fault.Denied, "raise their own access")
		}
		OK(t, grant(by, "bo"))
	}
	Refused(t, grant(c.Ana.ID, "underling"), fault.Denied, "raise your own access")
}
