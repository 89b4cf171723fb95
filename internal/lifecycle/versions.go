package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/dataset"
	"ambit/internal/governance/access"
	"ambit/internal/governance/audit"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// These are conditions on the version v.
var (
	current = database.SQL{SQL: "NOT EXISTS (SELECT FROM dataset_versions WHERE dataset_id = v.dataset_id AND number > v.number)"}
	// An automation compares each new version with the one before.
	awaited = database.SQL{SQL: `EXISTS (SELECT FROM events JOIN watches USING (watcher_id)
		JOIN object_keys k ON type_id = subject_id
		WHERE kind = 'version' AND k.dataset_id = v.dataset_id AND v.number IN (version, version - 1))`}
	ofVersion = database.SQL{SQL: "VALUES (v.dataset_id), (v.author_id)"}
)

// DeleteVersion deletes one of an Owner's versions that is not the newest.
func (s *Service) DeleteVersion(
	ctx context.Context, actor *access.Actor, rid resource.RID, number int, submission checkpoint.Submission,
) error {
	return access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		found, err := requireOwner(tx, actor, rid)
		if err != nil {
			return err
		}
		if err := found.CheckKind(models.Dataset); err != nil {
			return err
		}
		if err := resource.Touch(tx, &found.Located); err != nil {
			return err
		}
		if err := checkpoint.CheckNotRepeated(tx, actor, submission); err != nil {
			return err
		}
		var v struct {
			AuthorID         uuid.UUID
			Current, Awaited bool
		}
		err = tx.Raw("SELECT author_id, ? AS current, ? AS awaited FROM dataset_versions v WHERE dataset_id = ? AND number = ?::bigint",
			current, awaited, rid.ID, number).Scan(&v).Error
		switch {
		case err != nil:
			return err
		case v.AuthorID == uuid.Nil:
			return fault.New(fault.NotFound, "VersionNotFound", "The dataset has no version %d.", number)
		case v.Current:
			return fault.New(fault.Conflict, "VersionIsCurrent",
				"Version %d is the current one. Make another current first, or trash the dataset and delete that.", number)
		case v.Awaited:
			return fault.New(fault.Conflict, "VersionInUse",
				"An automation has yet to handle what changed in or after version %d. Let it run, or discard its held events.", number)
		}
		if err := refuseHeld(tx, access.SelectIDs(rid.ID, v.AuthorID)); err != nil {
			return err
		}
		if err := pass(tx, actor, audit.VersionDeleted, found.Located, fmt.Sprint("Version ", number), submission); err != nil {
			return err
		}
		return dataset.DeleteVersions(tx, rid.ID, gorm.Expr("number = ?", number))
	})
}

// Expired is the versions of one dataset that a rule removes.
type Expired struct {
	DatasetID uuid.UUID `json:"-"`
	Name      string    `json:"datasetName,omitempty" doc:"Left out if the caller cannot discover it."`
	Versions  int       `json:"versionCount"`
	First     int       `json:"first"`
	Last      int       `json:"last"`
}

// expired selects the versions that a rule on a dataset or a project would remove now.
func expired(db *gorm.DB, id uuid.UUID, keep models.Retention) database.SQL {
	return gorm.Expr(`SELECT v.* FROM (
			SELECT v.*, row_number() OVER (PARTITION BY dataset_id ORDER BY number DESC) AS place FROM dataset_versions v
			JOIN resources n ON n.id = v.dataset_id
			WHERE n.id = ? OR (n.project_id = ? AND NOT EXISTS (SELECT FROM retention_rules WHERE resource_id = n.id))) v
		WHERE place > 1 AND (place > nullif(?::int, 0) OR created_at < ?::timestamptz - nullif(?::int, 0) * interval '24 hours')
			AND NOT ? AND NOT ?`, id, id, keep.Versions, db.NowFunc(), keep.Days, awaited, resource.Held(ofVersion))
}

func listExpired(db *gorm.DB, id uuid.UUID, keep models.Retention) (all []Expired, _ error) {
	all = []Expired{}
	err := db.Raw("SELECT dataset_id, count(*) AS versions, min(number) AS first, max(number) AS last FROM (?) v GROUP BY 1 ORDER "+
		"BY 2 DESC, 1",
		expired(db, id, keep)).Scan(&all).Error
	return all, err
}

// Rule is the retention of a dataset or a project.
type Rule struct {
	models.Retention
	Project *models.Retention `json:"project,omitempty" doc:"For a dataset: its project's rule, which applies unless it has its own."`
	Removes []Expired         `json:"removes" doc:"What it would remove now."`
	Held    bool              `json:"held,omitempty" doc:"Set if a legal hold keeps some versions, which the rule may remove once that is lifted."`
}

func checkRetention(db *gorm.DB, actor *access.Actor, rid resource.RID, keep models.Retention) (access.Resource, error) {
	found, err := requireOwner(db, actor, rid)
	switch {
	case err != nil:
		return found, err
	case found.Kind != models.Project && found.Kind != models.Dataset:
		return found, found.CheckKind(models.Dataset)
	case keep.Versions < 0 || keep.Days < 0 || max(keep.Versions, keep.Days) > 36_500:
		return found, fault.InvalidField("count", "Keep 1 to 36,500 versions or days.")
	case keep.Versions > 0 && keep.Days > 0:
		return found, fault.InvalidField("days", "Keep a number of versions or of days, and not both.")
	}
	return found, nil
}

