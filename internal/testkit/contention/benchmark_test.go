package contention_test

import (
	"slices"
	"sync/atomic"
	"testing"

	. "ambit/internal/testkit/apptest"
)

// exportTimes exports an unrelated dataset, and shares it, until told to stop. It gives the 95th percentile of the exports.
func (b busy) exportTimes(done func(count int) bool) float64 {
	var times []float64
	for !done(len(times)) {
		times = append(times, InTurn(1, func() { b.export(b.Elsewhere) })[0])
		OK(b.tb, b.Projects.SetGrant(b.Ctx, b.Ana.Actor(), b.Elsewhere.RID(), "Viewer", "east", len(times)%2 == 0))
	}
	slices.Sort(times)
	return times[len(times)*95/100]
}

func BenchmarkUnrelatedExport(b *testing.B) {
	for _, work := range allSlowWork {
		b.Run(work.name, func(b *testing.B) {
			w := newBusy(b, 1_000_000)
			call := work.prepare(w, 4000)
			idle := w.exportTimes(func(count int) bool { return count == 200 })
			var ended atomic.Bool
			wait := InBackground(func() error {
				defer ended.Store(true)
				return call()
			})
			during := w.exportTimes(func(int) bool { return ended.Load() })
			OK(b, wait())
			b.ReportMetric(idle, "idle-p95-ms")
			b.ReportMetric(during/idle, "busy/idle")
		})
	}
}

func BenchmarkTenTimesTheWork(b *testing.B) {
	small, large := newBusy(b, 100_000), newBusy(b, 1_000_000)
	report := func(name string, rounds int, less, more func() error) {
		times := InTurn(rounds, func() { OK(b, less()) }, func() { OK(b, more()) })
		b.ReportMetric(times[1], name+"-ms")
		b.ReportMetric(times[1]/times[0], name+"-ratio")
	}
	report("link", 1, small.defining(small.link()), large.defining(large.link()))
	report("first-edits", 1, small.editing(400), large.editing(4000))
	report("edits", 3, small.editing(400), small.editing(4000))
}
