package dataset

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/google/uuid"
	"gorm.io/gorm"

	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// Keys names rows by the text of some of their columns.
type Keys struct {
	Columns models.KeyColumns
	Texts   value.List
}

// MatchesKeys is the SQL condition that a row has any of some Keys. It is never null.
// known is false if the table has none of their columns.
func (t Table) MatchesKeys(all ...Keys) (_ database.SQL, known bool) {
	var conditions []database.SQL
	for _, keys := range all {
		if key, has := t.KeyText(keys.Columns); has {
			conditions = append(conditions, gorm.Expr(value.InList(key, value.String), keys.Texts))
		}
	}
	return database.Or(conditions...), conditions != nil
}

// Tables lists those that hold a dataset's versions, newest first. Each is listed once.
func Tables(db *gorm.DB, datasetID uuid.UUID) (tables []Table, _ error) {
	var versions []models.DatasetVersion
	err := db.Raw(`SELECT * FROM (SELECT DISTINCT ON (table_id) * FROM dataset_versions WHERE dataset_id = ?
		ORDER BY table_id, number DESC) each ORDER BY number DESC`, datasetID).Scan(&versions).Error
	for _, version := range versions {
		tables = append(tables, tableOf(version))
	}
	return tables, err
}

// copyTo makes another table with the rows that do not meet a condition, numbered anew, and counts them.
func (t Table) copyTo(tx *gorm.DB, next Table, leftOut database.SQL) (int64, error) {
	if err := tx.Exec(next.definition()).Error; err != nil {
		return 0, err
	}
	copied := tx.Exec("INSERT INTO "+next.Name+" SELECT row_number() OVER (ORDER BY row_no), "+t.cells()+" FROM "+t.Name+
		" WHERE NOT ?", leftOut)
	if copied.Error != nil {
		return 0, copied.Error
	}
	return copied.RowsAffected, next.addPrimaryKey(tx)
}

// cells lists the table's own columns but row_no.
func (t Table) cells() string {
	var names []string
	for i := range t.native() {
		names = append(names, "c"+strconv.Itoa(i))
	}
	if t.overflows() {
		names = append(names, "rest")
	}
	return strings.Join(names, ", ")
}

// hashOf is SQL for what erased_keys holds of a key. The key of the read log keeps it from being compared between installations.
func hashOf(datasetID uuid.UUID, key string) database.SQL {
	return gorm.Expr("sha256((SELECT object_key FROM installation) || uuid_send(?) || convert_to("+key+", 'UTF8'))", datasetID)
}

// ExcludeFromLaterVersions makes later versions of a dataset leave some rows out.
// The caller must have touched the dataset.
func ExcludeFromLaterVersions(tx *gorm.DB, datasetID uuid.UUID, keys Keys) error {
	columns, _ := json.Marshal(keys.Columns) // they are text
	return tx.Exec("INSERT INTO erased_keys SELECT ?, ?::jsonb, ? FROM unnest(?::text[]) key ON CONFLICT DO NOTHING",
		datasetID, string(columns), hashOf(datasetID, "key"), keys.Texts).Error
}

// leaveOutErased takes erased rows out of a version that is not stored yet. It returns how many keys the dataset has erased.
func leaveOutErased(tx *gorm.DB, upload Upload, v *models.DatasetVersion) (erased int, _ error) {
	var all []struct {
		Columns string
		Count   int
	}
	id, t := upload.Target.ID, tableOf(*v)
	err := tx.Raw("SELECT columns::text, count(*) FROM erased_keys WHERE dataset_id = ? GROUP BY columns", id).Scan(&all).Error
	var conditions []database.SQL
	for _, one := range all {
		var columns models.KeyColumns
		_ = json.Unmarshal([]byte(one.Columns), &columns) // ExcludeFromLaterVersions wrote it
		if key, has := t.KeyText(columns); has {
			conditions = append(conditions,
				gorm.Expr("(? IN (SELECT hash FROM erased_keys WHERE dataset_id = ? AND columns = ?::jsonb)) IS TRUE",
					hashOf(id, key), id, one.Columns))
		} else {
			v.Warnings = append(v.Warnings, "It lacks "+text.List(columns, "or")+", so rows that were erased could not be looked for.")
		}
		erased += one.Count
	}
	var numbers value.List
	if err != nil || conditions == nil {
		return erased, err
	}
	if err := tx.Raw("SELECT row_no::text FROM "+t.Name+" WHERE ?", database.Or(conditions...)).
		Scan((*[]string)(&numbers)).Error; err != nil ||
		len(numbers) == 0 {
		return erased, err
	}
	v.TableID = uuid.New()
	if v.RowCount, err = t.copyTo(tx, tableOf(*v), gorm.Expr(value.InList("row_no", value.Integer), numbers)); err != nil {
		return erased, err
	}
	if err := tx.Exec("DROP TABLE " + t.Name).Error; err != nil {
		return erased, err
	}
	v.Warnings = append(v.Warnings, "Left out: "+text.Count(len(numbers), "row")+" of objects that have been erased.")
	// The digest must reveal nothing of the erased rows. An uploaded file's depends on the order of its rows, and a load's does not.
	row := t.cells()
	if !upload.onlyIfChanged {
		row = "row_no, " + row
	}
	var sums string
	err = tx.Raw("SELECT concat(sum(('x' || left(hash, 16))::bit(64)::bigint), ' ', sum(('x' || right(hash, " +
		"16))::bit(64)::bigint)) " +
		"FROM (SELECT md5(ROW(" + row + ")::text) AS hash FROM " + tableOf(*v).Name + " OFFSET 0) hashes").Scan(&sums).Error
	v.Digest = new(sha256.Sum256(fmt.Append(nil, v.Columns, sums)))[:]
	return erased, err
}

