// Package alert tells an organization's officers of what is unusual, and adds up what each person does. It writes the tables
// alerts, alert_settings and activity, and empties new_activity. Service checks the viewer's access. Raise checks none.
package alert

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/inbox"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Service reads alerts and activity.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

var titles = map[models.AlertKind]string{
	models.CheckpointWeakened: "A checkpoint was weakened", models.UnusualVolume: "Unusually many rows",
	models.ManyExports: "Many exports", models.ManyRefusals: "Many refusals", models.LedgerFailed: "The ledger failed",
	models.FilterMatched: "A saved filter matched", models.WeeklyDigest: "Weekly digest",
}

// Kinds lists them all.
var Kinds = slices.Sorted(maps.Keys(titles))

// Raise stores an alert and tells its officers. If a like one lasted until episodeStart or later, it extends that instead.
func Raise(tx *gorm.DB, episodeStart time.Time, a models.Alert) error {
	if err := database.Lock(tx, database.LockOf(uuid.NewSHA1(a.UserID, []byte(a.Kind)))); err != nil {
		return err
	}
	var earlier models.Alert
	err := tx.Order("until DESC").Limit(1).
		Find(&earlier, "(user_id, kind, organization_id, owner_id, topic) = (?, ?, ?, ?, ?) AND until >= ?",
			a.UserID, a.Kind, a.OrganizationID, a.OwnerID, a.Topic, episodeStart).Error
	if err != nil {
		return err
	}
	if earlier.ID != uuid.Nil {
		if a.Kind == models.FilterMatched {
			a.Facts.Count += earlier.Facts.Count
		}
		a.ID, a.Facts.Count = earlier.ID, max(a.Facts.Count, earlier.Facts.Count)
		a.Until = slices.MaxFunc([]time.Time{a.Until, earlier.Until}, time.Time.Compare)
		return tx.Select("until", "facts").Updates(&a).Error
	}
	a.ID, a.CreatedAt = uuid.Must(uuid.NewV7()), tx.NowFunc()
	if err := tx.Create(&a).Error; err != nil {
		return err
	}
	officers := models.IDs{a.OwnerID}
	if a.OwnerID == uuid.Nil {
		if officers, err = access.ServingOfficers(tx, a.OrganizationID); err != nil {
			return err
		}
	}
	return inbox.TellAbout(tx, officers, models.AlertRaised, a.ID, ": "+strings.ToLower(titles[a.Kind]))
}

// OfLedger alerts every organization that the ledger has failed, and logs any evidence that was lost. It is a ledger.Alarm.
func OfLedger(db *gorm.DB, lost []models.Evidence) error {
	return db.Transaction(func(tx *gorm.DB) error {
		if lost != nil {
			if err := audit.LogLoss(tx, lost); err != nil {
				return err
			}
		}
		organizations, err := access.AllOrganizations(tx)
		now := tx.NowFunc()
		for _, id := range organizations {
			failed := models.Alert{OrganizationID: id, Kind: models.LedgerFailed, Since: now, Until: now}
			if err := Raise(tx, now.Add(-24*time.Hour), failed); err != nil {
				return err
			}
		}
		return err
	})
}

// Entry is an alert, as far as the viewer may know it.
type Entry struct {
	models.Alert
	User models.Named
}

// RID is the alert's.
func (e Entry) RID() resource.RID { return resource.AlertClass.RID(e.ID) }

// Title names its kind.
func (e Entry) Title() string { return titles[e.Kind] }

// Why says why it fired.
func (e Entry) Why() string {
	who, f := cmp.Or(e.User.Name, "Someone whom you cannot discover"), e.Facts
	switch e.Kind {
	case models.CheckpointWeakened:
		return fmt.Sprintf("The checkpoint “%s” was %s by %s.", cmp.Or(f.Config.Name, audit.Redacted), f.Change,
			cmp.Or(e.User.Name, "someone whom you cannot discover"))
	case models.UnusualVolume:
		if f.Count == 0 {
			return fmt.Sprintf("%s read or exported over %s in a day, which is far more than usual for them.", who,
				text.Count(f.Limit, "row"))
		}
		return fmt.Sprintf("%s read or exported %s in a day. Their usual number is %s.", who, text.Count(f.Count, "row"),
			text.Number(f.Usual))
	case models.ManyExports:
		return fmt.Sprintf("%s made %s within an hour.", who, text.Count(f.Count, "export"))
	case models.ManyRefusals:
		return fmt.Sprintf("%s was refused %s within an hour.", who, text.Count(f.Count, "time"))
	case models.FilterMatched:
		return fmt.Sprintf("Your filter “%s” matched %s.", e.Topic, text.Count(f.Count, "new record"))
	case models.WeeklyDigest:
		return fmt.Sprintf("Your filter “%s” matched %s in a week.", e.Topic, text.Count(f.Count, "record"))
	default:
		return "Something outside Ambit changed or removed evidence in its database. Have your operator run “ambit verify”, " +
			"which names it."
	}
}

// List gives the alerts that the viewer sees, newest first: those of the organizations that they oversee.
func (s *Service) List(ctx context.Context, viewer *access.Actor, page paging.Request) (paging.Page[Entry], error) {
	before := page.NewestFirst()
	found, err := find(s.db.WithContext(ctx), viewer, gorm.Expr("(created_at, id) < (?, ?)", before.Time, before.ID), page.Limit())
	return paging.Cut(page, found, func(e Entry) paging.Cursor { return paging.Cursor{Time: e.CreatedAt, ID: e.ID} }), err
}

// Get gives one. A hidden one answers like a missing one.
func (s *Service) Get(ctx context.Context, viewer *access.Actor, rid resource.RID) (Entry, error) {
	found, err := find(s.db.WithContext(ctx), viewer, gorm.Expr("id = ?", rid.As(resource.AlertClass)), 1)
	if err != nil {
		return Entry{}, err
	}
	if len(found) == 0 {
		return Entry{}, fault.New(fault.NotFound, "AlertNotFound", "The alert does not exist, or you may not see it.")
	}
	return found[0], nil
}

func find(db *gorm.DB, viewer *access.Actor, condition database.SQL, limit int) ([]Entry, error) {
	var alerts []models.Alert
	err := db.Order("created_at DESC, id DESC").Limit(limit).Find(&alerts, "organization_id = ANY(?) AND owner_id IN (?, ?) AND ?",
		viewer.Oversees, uuid.Nil, viewer.UserID, condition).Error
	if err != nil {
		return nil, err
	}
	var named models.IDs
	for _, a := range alerts {
		named = append(append(named, a.UserID), a.Facts.PlaceIDs...)
	}
	names, err := access.NamesOf(db, viewer, named)
	entries := make([]Entry, len(alerts))
	for i, a := range alerts {
		if slices.ContainsFunc(a.Facts.PlaceIDs, func(id uuid.UUID) bool { return names[id] == "" }) {
			a.Facts.Count, a.Facts.Usual, a.Facts.Config.Name = 0, 0, ""
		}
		entries[i] = Entry{a, names.Of(a.UserID)}
	}
	return entries, err
}
