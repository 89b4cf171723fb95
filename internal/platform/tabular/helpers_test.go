package tabular

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"ambit/internal/platform/value"
)

// reporter is what the helpers need of a test, a benchmark or a property check.
type reporter interface {
	Helper()
	Cleanup(func())
	Fatalf(format string, args ...any)
}

func spoolText(t reporter, content string) *File {
	t.Helper()
	f, err := Spool(strings.NewReader(content), -1)
	if err != nil {
		t.Fatalf("Spool: %v", err)
	}
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func inspect(t reporter, content string, o Options) (*Table, error) {
	t.Helper()
	return Inspect(context.Background(), spoolText(t, content), "upload", o)
}

func read(t reporter, content string, o Options) (*Table, [][]string) {
	t.Helper()
	table, err := inspect(t, content, o)
	if err != nil {
		t.Fatalf("Inspect: %v", err)
	}
	return table, allRows(t, table)
}

func allRows(t reporter, table *Table) [][]string {
	t.Helper()
	var rows [][]string
	err := table.Rows(context.Background(), func(cells [][]byte) error {
		row := make([]string, len(cells))
		for i, cell := range cells {
			row[i] = string(cell)
		}
		rows = append(rows, row)
		return nil
	})
	if err != nil || int64(len(rows)) != table.RowCount {
		t.Fatalf("Rows gave %d of %d rows: %v", len(rows), table.RowCount, err)
	}
	return rows
}

func write(t reporter, format Format, columns []value.Column, rows [][]string) string {
	t.Helper()
	var out bytes.Buffer
	w, err := NewWriter(&out, format, columns)
	if err != nil {
		t.Fatalf("NewWriter: %v", err)
	}
	for _, row := range rows {
		if err := w.Write(row); err != nil {
			t.Fatalf("Write: %v", err)
		}
	}
	if err := w.Close(); err != nil {
		t.Fatalf("Close: %v", err)
	}
	return out.String()
}

func wantEqual[T any](t reporter, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %#v\nwant %#v", what, got, want)
	}
}

// wantError checks that err is for the user, and has the line, the limit mark and the words of want.
func wantError(t *testing.T, err error, want Error) {
	t.Helper()
	got, ok := errors.AsType[*Error](err)
	if !ok || got.Line != want.Line || got.TooLarge != want.TooLarge || !strings.Contains(got.Message, want.Message) {
		t.Fatalf("got %#v, want %#v", err, want)
	}
}

// wantWarning checks for a warning with the given words, or for none at all when they are "".
func wantWarning(t *testing.T, table *Table, words string) {
	t.Helper()
	if slices.ContainsFunc(table.Warnings, func(w string) bool { return strings.Contains(w, words) }) != (words != "") {
		t.Fatalf("got warnings %q, want %q", table.Warnings, words)
	}
}

func columnOf(rows [][]string, index int) []string {
	var cells []string
	for _, row := range rows {
		cells = append(cells, row[index])
	}
	return cells
}

func must(t reporter, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}
