package dataset

import (
	"database/sql"
	"strconv"
	"strings"

	"gorm.io/gorm"

	"ambit/internal/governance/access"
	"ambit/internal/governance/reads"
	"ambit/internal/governance/resource"
	"ambit/internal/platform/database"
	"ambit/internal/platform/value"
	"ambit/models"
)

// Data describes the source to the read log.
func (s Source) Data() reads.Data {
	data := reads.Data{Resource: s.Located, DatasetID: s.Dataset.ID, Version: s.Version.Number, MayExport: s.mayExport}
	if s.Policy != nil {
		data.Upstream = []resource.Located{s.Dataset}
	}
	return data
}

// NameRows names the rows that meet a condition, as the objects of each type that is built on them.
// Without such a type it names them by their numbers, which no report can look up, so then it does so only for counting.
func (s Source) NameRows(db *gorm.DB, where database.SQL, counting bool) (named reads.Objects, _ error) {
	table := s.Table()
	var columns []string
	var namers []reads.Namer
	add := func(key models.KeyColumns, column string) error {
		namer, err := reads.NamerOf(db, s.Dataset.ID, key)
		namers, columns = append(namers, namer), append(columns, column)
		return err
	}
	// An older version may have had repeats or gaps in today's keys.
	if counting && (len(s.Keys) == 0 || s.outdated) {
		if err := add(nil, "'"+s.Version.TableID.String()+" ' || row_no"); err != nil {
			return named, err
		}
	}
	for _, key := range s.Keys {
		if column, has := table.KeyText(key.Columns()); has {
			if err := add(key.Columns(), "coalesce("+column+", '')"); err != nil {
				return named, err
			}
		}
	}
	if len(columns) == 0 {
		return named, nil
	}
	rows, err := db.Raw("SELECT "+strings.Join(columns, ", ")+" FROM "+table.Name+" WHERE ?", where).Rows()
	if err != nil {
		return named, err
	}
	defer rows.Close()
	keys, targets := make([]sql.RawBytes, len(columns)), make([]any, len(columns))
	for i := range keys {
		targets[i] = &keys[i]
	}
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return named, err
		}
		named.Main = append(named.Main, namers[0].Hash(string(keys[0])))
		for i := 1; i < len(keys); i++ {
			named.Others = append(named.Others, namers[i].Hash(string(keys[i])))
		}
	}
	return named, rows.Err()
}

// logRows logs a page of rows, which still have their numbers in the file.
func (s Source) logRows(db *gorm.DB, actor *access.Actor, gate *reads.Gate, rows []Row) error {
	if len(rows) == 0 {
		return nil
	}
	numbers := make(value.List, len(rows))
	for i, row := range rows {
		numbers[i] = strconv.FormatInt(row.Number, 10)
	}
	where := gorm.Expr("row_no = ANY(?::bigint[])", numbers)
	if s.Version.Archived {
		where = gorm.Expr("last_row >= ? AND first_row <= ? AND "+value.InList("row_no", value.Integer),
			rows[0].Number, rows[len(rows)-1].Number, numbers)
	}
	named, err := s.NameRows(db, where, true)
	if err != nil {
		return err
	}
	return gate.Log(db, actor, reads.Read{Data: s.Data(), Way: models.Viewed, Count: int64(len(rows)), Counted: named})
}
