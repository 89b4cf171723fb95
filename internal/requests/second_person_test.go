package requests_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ambit/internal/data/object"
	"ambit/internal/data/ontology"
	"ambit/internal/evidence"
	"ambit/internal/governance/access"
	"ambit/internal/governance/approval"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/reads"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// needingApproval has west approve what a checkpoint covers, above some rows.
func needingApproval(w Ward, t models.CheckpointType, minRows int64) checkpoint.Config {
	draft := DraftOf("Second person", t, w.Clinical.RID())
	draft.Approvers, draft.MinRows = []string{"west", "ana"}, minRows
	return w.Config(w.Admin, draft)
}

// await makes the request that the gate has called for, as a page or the API does.
func await(t *testing.T, w Ward, by User, stopped error) resource.RID {
	t.Helper()
	refusal := Refused(t, w.Requests.Await(w.Ctx, by.Actor(), stopped, ""), fault.Conflict)
	Equal(t, "the refusal", refusal.Name, fault.ApprovalPending)
	rid, err := resource.ParseRID("", refusal.Parameters["requestRid"])
	OK(t, err)
	return rid
}

func with(request resource.RID) checkpoint.Answer { return checkpoint.Answer{ApprovalID: request.ID} }

func TestAnApprovalIsForOneExportOnly(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	answer := Respond(needingApproval(w, checkpoint.ExportResource, 0), "For the board")
	Refused(t, w.TryExport(w.Ana, w.Patients), fault.Unanswered)
	rid := await(t, w, w.Ana, w.TryExport(w.Ana, w.Patients, answer))
	Equal(t, "the request after trying again", await(t, w, w.Ana, w.TryExport(w.Ana, w.Patients, answer)), rid)
	RefusedAs(t, w.TryExport(w.Ana, w.Patients, with(rid)), fault.ApprovalPending)
	RefusedAs(t, w.Approve(w.Ana, rid), "OwnRequest")
	RefusedAs(t, w.Approve(w.East, rid), "RequestNotFound")
	Equal(t, "what the approver sees", waiting(t, w.World, w.West), []string{"Export “Redacted” (5 rows)"})
	OK(t, w.Approve(w.West, rid))
	Equal(t, "that the approver reads the data", may(w.World, w.West, w.Patients, access.Read), false)

	RefusedAs(t, w.TryExport(w.Ana, w.Clinics, with(rid)), "ApprovalMismatch")
	RefusedAs(t, w.TryExport(w.West, w.Clinics, with(rid)), "ApprovalMismatch")
	Equal(t, "records so far", w.Count("records"), 0)
	// What is recorded is what the approver read.
	answer.Response = "Something else"
	use := func() error { return w.TryExport(w.Ana, w.Patients, answer, with(rid)) }
	failures := Together(use, use)
	Equal(t, "failures of using it twice at once", len(failures), 1)
	RefusedAs(t, failures[0], "RequestAlreadyDone")
	Equal(t, "the records", w.Answers(w.Admin), []string{"For the board"})
	Equal(t, "its approver", w.Records(w.Admin)[0].Approval.Approver.Name, "west")

	approved := func() resource.RID {
		rid := await(t, w, w.Ana, w.TryExport(w.Ana, w.Patients, answer))
		OK(t, w.Approve(w.West, rid))
		return rid
	}
	rid = approved()
	w.Upload(w.Ana, w.Patients, "patients", strings.Replace(WardPatients, "calm", "well", 1))
	RefusedAs(t, use(), "ApprovalMismatch")
	rid = approved()
	w.Advance(approval.UsableFor)
	RefusedAs(t, use(), "RequestLapsed")

	rid = await(t, w, w.East, w.TryExport(w.East, w.Clinics, answer))
	OK(t, w.Approve(w.West, rid))
	w.Revoke(w.Ana, w.Clinics, "Viewer", "staff")
	Refused(t, w.TryExport(w.East, w.Clinics, with(rid)), fault.NotFound)
	Equal(t, "the kinds of step in the feed",
		slices.DeleteFunc(Each(w.Feed(w.Admin), func(e evidence.FeedEntry) string { return string(e.Kind) }),
			func(kind string) bool { return kind != "approval" }), slices.Repeat([]string{"approval"}, 9))
}

