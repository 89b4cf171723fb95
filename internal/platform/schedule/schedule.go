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
		return Schedule{}, fault.InvalidField("cron", "“%s” is not a schedule: %s.", source, whatIsWrong(source))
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

// whatIsWrong finds the field that the parser refuses, by giving it one at a time.
func whatIsWrong(source string) string {
	ranges := []string{
		"minute. Use 0 to 59", "hour. Use 0 to 23", "day of the month. Use 1 to 31", "month. Use 1 to 12 or JAN to DEC",
		"day of the week. Use 0 to 7 or SUN to SAT",
	}
	for i, field := range strings.Fields(source) {
		alone := slices.Repeat([]string{"*"}, len(ranges))
		alone[i] = field
		if _, err := parser.Parse(strings.Join(alone, " ")); err != nil {
			return "“" + field + "” is not a valid " + ranges[i] + ", alone or in a list (1,3), a range (1-5) or a step (*/2)"
		}
	}
	return "none of its months has any of its days"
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
	if skipped := s.nextSkipped(after); !skipped.IsZero() && (next.IsZero() || skipped.Before(next)) {
		return skipped
	}
	return next
}

// nextSkipped gives the next time that the clocks skipped when they were last put forward, if one is still to come.
// The library gives only the first of those.
func (s Schedule) nextSkipped(after time.Time) time.Time {
	after = after.In(s.spec.Location)
	changed, _ := after.ZoneBounds()
	_, before := changed.Add(-time.Second).Zone()
	_, now := after.Zone()
	end := changed.Add(time.Duration(now-before) * time.Second)
	if changed.IsZero() || !after.Before(end) {
		return time.Time{}
	}
	unchanged := *s.spec
	unchanged.Location = time.FixedZone("", before)
	if next := unchanged.Next(after); next.Before(end) {
		return next
	}
	return time.Time{}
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
