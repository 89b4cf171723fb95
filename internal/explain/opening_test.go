package explain_test

import (
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/explain"
	"ambit/internal/governance/access"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
)

func TestWhoMayAsk(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	visitor := w.User("visitor", w.Hospital)
	absent := w.Patient
	absent.ID = uuid.New()
	Equal(t, "the answer about what is hidden", Refused(t, w.try(visitor, w.Patient, ""), fault.NotFound).Message,
		Refused(t, w.try(visitor, absent, ""), fault.NotFound).Message)

	w.Grant(w.Ana, w.Patient, "Discoverer", "visitor")
	own := w.check(visitor, w.Patient, visitor)
	Equal(t, "what a Discoverer is told", []bool{own.CanOpen, own.CanSeeData, own.Withheld, own.ChecksOthers, len(own.Data) > 0},
		[]bool{false, false, true, false, false})
	Equal(t, "the advice", w.line(own.Opening, explain.Role).Detail,
		"To open “Patient” you need the Viewer role on it. Ask an Owner: ana.")
	OK(t, w.try(visitor, w.Patient, "VISITOR"))
	Equal(t, "the refusals for a user and for nobody", Refused(t, w.try(visitor, w.Patient, "east"), fault.Denied),
		Refused(t, w.try(visitor, w.Patient, "nobody"), fault.Denied))

	Equal(t, "what a Viewer learns of another", w.check(w.East, w.Patient, w.West).CanOpen, true)
	Refused(t, w.try(w.Admin, w.Patient, "east"), fault.NotFound)
}

func TestAHiddenUserIsLikeNobody(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	harbor := w.Organization("Harbor")
	before := Refused(t, w.try(w.Ana, w.Clinics, "stranger"), fault.NotFound)
	stranger := w.User("stranger", harbor)
	Equal(t, "the refusal once they exist", Refused(t, w.try(w.Ana, w.Clinics, "stranger"), fault.NotFound), before)
	Refused(t, w.try(w.Ana, w.Clinics, "staff"), fault.NotFound, "no user")

	w.Discover(w.Hospital, harbor, true)
	w.Grant(w.Ana, w.Clinics, "Viewer", "stranger")
	Equal(t, "what is missing", missing(w.check(w.Ana, w.Clinics, stranger).Opening), []string{"One of the organizations of “Data”"})
	w.Guest(stranger, w.Hospital, true)
	Equal(t, "whether a guest opens it", w.check(w.Ana, w.Clinics, stranger).CanOpen, true)
}

func TestTheChainOfGroups(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	nina := w.User("nina", w.Hospital)
	night := w.Group("night", w.Hospital)
	OK(t, w.Directory.AddGroupMember(w.Ctx, w.Admin.Actor(), night.ID, nina.ID, new(w.Now().Add(time.Hour))))
	w.Group("carers", w.Hospital, night.ID)
	w.Grant(w.Ana, w.Data, "Editor", "carers")
	w.Grant(w.Ana, w.Clinics, "Discoverer", "nina")
	role := func() explain.Requirement { return w.line(w.check(w.Ana, w.Clinics, nina).Opening, explain.Role) }
	Equal(t, "the routes", role().Routes, []explain.Route{{Role: "Editor", On: "Data", Groups: []string{"night", "carers"}}})

	w.Advance(2 * time.Hour)
	Equal(t, "the role after the membership has expired", role().Status, explain.Missing)
	Equal(t, "the offer to an Owner", []string{role().Offer.Role, role().Offer.On.Name}, []string{"Viewer", "clinics"})
	Equal(t, "the offer to a Viewer", w.line(w.check(w.East, w.Clinics, nina).Opening, explain.Role).Offer, nil)

	OK(t, w.Projects.SetDefaultRole(w.Ctx, w.Ana.Actor(), w.Data.RID(), "Viewer"))
	Equal(t, "the routes", role().Routes, []explain.Route{{Role: "Viewer", On: "Data", Default: true}})
}

