package dataset

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/data/policy"
	"ambit/internal/governance/access"
	"ambit/internal/governance/checkpoint"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/tabular"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// Need is what one dependent resource requires of a dataset's next version.
type Need struct {
	By   uuid.UUID
	Kind models.Kind
	// Columns must stay, with the types that they have.
	Columns []string
	// Key is set for an object type.
	Key models.KeyColumns
	// Prepare, if set, checks and indexes the loaded rows. It is called twice, and must be quick the second time.
	Prepare func(tx *gorm.DB, table Table) error
}

// Dependents lists what the resources of some kind require of a dataset's next version.
type Dependents func(db *gorm.DB, datasetID uuid.UUID) ([]Need, error)

func viewNeeds(db *gorm.DB, datasetID uuid.UUID) ([]Need, error) {
	var policies []models.ViewPolicy
	err := db.Where("(view_id, version) IN (SELECT id, policy_version FROM restricted_views WHERE dataset_id = ? "+
		"AND id NOT IN (SELECT id FROM deleted_resources))", datasetID).
		Order("view_id").Find(&policies).Error
	needs := make([]Need, len(policies))
	for i, p := range policies {
		needs[i] = Need{By: p.ViewID, Kind: models.RestrictedView, Columns: policy.Columns(p.Policy)}
	}
	return needs, err
}

// needs is everything that dependents require of the version that follows present.
type needs struct {
	list    []Need
	present Table
}

func (s *Service) needsOf(db *gorm.DB, upload Upload) (all needs, err error) {
	if upload.Kind != models.Dataset {
		return all, nil
	}
	for _, dependents := range s.dependents {
		list, err := dependents(db, upload.Target.ID)
		if err != nil {
			return all, err
		}
		all.list = append(all.list, list...)
	}
	present, err := findVersion(db, upload.Target.ID, Latest)
	all.present = tableOf(present)
	return all, err
}

// inspect reads a file. Where a column in use would get another type, it reads the file again with the type that is needed.
// What is wrong with the file itself is a *tabular.Error.
func (s *Service) inspect(ctx context.Context, actor *access.Actor, file *tabular.File, upload Upload) (*tabular.Table, error) {
	db := s.db.WithContext(ctx)
	all, err := s.needsOf(db, upload)
	if err != nil {
		return nil, err
	}
	remembered := upload.Options.Encoding == "" && all.present.version.Encoding != ""
	if remembered {
		upload.Options.Encoding = all.present.version.Encoding
	}
	source, err := tabular.Inspect(ctx, file, upload.FileName, upload.Options)
	if err != nil {
		return nil, err
	}
	options, retyping := upload.Options, []Need(nil)
	options.Types = map[int]value.Type{}
	for _, need := range all.list {
		for at, column := range source.Columns {
			if present, _ := all.present.Column(column.Name); slices.Contains(need.Columns, column.Name) && present.Type != column.Type {
				options.Types[at], retyping = present.Type, append(retyping, need)
			}
		}
	}
	if maps.Copy(options.Types, upload.Options.Types); retyping != nil {
		if source, err = tabular.Inspect(ctx, file, upload.FileName, options); err != nil {
			return nil, breaksDependent(db, actor, retyping[0], asFault(err))
		}
	}
	if remembered && source.Format == tabular.CSV && !strings.HasPrefix(source.Encoding, "utf-") {
		source.Warnings = append(source.Warnings, "The file was read as "+strings.ToUpper(source.Encoding)+
			", which was chosen for an earlier version.")
	}
	return source, all.check(db, actor, Table{columns: source.Columns})
}

func (all needs) check(db *gorm.DB, actor *access.Actor, next Table) error {
	for _, need := range all.list {
		for _, name := range need.Columns {
			present, _ := all.present.Column(name)
			switch column, ok := next.Column(name); {
			case !ok:
				return breaksDependent(db, actor, need,
					fault.InvalidField("file", "It uses the column “%s”, which this file does not have.", name))
			case column.Type != present.Type:
				return breaksDependent(db, actor, need,
					fault.InvalidField("file", "It needs the column “%s” to be of type %s, and not %s.", name, present.Type, column.Type))
			}
		}
	}
	return nil
}

// meetNeeds checks and indexes a loaded version for all that depends on its dataset.
// It returns the version that it would replace, if any.
func (s *Service) meetNeeds(
	tx *gorm.DB, actor *access.Actor, upload Upload, version models.DatasetVersion,
) (models.DatasetVersion, error) {
	all, err := s.needsOf(tx, upload)
	previous := all.present.version
	if err != nil {
		return previous, err
	}
	if err := all.check(tx, actor, tableOf(version)); err != nil {
		return previous, err
	}
	for _, need := range all.list {
		if need.Prepare == nil {
			continue
		}
		if err := need.Prepare(tx, tableOf(version)); err != nil {
			return previous, breaksDependent(tx, actor, need, err)
		}
	}
	return previous, nil
}

// breaksDependent turns a fault into the refusal of a version. It names the dependent if the actor may discover it.
func breaksDependent(db *gorm.DB, actor *access.Actor, need Need, cause error) error {
	refusal, ok := errors.AsType[*fault.Error](cause)
	if !ok {
		return cause
	}
	names, err := access.NamesOf(db, actor, models.IDs{need.By})
	if err != nil {
		return err
	}
	broken := need.Kind.WithArticle() + " that you cannot discover"
	if name := names[need.By]; name != "" {
		broken = "the " + need.Kind.Words() + " “" + name + "”"
	}
	return fault.New(fault.Conflict, "DatasetVersionBreaksDependent", "This version would break %s. %s", broken,
		refusal.Message).At("file")
}

// guardedFrom is how many objects a type must have for a version that removes most of them to need confirming.
const guardedFrom = 1000

// WouldRemoveMost names the refusal of such a version.
const WouldRemoveMost = "WouldRemoveMostObjects"

func (s *Service) refuseMassRemoval(tx *gorm.DB, actor *access.Actor, upload Upload, next models.DatasetVersion) error {
	all, err := s.needsOf(tx, upload)
	present := all.present
	if err != nil || present.RowCount() < guardedFrom || (next.Digest != nil && bytes.Equal(present.version.Digest, next.Digest)) ||
		slices.ContainsFunc(upload.Submission.Answers, func(a checkpoint.Answer) bool { return a.Confirms == checkpoint.AnyBreakage }) {
		return err
	}
	for _, need := range all.list {
		if need.Key == nil {
			continue
		}
		was, _ := present.KeyText(need.Key)
		now, _ := tableOf(next).KeyText(need.Key)
		var kept int64
		err := tx.Raw("SELECT count(*) FROM (SELECT " + was + " AS key FROM " + present.Name + ") was JOIN (SELECT " +
			now + " AS key FROM " +
			tableOf(next).Name + ") now USING (key)").Scan(&kept).Error
		if err != nil {
			return err
		}
		if removed := present.RowCount() - kept; removed > kept {
			names, err := access.NamesOf(tx, actor, models.IDs{need.By})
			if err != nil {
				return err
			}
			return fault.New(fault.Conflict, WouldRemoveMost,
				"This version would remove %s of the %s objects of %s, so nothing was stored. If that is meant, confirm it (in the API, "+
					"with force=true).",
				text.Number(removed), text.Number(present.RowCount()), cmp.Or(names[need.By],
					"a type that you cannot discover")).At("confirms")
		}
	}
	return nil
}
