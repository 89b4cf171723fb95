// Package source loads datasets from PostgreSQL databases. It writes the tables sources, load_plans and loads, and checks the
// actor's permissions. A load is made as its plan's owner, through the same checks as an upload.
package source

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/ledger"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/models"
)

// Service keeps sources and plans, and makes the loads that are due.
type Service struct {
	db       *gorm.DB
	datasets *dataset.Service
	leases   *database.Leases
	// Patience is how long a source may send nothing.
	Patience time.Duration
}

// New makes a Service.
func New(db *gorm.DB, datasets *dataset.Service) *Service {
	return &Service{db, datasets, database.NewLeases(db), 10 * time.Minute}
}

// TLSModes are the ways to connect, as PostgreSQL names them, the safest first.
var TLSModes = []string{"verify-full", "require", "disable"}

// Settings are a source's, as a Platform administrator enters them. Others get only its RID, Name and Markings.
type Settings struct {
	RID      string   `json:"rid,omitempty" doc:"Set by Ambit."`
	Name     string   `json:"name"`
	Host     string   `json:"host,omitempty"`
	Port     int      `json:"port,omitempty" doc:"The default is 5432."`
	Database string   `json:"database,omitempty"`
	Username string   `json:"username,omitempty"`
	Password string   `json:"password,omitempty" doc:"It is never given back. Left out, it stays as long as the host, port and tls do."`
	TLS      string   `json:"tls,omitempty" enum:"verify-full require disable" doc:"The default is verify-full."`
	Projects []string `json:"projectRids,omitempty" doc:"Those that may use it."`
	Markings []string `json:"markings,omitempty" doc:"The names of those that its datasets carry."`
}

func find(db *gorm.DB, id uuid.UUID) (found models.Source, err error) {
	if err = db.Find(&found, "id = ?", id).Error; err == nil && found.ID == uuid.Nil {
		err = noSuchSource()
	}
	return found, err
}

func noSuchSource() error {
	return fault.New(fault.NotFound, "SourceNotFound",
		"There is no such source that this project may use. Ask a Platform administrator.").At("source")
}

// RequireAdministrator refuses anyone who may not manage sources.
func (s *Service) RequireAdministrator(ctx context.Context, actor *access.Actor) error {
	return access.RequireOffice(s.db.WithContext(ctx), actor, models.PlatformAdministrator, uuid.Nil, "manage sources")
}

// List gives every source to a Platform administrator, by name.
func (s *Service) List(ctx context.Context, actor *access.Actor) ([]Settings, error) {
	if err := s.RequireAdministrator(ctx, actor); err != nil {
		return nil, err
	}
	return describe(s.db.WithContext(ctx), database.Truth(true), true)
}

// Usable gives an Editor of a project the sources that it may use, and whose markings they hold.
func (s *Service) Usable(ctx context.Context, actor *access.Actor, project resource.RID) ([]Settings, error) {
	db := s.db.WithContext(ctx)
	if _, err := access.RequireKind(db, actor, project, models.Project, access.Edit); err != nil {
		return nil, err
	}
	return describe(db, gorm.Expr("?::uuid = ANY(project_ids) AND marking_ids <@ ?::uuid[]", project.ID, actor.Markings), false)
}

func describe(db *gorm.DB, condition database.SQL, whole bool) (all []Settings, _ error) {
	var stored []models.Source
	if err := db.Order("name_key").Find(&stored, "?", condition).Error; err != nil {
		return nil, err
	}
	for _, one := range stored {
		d := Settings{RID: resource.SourceClass.RID(one.ID).String(), Name: one.Name}
		if err := db.Raw("SELECT name FROM markings WHERE id = ANY(?) ORDER BY name_key", one.MarkingIDs).
			Scan(&d.Markings).Error; err != nil {
			return nil, err
		}
		if whole {
			d.Host, d.Port, d.Database, d.Username, d.TLS = one.Host, one.Port, one.Database, one.Username, one.TLS
			for _, id := range one.ProjectIDs {
				d.Projects = append(d.Projects, resource.ClassOf(models.Project).RID(id).String())
			}
		}
		all = append(all, d)
	}
	return all, nil
}

