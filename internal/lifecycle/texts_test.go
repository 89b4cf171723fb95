package lifecycle_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/lifecycle"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

func TestAnErasedTextIsGoneAndTheLedgerStillCatchesChanges(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	gate, second := c.GateExports(), c.User("second", c.Hospital)
	c.Appoint(second, models.GovernanceOfficer, c.Hospital.ID)
	for _, reason := range []string{"Smith has Leprosy", "Routine", "Smith has Leprosy"} {
		OK(t, c.TryExport(c.Ana, c.Patients, Respond(gate, reason)))
	}
	c.Grant(c.Ana, c.PatientData, "Viewer", "admin")
	c.Grant(c.Ana, c.PatientData, "Viewer", "second")
	record := resource.RecordClass.RID(c.Records(c.Admin)[0].ID)
	OK(t, c.Review.Decide(c.Ctx, c.Admin.Actor(),
		review.Verdict{Records: []resource.RID{record}, Status: models.Flagged, Note: "It is Psoriasis"}))
	OK(t, c.TryExport(c.Admin, c.Patients, Respond(gate, "My own")))
	OK(t, ledger.Seal(c.Ctx, c.DB, LedgerKey()))
	head, err := ledger.CurrentHead(c.DB)
	OK(t, err)
	earlier, err := head.Tree()
	OK(t, err)
	ask := func(by User, of resource.RID, id uuid.UUID) (resource.RID, error) {
		return c.Lifecycle.AskToEraseText(c.Ctx, by.Actor(), of, id, "It names a diagnosis")
	}

	own := resource.RecordClass.RID(c.Records(c.Admin)[0].ID)
	RefusedAs(t, Second(ask(c.Admin, own, own.ID)), "OwnRecord")
	Refused(t, Second(ask(c.Ana, record, record.ID)), fault.Denied)
	RefusedAs(t, Second(ask(c.Admin, record, record.ID)), "RecordInOpenCase")
	OK(t, c.Review.CloseCase(c.Ctx, c.Admin.Actor(), c.Cases(c.Admin)[0].RID(), models.Justified, "Explained", 0))
	lift := hold(t, c.World, lifecycle.NewHold{Resource: c.PatientData.RID().String()})
	RefusedAs(t, Second(ask(c.Admin, record, record.ID)), resource.UnderHold)
	lift()

	texts, err := c.Lifecycle.Texts(c.Ctx, c.Admin.Actor(), record)
	OK(t, err)
	for _, one := range texts[:2] {
		request, err := ask(c.Admin, record, one.ID)
		OK(t, err)
		Refused(t, c.Approve(c.Admin, request), fault.Denied)
		if one.Kind == models.RecordEvidence {
			c.Settle()
		}
		Equal(t, "that it stays until approved", len(Holding(t, c.DB, one.Text)) > 0, true)
		OK(t, c.TryExport(c.Ana, c.Patients, Respond(gate, "Smith has Leprosy")))
		OK(t, c.Approve(second, request))
	}
	c.Settle()
	Equal(t, "where the texts are", slices.Concat(Holding(t, c.DB, "leprosy"), Holding(t, c.DB, "psoriasis")), nil)
	Equal(t, "the records", c.Answers(second), []string{
		models.ErasedText, models.ErasedText, "My own", models.ErasedText, "Routine", models.ErasedText,
	})
	verify := func() error { return Second(ledger.Verify(c.Ctx, c.DB, LedgerKey(), &earlier)) }
	OK(t, verify())
	OK(t, ledger.Seal(c.Ctx, c.DB, LedgerKey()))
	OK(t, verify())

	for _, change := range []string{
		"UPDATE records SET created_at = created_at + interval '1 hour' WHERE id = ?",
		`UPDATE records SET justification = justification || '{"response": "Routine"}' WHERE id = ?`,
		"DELETE FROM steps WHERE kind = 'erased' AND subject_id = ?",
	} {
		copied := c.DB.Begin()
		OK(t, database.AllowErasing(copied))
		OK(t, copied.Exec(change, record.ID).Error)
		_, err := ledger.Verify(c.Ctx, copied, LedgerKey(), &earlier)
		Equal(t, "that verifying names it after "+change, strings.Contains(fmt.Sprint(err), record.ID.String()), true)
		copied.Rollback()
	}
}

func TestNotEvenTheKeyHidesAnotherChangeBehindAnErasure(t *testing.T) {
	t.Parallel()
	c := NewClinic(t)
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(c.GateExports(), "Routine")))
	OK(t, ledger.Seal(c.Ctx, c.DB, LedgerKey()))
	record := models.Evidence{Kind: models.RecordEvidence, ID: c.Records(c.Admin)[0].ID}
	OK(t, c.DB.Transaction(func(tx *gorm.DB) error {
		OK(t, database.AllowErasing(tx))
		erased, err := ledger.Erase(tx, record, gorm.Expr("username = 'someone else'"))
		OK(t, err)
		return thread.Append(tx, c.Admin.Actor(),
			models.Step{
				Kind: models.TextErased, Topic: models.CaseEvidence, SubjectID: record.ID, Facts: models.StepFacts{Erased: erased},
			})
	}))
	FailedWith(t, Second(ledger.Verify(c.Ctx, c.DB, LedgerKey(), nil)), record.ID.String())
}

func TestALoneOfficerErasesAtOnceAndSavedAnswersGoToo(t *testing.T) {
	t.Parallel()
	w := NewWard(t)
	gate := w.Config(w.Admin, DraftOf("Actions", checkpoint.SubmitAction, OrganizationRID(w.Hospital)))
	w.Automate(w.Ana, w.Care, Automating("Daily", models.UserScope, Every("0 2 * * *"),
		Applying(w.EditPatient, Inputs{"patient": Constant("P1"), "risk": Constant("1")})), Respond(gate, "Smith has Leprosy"))
	w.Advance(24 * time.Hour)
	w.Work()
	record := resource.RecordClass.RID(w.Records(w.Admin)[0].ID)
	OK(t, Second(w.Lifecycle.AskToEraseText(w.Ctx, w.Admin.Actor(), record, record.ID, "It names a diagnosis")))
	w.Settle()
	w.Advance(24 * time.Hour)
	w.Work()
	Equal(t, "where the text is", Holding(t, w.DB, "leprosy"), nil)
	Equal(t, "the records, since the automation waits for a new answer", w.Answers(w.Admin), []string{models.ErasedText})
}
