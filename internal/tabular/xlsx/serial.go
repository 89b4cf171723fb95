package xlsx

import "time"

// Spreadsheets store a moment as a serial: the days since an epoch, with the time as the fraction.
const (
	millisPerDay = 24 * 60 * 60 * 1000
	// unixEpochSerial is 1970-01-01.
	unixEpochSerial = 25569
	// firstSoundSerial is 1900-03-01. Excel counts a 29 February 1900, and other programs do not.
	firstSoundSerial = 61
	// endSerial is the day after 9999-12-31.
	endSerial = 2958466
)

func serialOf(instant time.Time) (serial float64, ok bool) {
	serial = float64(instant.UnixMilli()+unixEpochSerial*millisPerDay) / millisPerDay
	return serial, serial >= firstSoundSerial && serial < endSerial
}
