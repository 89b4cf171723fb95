package directory_test

import (
	"testing"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/org/directory"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func names(t *testing.T, list func(paging.Request) (paging.Page[directory.Listed], error)) []string {
	t.Helper()
	return Each(All(t, list), func(row directory.Listed) string { return row.Name })
}

func TestOnlyAPlatformAdministratorAdministers(t *testing.T) {
	t.Parallel()
	w := New(t)
	lab, ana, officer := w.Organization("Lab"), w.User("ana", w.Hospital), w.User("officer", w.Hospital)
	w.Appoint(officer, models.GovernanceOfficer, w.Hospital.ID)
	w.Appoint(officer, models.SpaceAdministrator, w.Clinical.ID)
	d, ctx, discover := w.Directory, w.Ctx, access.Operations{access.Discover}
	everything := func(actor *access.Actor) []error {
		return []error{
			Second(d.CreateOrganization(ctx, actor, "Clinic")),
			Second(d.CreateUser(ctx, actor, directory.NewUser{Name: "bo", OrganizationID: lab.ID})),
			Second(d.CreateGroup(ctx, actor, "nurses", lab.ID)),
			Second(d.CreateMarking(ctx, actor, "PHI", lab.ID)),
			Second(d.CreateRole(ctx, actor, "Lister", discover)),
			d.SetRoleOperations(ctx, actor, models.ViewerRoleID, discover),
			d.SetDiscovery(ctx, actor, w.Hospital.ID, lab.ID, true),
			d.SetGuest(ctx, actor, lab.ID, officer.ID, true),
			d.SetAttributes(ctx, actor, ana.ID, models.Attributes{"region": {"east"}}),
			d.SetEmail(ctx, actor, ana.ID, "ana@lab.example.org"),
			d.Transfer(ctx, actor, ana.ID, lab.ID),
			d.SetAppointment(ctx, actor, models.Appointment{
				PrincipalID: ana.ID, Office: models.SpaceAdministrator, ScopeID: w.Clinical.ID,
			}, true),
			d.SetDisabled(ctx, actor, ana.ID, true),
		}
	}
	before := w.Count("audit_entries")
	for _, err := range everything(officer.Actor()) {
		Refused(t, err, fault.Denied, "Only a Platform administrator", "Ask one: admin.")
	}
	outcomes := everything(w.Admin.Actor())
	for _, err := range outcomes {
		OK(t, err)
	}
	Equal(t, "new audit entries", w.Count("audit_entries")-before, len(outcomes))
}

func TestUsersAreCheckedAndUniqueInAnyCase(t *testing.T) {
	t.Parallel()
	w := New(t)
	w.Group("Équipe", w.Hospital)
	for _, test := range []struct {
		user  directory.NewUser
		code  fault.Code
		cause string
	}{
		{directory.NewUser{Name: "ADMIN"}, fault.Conflict, "already in use"},
		{directory.NewUser{Name: "e\u0301QUIPE"}, fault.Conflict, "already in use"},
		{directory.NewUser{Name: "bo", Email: "Admin@EXAMPLE.org"}, fault.Conflict, "email address"},
		{directory.NewUser{Name: "bo", Email: "Bo <bo@example.org>"}, fault.Invalid, "not an email address"},
		{directory.NewUser{Name: "a/b"}, fault.Invalid, "slash"},
		{directory.NewUser{Name: "bo", Attributes: models.Attributes{"ward": {"a\x00"}}}, fault.Invalid, "value of ward"},
		{directory.NewUser{Name: "bo", Attributes: models.Attributes{"ward": make([]string, 1001)}}, fault.Invalid, "1000 values"},
	} {
		test.user.OrganizationID = w.Hospital.ID
		Refused(t, Second(w.Directory.CreateUser(w.Ctx, w.Admin.Actor(), test.user)), test.code, test.cause)
	}
	Refused(t, Second(w.Directory.CreateUser(w.Ctx, w.Admin.Actor(), directory.NewUser{Name: "bo"})), fault.NotFound, "organization")
	for _, withoutEmail := range []string{"bo", "cy"} {
		OK(t, Second(w.Directory.CreateUser(w.Ctx, w.Admin.Actor(),
			directory.NewUser{Name: withoutEmail, OrganizationID: w.Hospital.ID})))
	}
}