// Save registers a source, or given a RID changes one, once it has connected to it.
// A change that leaves the connection as it is needs none, so that a project can be shut out while the source is down.
func (s *Service) Save(ctx context.Context, actor *access.Actor, rid resource.RID, wanted Settings) (Settings, error) {
	db := s.db.WithContext(ctx)
	err := s.RequireAdministrator(ctx, actor)
	stored := models.Source{ID: uuid.New()}
	if err == nil && rid != (resource.RID{}) {
		stored, err = find(db, rid.As(resource.SourceClass))
	}
	if err != nil {
		return wanted, err
	}
	was := stored
	items, err := wanted.fill(db, &stored)
	if err != nil {
		return wanted, err
	}
	if stored.Secret != was.Secret || stored.Database != was.Database || stored.Username != was.Username {
		if err := s.with(ctx, stored, func(context.Context, *pgconn.PgConn) error { return nil }); err != nil {
			return wanted, err
		}
	}
	err = access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		if err := access.RequireOffice(tx, actor, models.PlatformAdministrator, uuid.Nil, "manage sources"); err != nil {
			return err
		}
		if err := tx.Save(&stored).Error; database.IsDuplicate(err) {
			return fault.New(fault.Conflict, fault.NameTaken, "The name “%s” is already in use. Choose another name.", stored.Name).
				At("name")
		} else if err != nil {
			return err
		}
		everyone, err := access.AllOrganizations(tx)
		if err != nil {
			return err
		}
		return audit.Append(tx, actor, audit.Event{Action: audit.SourceSet, Items: items, Concerns: everyone})
	})
	wanted.RID, wanted.Password = resource.SourceClass.RID(stored.ID).String(), ""
	return wanted, err
}

func item(source models.Source) models.Item {
	return audit.Item(models.ItemSource, source.ID, source.Name)
}

// fill checks the settings and copies them into stored. It returns the items for the audit entry.
func (d Settings) fill(db *gorm.DB, stored *models.Source) (items []models.Item, err error) {
	was := *stored
	for _, field := range []struct {
		key, given string
		into       *string
	}{
		{"name", d.Name, &stored.Name}, {"host", d.Host, &stored.Host}, {"database", d.Database, &stored.Database},
		{"username", d.Username, &stored.Username},
	} {
		if *field.into, err = (text.Field{Key: field.key, Label: field.key, Max: 200}).Clean(field.given); err != nil {
			return nil, err
		}
	}
	stored.NameKey, stored.Port, stored.TLS = text.Fold(stored.Name), cmp.Or(d.Port, 5432), cmp.Or(d.TLS, TLSModes[0])
	switch {
	case stored.Port < 1 || stored.Port > math.MaxUint16:
		return nil, fault.InvalidField("port", "The port must be from 1 to 65535.")
	case !slices.Contains(TLSModes, stored.TLS):
		return nil, fault.InvalidField("tls", "TLS must be %s.", text.List(TLSModes, "or"))
	case strings.Contains(stored.Host, ","):
		return nil, fault.InvalidField("host", "Give one host.")
	case !text.Storable(d.Password) || len(d.Password) > 4000:
		return nil, fault.InvalidField("password", "The password is too long, or is not text.")
	case d.Password != "" || stored.Host != was.Host || stored.Port != was.Port || stored.TLS != was.TLS:
		if stored.Secret, err = ledger.Encrypt(db, d.Password); err != nil {
			return nil, err
		}
	}
	stored.ProjectIDs, stored.MarkingIDs, items = nil, nil, []models.Item{item(*stored)}
	for _, given := range d.Projects {
		rid, err := resource.ParseRID("projectRids", given)
		if err != nil {
			return nil, err
		}
		project, err := resource.Locate(db, rid.As(resource.ClassOf(models.Project)))
		if errors.Is(err, gorm.ErrRecordNotFound) || err == nil && project.Kind != models.Project {
			return nil, fault.InvalidField("projectRids", "%s is not a project.", rid)
		} else if err != nil {
			return nil, err
		}
		stored.ProjectIDs, items = stored.ProjectIDs.With(project.ID), append(items, project.Item())
	}
	for _, name := range d.Markings {
		marking, err := access.ByName[models.Marking](db.Model(&models.Marking{}).Where("NOT deleted"),
			"MarkingNotFound", "marking", name)
		if err != nil {
			return nil, err
		}
		stored.MarkingIDs, items = stored.MarkingIDs.With(marking.ID), append(items, audit.MarkingItem(marking))
	}
	return items, nil
}
