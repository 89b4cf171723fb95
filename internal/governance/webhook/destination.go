// Package webhook keeps the destinations that automations and the feed may call,
// and the models that Logics may ask, and calls them.
// It writes the table webhook_destinations,
// and lets only a Platform administrator do so. Find, Call and SwitchOffGone check no permission.
package webhook

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/paging"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Service reads and changes destinations.
type Service struct{ db *gorm.DB }

// New makes a Service.
func New(db *gorm.DB) *Service { return &Service{db} }

// Draft holds a destination's settings, as a Platform administrator enters them.
type Draft struct {
	Name, URL string
	// Markings names the markings whose data it may receive.
	Markings      []string
	RowRestricted bool
	// Evidence clears it for the feed.
	Evidence bool
	Disabled bool
	// Model makes a new destination a model. APIKey is never given back. If it is empty, the stored one stays while the URL does.
	Model, APIKey string
}

// Destination is a registered one. URL and Markings are given only to a Platform administrator, and Secret only when it is new.
type Destination struct {
	RID resource.RID
	Draft
	Secret string
	Tokens int64
}

func requireAdministrator(db *gorm.DB, actor *access.Actor) error {
	return access.RequireOffice(db, actor, models.PlatformAdministrator, uuid.Nil, "manage webhook destinations")
}

// SecretOverlap is how long a replaced secret still signs calls, so that the receiver has time to change over.
const SecretOverlap = 24 * time.Hour

// Find loads a destination that is no model, whoever is asking. It leaves out old secrets whose time is over.
func Find(db *gorm.DB, id uuid.UUID) (models.WebhookDestination, error) {
	return find(db, id, Webhooks)
}

// FindModel is Find for a model.
func FindModel(db *gorm.DB, id uuid.UUID) (models.WebhookDestination, error) {
	return find(db, id, Models)
}

// Kinds is an SQL condition on destinations.
type Kinds string

// The conditions.
const (
	All      Kinds = "true"
	Webhooks Kinds = "model = ''"
	Models   Kinds = "model <> ''"
)

func find(db *gorm.DB, id uuid.UUID, kinds Kinds) (found models.WebhookDestination, err error) {
	if err = db.Find(&found, "id = ? AND "+string(kinds), id).Error; err == nil && found.ID == uuid.Nil {
		err = fault.New(fault.NotFound, "WebhookDestinationNotFound",
			"There is no such webhook destination. A Platform administrator registers them.")
	}
	found.OldSecrets = slices.DeleteFunc(found.OldSecrets, func(old models.OldSecret) bool { return !old.Until.After(db.NowFunc()) })
	return found, err
}

// List gives, by name, the destinations whose names contain query.
// Every user may know their names, and choose one that is enabled.
func (s *Service) List(
	ctx context.Context, actor *access.Actor, kinds Kinds, query string, page paging.Request,
) (paging.Page[Destination], error) {
	db := s.db.WithContext(ctx)
	var stored []models.WebhookDestination
	err := db.Where(string(kinds)).Order("name_key").Limit(page.Limit()).Find(&stored, "name_key > ? AND strpos(name_key, ?) > 0",
		page.Ascending().Name,
		text.Fold(query)).Error
	if err != nil {
		return paging.Page[Destination]{}, err
	}
	described, err := describe(db, actor, stored...)
	return paging.Cut(page, described, func(d Destination) paging.Cursor { return paging.Cursor{Name: text.Fold(d.Name)} }), err
}

// Get describes one destination.
func (s *Service) Get(ctx context.Context, actor *access.Actor, rid resource.RID) (Destination, error) {
	db := s.db.WithContext(ctx)
	stored, err := find(db, rid.As(resource.WebhookClass), All)
	if err != nil {
		return Destination{}, err
	}
	described, err := describe(db, actor, stored)
	return described[0], err
}

func describe(db *gorm.DB, actor *access.Actor, stored ...models.WebhookDestination) (described []Destination, err error) {
	var markings []models.Marking
	if actor.PlatformAdmin {
		err = db.Order("name_key").Find(&markings, "id IN (SELECT unnest(marking_ids) FROM webhook_destinations)").Error
	}
	for _, one := range stored {
		d := Destination{
			RID: resource.WebhookClass.RID(one.ID),
			Draft: Draft{
				Name: one.Name, RowRestricted: one.RowRestricted, Evidence: one.Evidence, Disabled: one.Disabled, Model: one.Model,
			},
		}
		if actor.PlatformAdmin {
			d.URL, d.Tokens = one.URL, one.Tokens
		}
		for _, marking := range markings {
			if one.MarkingIDs.Has(marking.ID) {
				d.Markings = append(d.Markings, marking.Name)
			}
		}
		described = append(described, d)
	}
	return described, err
}

// Create registers a destination, and gives the secret that signs its calls.
func (s *Service) Create(ctx context.Context, actor *access.Actor, draft Draft) (Destination, error) {
	return s.save(ctx, actor, nil, draft, true)
}