func TestProfile(t *testing.T) {
	t.Parallel()
	w := New(t)
	ana, lab := w.User("ana", w.Hospital), w.Organization("Lab")
	OK(t, w.Directory.SetAttributes(w.Ctx, w.Admin.Actor(), ana.ID, models.Attributes{" ward ": {" A ", "B"}}))
	OK(t, w.Directory.Transfer(w.Ctx, w.Admin.Actor(), ana.ID, lab.ID))
	profile, err := w.Directory.Profile(w.Ctx, ana.Actor())
	OK(t, err)
	Equal(t, "the profile", profile, directory.Profile{
		Named: models.Named{ID: ana.ID, Name: "ana"}, Email: "ana@example.org",
		Attributes: models.Attributes{"ward": {"A", "B"}}, Organization: models.Named{ID: lab.ID, Name: "Lab"},
	})
}

func TestListsShowOnlyWhatIsDiscovered(t *testing.T) {
	t.Parallel()
	w := New(t)
	lab, vendor := w.Organization("Lab"), w.Organization("Vendor")
	cy, vic := w.User("cy", lab), w.User("vic", vendor)
	w.Group("chemists", lab)
	w.Marking("Assays", lab)
	w.Appoint(cy, models.GovernanceOfficer, lab.ID)
	known := func(user User, query string) (all []string) {
		actor := user.Actor()
		for _, list := range []func(paging.Request) (paging.Page[directory.Listed], error){
			func(p paging.Request) (paging.Page[directory.Listed], error) {
				return w.Directory.Organizations(w.Ctx, actor, query, p)
			},
			func(p paging.Request) (paging.Page[directory.Listed], error) {
				return w.Directory.Principals(w.Ctx, actor, query, true, p)
			},
			func(p paging.Request) (paging.Page[directory.Listed], error) {
				return w.Directory.Markings(w.Ctx, actor, query, p)
			},
		} {
			all = append(all, names(t, list)...)
		}
		return all
	}
	Equal(t, "an administrator, who manages the marking", known(w.Admin, ""), []string{"Hospital", "admin", "Assays"})
	Equal(t, "at first", known(vic, ""), []string{"Vendor", "vic"})
	officers, err := w.Directory.OfficeHolders(w.Ctx, vic.Actor(), models.GovernanceOfficer, lab.ID)
	OK(t, err)
	Equal(t, "hidden officers", officers, nil)

	w.Discover(vendor, w.Hospital, true)
	w.Discover(w.Hospital, lab, true)
	Equal(t, "discovery is not passed on", known(vic, ""), []string{"Hospital", "Vendor", "admin", "vic"})
	Equal(t, "nor returned", known(cy, ""), []string{"Lab", "chemists", "cy", "Assays"})
	w.Guest(vic, w.Hospital, true)
	Equal(t, "a guest", known(vic, ""), []string{"Hospital", "Lab", "Vendor", "admin", "chemists", "cy", "vic", "Assays"})
	Equal(t, "a search", known(vic, "C"), []string{"chemists", "cy", "vic"})
	for _, odd := range []string{"%", "\x00", "\xff"} {
		Equal(t, "an odd search", known(vic, odd), nil)
	}

	OK(t, w.Directory.SetDisabled(w.Ctx, w.Admin.Actor(), cy.ID, true))
	users, err := w.Directory.Principals(w.Ctx, vic.Actor(), "c", false, paging.Request{Size: 1})
	OK(t, err)
	Equal(t, "the first user", users.Rows, []directory.Listed{{
		Named: models.Named{ID: cy.ID, Name: "cy"}, NameKey: "cy", Kind: models.PrincipalUser, OrganizationID: cy.OrganizationID,
		OrganizationName: "Lab", Disabled: true,
	}})
}

func TestTheLastAdministratorStays(t *testing.T) {
	t.Parallel()
	w := New(t)
	dismiss := func(user User) func() error {
		actor := user.Actor()
		return func() error {
			return w.Directory.SetAppointment(w.Ctx, actor,
				models.Appointment{PrincipalID: user.ID, Office: models.PlatformAdministrator}, false)
		}
	}
	robot, err := w.Directory.CreateUser(w.Ctx, w.Admin.Actor(),
		directory.NewUser{Name: "robot", OrganizationID: w.Hospital.ID, Service: true})
	OK(t, err)
	w.Appoint(User{Principal: robot}, models.PlatformAdministrator, uuid.Nil)
	Refused(t, dismiss(w.Admin)(), fault.Conflict, "last Platform administrator")
	Refused(t, w.Directory.SetDisabled(w.Ctx, w.Admin.Actor(), w.Admin.ID, true), fault.Conflict, "last Platform administrator")

	second := w.User("second", w.Hospital)
	w.Appoint(second, models.PlatformAdministrator, uuid.Nil)
	Refused(t, dismiss(w.Admin)(), fault.Conflict, "who can sign in")
	Refused(t, w.Directory.SetDisabled(w.Ctx, w.Admin.Actor(), w.Admin.ID, true), fault.Conflict, "who can sign in")
	w.GivePassword(second)
	failures := Together(dismiss(w.Admin), dismiss(second))
	Equal(t, "resignations refused", len(failures), 1)
	Refused(t, failures[0], fault.Conflict, "last Platform administrator")
}

