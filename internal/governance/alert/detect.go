package alert

import (
	"context"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/models"
)

// UsualDays is how many earlier days make up someone's usual level.
const UsualDays = 28

// dailyActivity is what one user has done on one day since it was last looked at.
type dailyActivity struct {
	OrganizationID, UserID  uuid.UUID
	Day, First, Last        time.Time
	Exports, Refusals, Rows int64
}

// Detect adds up new activity, and raises the alerts that it calls for. Both commit together, and replicas take turns, so an
// alert is neither lost nor doubled.
func (s *Service) Detect(ctx context.Context) error {
	return s.db.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		if locked, err := database.TryLock(tx, database.CountLock); !locked || err != nil {
			return err
		}
		// Repeated refusals reach the audit log only later, so those that are being folded are looked at too.
		var all []dailyActivity
		err := tx.Raw(`WITH taken AS (DELETE FROM new_activity RETURNING *),
			added AS (INSERT INTO activity AS a SELECT organization_id, user_id, day, resource_id, sum(exports), sum(refusals), sum(rows)
				FROM taken GROUP BY 1, 2, 3, 4 ON CONFLICT (user_id, day, resource_id, organization_id) DO UPDATE
				SET (exports, refusals, rows) = (a.exports + excluded.exports, a.refusals + excluded.refusals, a.rows + excluded.rows))
			SELECT organization_id, user_id, day, min(created_at) AS first, max(created_at) AS last, sum(exports) AS exports,
				sum(refusals) AS refusals, sum(rows) AS rows
			FROM (SELECT organization_id, user_id, day, created_at, exports, refusals, rows FROM taken
				UNION ALL SELECT organization_id, user_id, utc_day(r.created_at), r.created_at, 0, repeats, 0
				FROM recent_refusals r JOIN principals p ON p.id = user_id WHERE repeats > 0) done
			GROUP BY 1, 2, 3 ORDER BY day`).Scan(&all).Error
		for _, done := range all {
			if err := done.check(tx); err != nil {
				return err
			}
		}
		return err
	})
}

func (d dailyActivity) check(tx *gorm.DB) error {
	settings, err := settingsOf(tx, d.OrganizationID)
	if err != nil || settings.ExemptIDs.Has(d.UserID) {
		return err
	}
	if d.Rows > 0 {
		if err := d.checkVolume(tx, settings); err != nil {
			return err
		}
	}
	if d.Exports > 0 {
		if err := d.checkHours(tx, models.ManyExports, "exports", settings.Exports); err != nil {
			return err
		}
	}
	if d.Refusals > 0 {
		return d.checkHours(tx, models.ManyRefusals, "refusals", settings.Refusals)
	}
	return nil
}

// checkVolume compares the day with the median of the earlier days on which the user read anything.
func (d dailyActivity) checkVolume(tx *gorm.DB, settings models.AlertSettings) error {
	facts := models.AlertFacts{Limit: settings.Rows}
	err := database.ScanRow(tx.Raw(`WITH lately AS (SELECT day, resource_id, rows, day = ?::date AS today FROM activity
			WHERE user_id = ? AND organization_id = ? AND day BETWEEN ?::date AND ?::date AND rows > 0)
		SELECT (SELECT sum(rows) FROM lately WHERE today), ARRAY(SELECT DISTINCT resource_id FROM lately),
			coalesce(percentile_disc(0.5) WITHIN GROUP (ORDER BY rows), 0)
		FROM (SELECT sum(rows) AS rows FROM lately WHERE NOT today GROUP BY day) earlier`,
		d.Day, d.UserID, d.OrganizationID, d.Day.AddDate(0, 0, -UsualDays), d.Day), &facts.Count, &facts.PlaceIDs, &facts.Usual)
	if err != nil || facts.Count <= settings.Rows || float64(facts.Count) <= float64(settings.Factor)*float64(facts.Usual) {
		return err
	}
	return Raise(tx, d.Day, models.Alert{
		OrganizationID: d.OrganizationID, Kind: models.UnusualVolume, UserID: d.UserID, Since: d.Day, Until: d.Last, Facts: facts,
	})
}

// checkHours looks at the hour up to each new event. An episode ends once an hour passes in which the limit is not reached.
func (d dailyActivity) checkHours(tx *gorm.DB, kind models.AlertKind, column string, limit int64) error {
	var crossings []struct {
		At    time.Time
		Count int64
	}
	err := tx.Raw(`SELECT * FROM (
			SELECT created_at AS at, sum(`+column+`) OVER (ORDER BY created_at RANGE '1 hour' PRECEDING) AS count
			FROM (SELECT created_at, exports, refusals FROM audited_activity WHERE user_id = ? AND organization_id = ? AND created_at >= ?
				UNION ALL SELECT created_at, 0, repeats FROM recent_refusals WHERE user_id = ?) events WHERE `+column+` > 0) hours
		WHERE at BETWEEN ? AND ? AND count >= ? ORDER BY at`,
		d.UserID, d.OrganizationID, d.First.Add(-time.Hour), d.UserID, d.First, d.Last, limit).Scan(&crossings).Error
	for _, crossing := range crossings {
		start := crossing.At.Add(-time.Hour)
		err := Raise(tx, start, models.Alert{
			OrganizationID: d.OrganizationID, Kind: kind, UserID: d.UserID, Since: start, Until: crossing.At,
			Facts: models.AlertFacts{Count: crossing.Count, Limit: limit},
		})
		if err != nil {
			return err
		}
	}
	return err
}
