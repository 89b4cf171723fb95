package demo

import (
	"math/rand/v2"
	"slices"
	"time"
)

// pace spreads the interactions over the days. What a quiet weekend leaves undone is done later, and before the next milestone.
// So the same things happen in the same order, on whichever day of the week the world is made.
type pace struct {
	arrivals, clock *rand.Rand
	waiting         int
}

func newPace() *pace {
	return &pace{arrivals: rand.New(rand.NewPCG(2026, 2)), clock: rand.New(rand.NewPCG(2026, 3))}
}

// times says how long after the morning each of a day's interactions happens.
func (p *pace) times(day time.Weekday, catchUp bool) []time.Duration {
	p.waiting += 2 + p.arrivals.IntN(7)
	count := min(p.waiting, 6+p.clock.IntN(6))
	if catchUp {
		count = p.waiting
	} else if day == time.Saturday || day == time.Sunday {
		count = min(p.waiting, p.clock.IntN(3))
	}
	p.waiting -= count
	times := make([]time.Duration, count)
	for i := range times {
		times[i] = time.Minute + time.Duration(p.clock.Int64N(int64(10*time.Hour))).Truncate(time.Second)
	}
	slices.Sort(times)
	return times
}
