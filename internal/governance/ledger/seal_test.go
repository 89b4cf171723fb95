package ledger_test

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gorm.io/gorm"

	"ambit/internal/governance/ledger"
	. "ambit/internal/testkit/apptest"
	"ambit/internal/testkit/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

func report(t testing.TB, c Clinic) ledger.Report {
	t.Helper()
	found, err := ledger.Verify(c.Ctx, c.DB, LedgerKey(), nil)
	OK(t, err)
	return found
}

func TestARecordThatCommitsLateIsSealedAndBlocksNothing(t *testing.T) {
	c := NewClinic(t)
	config := c.GateExports()
	OK(t, c.DB.Transaction(func(tx *gorm.DB) error {
		OK(t, Second(AppOn(t, tx).Datasets.RequestExport(c.Ctx, c.Ana.Actor(), ExportOf(c.Patients, Respond(config, "late")))))
		OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, "prompt")))
		Equal(t, "before sealing", report(t, c), ledger.Report{Waiting: 1})
		return ledger.Seal(c.Ctx, c.DB, LedgerKey())
	}))
	Equal(t, "after the late one commits", report(t, c), ledger.Report{Sealed: 1, Waiting: 1})

	// A sealer that is stuck in the middle of its work holds up no interaction.
	OK(t, c.DB.Transaction(func(tx *gorm.DB) error {
		OK(t, ledger.Seal(c.Ctx, tx, LedgerKey()))
		return c.TryExport(c.Ana, c.Patients, Respond(config, "meanwhile"))
	}))
	OK(t, ledger.Seal(c.Ctx, c.DB, LedgerKey()))
	Equal(t, "in the end", report(t, c), ledger.Report{Sealed: 3})
}

func TestTheWitnessFollowsATurnThatLeavesOutAForeignRecord(t *testing.T) {
	c := NewClinic(t)
	OK(t, c.TryExport(c.Ana, c.Patients, Respond(c.GateExports(), "Audit")))
	OK(t, c.DB.Exec("INSERT INTO unsealed VALUES (gen_random_uuid())").Error)
	file := filepath.Join(t.TempDir(), "head")
	ended, end := context.WithCancel(c.Ctx)
	end()
	ledger.Serve(ended, c.DB, LedgerKey(), ledger.Witness(file), slog.New(slog.DiscardHandler))
	kept, err := os.ReadFile(file)
	OK(t, err)
	tree, err := ledger.OpenHead(string(kept), LedgerKey().Public)
	OK(t, err)
	Equal(t, "the records that it saw sealed", tree.N, 1)
}

func TestEveryRecordsProofHoldsAndNoAlteredOneDoes(t *testing.T) {
	c := NewClinic(t)
	config := c.GateExports()
	for i := range 11 {
		OK(t, c.TryExport(c.Ana, c.Patients, Respond(config, fmt.Sprint("<理由 \\ ", i))))
		if i%4 == 0 {
			OK(t, ledger.Seal(c.Ctx, c.DB, LedgerKey()))
		}
	}
	OK(t, ledger.Seal(c.Ctx, c.DB, LedgerKey()))
	other, err := ledger.NewKey()
	OK(t, err)
	for _, record := range c.Records(c.Ana) {
		position, err := ledger.Position(c.DB, record.ID)
		OK(t, err)
		proof, err := ledger.Prove(c.DB, record.ID, *position)
		OK(t, err)
		OK(t, proof.Check(LedgerKey().Public))
		FailedWith(t, proof.Check(strings.Fields(other)[1]), "another key")
		reworded, moved := proof, proof
		reworded.Leaf, moved.Position = strings.Replace(proof.Leaf, "理由", "别的", 1), proof.Position^1
		FailedWith(t, reworded.Check(LedgerKey().Public), "not the one that was hashed")
		FailedWith(t, moved.Check(LedgerKey().Public), "not in the tree")
	}
}
