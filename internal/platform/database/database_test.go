package database_test

import (
	"errors"
	"strings"
	"testing"

	"gorm.io/gorm"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	. "ambit/internal/testkit/apptest"
)

func TestCopyFromNeedsACopyTransaction(t *testing.T) {
	w := Blank(t)
	OK(t, w.DB.Exec("CREATE TABLE numbers (n int)").Error)
	load := func(tx *gorm.DB) error {
		return database.CopyFrom(tx, "COPY numbers FROM STDIN", strings.NewReader("1\n2\n"))
	}
	if err := w.DB.Transaction(load); err == nil {
		t.Error("CopyFrom ran outside its transaction")
	}
	OK(t, database.CopyTransaction(w.Ctx, w.DB, load))
	Equal(t, "rows", w.Count("numbers"), 2)
}

func TestOperationsNestInACopyTransaction(t *testing.T) {
	w := New(t)
	project, admin := w.Project(w.Admin, w.Clinical, "Patient Data"), w.Admin.Actor()
	for datasets, outcome := range []error{errors.New("abandoned"), nil} {
		err := database.CopyTransaction(w.Ctx, w.DB, func(tx *gorm.DB) error {
			OK(t, Second(AppOn(t, tx).Datasets.Upload(w.Ctx, admin, UploadOf(project, "patients", SmallCSV))))
			return outcome
		})
		Equal(t, "the outcome", err, outcome)
		Equal(t, "datasets", w.Count("dataset_versions"), datasets)
	}
}

func TestAnErrorSaysWhatWasBeingDoneAndHoldsNoValue(t *testing.T) {
	w := New(t)
	OK(t, w.DB.Exec("DROP TABLE dependencies CASCADE").Error)
	_, err := resource.Needs(w.DB, w.Clinical.ID)
	FailedWith(t, err, "in resource.Needs (SELECT ARRAY(SELECT needs_id FROM dependencies")
	Equal(t, "that it is still the server's error, without the id",
		database.IsMissingTable(err) && !strings.Contains(err.Error(), w.Clinical.ID.String()), true)
}
