package literal

import "time"

// Moment is a date with an optional time, as written. Day and month may still have to be told apart.
type Moment struct {
	HasTime bool
	HasZone bool
	// NeedsOrder is set when the text does not say which of two different numbers is the month.
	NeedsOrder bool

	year, month, day     int // as if the day came first
	hour, minute, second int
	microsecond          int
	offsetMinutes        int
}

// FitsOrder reports whether the date exists when read month first, or else day first.
func (m *Moment) FitsOrder(monthFirst bool) bool {
	month, day := m.monthAndDay(monthFirst)
	if m.year < 1 || month < 1 || month > 12 || day < 1 || day > 28 && day > daysIn(month, m.year) {
		return false
	}
	if m.offsetMinutes != 0 && (m.year == 1 || m.year == 9999) {
		year := m.inUTC(month, day).Year()
		return year >= 1 && year <= 9999
	}
	return true
}

// IsMidnight reports whether the date alone says as much as the whole.
func (m *Moment) IsMidnight() bool {
	return m.hour|m.minute|m.second|m.microsecond|m.offsetMinutes == 0
}

// AppendDate appends the date as 2006-01-02.
func (m *Moment) AppendDate(dst []byte, monthFirst bool) []byte {
	month, day := m.monthAndDay(monthFirst)
	return appendDate(dst, m.year, month, day)
}

// AppendTimestamp appends the instant as RFC 3339 in UTC. A time without a zone is taken as UTC.
func (m *Moment) AppendTimestamp(dst []byte, monthFirst bool) []byte {
	month, day := m.monthAndDay(monthFirst)
	if m.offsetMinutes != 0 {
		return m.inUTC(month, day).AppendFormat(dst, time.RFC3339Nano)
	}
	dst = appendPair(append(appendDate(dst, m.year, month, day), 'T'), m.hour)
	dst = appendPair(append(dst, ':'), m.minute)
	dst = appendPair(append(dst, ':'), m.second)
	if m.microsecond > 0 {
		dst = append(dst, '.')
		for rest, unit := m.microsecond, 100000; rest > 0; rest, unit = rest%unit, unit/10 {
			dst = append(dst, byte('0'+rest/unit))
		}
	}
	return append(dst, 'Z')
}

func (m *Moment) monthAndDay(monthFirst bool) (month, day int) {
	if m.NeedsOrder && monthFirst {
		return m.day, m.month
	}
	return m.month, m.day
}

func (m *Moment) inUTC(month, day int) time.Time {
	return time.Date(m.year, time.Month(month), day, m.hour, m.minute-m.offsetMinutes, m.second, m.microsecond*1000, time.UTC)
}

func daysIn(month, year int) int {
	if month == 2 && year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		return 29
	}
	return [...]int{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}[month-1]
}

func appendDate(dst []byte, year, month, day int) []byte {
	dst = appendPair(appendPair(dst, year/100), year%100)
	dst = appendPair(append(dst, '-'), month)
	return appendPair(append(dst, '-'), day)
}

func appendPair(dst []byte, n int) []byte { return append(dst, byte('0'+n/10), byte('0'+n%10)) }
