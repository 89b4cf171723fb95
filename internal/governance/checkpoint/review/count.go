package review

import (
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/platform/calendar"
)

// CountLimit is how many of the newest matches a count covers. An exact count of millions would make every filter slow.
const CountLimit = 10_000

// Day is the number of records on one calendar date, which is held as midnight UTC.
type Day struct {
	Date  time.Time
	Count int
}

// Tally counts records.
type Tally struct {
	Count int
	// More is set when there are matches beyond the CountLimit newest.
	More bool
	// Days holds each date that has a record, oldest first.
	Days []Day
}

// Tally counts the newest matching records that the viewer sees, by day in zone.
func (s *Service) Tally(ctx context.Context, viewer *access.Actor, where Criterion, zone *time.Location) (Tally, error) {
	// Every zone's day starts on a quarter of an hour.
	var quarters []struct {
		Start time.Time
		Count int
	}
	err := s.db.WithContext(ctx).
		Raw("SELECT date_bin('15 minutes', created_at, '2000-01-01Z') AS start, count(*) FROM (?) r GROUP BY start ORDER BY start DESC",
			s.visible(viewer, Search{Where: where}, gorm.Expr("r.created_at"), CountLimit+1)).Scan(&quarters).Error
	var tally Tally
	for _, quarter := range quarters {
		count := min(quarter.Count, CountLimit-tally.Count)
		if tally.Count, tally.More = tally.Count+count, count < quarter.Count; count == 0 {
			break
		}
		date := calendar.DateOf(quarter.Start, zone)
		if len(tally.Days) == 0 || date.Before(tally.Days[len(tally.Days)-1].Date) {
			tally.Days = append(tally.Days, Day{Date: date})
		}
		tally.Days[len(tally.Days)-1].Count += count
	}
	slices.Reverse(tally.Days)
	return tally, err
}
