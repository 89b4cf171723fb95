package action_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"ambit/internal/compute/action"
	"ambit/internal/compute/function"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/value"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func constant(text string) models.Operand {
	return models.Operand{Kind: models.FromConstant, Constant: text}
}

func propertyOf(parameter, property string) models.Operand {
	return models.Operand{Kind: models.FromParameter, Parameter: parameter, Property: property}
}

func addVisit(parameter string) models.Rule {
	return models.Rule{
		Kind: models.Modify, Object: parameter, Set: []models.Assignment{{Property: "visits", Value: constant("1"), Add: true}},
	}
}

// traces counts all that an action leaves behind.
func traces(w Ward) []int {
	return Each([]string{"object_edits", "link_edits", "edit_entries", "interactions", "records",
		"audit_entries WHERE action <> '" + string(audit.Refused) + "'"},
		func(table string) int { return w.Count(table) })
}

func send(w Ward, by User, request action.Request) (action.Result, error) {
	return w.Actions.Apply(w.Ctx, by.Actor(), request)
}

func TestConcurrentActionsLoseNoUpdate(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Health.Define(w.Ana,
		ActionType("refer", Parameters{Takes("from", w.Clinic), Takes("to", w.Clinic)}, addVisit("from"), addVisit("to")))
	actor := w.East.Actor()
	refer := func(from, to string) func() error {
		return func() error {
			return Second(w.Actions.Apply(w.Ctx, actor, w.Health.Request("refer", "from", from, "to", to)))
		}
	}
	Equal(t, "the failures", Together(slices.Repeat([]func() error{refer("1", "2"), refer("2", "1")}, 25)...), nil)
	Equal(t, "the visits", []string{w.Health.Get(w.Ana, "Clinic", "1").Get("visits"), w.Health.Get(w.Ana, "Clinic", "2").
		Get("visits")}, []string{"50", "50"})
	history := w.Health.History(w.Ana, "Clinic", "1")
	Equal(t, "the entries", len(history), 50)
	for i := 1; i < len(history); i++ {
		Equal(t, "what an entry found", history[i].Before, history[i-1].After)
	}
}

func TestEditsSurviveANewVersion(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Health.Apply(w.East, "edit-patient", "patient", "P1", "risk", "99", "notes", "")
	w.Health.Apply(w.East, "edit-patient", "patient", "P2", "risk", "98")
	w.Upload(w.Ana, w.Patients, "patients", "notes,id,extra,region,risk,seen,clinicId\nnew,P1,x,east,1,2026-04-01,2\n")
	Equal(t, "the edited patient", w.Health.Get(w.East, "Patient", "P1").Values, []string{"P1", "east", "99", "2026-04-01", "2", ""})
	Equal(t, "their history", len(w.Health.History(w.East, "Patient", "P1")), 1)
	Equal(t, "the patients", w.Health.Keys(w.East, Objects("Patient")), []string{"P1"})
	w.Upload(w.Ana, w.Patients, "patients", WardPatients)
	Equal(t, "one whose row came back", w.Health.Get(w.East, "Patient", "P2").Get("risk"), "98")
}

func TestAllEditsOrNone(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Health.Define(w.Ana,
		ActionType("transfer", Parameters{Takes("clinic", w.Clinic), Takes("patient", w.Patient), Optional("region", value.String)},
			addVisit("clinic"), models.Rule{Kind: models.Modify, Object: "patient", Set: Given("region")}))
	before, arguments := traces(w), []string{"clinic", "1", "patient", "P1", "region", "west"}
	Refused(t, w.Health.TryApply(w.East, "transfer", arguments...), fault.Denied, "hide an object from you")
	Refused(t, w.Health.TryApply(w.West, "transfer", arguments...), fault.NotFound, "no Patient")
	Equal(t, "the traces", traces(w), before)

	Equal(t, "the edits", len(w.Health.Apply(w.Ana, "transfer", arguments...).Edits), 2)
	Equal(t, "west's patients", w.Health.Keys(w.West, Objects("Patient")), strings.Fields("P1 P3 P5"))
	Equal(t, "east's patients", w.Health.Keys(w.East, Objects("Patient")), strings.Fields("P2 P4"))
}

