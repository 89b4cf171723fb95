package project_test

import (
	"testing"

	"github.com/google/uuid"

	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/org/project"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestALeaversThingsGoOnlyToSuccessorsWhoAccept(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Grant(w.Ana, w.Care, "Owner", "west")
	w.Grant(w.Ana, w.Data, "Viewer", "east")
	a := w.Automate(w.Ana, w.Care, Automating("Daily", models.UserScope, Every("0 7 * * *"), Telling("Hello", "", w.Ana)))
	offboard := func(by User, successors project.Successors) error {
		return w.Projects.Offboard(w.Ctx, by.Actor(), w.Ana.ID, successors)
	}
	answer := func(by User, to resource.Located, accepts bool) error {
		return w.Projects.AnswerOffer(w.Ctx, by.Actor(), to.RID(), accepts, checkpoint.Submission{})
	}
	owns := func(user User) bool {
		return Second(access.Require(w.DB, user.Actor(), w.Data.RID(), access.Grant)) == nil
	}
	w.User("stranger", w.Organization("Lab"))
	Refused(t, offboard(w.West, nil), fault.Denied)
	Refused(t, offboard(w.Admin, project.Successors{w.Data.ID: "admin"}), fault.Denied, "yourself")
	RefusedAs(t, offboard(w.Admin, project.Successors{w.Data.ID: "stranger"}), "SuccessorNotCleared")
	RefusedAs(t, offboard(w.Admin, project.Successors{w.Care.ID: "east"}), "NothingToHandOver")
	RefusedAs(t, offboard(w.Admin, project.Successors{w.Data.ID: "west"}), "SuccessorNotCleared")
	Refused(t, Second(w.Accounts.Operator(w.Ctx, "ana")), fault.NotFound)

	OK(t, offboard(w.Admin, project.Successors{w.Data.ID: "east"}))
	w.Advance(project.HandoverLifetime)
	RefusedAs(t, answer(w.East, w.Data, true), "HandoverNotFound")
	OK(t, offboard(w.Admin, project.Successors{w.Data.ID: "east", uuid.Nil: "west"}))
	Equal(t, "what east is told", w.Subjects(w.East)[0], "You are asked to take over from someone who has left")
	Equal(t, "who owns it so far", []bool{owns(w.East), owns(w.Admin)}, []bool{false, false})
	RefusedAs(t, answer(w.West, w.Data, true), "HandoverNotFound")
	RefusedAs(t, answer(w.Admin, w.Data, true), "HandoverNotFound")
	OK(t, answer(w.East, w.Data, true))
	Equal(t, "who owns it", []bool{owns(w.East), owns(w.Admin)}, []bool{true, false})

	offers := func() []project.Offer {
		all, err := w.Projects.Offers(w.Ctx, w.West.Actor())
		OK(t, err)
		return all
	}
	Equal(t, "what west is asked", offers(), []project.Offer{{a.RID(), "Daily", "ana"}})
	Refused(t, answer(w.West, a, true), fault.Invalid, "take it over there")
	Equal(t, "the automation's owner", w.Describe(w.West, a).Owner.Name, "ana")
	OK(t, w.Renew(w.West, a))
	Equal(t, "once it is taken over", offers(), nil)
}
