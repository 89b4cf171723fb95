package xlsx

import (
	"math"
	"time"
)

// Spreadsheets store a moment as a serial: the days since an epoch, with the time as the fraction.
const (
	millisPerDay = 24 * 60 * 60 * 1000
	// unixEpochSerial is 1970-01-01.
	unixEpochSerial = 25569
	// firstSoundSerial is 1900-03-01. Excel counts a 29 February 1900, and other programs do not.
	firstSoundSerial = 61
	// serialOf1904 is the epoch of workbooks from older Macs, 1904-01-01.
	serialOf1904 = 1462
	// endSerial is the day after 9999-12-31.
	endSerial = 2958466
)

func serialOf(instant time.Time) (serial float64, ok bool) {
	serial = float64(instant.UnixMilli()+unixEpochSerial*millisPerDay) / millisPerDay
	return serial, serial >= firstSoundSerial && serial < endSerial
}

// appendMoment appends a serial as its format means it. It reports false for one that is no such
// moment. It rounds to milliseconds, below which a serial holds only rounding errors.
func appendMoment(dst []byte, serial float64, kind formatKind, from1904 bool) ([]byte, bool) {
	if !(serial >= 0 && serial < endSerial) {
		return dst, false
	}
	millis := int64(math.Round(serial * millisPerDay))
	if millis < millisPerDay && !from1904 {
		return time.UnixMilli(millis).UTC().AppendFormat(dst, "15:04:05.999"), true
	}
	switch day := millis / millisPerDay; {
	case from1904:
		millis += serialOf1904 * millisPerDay
	case day == firstSoundSerial-1:
		return dst, false
	case day < firstSoundSerial:
		millis += millisPerDay
	}
	instant := time.UnixMilli(millis - unixEpochSerial*millisPerDay).UTC()
	if kind == dateOnly && millis%millisPerDay == 0 {
		return instant.AppendFormat(dst, time.DateOnly), true
	}
	return instant.AppendFormat(dst, time.RFC3339Nano), true
}