// Update changes a destination. With renew it gets a new secret, which is given back.
func (s *Service) Update(
	ctx context.Context, actor *access.Actor, rid resource.RID, draft Draft, renew bool,
) (Destination, error) {
	return s.save(ctx, actor, &rid, draft, renew)
}

func (s *Service) save(
	ctx context.Context, actor *access.Actor, rid *resource.RID, draft Draft, renew bool,
) (saved Destination, err error) {
	err = access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) (err error) {
		stored := models.WebhookDestination{ID: uuid.New()}
		if err := requireAdministrator(tx, actor); err != nil {
			return err
		}
		if rid != nil {
			if stored, err = find(tx, rid.As(resource.WebhookClass), All); err != nil {
				return err
			}
		}
		items, err := draft.fill(tx, &stored)
		if err != nil {
			return err
		}
		if renew = renew && stored.Model == ""; renew && stored.Secret != "" {
			stored.OldSecrets = append(stored.OldSecrets, models.OldSecret{Secret: stored.Secret, Until: tx.NowFunc().Add(SecretOverlap)})
		}
		if renew {
			key := make([]byte, 32)
			rand.Read(key) //nolint:errcheck // it never fails
			stored.Secret = "whsec_" + base64.StdEncoding.EncodeToString(key)
		}
		if err := tx.Save(&stored).Error; database.IsDuplicate(err) {
			return fault.New(fault.Conflict, fault.NameTaken, "The name “%s” is already in use. Choose another name.", stored.Name).
				At("name")
		} else if err != nil {
			return err
		}
		described, err := describe(tx, actor, stored)
		if err != nil {
			return err
		}
		if saved = described[0]; renew {
			saved.Secret = stored.Secret
		}
		return logChange(tx, actor, audit.WebhookSet, items...)
	})
	return saved, err
}

// logChange tells the officers of every organization, since a destination can receive the data of any.
func logChange(tx *gorm.DB, actor *access.Actor, action models.Action, items ...models.Item) error {
	everyone, err := access.AllOrganizations(tx)
	if err != nil {
		return err
	}
	return audit.Append(tx, actor, audit.Event{Action: action, Items: items, Concerns: everyone})
}

// SwitchOffGone switches off a destination that told the caller it is gone, unless it has been given another address since.
func SwitchOffGone(db *gorm.DB, caller *access.Actor, d models.WebhookDestination) error {
	return db.Transaction(func(tx *gorm.DB) error {
		update := tx.Exec("UPDATE webhook_destinations SET disabled = true WHERE id = ? AND url = ? AND NOT disabled", d.ID, d.URL)
		if update.RowsAffected == 0 {
			return update.Error
		}
		return logChange(tx, caller, audit.WebhookGone, Item(d))
	})
}

// fill checks the draft and copies it into stored. It returns the items for the audit entry.
func (d Draft) fill(db *gorm.DB, stored *models.WebhookDestination) (items []models.Item, err error) {
	if err := d.fillModel(db, stored); err != nil {
		return nil, err
	}
	if stored.Name, err = text.Name("name", "name", d.Name); err != nil {
		return nil, err
	}
	if stored.URL, err = (text.Field{Key: "url", Label: "address", Max: 2000}).Clean(d.URL); err != nil {
		return nil, err
	}
	if parsed, err := url.Parse(stored.URL); err != nil || parsed.Hostname() == "" ||
		(parsed.Scheme != "http" && parsed.Scheme != "https") {
		return nil, fault.InvalidField("url", "“%s” is not an address such as https://example.org/hooks/ambit.",
			text.Shorten(stored.URL, 100))
	}
	stored.NameKey, stored.MarkingIDs = text.Fold(stored.Name), nil
	stored.RowRestricted, stored.Evidence, stored.Disabled = d.RowRestricted, d.Evidence && stored.Model == "", d.Disabled
	items = []models.Item{Item(*stored)}
	for _, name := range d.Markings {
		marking, err := access.ByName[models.Marking](db.Model(&models.Marking{}), "MarkingNotFound", "marking", name)
		if err != nil {
			return nil, err
		}
		stored.MarkingIDs, items = stored.MarkingIDs.With(marking.ID), append(items, audit.MarkingItem(marking))
	}
	return items, nil
}

func (d Draft) fillModel(db *gorm.DB, stored *models.WebhookDestination) (err error) {
	if wasModel := stored.Model != ""; stored.URL != "" && wasModel != (d.Model != "") {
		return fault.InvalidField("model", "A model cannot become a webhook destination, nor the other way round. Register a new one.")
	} else if d.Model == "" {
		return nil
	}
	if stored.Model, err = text.Name("model", "model's name", d.Model); err != nil {
		return err
	}
	apiKey, err := text.Field{Key: "apiKey", Label: "API key", Max: 4000, Optional: true}.Clean(d.APIKey)
	if err == nil && (apiKey != "" || strings.TrimSpace(d.URL) != stored.URL) {
		stored.Secret, err = ledger.Encrypt(db, apiKey)
	}
	return err
}

// Item names a destination in the audit log.
func Item(d models.WebhookDestination) models.Item {
	return audit.Item(models.ItemWebhook, d.ID, d.Name)
}
