package lifecycle

import (
	"context"
	"slices"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/data/ontology"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/reads"
	"ambit/internal/governance/resource"
	"ambit/internal/governance/thread"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// An object's erasure has three steps, each of which can be repeated: making a plan, rewriting the tables that have its rows,
// and, once the old tables are gone and so nothing can read it any more, sweeping up all that was made from it.

// Erasable describes an object type to someone who may ask to erase its objects.
type Erasable struct {
	ontology.Entity
	// Links lead to the objects that refer to one of its own.
	Links []ontology.Side
	place resource.Located
}

func erasable(db *gorm.DB, actor *access.Actor, typeID uuid.UUID) (t Erasable, _ error) {
	rid := resource.ClassOf(models.ObjectType).RID(typeID)
	view, err := ontology.Holding(db, actor, rid, "")
	if err != nil {
		return t, err
	}
	if t.Entity, err = view.FindID(models.ObjectType, typeID, access.Read); err != nil {
		return t, err
	}
	source, err := dataset.LoadSource(db, t.Object.DatasourceID)
	if err != nil {
		return t, err
	}
	if owns, err := access.Allows(db, actor, source.Dataset.ID, access.Grant); err != nil {
		return t, err
	} else if !owns {
		return t, fault.New(fault.Denied, fault.PermissionDenied,
			"To erase objects of “%s”, you need the Owner role on its dataset. Ask one of its Owners.", t.DisplayName).
			With("role", "Owner")
	}
	readable, err := view.Allowed(access.Read)
	t.Links = slices.DeleteFunc(readable.Sides(typeID), func(s ontology.Side) bool {
		return s.Forward || s.Link.Link.Through != nil || s.To.Definition == nil
	})
	if err != nil {
		return t, err
	}
	t.place, err = resource.Locate(db, typeID)
	return t, err
}

// Erasable returns an object type and the links that an erasure can follow. The actor must own the type's dataset.
func (s *Service) Erasable(ctx context.Context, actor *access.Actor, rid resource.RID) (Erasable, error) {
	return erasable(s.db.WithContext(ctx), actor, rid.As(resource.ClassOf(models.ObjectType)))
}

// checkObject refuses an asker who does not own all the data, and data under a hold.
func checkObject(db *gorm.DB, asker *access.Actor, typeID uuid.UUID, what subject) error {
	t, err := erasable(db, asker, typeID)
	if err != nil {
		return err
	}
	types := models.IDs{typeID}
	for _, id := range what.Links {
		at := slices.IndexFunc(t.Links, func(s ontology.Side) bool { return s.Link.ID == id })
		if at < 0 {
			return fault.New(fault.Conflict, "LinkTypeNotFound", "One of the links is gone. Ask again.")
		}
		if _, err := erasable(db, asker, t.Links[at].To.ID); err != nil {
			return err
		}
		types = append(types, t.Links[at].To.ID)
	}
	return refuseHeld(db, gorm.Expr("(?) UNION SELECT dataset_id FROM object_keys WHERE type_id = ANY(?) AND in_use",
		access.SelectIDs(types...), types))
}

// NewErasure asks for an object to be erased. It need not exist any more.
type NewErasure struct {
	Key    string   `json:"primaryKey"`
	Links  []string `json:"links,omitempty" doc:"The names of links to the objects that refer to it, which are erased too."`
	Reason string   `json:"reason"`
}

// AskToErase asks an officer of the actor's organization to approve an erasure.
func (s *Service) AskToErase(
	ctx context.Context, actor *access.Actor, typeRID resource.RID, wanted NewErasure, submission checkpoint.Submission,
) (rid resource.RID, _ error) {
	err := access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		t, err := erasable(tx, actor, typeRID.As(resource.ClassOf(models.ObjectType)))
		if err != nil {
			return err
		}
		var what subject
		if what.Key, err = value.Parse(t.KeyType(), wanted.Key); err != nil || what.Key == "" {
			return fault.InvalidField("primaryKey", "Give the object's primary key, which is %s.", value.Describe(t.KeyType()))
		}
		for _, name := range wanted.Links {
			at := slices.IndexFunc(t.Links, func(s ontology.Side) bool { return s.Name() == name })
			if at < 0 {
				return fault.InvalidField("links", "“%s” does not lead to objects that refer to this one.", text.Shorten(name, 100))
			}
			what.Links = what.Links.With(t.Links[at].Link.ID)
		}
		if err := checkObject(tx, actor, t.ID, what); err != nil {
			return err
		}
		if err := requireTrace(tx, t.Entity, what.Key); err != nil {
			return err
		}
		if _, err := thread.Clean("reason", wanted.Reason, false); err != nil {
			return err
		}
		if err := pass(tx, actor, audit.ErasureAsked, t.place, "One object", submission); err != nil {
			return err
		}
		q, err := request(tx, actor,
			models.Asked{Type: models.ErasureRequest, TargetID: t.ID, TargetKind: models.ObjectType, OfficersOf: actor.OrganizationID},
			what, wanted.Reason)
		rid = resource.RequestClass.RID(q.ID)
		return err
	})
	return rid, err
}

