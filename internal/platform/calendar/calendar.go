// Package calendar turns the dates that people type into moments. It uses no database.
package calendar

import (
	"time"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
)

// Span reads a date in zone, or a time, from the named filter. end is just after it, so that an end date includes its whole day.
func Span(filter, value string, zone *time.Location) (start, end time.Time, err error) {
	if start, err = time.Parse(time.RFC3339, value); err == nil {
		return start, start.Add(time.Nanosecond), nil
	}
	day, err := time.Parse(time.DateOnly, value)
	if err != nil {
		return start, end, fault.InvalidField(filter,
			"“%s” in the %s filter is not a date such as 2026-03-31, or a time such as 2026-03-31T09:30:00Z.",
			text.Shorten(value, 100), filter)
	}
	return Start(day, zone), Start(day.AddDate(0, 0, 1), zone), nil
}

// Start is the first moment of a date in zone, also where a clock change skips or repeats midnight.
func Start(date time.Time, zone *time.Location) time.Time {
	const step = 15 * time.Minute
	start := time.Date(date.Year(), date.Month(), date.Day(), 0, 0, 0, 0, zone).Add(-3 * time.Hour)
	for DateOf(start, zone).Before(date) {
		start = start.Add(step)
	}
	return start
}

// DateOf is the calendar date that t has in zone, as midnight UTC.
func DateOf(t time.Time, zone *time.Location) time.Time {
	year, month, day := t.In(zone).Date()
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}
