package tabular

import (
	"testing"

	"ambit/internal/platform/text"
)

// Whatever detection accepts must be read whole, as a rectangle that PostgreSQL can store.
func FuzzDetection(f *testing.F) {
	for _, seed := range []string{
		"a,b\n1,2\n", "Title\n\na;b\n1,5;\"x\ny\"\n", "\xff\xfea\x00\t\x00b\x00\n\x00", "caf\xe9\r2026-01-02\r",
		"a,b\n\"1", "PK\x03\x04", "",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		table, err := inspect(t, content, Options{})
		if err != nil {
			return
		}
		for _, row := range allRows(t, table) {
			if len(row) != len(table.Columns) {
				t.Fatalf("%q is a row of %d columns", row, len(table.Columns))
			}
			for _, cell := range row {
				if !text.Storable(cell) {
					t.Fatalf("%q cannot be stored", cell)
				}
			}
		}
	})
}