func TestAKeyMakesARequestCountOnce(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Health.Define(w.Ana, ActionType("visit", Parameters{Takes("clinic", w.Clinic)}, addVisit("clinic")))
	w.Health.Define(w.Ana,
		ActionType("close", Parameters{Takes("clinic", w.Clinic)}, models.Rule{Kind: models.Delete, Object: "clinic"}))
	config := w.Config(w.Admin, DraftOf("Actions", checkpoint.SubmitAction, w.Clinical.RID()))
	keyed := func(key, name, clinic string) action.Request {
		request := w.Health.Request(name, "clinic", clinic)
		request.Submission = checkpoint.Submission{Key: key, Answers: []checkpoint.Answer{Respond(config, "Because")}}
		return request
	}
	actor := w.East.Actor()
	click := func() error { return Second(w.Actions.Apply(w.Ctx, actor, keyed("one", "visit", "1"))) }
	Equal(t, "the failures", Together(slices.Repeat([]func() error{click}, 8)...), nil)
	Equal(t, "visits and records", []any{w.Health.Get(w.Ana, "Clinic", "1").Get("visits"), w.Count("records")}, []any{"1", 1})
	Refused(t, Second(send(w, w.East, keyed("one", "visit", "2"))), fault.Conflict, "different request")
	OK(t, Second(send(w, w.West, keyed("one", "visit", "1"))))
	Equal(t, "with another user's same key", w.Health.Get(w.Ana, "Clinic", "1").Get("visits"), "2")

	first, err := send(w, w.East, keyed("two", "close", "2"))
	OK(t, err)
	again, err := send(w, w.East, keyed("two", "close", "2"))
	OK(t, err)
	Equal(t, "a repeated deletion", again, first)
}

func TestValidationChangesNothingAndAsksNothing(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Config(w.Admin, DraftOf("Actions", checkpoint.SubmitAction, w.Clinical.RID()))
	before, request := traces(w), w.Health.Request("edit-patient", "patient", "P1", "risk", "1")
	Refused(t, Second(send(w, w.East, request)), fault.Unanswered)
	request.ValidateOnly = true
	result, err := send(w, w.East, request)
	OK(t, err)
	Equal(t, "the edits that it would make", len(result.Edits), 1)
	Refused(t, Second(send(w, w.West, request)), fault.NotFound)
	Equal(t, "the traces", traces(w), before)
}

func TestBadRequestsNameTheirCause(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	branch, outsider := w.Health.Branch(w.Ana, "draft"), w.User("outsider", w.Hospital)
	w.Grant(w.Ana, w.Care, "Discoverer", "outsider")
	before := traces(w)
	refusal := Refused(t, w.Health.TryApply(w.East, "edit-patient", "patient", "P1", "risk", "high"), fault.Invalid, "risk",
		"“high” is not a whole number")
	Equal(t, "the field", refusal.Field, function.ParameterField("risk"))
	Refused(t, w.Health.TryApply(w.East, "edit-patient", "risk", "1"), fault.Invalid, "patient", "needs a value")
	Refused(t, w.Health.TryApply(w.East, "edit-patient", "patient", "P1", "age", "1"), fault.Invalid, "no parameter “age”")
	Refused(t, w.Health.TryApply(w.East, "edit-patient", "patient", strings.Repeat("long", 2000)), fault.NotFound, "no Patient")
	Refused(t, w.Health.TryApply(outsider, "edit-patient", "patient", "P1"), fault.Denied, "Viewer")
	Refused(t, branch.TryApply(w.Ana, "edit-patient", "patient", "P1", "risk", "1"), fault.Invalid, "never applied on a branch")
	request := w.Health.Request("edit-patient", "patient", "P1")
	request.Arguments["notes"] = action.Argument{JSON: json.RawMessage("7")}
	Refused(t, Second(send(w, w.East, request)), fault.Invalid, "7 is not text")
	request.Version = 1
	Refused(t, Second(send(w, w.East, request)), fault.Conflict, "was changed")
	Equal(t, "the traces", traces(w), before)
}

