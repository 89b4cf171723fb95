package source

import (
	"cmp"
	"context"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgconn"
	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/schedule"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// Plan says what a dataset is loaded from, and when.
type Plan struct {
	Name       string     `json:"name,omitempty" doc:"A new dataset's."`
	Source     string     `json:"sourceRid"`
	Table      string     `json:"table,omitempty" doc:"Such as public.patients. Give this or a query."`
	Query      string     `json:"query,omitempty"`
	Cron       string     `json:"cron"`
	Zone       string     `json:"zone,omitempty" doc:"The default is UTC."`
	Paused     bool       `json:"paused,omitempty"`
	SourceName string     `json:"sourceName,omitempty" doc:"Set by Ambit."`
	Owner      string     `json:"owner,omitempty" doc:"Set by Ambit: whoever saved it last, as whom it loads."`
	DueAt      *time.Time `json:"nextAt,omitempty" doc:"Set by Ambit."`
}

// MaxQuery is the longest query, in characters.
const MaxQuery = 20_000

func (p Plan) check() (plan models.LoadPlan, err error) {
	source, err := resource.ParseRID("source", p.Source)
	if err != nil {
		return plan, noSuchSource()
	}
	plan = models.LoadPlan{
		SourceID: source.As(resource.SourceClass), Cron: strings.Join(strings.Fields(p.Cron), " "),
		Zone: cmp.Or(strings.TrimSpace(p.Zone), "UTC"),
	}
	if plan.Table, err = (text.Field{Key: "table", Label: "table", Max: 200, Optional: true}).Clean(p.Table); err != nil {
		return plan, err
	}
	if plan.Query = strings.TrimSpace(p.Query); !text.Storable(plan.Query) || utf8.RuneCountInString(plan.Query) > MaxQuery {
		return plan, fault.InvalidField("query", "A query can have %d characters of text.", MaxQuery)
	}
	if (plan.Table == "") == (plan.Query == "") {
		return plan, fault.InvalidField("table", "Give a table or a query, and not both.")
	}
	_, err = schedule.Parse(plan.Cron, plan.Zone)
	return plan, err
}

// authorize finds a plan's source, if the actor may load from it into a dataset, or into a new one in a project.
func authorize(db *gorm.DB, actor *access.Actor, target resource.RID, sourceID uuid.UUID) (source models.Source, _ error) {
	found, err := access.Require(db, actor, target, access.Edit)
	if err != nil {
		return source, err
	}
	if found.Kind != models.Project {
		if err := found.CheckKind(models.Dataset); err != nil {
			return source, err
		}
	}
	if edits, err := access.Allows(db, actor, *found.ProjectID, access.Edit); err != nil {
		return source, err
	} else if !edits {
		return source, fault.New(fault.Denied, fault.PermissionDenied,
			"A source belongs to a project, so loading from it takes the Editor role on the project. Ask one of its Owners.")
	}
	if source, err = find(db, sourceID); err != nil {
		return source, err
	} else if !source.ProjectIDs.Has(*found.ProjectID) {
		return source, noSuchSource()
	}
	if found.Kind == models.Dataset && len(source.MarkingIDs.Without(found.Markings()...)) > 0 {
		return source, failed(source, "has a marking that this dataset lacks. Add it, under Sharing.").At("source")
	}
	return source, access.RequireMarkings(db, actor, source.MarkingIDs, source.Name)
}

// SavePlan sets how a dataset is loaded, or given a project, makes a dataset with the source's columns and sets that.
// The actor becomes the plan's owner, and answers the checkpoints on uploading for every load. The first is due at once.
func (s *Service) SavePlan(
	ctx context.Context, actor *access.Actor, target resource.RID, wanted Plan, submission checkpoint.Submission,
) (saved resource.Located, _ error) {
	db := s.db.WithContext(ctx)
	if _, err := access.Require(db, actor, target, access.Edit); err != nil {
		return saved, err
	}
	plan, err := wanted.check()
	if err != nil {
		return saved, err
	}
	source, err := authorize(db, actor, target, plan.SourceID)
	if err != nil {
		return saved, err
	}
	asking, cancel := context.WithTimeoutCause(ctx, 30*time.Second, failed(source, "did not answer within 30 seconds."))
	defer cancel()
	err = s.with(asking, source, func(ctx context.Context, conn *pgconn.PgConn) (err error) {
		plan.Columns, _, err = prepare(ctx, conn, plan)
		return err
	})
	if err != nil {
		return saved, err
	}
	upload := dataset.Upload{
		Target: target, Kind: target.Kind(), Name: wanted.Name, FileName: "Columns only", Submission: submission,
		Markings: source.MarkingIDs,
	}
	err = database.CopyTransaction(ctx, s.db, func(tx *gorm.DB) error {
		return access.Transact(ctx, tx, actor, func(tx *gorm.DB, actor *access.Actor) (err error) {
			if _, err := authorize(tx, actor, target, plan.SourceID); err != nil {
				return err
			}
			if saved, plan.Answers, err = s.answerAhead(tx, actor, upload, plan.Columns); err != nil {
				return err
			}
			if plan.DatasetID, plan.OwnerID, plan.Version = saved.ID, actor.UserID, rand.IntN(math.MaxInt32); !wanted.Paused {
				plan.DueAt = new(tx.NowFunc())
			}
			if err := tx.Save(&plan).Error; err != nil {
				return err
			}
			return audit.Log(tx, actor, audit.LoadPlanned, saved.Item(), item(source))
		})
	})
	return saved, err
}

// answerAhead checks the answers that each load will give, and makes the dataset if it is new.
func (s *Service) answerAhead(
	tx *gorm.DB, actor *access.Actor, upload dataset.Upload, columns []value.Column,
) (into resource.Located, answers []models.SavedAnswer, _ error) {
	act, err := upload.Act(tx, actor)
	if err != nil {
		return into, nil, err
	}
	configs, err := checkpoint.Applicable(tx, actor, act)
	if err != nil {
		return into, nil, err
	}
	if answers, err = checkpoint.AnswerAhead(act, configs, upload.Submission.Answers); err != nil || upload.Kind == models.Dataset {
		return act.Resources[0], answers, err
	}
	stored, err := s.datasets.In(tx).
		Load(tx.Statement.Context, actor, upload, dataset.Stream{Columns: columns, Copy: func(io.Writer) error { return nil }})
	return stored.Dataset, answers, err
}

// Loading is how a dataset is loaded, with its newest loads. Plan is nil if it has none.
type Loading struct {
	Plan  *Plan         `json:"plan,omitempty"`
	Due   bool          `json:"due" doc:"Set while a load is due or under way."`
	Loads []models.Load `json:"loads" doc:"The newest 50."`
}

// Loading returns a dataset's plan and newest loads. The actor needs the Viewer role.
func (s *Service) Loading(ctx context.Context, actor *access.Actor, rid resource.RID) (l Loading, _ error) {
	db := s.db.WithContext(ctx)
	if _, err := access.RequireKind(db, actor, rid, models.Dataset, access.Read); err != nil {
		return l, err
	}
	var plan models.LoadPlan
	l.Loads = []models.Load{}
	if err := db.Order("started_at DESC, id DESC").Limit(50).Find(&l.Loads, "dataset_id = ?", rid.ID).Error; err != nil {
		return l, err
	}
	if err := db.Find(&plan, "dataset_id = ?", rid.ID).Error; err != nil || plan.DatasetID == uuid.Nil {
		return l, err
	}
	source, err := find(db, plan.SourceID)
	if err != nil {
		return l, err
	}
	names, err := access.NamesOf(db, actor, models.IDs{plan.OwnerID})
	l.Due = plan.DueAt != nil && !plan.DueAt.After(db.NowFunc())
	l.Plan = &Plan{
		Source: resource.SourceClass.RID(source.ID).String(), Table: plan.Table, Query: plan.Query, Cron: plan.Cron, Zone: plan.Zone,
		Paused: plan.DueAt == nil, SourceName: source.Name, Owner: names[plan.OwnerID], DueAt: plan.DueAt,
	}
	return l, err
}

// LoadNow has an Editor's dataset loaded at once, also if it was paused. With confirmed, that load may remove most objects.
func (s *Service) LoadNow(ctx context.Context, actor *access.Actor, rid resource.RID, confirmed bool) error {
	words := text.If(confirmed, "Load now, even if that removes most objects", "Load now")
	return s.change(ctx, actor, rid, words, gorm.Expr("due_at = ?, confirmed = ?", s.db.NowFunc(), confirmed))
}

// Pause stops an Editor's dataset from being loaded.
func (s *Service) Pause(ctx context.Context, actor *access.Actor, rid resource.RID) error {
	return s.change(ctx, actor, rid, "Pause", gorm.Expr("due_at = NULL, confirmed = false"))
}

func (s *Service) change(ctx context.Context, actor *access.Actor, rid resource.RID, words string, set database.SQL) error {
	return access.Transact(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		found, err := access.RequireKind(tx, actor, rid, models.Dataset, access.Edit)
		if err != nil {
			return err
		}
		changed := tx.Exec("UPDATE load_plans SET ?, version = ? WHERE dataset_id = ?", set, rand.IntN(math.MaxInt32), rid.ID)
		if changed.Error != nil {
			return changed.Error
		}
		if changed.RowsAffected == 0 {
			return fault.New(fault.Conflict, "NoLoadPlan", "“%s” is not loaded from a source.", found.Name)
		}
		return audit.Log(tx, actor, audit.LoadPlanned, found.Item(), audit.Detail(words))
	})
}