// requireTrace refuses a key that no version and no edit has, since erasing a mistyped one would seem to have worked.
func requireTrace(db *gorm.DB, t ontology.Entity, key string) error {
	keys, err := reads.KeysOf(db, t.ID)
	if err != nil {
		return err
	}
	for _, k := range keys {
		tables, err := dataset.Tables(db, k.DatasetID)
		if err != nil {
			return err
		}
		places := []database.SQL{gorm.Expr("SELECT FROM object_edits WHERE store_id = ? AND key = ?", k.StoreID(), key)}
		for _, table := range tables {
			named, _ := table.MatchesKeys(dataset.Keys{Columns: k.Columns(), Texts: value.List{key}})
			places = append(places, gorm.Expr("SELECT FROM "+table.Name+" WHERE ?", named))
		}
		for _, place := range places {
			if found, err := database.Exists(db, place); found || err != nil {
				return err
			}
		}
	}
	return fault.InvalidField("primaryKey", "No version and no edit of “%s” has the key “%s”.", t.DisplayName,
		text.Shorten(key, 100))
}

func (s *Service) eraseObject(db *gorm.DB, q models.Request, e *erasure) error {
	if e.Plan == nil {
		if err := erasing(db, func(tx *gorm.DB) error { return makePlan(tx, q, e) }); err != nil {
			return err
		}
	}
	for _, part := range e.Plan.Datasets {
		tables, err := dataset.Tables(db, part.ID)
		if err != nil {
			return err
		}
		for _, table := range tables {
			if err := erasing(db, func(tx *gorm.DB) error { return s.rewrite(tx, e, part, table) }); err != nil {
				return err
			}
		}
	}
	// Only the tables that were waiting by now, since others may never stop coming.
	if e.Plan.Retired == nil {
		retired, err := access.Select(db, gorm.Expr("SELECT table_id FROM retired_tables"))
		if err != nil {
			return err
		}
		e.Plan.Retired = append(retired, uuid.Nil)
		if err := db.Save(e).Error; err != nil {
			return err
		}
	}
	if waiting, err := database.Exists(db,
		gorm.Expr("SELECT FROM retired_tables WHERE table_id = ANY(?)", e.Plan.Retired)); waiting || err != nil {
		return err
	}
	return erasing(db, func(tx *gorm.DB) error {
		place, err := resource.Locate(tx, q.TargetID)
		if err != nil {
			return err
		}
		if err := sweep(tx, *e.Plan, &e.Receipt); err != nil {
			return err
		}
		return finish(tx, q, e, audit.ObjectErased, place.Item())
	})
}

func (s *Service) rewrite(tx *gorm.DB, e *erasure, part datasetPlan, table dataset.Table) error {
	if e.Plan.Retired != nil {
		return nil
	}
	if err := e.Plan.refuseHeld(tx); err != nil {
		return err
	}
	rows, _ := table.MatchesKeys(part.Keys...)
	removed, err := s.datasets.Remove(tx, table, rows)
	if err != nil || removed == 0 {
		return err
	}
	e.Receipt.Rows += removed
	return tx.Save(e).Error
}
