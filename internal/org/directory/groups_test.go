package directory_test

import (
	"testing"

	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestACycleIsRefusedWithItsPath(t *testing.T) {
	t.Parallel()
	w := New(t)
	inner := w.Group("inner", w.Hospital)
	outer := w.Group("outer", w.Hospital, w.Group("foreign", w.Organization("Lab"), inner.ID).ID)
	manager := w.User("manager", w.Hospital)
	w.Appoint(manager, models.GroupManager, inner.ID)

	Refused(t, w.Directory.AddGroupMember(w.Ctx, manager.Actor(), inner.ID, inner.ID, nil), fault.Conflict, ": inner → inner.")
	Refused(t, w.Directory.AddGroupMember(w.Ctx, manager.Actor(), inner.ID, outer.ID, nil), fault.Conflict,
		": outer → a group that you cannot discover → inner → outer.")
	Refused(t, w.Directory.AddGroupMember(w.Ctx, w.Admin.Actor(), inner.ID, outer.ID, nil), fault.Conflict,
		": outer → foreign → inner → outer.")
	OK(t, w.Directory.AddGroupMember(w.Ctx, w.Admin.Actor(), outer.ID, inner.ID, nil))
}

func TestTwoHalvesOfACycleCannotRace(t *testing.T) {
	t.Parallel()
	w := New(t)
	a, b, admin := w.Group("a", w.Hospital), w.Group("b", w.Hospital), w.Admin.Actor()
	failures := Together(
		func() error { return w.Directory.AddGroupMember(w.Ctx, admin, a.ID, b.ID, nil) },
		func() error { return w.Directory.AddGroupMember(w.Ctx, admin, b.ID, a.ID, nil) })
	Equal(t, "halves refused", len(failures), 1)
	Refused(t, failures[0], fault.Conflict, "cycle")
}

func TestOnlyItsManagerChangesAGroup(t *testing.T) {
	t.Parallel()
	w := New(t)
	manager, bo, outsider := w.User("manager", w.Hospital), w.User("bo", w.Hospital), w.User("outsider", w.Organization("Lab"))
	nurses, other := w.Group("nurses", w.Hospital), w.Group("other", w.Hospital, manager.ID)
	w.Appoint(manager, models.GroupManager, nurses.ID)
	add := func(by User, group, member models.Principal) error {
		return w.Directory.AddGroupMember(w.Ctx, by.Actor(), group.ID, member.ID, nil)
	}
	OK(t, add(manager, nurses, bo.Principal))
	Refused(t, add(manager, other, bo.Principal), fault.Denied, "Group manager", "Ask one: admin.")
	Refused(t, w.Directory.RemoveGroupMember(w.Ctx, bo.Actor(), nurses.ID, bo.ID), fault.Denied)
	Refused(t, add(outsider, nurses, outsider.Principal), fault.NotFound)
	Refused(t, add(manager, nurses, outsider.Principal), fault.NotFound)
	Refused(t, add(manager, nurses, manager.Principal), fault.Denied, "raise your own access")
	Refused(t, add(manager, nurses, other), fault.Denied, "raise your own access")
	Refused(t, w.Directory.AddGroupMember(w.Ctx, manager.Actor(), nurses.ID, bo.ID, new(w.Now())), fault.Invalid, "expired")
	Equal(t, "whether bo is in", bo.Actor().Principals.Has(nurses.ID), true)

	OK(t, w.Directory.RemoveGroupMember(w.Ctx, manager.Actor(), nurses.ID, bo.ID))
	Equal(t, "whether bo is still in", bo.Actor().Principals.Has(nurses.ID), false)
	Equal(t, "memberships left", w.Count("group_members"), 1)
}

func TestOnlyItsManagerGivesAMarking(t *testing.T) {
	t.Parallel()
	w := New(t)
	manager, bo, outsider := w.User("manager", w.Hospital), w.User("bo", w.Hospital), w.User("outsider", w.Organization("Lab"))
	phi, nurses := w.Marking("PHI", w.Hospital), w.Group("nurses", w.Hospital, bo.ID)
	w.Appoint(manager, models.MarkingManager, phi.ID)

	OK(t, w.Directory.SetMarkingMember(w.Ctx, manager.Actor(), phi.ID, nurses.ID, true))
	Equal(t, "bo's markings", bo.Actor().Markings, models.IDs{phi.ID})
	Refused(t, w.Directory.SetMarkingMember(w.Ctx, bo.Actor(), phi.ID, manager.ID, true), fault.Denied,
		"Marking manager", "admin or manager")
	Refused(t, w.Directory.SetMarkingMember(w.Ctx, outsider.Actor(), phi.ID, outsider.ID, true), fault.NotFound)
	Refused(t, w.Directory.SetMarkingMember(w.Ctx, manager.Actor(), phi.ID, manager.ID, true), fault.Denied, "raise your own access")
	Equal(t, "the manager's markings", manager.Actor().Markings, nil)

	OK(t, w.Directory.SetMarkingMember(w.Ctx, manager.Actor(), phi.ID, nurses.ID, false))
	Equal(t, "bo's markings afterwards", bo.Actor().Markings, nil)
}
