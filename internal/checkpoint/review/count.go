package review

import (
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"ambit/internal/access"
	"ambit/internal/calendar"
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
	var times []time.Time
	query := s.visible(viewer, Search{Where: where}, gorm.Expr("r.created_at"), CountLimit+1)
	if err := s.db.WithContext(ctx).Raw("?", query).Pluck("created_at", &times).Error; err != nil {
		return Tally{}, err
	}
	tally := Tally{Count: min(len(times), CountLimit), More: len(times) > CountLimit}
	for _, at := range slices.Backward(times[:tally.Count]) {
		date := calendar.DateOf(at, zone)
		if len(tally.Days) == 0 || date.After(tally.Days[len(tally.Days)-1].Date) {
			tally.Days = append(tally.Days, Day{Date: date})
		}
		tally.Days[len(tally.Days)-1].Count++
	}
	return tally, nil
}