// Retention gives an Owner a rule that they propose, or else the stored one.
func (s *Service) Retention(
	ctx context.Context, actor *access.Actor, rid resource.RID, proposed *models.Retention,
) (rule Rule, _ error) {
	db := s.db.WithContext(ctx)
	found, err := checkRetention(db, actor, rid, *cmp.Or(proposed, &rule.Retention))
	if err != nil {
		return rule, err
	}
	var stored []models.RetentionRule
	if err := db.Find(&stored, "resource_id IN (?, ?)", found.ID, found.ProjectID).Error; err != nil {
		return rule, err
	}
	for _, one := range stored {
		if one.ResourceID == found.ID {
			rule.Retention = one.Retention
		} else {
			rule.Project = &one.Retention
		}
	}
	rule.Retention = *cmp.Or(proposed, &rule.Retention)
	if rule.Removes, err = listExpired(db, rid.ID, cmp.Or(rule.Retention, *cmp.Or(rule.Project, &rule.Retention))); err != nil {
		return rule, err
	}
	rule.Held, err = database.Exists(db,
		gorm.Expr("SELECT WHERE ?", resource.Held(gorm.Expr(`SELECT unnest(ARRAY[dataset_id, author_id])
		FROM dataset_versions JOIN resources n ON n.id = dataset_id WHERE ? IN (n.id, n.project_id)`, rid.ID))))
	if err != nil {
		return rule, err
	}
	var ids models.IDs
	for _, one := range rule.Removes {
		ids = append(ids, one.DatasetID)
	}
	names, err := access.NamesOf(db, actor, ids)
	for i, id := range ids {
		rule.Removes[i].Name = names[id]
	}
	return rule, err
}

// RetentionWords says what a rule keeps.
func RetentionWords(keep models.Retention) string {
	switch {
	case keep.Versions > 0:
		return "the last " + text.Count(keep.Versions, "version")
	case keep.Days > 0:
		return "the versions of the last " + text.Count(keep.Days, "day")
	}
	return "every version"
}

// SetRetention stores an Owner's rule, which applies at once and then daily. The zero value removes the rule.
func (s *Service) SetRetention(
	ctx context.Context, actor *access.Actor, rid resource.RID, keep models.Retention, submission checkpoint.Submission,
) error {
	return access.TransactOnResources(ctx, s.db, actor, func(tx *gorm.DB, actor *access.Actor) error {
		found, err := checkRetention(tx, actor, rid, keep)
		if err != nil {
			return err
		}
		if keep == (models.Retention{}) {
			if err := tx.Exec("DELETE FROM retention_rules WHERE resource_id = ?", rid.ID).Error; err != nil {
				return err
			}
			return audit.Log(tx, actor, audit.RetentionSet, found.Item(), audit.Detail("No rule of its own"))
		}
		if err := refuseHeld(tx, access.SelectIDs(rid.ID)); err != nil {
			return err
		}
		// A project's rule reaches datasets whose markings its Owner may lack.
		closed, err := database.Exists(tx, gorm.Expr("SELECT FROM resources n WHERE project_id = ? AND kind = ? AND NOT ?", rid.ID,
			models.Dataset, actor.May(access.Grant)))
		if err != nil {
			return err
		}
		if closed {
			return notAllOwned()
		}
		if err := pass(tx, actor, audit.RetentionSet, found.Located, "Keep "+RetentionWords(keep), submission); err != nil {
			return err
		}
		return tx.Save(&models.RetentionRule{ResourceID: rid.ID, Retention: keep, DueAt: tx.NowFunc()}).Error
	})
}

func notAllOwned() error {
	return fault.New(fault.Denied, fault.PermissionDenied,
		"It holds something with a marking that you lack. Ask an Owner who holds them all.")
}

func applyRetention(db *gorm.DB) error {
	var due []models.RetentionRule
	err := db.Find(&due, "due_at <= ?", db.NowFunc()).Error
	for _, rule := range due {
		all, failure := listExpired(db, rule.ResourceID, rule.Retention)
		for _, one := range all {
			failure = errors.Join(failure, db.Transaction(func(tx *gorm.DB) error { return expire(tx, rule, one.DatasetID) }))
		}
		if failure == nil {
			failure = db.Exec("UPDATE retention_rules SET due_at = ? WHERE resource_id = ? AND due_at = ?",
				db.NowFunc().Add(24*time.Hour), rule.ResourceID, rule.DueAt).Error
		}
		err = errors.Join(err, failure)
	}
	return err
}

// expire deletes what a rule removes of one dataset, unless the rule has changed.
func expire(tx *gorm.DB, rule models.RetentionRule, datasetID uuid.UUID) error {
	found, err := resource.Locate(tx, datasetID)
	if err != nil {
		return err
	}
	if err := resource.Touch(tx, &found); err != nil {
		return err
	}
	var numbers []string
	err = tx.Raw(`SELECT number::text FROM (?) v WHERE dataset_id = ?
		AND EXISTS (SELECT FROM retention_rules WHERE resource_id = ? AND due_at = ? FOR SHARE) ORDER BY v.number`,
		expired(tx, rule.ResourceID, rule.Retention), datasetID, rule.ResourceID, rule.DueAt).Scan(&numbers).Error
	if err != nil || len(numbers) == 0 {
		return err
	}
	if err := dataset.DeleteVersions(tx, datasetID, gorm.Expr("number::text = ANY(?::text[])", value.List(numbers))); err != nil {
		return err
	}
	organizations, err := organizationsOf(tx, found)
	if err != nil {
		return err
	}
	return audit.Append(tx, &access.Actor{Origin: access.Origin{Route: models.RouteRetention}}, audit.Event{
		Action: audit.VersionDeleted, Concerns: organizations,
		Items: []models.Item{found.Item(), audit.Detail("Version " + text.Shorten(strings.Join(numbers, ", "), 2000))},
	})
}
