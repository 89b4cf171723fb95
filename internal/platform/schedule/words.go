package schedule

import (
	"fmt"
	"strconv"
	"time"

	"ambit/internal/platform/text"
)

// Words says the schedule, as in "At 09:30 on Monday to Friday (Europe/Paris)".
func (s Schedule) Words() string {
	words := s.times() + s.days()
	if months := members(s.spec.Month, 1, 12); len(months) < 12 {
		words += " in " + spans(months, func(n int) string { return time.Month(n).String() })
	}
	return words + " (" + s.spec.Location.String() + ")"
}

func (s Schedule) times() string {
	const mostListed = 6
	minutes, hours := members(s.spec.Minute, 0, 59), members(s.spec.Hour, 0, 23)
	if len(minutes)*len(hours) <= mostListed {
		var times []string
		for _, hour := range hours {
			for _, minute := range minutes {
				times = append(times, fmt.Sprintf("%02d:%02d", hour, minute))
			}
		}
		return "At " + text.List(times, "and")
	}
	during := " during the hours " + spans(hours, strconv.Itoa)
	if len(hours) == 1 {
		during = " during hour " + strconv.Itoa(hours[0])
	}
	step := stepOf(minutes)
	switch {
	case len(hours) == 24 && step == 0:
		during = " of every hour"
	case len(hours) == 24:
		during = ""
	}
	switch step {
	case 0:
		return "At minute " + spans(minutes, strconv.Itoa) + during
	case 1:
		return "Every minute" + during
	}
	return fmt.Sprintf("Every %d minutes%s", step, during)
}

// stepOf gives the gap between minutes that are evenly spread from the top of the hour, or 0.
func stepOf(minutes []int) int {
	if len(minutes) < 2 || 60%len(minutes) != 0 {
		return 0
	}
	step := 60 / len(minutes)
	for i, minute := range minutes {
		if minute != i*step {
			return 0
		}
	}
	return step
}

func (s Schedule) days() string {
	dates, weekdays := members(s.spec.Dom, 1, 31), members(s.spec.Dow, 0, 6)
	onDates := " on day " + spans(dates, strconv.Itoa) + " of the month"
	onWeekdays := " on " + spans(weekdays, func(n int) string { return time.Weekday(n).String() })
	// The library marks a field that begins with a star in its top bit. Both fields must then match.
	either := (s.spec.Dom|s.spec.Dow)>>63 == 0
	switch allDates, allWeekdays := len(dates) == 31, len(weekdays) == 7; {
	case allDates && allWeekdays, either && (allDates || allWeekdays):
		return ", every day"
	case allDates:
		return onWeekdays
	case allWeekdays:
		return onDates
	case either:
		return onDates + " and also" + onWeekdays
	}
	return onDates + " if that falls" + onWeekdays
}

// spans lists ascending numbers, with three or more in a row as "a to b".
func spans(numbers []int, name func(int) string) string {
	var parts []string
	for i := 0; i < len(numbers); i++ {
		end := i
		for end+1 < len(numbers) && numbers[end+1] == numbers[end]+1 {
			end++
		}
		part := name(numbers[i])
		if end-i >= 2 {
			part, i = part+" to "+name(numbers[end]), end
		}
		parts = append(parts, part)
	}
	return text.List(parts, "and")
}
