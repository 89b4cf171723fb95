package apptest_test

import (
	"testing"
	"time"

	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/checkpoint/review"
	"ambit/internal/governance/resource"
	"ambit/internal/org/account"
	"ambit/internal/platform/fault"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
	"ambit/models"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func TestFromSetUpToReview(t *testing.T) {
	w := New(t)
	ana := w.User("ana", w.Hospital)
	w.GivePassword(ana)
	session, err := w.Accounts.SignIn(w.Ctx, "ana", Password, account.Visit{Origin: Browser})
	OK(t, err)
	actor, err := w.Accounts.Authenticate(w.Ctx, models.Session, session.Secret, Browser)
	OK(t, err)
	Equal(t, "who is signed in", actor.Username, "ana")

	patients := w.Dataset(ana, w.Project(ana, w.Clinical, "Patient Data"), "patients")
	config := w.Config(w.Admin, DraftOf("Exports", checkpoint.ExportResource, w.Clinical.RID()))
	Refused(t, w.TryExport(ana, patients), fault.Unanswered)
	file := w.Download(ana, ExportOf(patients, Respond(config, "For the audit")))
	Equal(t, "the file", string(file), "\uFEFFid,name\r\n1,Ada\r\n2,Grace\r\n")

	Equal(t, "the answers", w.Answers(w.Admin), []string{"For the audit"})
	record := w.Records(ana)[0]
	Equal(t, "the record's time", record.CreatedAt.UTC(), Start)
	Equal(t, "the record's item", resource.PathOf(record.Items[0]), "/Clinical/Patient Data/patients")
	details, err := w.Review.Record(w.Ctx, w.Admin.Actor(), resource.RecordClass.RID(record.ID))
	OK(t, err)
	Equal(t, "the grounds", details.Reasons, review.Reasons{Officer: true, SpaceAdministrator: true})
	tally, err := w.Review.Tally(w.Ctx, w.Admin.Actor(), review.Criterion{}, time.UTC)
	OK(t, err)
	Equal(t, "the count", tally.Count, 1)
	coverage, err := w.Review.Coverage(w.Ctx, w.Admin.Actor())
	OK(t, err)
	Equal(t, "the coverage", coverage, review.Coverage{Organizations: []string{"Hospital"}, Spaces: []string{"Clinical"}})
	Equal(t, "the last audit entry", w.AuditLog(ana)[0].InteractionID, &record.InteractionID)
}