func TestSmallExportsAddUpToAnApproval(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	answer := Respond(needingApproval(w, checkpoint.ExportObjects, 4), "For the board")
	east, west := Objects("Patient", Where("region", object.Equals, "east")), Objects("Patient",
		Where("region", object.Equals, "west"))
	OK(t, w.Health.TryExport(w.Ana, east, answer))
	rid := await(t, w, w.Ana, w.Health.TryExport(w.Ana, west, answer))
	OK(t, w.Health.TryExport(w.East, east, answer))
	OK(t, w.Approve(w.West, rid))
	RefusedAs(t, w.Health.TryExport(w.Ana, Objects("Patient", Where("id", object.Equals, "P1")), with(rid)), "ApprovalMismatch")
	OK(t, w.Health.TryExport(w.Ana, west, with(rid)))
	w.Advance(24 * time.Hour)
	OK(t, w.Health.TryExport(w.Ana, east, answer))
}

func TestAnActionThatNeedsApprovalWaitsAndCannotBeAutomated(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	answer := Respond(needingApproval(w, checkpoint.SubmitAction, 0), "Reassessed")
	apply := func(risk string, answer checkpoint.Answer) error {
		request := w.Health.Request("edit-patient", "patient", "P1", "risk", risk)
		request.Submission.Answers = []checkpoint.Answer{answer}
		return Second(w.Actions.Apply(w.Ctx, w.Ana.Actor(), request))
	}
	rid := await(t, w, w.Ana, apply("99", answer))
	OK(t, w.Approve(w.West, rid))
	RefusedAs(t, apply("98", with(rid)), "ApprovalMismatch")
	Equal(t, "edits so far", len(w.Health.History(w.Ana, "Patient", "P1")), 0)
	OK(t, apply("99", with(rid)))
	Equal(t, "edits", len(w.Health.History(w.Ana, "Patient", "P1")), 1)

	draft := Automating("Nightly", models.UserScope, When(models.OnAdded, w.Patient),
		Applying(w.EditPatient, Inputs{"patient": Its("")}))
	Refused(t, Second(w.TryAutomate(w.Ana, w.Care, draft, answer)), fault.Conflict, "no automation can apply it")
}

func TestAnApprovalIsForTheObjectsThatMatchedThen(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	config := needingApproval(w, checkpoint.ExportObjects, 0)
	answer, chosen := Respond(config, "One patient"), Objects("Patient", Where("risk", object.Equals, "30"))
	swap := func(from, to string) {
		w.Health.Apply(w.Ana, "edit-patient", "patient", from, "risk", "1")
		w.Health.Apply(w.Ana, "edit-patient", "patient", to, "risk", "30")
	}
	rid := await(t, w, w.Ana, w.Health.TryExport(w.Ana, chosen, answer))
	OK(t, w.Approve(w.West, rid))
	swap("P1", "P2")
	RefusedAs(t, w.Health.TryExport(w.Ana, chosen, with(rid)), "ApprovalMismatch")
	swap("P2", "P1")
	id, err := w.Objects.RequestExport(w.Ctx, w.Ana.Actor(), object.Export{
		Ontology: ontology.Ref{Ontology: "health"}, Set: chosen,
		Submission: checkpoint.Submission{Answers: []checkpoint.Answer{with(rid)}},
	})
	OK(t, err)
	swap("P1", "P3")
	RefusedAs(t, Second(w.Objects.Download(w.Ctx, w.Ana.Actor(), id)), "ExportOutdated")

	rid = await(t, w, w.Ana, w.Health.TryExport(w.Ana, chosen, answer))
	OK(t, w.Checkpoints.DeleteConfig(w.Ctx, w.Admin.Actor(), config.RID))
	Equal(t, "its status", status(t, w.World, w.Ana, rid), models.Lapsed)
	Equal(t, "that the asker is told",
		slices.Contains(w.Subjects(w.Ana), "Your request has lapsed, since its checkpoint was changed"), true)
}

func TestReadingPastTheNumberOfRowsWaitsToo(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	answer := Respond(needingApproval(w, checkpoint.ExportResource, 4), "Ward round")
	read := func(answers ...checkpoint.Answer) error {
		return Second(w.Datasets.Rows(reads.Answering(w.Ctx, answers), w.Ana.Actor(), w.Patients.RID(), 0, paging.Request{}))
	}
	Refused(t, read(), fault.Unanswered)
	rid := await(t, w, w.Ana, read(answer))
	OK(t, w.Approve(w.West, rid))
	OK(t, read(with(rid)))
	OK(t, read())
}
