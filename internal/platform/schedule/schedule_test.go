package schedule_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"ambit/internal/platform/fault"
	"ambit/internal/platform/schedule"
	. "ambit/internal/testkit/apptest"
)

func TestTimesComeOnceAcrossBothClockChanges(t *testing.T) {
	for _, c := range []struct {
		cron, zone, after string
		want              []string
	}{
		{"30 2 * * *", "Europe/Paris", "2026-03-28T12:00:00Z", []string{"29 03:30 +0200", "30 02:30 +0200"}},
		{"30 2,3 * * *", "Europe/Paris", "2026-03-28T12:00:00Z", []string{"29 03:30 +0200", "30 02:30 +0200"}},
		{"30 2 * * *", "Europe/Paris", "2026-10-24T12:00:00Z", []string{"25 02:30 +0200", "26 02:30 +0100"}},
		{"0,30 1 * * *", "America/New_York", "2026-11-01T04:00:00Z", []string{"01 01:00 -0400", "01 01:30 -0400", "02 01:00 -0500"}},
		{"0,30 2 14 3 *", "America/New_York", "2027-03-01T00:00:00Z", []string{"14 03:00 -0400", "14 03:30 -0400", "14 02:00 -0400"}},
		{"15,45 2,3 * * *", "Europe/Paris", "2026-03-28T12:00:00Z", []string{"29 03:15 +0200", "29 03:45 +0200", "30 02:15 +0200"}},
		{"0 2 * * *", "America/New_York", "2026-11-01T04:00:00Z", []string{"01 02:00 -0500", "02 02:00 -0500"}},
		{"45 1 * * *", "Australia/Lord_Howe", "2026-04-04T12:00:00Z", []string{"05 01:45 +1100", "06 01:45 +1030"}},
		{"30 0 * * *", "America/Havana", "2026-03-07T12:00:00Z", []string{"08 01:30 -0400", "09 00:30 -0400"}},
		{"0 * * * *", "Europe/Paris", "2026-10-24T23:30:00Z", []string{"25 02:00 +0200", "25 02:00 +0100", "25 03:00 +0100"}},
		{"0 9 13 * 5", "UTC", "2026-04-09T12:00:00Z", []string{"10 09:00 +0000", "13 09:00 +0000", "17 09:00 +0000"}},
		{"0 0 29 2 *", "UTC", "2096-03-01T00:00:00Z", []string{"29 00:00 +0000"}},
	} {
		s, err := schedule.Parse(c.cron, c.zone)
		OK(t, err)
		after, err := time.Parse(time.RFC3339, c.after)
		OK(t, err)
		Equal(t, c.cron+" in "+c.zone, Each(s.Upcoming(after, len(c.want)), func(at time.Time) string {
			return at.Format("02 15:04 -0700")
		}), c.want)
	}
}

func TestWords(t *testing.T) {
	for cron, want := range map[string]string{
		"30 9 * * 1-5":        "At 09:30 on Monday to Friday",
		"0 8 * * 7":           "At 08:00 on Sunday",
		"* * * * *":           "Every minute, every day",
		"*/15 9-17 * * MON":   "Every 15 minutes during the hours 9 to 17 on Monday",
		"5 * * * *":           "At minute 5 of every hour, every day",
		"0 6,18 1,15 JAN,7 *": "At 06:00 and 18:00 on day 1 and 15 of the month in January and July",
		"0 9 13 * 5":          "At 09:00 on day 13 of the month and also on Friday",
		"0 9 */10 * 5":        "At 09:00 on day 1, 11, 21 and 31 of the month if that falls on Friday",
	} {
		s, err := schedule.Parse(cron, "Asia/Tokyo")
		OK(t, err)
		Equal(t, cron, s.Words(), want+" (Asia/Tokyo)")
	}
}

func TestAWrongScheduleNamesItsCause(t *testing.T) {
	for cron, says := range map[string]string{
		"": "empty", "* * * *": "five fields", "0 * * * * *": "five fields", "@every 1s": "five fields",
		"TZ=UTC * * * *": "five fields",
		"61 * * * *":     "61", "0 9 * * MOON": "MOON", "0 0 30 2 *": "not a schedule", "*/0 * * * *": "not a schedule",
		", * * * *": "not a schedule", "0 9 L * *": "“L” is not a valid day of the month", "0 0 31 4 *": "none of its months",
	} {
		Equal(t, "the field", Refused(t, Second(schedule.Parse(cron, "UTC")), fault.Invalid, says).Field, "cron")
	}
	for _, zone := range []string{"Mars/Olympus", "Local", "../etc"} {
		Equal(t, "the field", Refused(t, Second(schedule.Parse("* * * * *", zone)), fault.Invalid, zone, "not a time zone").Field,
			"zone")
	}
}
