package automation_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	. "ambit/internal/testkit/apptest"
	"ambit/models"
)

// awaitRuns returns once there are so many.
func (d desk) awaitRuns(count int, every time.Duration) {
	for d.Count("runs") < count {
		time.Sleep(every)
	}
}

// BenchmarkAutomation compares a project-scoped automation on a restricted view with one client that applies its action directly.
func BenchmarkAutomation(b *testing.B) {
	const backlog, samples = 10_000, 300
	d := newDesk(b)
	d.DB.NowFunc = func() time.Time { return time.Now().UTC().Truncate(time.Microsecond) }
	var file strings.Builder
	file.WriteString("id,region,risk,seen,clinicId,notes\n")
	for n := range 100_000 {
		fmt.Fprintf(&file, "P%d,%s,1,2026-01-05,1,note\n", n, []string{"east", "west"}[n%2])
	}
	d.Upload(d.Ana, d.Patients, "many", file.String())
	d.Automate(d.Ana, d.Ops,
		Automating("Escalate", models.ProjectScope, d.atRisk(), Applying(d.CountVisit, Inputs{"clinic": Its("clinicId")})))
	actor, raised := d.Ana.Actor(), 0
	apply := func(name string, namesAndValues ...string) float64 {
		start := time.Now()
		OK(b, Second(d.Actions.Apply(d.Ctx, actor, d.Health.Request(name, namesAndValues...))))
		return time.Since(start).Seconds()
	}
	raise := func() {
		apply("edit-patient", "patient", "P"+strconv.Itoa(raised), "risk", "90")
		raised++
	}

	b.Run("Latency", func(b *testing.B) {
		StartWorkers(b, d.App)
		var direct, delays []float64
		for b.Loop() {
			for range samples {
				raise()
				start := time.Now()
				d.awaitRuns(raised, 500*time.Microsecond)
				delays = append(delays, time.Since(start).Seconds())
				time.Sleep(20 * time.Millisecond) // so that the direct action has the machine to itself
				direct = append(direct, apply("count-visit", "clinic", "2"))
			}
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(Median(delays)*1000, "effect-ms")
		b.ReportMetric(Median(direct)*1000, "direct-ms")
		b.ReportMetric(Median(delays)/Median(direct), "effect/direct")
	})
	b.Run("Backlog", func(b *testing.B) {
		var direct, applied, draining float64
		// The direct rate is taken before and after, so that a drift in the machine's speed falls on both.
		applyDirectly := func() {
			for range backlog / 10 {
				direct, applied = direct+apply("count-visit", "clinic", "2"), applied+1
			}
		}
		for b.Loop() {
			for range backlog {
				raise()
			}
			applyDirectly()
			start, stop := time.Now(), StartWorkers(b, d.App)
			d.awaitRuns(raised, 250*time.Millisecond)
			draining += time.Since(start).Seconds()
			stop()
			applyDirectly()
		}
		Equal(b, "the visits", d.visits(), strconv.Itoa(raised))
		b.ReportMetric(0, "ns/op")
		rate, directRate := float64(b.N)*backlog/draining, applied/direct
		b.ReportMetric(rate, "events/s")
		b.ReportMetric(directRate, "direct/s")
		b.ReportMetric(rate/directRate, "events/direct")
	})
}