func requireNoNewErasure(tx *gorm.DB, datasetID uuid.UUID, known int) error {
	more, err := database.Exists(tx, gorm.Expr("SELECT FROM erased_keys WHERE dataset_id = ? OFFSET ?", datasetID, known))
	if more {
		return fault.New(fault.Conflict, "ErasedMeanwhile",
			"An object was erased while these rows were read, so nothing was stored. Try again.")
	}
	return err
}

// Remove replaces a table with one that lacks some rows, in each version that has it, and counts those rows in all.
// It checks no permission. Readers and uploads wait only for its last moment.
func (s *Service) Remove(tx *gorm.DB, t Table, rows database.SQL) (removed int64, _ error) {
	// This keeps out archiving, so the version stays as it is read here.
	if err := t.LockIndexes(tx); err != nil {
		return 0, err
	}
	same, err := database.Exists(tx,
		gorm.Expr("SELECT FROM dataset_versions WHERE table_id = ? AND archived = ?", t.version.TableID, t.version.Archived))
	if err != nil {
		return 0, err
	}
	if !same {
		return 0, database.ErrConcurrentChange
	}
	if found, err := database.Exists(tx, gorm.Expr("SELECT FROM "+t.Name+" WHERE ?", rows)); !found {
		return 0, err
	}
	v := t.version
	v.TableID, v.Archived = uuid.New(), false
	if v.RowCount, err = t.copyTo(tx, tableOf(v), rows); err != nil {
		return 0, err
	}
	if t.version.Archived {
		if err := tableOf(v).pack(tx); err != nil {
			return 0, err
		}
		err = tx.Exec("DROP TABLE " + tableName(v.TableID)).Error
	} else {
		err = s.indexIfNewest(tx, t, tableOf(v))
	}
	if err != nil {
		return 0, err
	}
	if err := resource.Touch(tx, &resource.Located{Resource: models.Resource{ID: v.DatasetID}}); err != nil {
		return 0, err
	}
	// Something may have been defined on it since.
	if err := s.indexIfNewest(tx, t, tableOf(v)); err != nil {
		return 0, err
	}
	replaced := tx.Exec("UPDATE dataset_versions SET table_id = ?, row_count = ?, digest = NULL WHERE table_id = ?", v.TableID,
		v.RowCount, t.version.TableID)
	if replaced.Error != nil || replaced.RowsAffected == 0 {
		return 0, cmp.Or(replaced.Error, database.ErrConcurrentChange)
	}
	return (t.RowCount() - v.RowCount) * replaced.RowsAffected, retire(tx, t.version.TableID)
}

func (s *Service) indexIfNewest(tx *gorm.DB, old, next Table) error {
	all, err := s.needsOf(tx, Upload{Kind: models.Dataset, Target: resource.RID{ID: old.version.DatasetID}})
	for _, need := range all.list {
		if need.Prepare != nil && all.present.version.TableID == old.version.TableID {
			if err := need.Prepare(tx, next); err != nil {
				return err
			}
		}
	}
	return err
}

// retire has a table's rows dropped soon, if no version has them by then.
func retire(tx *gorm.DB, tableIDs ...uuid.UUID) error {
	return tx.Exec(`INSERT INTO retired_tables SELECT DISTINCT id, ?::timestamptz FROM unnest(?::uuid[]) given (id)
		WHERE NOT EXISTS (SELECT FROM dataset_versions WHERE table_id = given.id)
		ON CONFLICT (table_id) DO UPDATE
			SET kept_until = excluded.kept_until`, tx.NowFunc().Add(keepReplaced), models.IDs(tableIDs)).Error
}

// DeleteVersions deletes those of a dataset that meet a condition, none of which may be its newest.
// The caller must have touched it.
func DeleteVersions(tx *gorm.DB, datasetID uuid.UUID, condition database.SQL) error {
	var tables []uuid.UUID
	err := tx.Raw("DELETE FROM dataset_versions WHERE dataset_id = ? AND ? RETURNING table_id", datasetID,
		condition).Scan(&tables).Error
	if err != nil {
		return err
	}
	return retire(tx, tables...)
}

// Empty deletes all of a dataset's rows. One version without rows stays, for whatever still names the dataset.
func Empty(tx *gorm.DB, datasetID uuid.UUID) error {
	newest, err := findVersion(tx, datasetID, Latest)
	if err != nil {
		return err
	}
	err = tx.Exec(`UPDATE dataset_versions SET table_id = ?, archived = true, row_count = 0, byte_size = 0,
		digest = NULL, warnings = '[]',
		file_name = '' WHERE id = ?`, uuid.New(), newest.ID).Error
	if err != nil {
		return err
	}
	if err := DeleteVersions(tx, datasetID, gorm.Expr("id <> ?", newest.ID)); err != nil {
		return err
	}
	return retire(tx, newest.TableID)
}
