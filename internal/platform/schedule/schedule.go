// Package schedule reads cron text, and gives its times in a zone. It uses no database.
package schedule

import (
	"slices"
	"strings"
	"time"

	"github.com/netresearch/go-cron"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
)

// Schedule is some times on the clocks of one zone.
type Schedule struct {
	spec *cron.SpecSchedule
}

// As in classic cron, a day of the month and a day of the week each match by itself.
var parser = cron.MustNewParser(
	cron.Minute | cron.Hour | cron.Dom | cron.Month | cron.Dow | cron.DowOrDom | cron.StepWildcard | cron.StrictDays).
	WithMaxSearchYears(9) // from one 29 February to the next

var cronField = text.Field{Key: "cron", Label: "schedule", Max: 200}

// Parse reads five fields of cron text, and the name of a zone.
func Parse(source, zoneName string) (Schedule, error) {
	source, err := cronField.Clean(source)
	if err != nil {
		return Schedule{}, err
	}
	if fields := strings.Fields(source); len(fields) != 5 || strings.Contains(source, "=") {
		return Schedule{}, fault.InvalidField("cron", "“%s” is not five fields: minute, hour, day of the month, "+
			"month and day of the week. For example, 30 9 * * 1-5 is 09:30 on weekdays.", source)
	}
	parsed, err := parser.Parse(source)
	if err != nil {
		return Schedule{}, fault.InvalidField("cron", "“%s” is not a schedule: %v.", source, err)
	}
	zone, err := Zone("zone", zoneName)
	if err != nil {
		return Schedule{}, err
	}
	spec := *parsed.(*cron.SpecSchedule)
	if spec.Location = zone; slices.Contains([]uint64{spec.Minute, spec.Hour, spec.Dom, spec.Month, spec.Dow}, 0) {
		return Schedule{}, fault.InvalidField("cron", "“%s” is not a schedule: one of its fields lists nothing.", source)
	}
	return Schedule{&spec}, nil
}

// Zone reads the time zone in the named input.
func Zone(field, name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	// A zone's name is also a file path, so one zone has endless spellings. Those must not fill a cache.
	if err != nil || name == "Local" || strings.Contains(name, ".") || strings.Contains(name, "//") {
		return nil, fault.InvalidField(field, "“%s” is not a time zone such as Europe/Paris.", text.Shorten(name, 100))
	}
	return zone, nil
}

// Next gives the first time after another, or the zero time if there is none.
// A time that the clocks skip comes in the hour after, and one that they repeat comes once,
// unless the schedule is for every hour.
func (s Schedule) Next(after time.Time) time.Time {
	next := s.spec.Next(after.In(s.spec.Location))
	for !next.IsZero() && len(members(s.spec.Hour, 0, 23)) < 24 && isRepetition(next) {
		next = s.spec.Next(next)
	}
	return next
}

// isRepetition reports whether the clocks showed the same time before they were put back.
func isRepetition(t time.Time) bool {
	changed, _ := t.ZoneBounds()
	_, before := changed.Add(-time.Second).Zone()
	_, now := t.Zone()
	return !changed.IsZero() && t.Sub(changed) < time.Duration(before-now)*time.Second
}

// Upcoming gives the next few times.
func (s Schedule) Upcoming(after time.Time, count int) (times []time.Time) {
	for next := s.Next(after); !next.IsZero() && len(times) < count; next = s.Next(next) {
		times = append(times, next)
	}
	return times
}

func members(set uint64, least, most int) (found []int) {
	for n := least; n <= most; n++ {
		if set&(1<<n) != 0 {
			found = append(found, n)
		}
	}
	return found
}
