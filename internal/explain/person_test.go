package explain_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/google/uuid"

	"ambit/internal/explain"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestAPersonsPageAgreesWithCheckAccess(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			w, random := NewWard(t), rand.New(rand.NewPCG(seed, 20))
			w.Appoint(w.Ana, models.PlatformAdministrator, uuid.Nil)
			lab := w.Organization("Lab")
			w.Discover(w.Hospital, lab, true)
			users := []User{w.East, w.West, w.User("guest", lab), w.User("stranger", lab)}
			w.Guest(users[2], w.Hospital, true)
			one := func() User { return users[random.IntN(len(users))] }
			inner := w.Group("inner", w.Hospital, one().ID, one().ID)
			w.Group("outer", w.Hospital, inner.ID, one().ID)
			secret := w.Marking("Secret", w.Hospital, w.Ana.ID, inner.ID)
			w.Appoint(w.Ana, models.MarkingManager, secret.ID)
			places := []resource.Located{w.Data, w.Care, w.Patients, w.Doctors, w.Clinics, w.Health.Located}
			w.Mark(w.Ana, places[random.IntN(len(places))], secret)
			OK(t, w.Projects.SetDefaultRole(w.Ctx, w.Ana.Actor(), places[random.IntN(2)].RID(), "Viewer"))
			for range 14 {
				until := []*time.Time{nil, new(w.Now().Add(time.Hour)), new(w.Now().Add(48 * time.Hour))}[random.IntN(3)]
				OK(t, w.Projects.GrantUntil(w.Ctx, w.Ana.Actor(), places[random.IntN(len(places))].RID(),
					[]string{"Discoverer", "Viewer", "Owner"}[random.IntN(3)],
					[]string{one().Name, "inner", "outer", "admin"}[random.IntN(4)], until))
			}
			w.Advance(24 * time.Hour)
			OK(t, w.Directory.SetDisabled(w.Ctx, w.Admin.Actor(), one().ID, true))
			Refused(t, Second(w.Explain.Holdings(w.Ctx, w.Existing("ana").Actor(), uuid.New())), fault.NotFound)
			Refused(t, Second(w.Explain.Holdings(w.Ctx, w.User("nobody", w.Hospital).Actor(), w.East.ID)), fault.Denied)
			for _, user := range users {
				for _, place := range places {
					agrees(t, w, user, place)
				}
			}
		})
	}
}

func agrees(t *testing.T, w Ward, user User, place resource.Located) {
	report, err := w.Explain.Check(w.Ctx, w.Ana.Actor(), place.RID(), user.Name)
	OK(t, err)
	holdings, err := w.Explain.Holdings(w.Ctx, w.Ana.Actor(), user.ID)
	OK(t, err)
	about, listed, checked := user.Name+" on "+place.Name, []string{}, []string{}
	for _, h := range holdings {
		if h.Type != "role" || h.What == "Discoverer" || !place.Lineage().Has(h.RID.ID) {
			continue
		}
		if listed = append(listed, fmt.Sprint(h.What, h.On, h.Groups, h.Default)); h.RID == place.RID() {
			Equal(t, "that a role opens it for "+about, !h.Blocked, report.CanOpen)
		}
	}
	for _, requirement := range report.Opening {
		for _, route := range requirement.Routes {
			// A default role is not for those outside the project's organizations.
			if !route.Default || user.Name != "stranger" {
				checked = append(checked, fmt.Sprint(route.Role, route.On, route.Groups, route.Default))
			}
		}
		if requirement.Kind == explain.Marking {
			Equal(t, "the marking of "+about, slices.ContainsFunc(holdings, func(h explain.Holding) bool { return h.On == "Secret" }),
				requirement.Status == explain.Met)
		}
	}
	if report.Opening[0].Status == explain.Met {
		Equal(t, "the roles of "+about, slices.Sorted(slices.Values(listed)), slices.Sorted(slices.Values(checked)))
	}

	holdings, err = w.Explain.Holdings(w.Ctx, w.Admin.Actor(), user.ID)
	OK(t, err)
	mayCheck := Second(w.Explain.Check(w.Ctx, w.Admin.Actor(), place.RID(), user.Name)) == nil
	for _, h := range holdings {
		if h.RID == place.RID() {
			Equal(t, "that another administrator is told the name, for "+about, h.On != "", mayCheck)
		}
	}
}