func TestNobodyWritesWhatIsGuardedFromThem(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Guard("notes", &models.Policy{Column: "risk", Operator: models.Less, Values: []string{"25"}})
	Refused(t, w.Health.TryApply(w.East, "edit-patient", "patient", "P1", "notes", "x", "risk", "1"), fault.Denied,
		"is guarded from you")
	Refused(t, w.Health.TryApply(w.East, "edit-patient", "patient", "P2", "notes", "x", "risk", "90"), fault.Denied,
		"would be guarded from you")
	w.Health.Apply(w.East, "edit-patient", "patient", "P2", "notes", "x")
	w.Health.Apply(w.East, "edit-patient", "patient", "P1", "risk", "31")

	w.Health.Define(w.Ana,
		ActionType("discharge", Parameters{Takes("patient", w.Patient)}, models.Rule{Kind: models.Delete, Object: "patient"}))
	Refused(t, w.Health.TryApply(w.East, "discharge", "patient", "P1"), fault.Denied, "cannot delete it")
	w.Health.Apply(w.East, "discharge", "patient", "P2")
}

func TestCriteria(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Group("seniors", w.Hospital, w.Group("leads", w.Hospital, w.East.ID).ID)
	OK(t, w.Health.Change(w.Ana, w.EditPatient, func(d *models.Definition) {
		d.Action.Criteria = []models.Criterion{
			{Message: "seniors", Groups: []string{"seniors"}},
			{Message: "rises", Left: propertyOf("risk", ""), Operator: models.Greater, Right: propertyOf("patient", "risk")},
			{Message: "calm", Left: propertyOf("patient", "notes"), Operator: models.IsOneOf, Values: []string{"calm"}},
		}
	}))
	unmet := func(by User, patient, risk string) []string {
		before := traces(w)
		result, err := send(w, by, w.Health.Request("edit-patient", "patient", patient, "risk", risk))
		OK(t, err)
		Equal(t, "whether nothing changed", slices.Equal(traces(w), before), len(result.Unmet()) > 0)
		return result.Unmet()
	}
	Equal(t, "for west", unmet(w.West, "P3", "9"), []string{"seniors", "rises", "calm"})
	Equal(t, "against null", unmet(w.East, "P4", "9"), []string{"rises", "calm"})
	Equal(t, "for east", unmet(w.East, "P1", "100"), nil)
	w.Guard("notes", OnlyFor("ana"))
	Equal(t, "on a guarded value", unmet(w.East, "P1", "101"), []string{"calm"})

	offers, err := action.Offers(w.Health.Reader(w.West), w.Health.Get(w.West, "Patient", "P3"))
	OK(t, err)
	Equal(t, "the offers", Each(offers, func(o action.Offer) []string {
		return append([]string{o.Action.APIName}, o.Unmet...)
	}), [][]string{{"edit-patient", "seniors", "calm"}})
}

// Policies judge edited values, so whoever may change what a guard looks at may open it.
func TestAnEditCanOpenAGuard(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	w.Guard("notes", &models.Policy{Column: "risk", Operator: models.Less, Values: []string{"25"}})
	Equal(t, "before", w.Health.Get(w.East, "Patient", "P1").Get("notes"), "")
	w.Health.Apply(w.East, "edit-patient", "patient", "P1", "risk", "1")
	Equal(t, "after", w.Health.Get(w.East, "Patient", "P1").Get("notes"), "calm")
}