func TestHiddenGroupsAndOrganizationsAreRedacted(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	harbor := w.Organization("Harbor")
	w.Discover(w.Hospital, harbor, true)
	OK(t, w.Projects.SetOrganizations(w.Ctx, w.Admin.Actor(), w.Clinical.RID(), OrganizationRIDs(w.Hospital, harbor)))
	OK(t, w.Projects.SetOrganizations(w.Ctx, w.Ana.Actor(), w.Data.RID(), OrganizationRIDs(w.Hospital, harbor)))
	nina := w.User("nina", w.Hospital)
	outer := w.Group("secret-outer", harbor, w.Group("secret-inner", harbor, nina.ID).ID)
	w.Group("carers", w.Hospital, outer.ID)
	w.Grant(w.Ana, w.Clinics, "Viewer", "carers")
	w.Grant(w.Ana, w.Clinics, "Editor", "secret-inner")
	w.Grant(w.Ana, w.Doctors, "Editor", "secret-inner")
	known := w.check(w.Ana, w.Clinics, nina)
	Equal(t, "the chain while they are discovered", w.line(known.Opening, explain.Role).Routes[0].Groups,
		[]string{"secret-inner", "secret-outer", "carers"})
	lakeside := w.Organization("Lakeside")
	w.Discover(w.Hospital, lakeside, true)
	partner := w.User("partner", lakeside)
	organizations := func() string { return w.line(w.check(w.Ana, w.Clinics, partner).Opening, explain.Organization).Detail }
	Equal(t, "the organizations", organizations(), "Being a member or a guest of Harbor or Hospital would do.")

	w.Discover(w.Hospital, harbor, false)
	Equal(t, "the organizations", organizations(), "Being a member or a guest of Hospital would do.")
	for _, asker := range []User{w.Ana, nina} {
		clinics, doctors := w.check(asker, w.Clinics, nina), w.check(asker, w.Doctors, nina)
		Equal(t, "the routes past hidden groups", w.line(clinics.Opening, explain.Role).Routes,
			[]explain.Route{{Role: "Viewer", On: "clinics", Groups: []string{"", "carers"}}})
		Equal(t, "the route of a hidden group", w.line(doctors.Opening, explain.Role).Routes, []explain.Route{{Groups: []string{""}}})
		w.conceals(clinics, "secret", "Harbor", "Editor")
		w.conceals(doctors, "secret", "Harbor", "Editor")
	}
}

func TestMarkingsTheTrashAndADisabledAccount(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.Mark(d.Ana, d.Data, d.Marking("PHI", d.Hospital, d.Ana.ID, d.East.ID))
	Equal(t, "what west lacks", missing(d.check(d.Ana, d.Clinics, d.West).Opening), []string{"The marking “PHI”"})
	Equal(t, "east's marking", d.line(d.check(d.Ana, d.Clinics, d.East).Opening, explain.Marking).Status, explain.Met)

	d.Trash(d.Ana, d.Doctors, true)
	Equal(t, "what east lacks", missing(d.check(d.Ana, d.Doctors, d.East).Opening), []string{"Not in the trash"})

	OK(t, d.Directory.SetDisabled(d.Ctx, d.Admin.Actor(), d.East.ID, true))
	for _, of := range []resource.Located{d.Care, d.ByRegion, d.Patient, d.TreatedBy, d.Raise, d.Desk} {
		report := d.check(d.Ana, of, d.East)
		Equal(t, "the verdicts on "+of.Name, []bool{report.CanOpen, report.CanSeeData, report.CanUse}, []bool{false, false, false})
		Equal(t, "what is missing", missing(report.Opening, report.Data, report.Using), []string{"An enabled account"})
	}
}

func TestASpace(t *testing.T) {
	t.Parallel()
	w := newWard(t)
	nina := w.User("nina", w.Hospital)
	Equal(t, "whether east opens it", w.check(w.East, w.Clinical, w.East).CanOpen, true)
	Refused(t, w.try(w.Ana, w.Clinical, "east"), fault.Denied, "Space Administrator")
	before := w.check(w.Admin, w.Clinical, nina)
	offer := w.line(before.Opening, explain.Role).Offer
	w.Grant(w.Admin, offer.On, offer.Role, "nina")
	Equal(t, "whether nina opens it, before and after the offer", []bool{before.CanOpen, w.check(w.Admin, w.Clinical, nina).CanOpen},
		[]bool{false, true})
}

func TestSharingWithoutReadingShowsOnlyTheOpening(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	steward := d.User("steward", d.Hospital)
	d.Grant(d.Ana, d.Desk, d.Role("Steward", access.Grant).Name, "steward")
	report := d.check(steward, d.Desk, d.East)
	Equal(t, "the report", []bool{report.CanOpen, report.Withheld, len(report.Dependencies) > 0}, []bool{true, true, false})
}
