package tabular

import (
	"fmt"
	"io"
	"strconv"
	"testing"
	"time"

	"ambit/internal/platform/value"
)

var orderColumns = []value.Column{
	{Name: "id", Type: value.Integer}, {Name: "customer", Type: value.String}, {Name: "amount", Type: value.Double},
	{Name: "paid", Type: value.Boolean}, {Name: "ordered", Type: value.Date}, {Name: "shipped", Type: value.Timestamp},
	{Name: "note", Type: value.String},
}

func orders() [][]string {
	rows := make([][]string, 200_000)
	for i := range rows {
		at := time.Unix(1_700_000_000+int64(i)*977, 0).UTC()
		rows[i] = []string{
			strconv.Itoa(i), fmt.Sprint("Zoë Müller ", i%5000), fmt.Sprintf("%d.%02d", i%9973, i%100), strconv.FormatBool(i%3 == 0),
			at.Format(time.DateOnly), at.Format(time.RFC3339), "Leave at the door, ring twice",
		}
	}
	return rows
}

func BenchmarkRead(b *testing.B) {
	for _, format := range []Format{CSV, XLSX} {
		f := spoolText(b, write(b, format, orderColumns, orders()))
		table, err := Inspect(b.Context(), f, "", Options{})
		must(b, err)
		measure(b, string(format)+"/inspect", f.Size(), table.RowCount, func() error {
			_, err := Inspect(b.Context(), f, "", Options{})
			return err
		})
		measure(b, string(format)+"/rows", f.Size(), table.RowCount, func() error {
			return table.Rows(b.Context(), func([][]byte) error { return nil })
		})
	}
}

func BenchmarkWrite(b *testing.B) {
	rows := orders()
	for _, format := range []Format{CSV, XLSX, JSON} {
		measure(b, string(format), int64(len(write(b, format, orderColumns, rows))), int64(len(rows)), func() error {
			w, err := NewWriter(io.Discard, format, orderColumns)
			for i := 0; i < len(rows) && err == nil; i++ {
				err = w.Write(rows[i])
			}
			if err != nil {
				return err
			}
			return w.Close()
		})
	}
}

func measure(b *testing.B, name string, size, rows int64, pass func() error) {
	b.Run(name, func(b *testing.B) {
		b.SetBytes(size)
		b.ReportAllocs()
		for b.Loop() {
			must(b, pass())
		}
		b.ReportMetric(float64(rows)*float64(b.N)/b.Elapsed().Seconds(), "rows/s")
	})
}