func TestTheLastManagerStays(t *testing.T) {
	t.Parallel()
	w := New(t)
	ana := w.User("ana", w.Hospital)
	for office, scope := range map[models.Office]uuid.UUID{
		models.GroupManager: w.Group("nurses", w.Hospital).ID, models.MarkingManager: w.Marking("PHI", w.Hospital).ID,
	} {
		dismiss := func(user User) error {
			return w.Directory.SetAppointment(w.Ctx, w.Admin.Actor(),
				models.Appointment{PrincipalID: user.ID, Office: office, ScopeID: scope}, false)
		}
		last := "last " + access.OfficeTitle(office)
		Refused(t, dismiss(w.Admin), fault.Conflict, last)
		w.Appoint(ana, office, scope)
		OK(t, w.Directory.SetDisabled(w.Ctx, w.Admin.Actor(), ana.ID, true))
		Refused(t, dismiss(w.Admin), fault.Conflict, last)
		OK(t, w.Directory.SetDisabled(w.Ctx, w.Admin.Actor(), ana.ID, false))
		OK(t, dismiss(w.Admin))
		Refused(t, dismiss(ana), fault.Conflict, last)
	}
}

func TestAnAppointmentMustFitItsOffice(t *testing.T) {
	t.Parallel()
	w := New(t)
	ana, nurses := w.User("ana", w.Hospital), w.Group("nurses", w.Hospital)
	for appointment, code := range map[models.Appointment]fault.Code{
		{PrincipalID: ana.ID, Office: "king"}:                                               fault.Invalid,
		{PrincipalID: ana.ID, Office: models.PlatformAdministrator, ScopeID: w.Hospital.ID}: fault.Invalid,
		{PrincipalID: ana.ID, Office: models.GovernanceOfficer, ScopeID: w.Clinical.ID}:     fault.NotFound,
		{PrincipalID: ana.ID, Office: models.SpaceAdministrator, ScopeID: w.Hospital.ID}:    fault.NotFound,
		{PrincipalID: ana.ID, Office: models.MarkingManager, ScopeID: nurses.ID}:            fault.NotFound,
		{PrincipalID: ana.ID, Office: models.GroupManager, ScopeID: ana.ID}:                 fault.NotFound,
		{PrincipalID: ana.ID, Office: models.ServiceUserManager, ScopeID: w.Admin.ID}:       fault.NotFound,
		{PrincipalID: nurses.ID, Office: models.GovernanceOfficer, ScopeID: w.Hospital.ID}:  fault.NotFound,
	} {
		Refused(t, w.Directory.SetAppointment(w.Ctx, w.Admin.Actor(), appointment, true), code)
	}
}

func TestRoles(t *testing.T) {
	t.Parallel()
	w := New(t)
	reviewer := w.Role("Auditor", access.ReviewRecords, access.ReviewRecords)
	roles, err := w.Directory.Roles(w.Ctx)
	OK(t, err)
	Equal(t, "the roles", Each(roles, func(r directory.Role) string { return r.Name }),
		[]string{"Discoverer", "Viewer", "Editor", "Owner", "Auditor"})
	Equal(t, "the new role's operations", roles[4].Operations, access.Operations{access.ReviewRecords, access.Discover})

	admin := w.Admin.Actor()
	Refused(t, Second(w.Directory.CreateRole(w.Ctx, admin, "OWNER", access.AllOperations)), fault.Conflict)
	Refused(t, w.Directory.SetRoleOperations(w.Ctx, admin, reviewer.ID, access.Operations{access.Discover, "fly"}),
		fault.Invalid, "“fly”")
	Refused(t, w.Directory.SetRoleOperations(w.Ctx, admin, reviewer.ID, access.Operations{access.Read}), fault.Invalid,
		"resources:discover")
	Refused(t, w.Directory.SetRoleOperations(w.Ctx, admin, models.OwnerRoleID, access.Operations{access.Discover}), fault.Invalid,
		"the right to share")
}
