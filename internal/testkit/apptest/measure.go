package apptest

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"
)

// Medians runs some functions in turn, so that noise falls on all alike, and gives the median time of each in milliseconds.
func Medians(b *testing.B, functions ...func()) []float64 {
	defer b.ReportMetric(0, "ns/op")
	return mediansWhile(b.Loop, functions)
}

// InTurn is Medians for a given number of rounds.
func InTurn(rounds int, functions ...func()) []float64 {
	return mediansWhile(func() bool { rounds--; return rounds >= 0 }, functions)
}

func mediansWhile(again func() bool, functions []func()) []float64 {
	samples := make([][]float64, len(functions))
	for again() {
		for i, function := range functions {
			start := time.Now()
			function()
			samples[i] = append(samples[i], time.Since(start).Seconds()*1000)
		}
	}
	return Each(samples, Median)
}

// Median is the middle one of some figures.
func Median(figures []float64) float64 { return slices.Sorted(slices.Values(figures))[len(figures)/2] }

// Compare reports the Medians of two functions, and their ratio.
func Compare(b *testing.B, name string, measured func(), baseName string, base func()) {
	times := Medians(b, measured, base)
	b.ReportMetric(times[0], name+"-ms")
	b.ReportMetric(times[1], baseName+"-ms")
	b.ReportMetric(times[0]/times[1], name+"/"+baseName)
}

// PeakMegabytes is the most memory that a process has held, which only Linux tells.
func PeakMegabytes(pid int) (float64, bool) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	var kilobytes float64
	_, err := fmt.Sscan(line, &kilobytes)
	return kilobytes / 1024, err == nil
}

// Statement is a query as the driver gets it.
type Statement struct {
	SQL    string
	Values []any
}

// Statements gives the queries that db makes during work. Nothing else may use db meanwhile.
func Statements(tb testing.TB, db *gorm.DB, work func()) (statements []Statement) {
	var mutex sync.Mutex
	note := func(tx *gorm.DB) {
		mutex.Lock()
		defer mutex.Unlock()
		if !tx.DryRun {
			statements = append(statements, Statement{tx.Statement.SQL.String(), slices.Clone(tx.Statement.Vars)})
		}
	}
	name, callbacks := uuid.NewString(), db.Callback()
	OK(tb, errors.Join(callbacks.Row().After("gorm:row").Register(name, note),
		callbacks.Query().After("gorm:query").Register(name, note)))
	work()
	OK(tb, errors.Join(callbacks.Row().Remove(name), callbacks.Query().Remove(name)))
	return statements
}
