package dataset

import (
	"encoding/json"
	"strconv"

	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/value"
)

// Row is a row's place in the file, from 1, and its cells as canonical text. An empty cell is null.
type Row struct {
	Number int64
	Cells  []string
}

// batchBytes is roughly the most that one read holds in memory.
const batchBytes = 8 << 20

// read returns up to limit of the rows that meet a condition, having skipped some. cut is set if it stopped at batchBytes.
func (t Table) read(db *gorm.DB, where database.SQL, skip int64, limit int) (rows []Row, cut bool, _ error) {
	selected := "row_no"
	for i := range t.native() {
		selected += ", c" + strconv.Itoa(i)
	}
	if t.overflows() {
		selected += ", to_json(rest)::text"
	}
	result, err := db.Raw("SELECT "+selected+" FROM "+t.Name+" WHERE ? ORDER BY row_no OFFSET ? LIMIT ?", where, skip, limit).Rows()
	if err != nil {
		return nil, false, err
	}
	defer result.Close()
	var number int64
	var rest []byte
	cells := make([]value.Cell, len(t.native()))
	targets := []any{&number}
	for i, column := range t.native() {
		cells[i].Type = column.Type
		targets = append(targets, &cells[i])
	}
	if t.overflows() {
		targets = append(targets, &rest)
	}
	size := 0
	for size < batchBytes && result.Next() {
		if err := result.Scan(targets...); err != nil {
			return nil, false, err
		}
		row := Row{number, make([]string, len(t.columns))}
		for i := range cells {
			row.Cells[i] = cells[i].Text
			size += len(cells[i].Text)
		}
		if overflow := row.Cells[len(cells):]; t.overflows() {
			if err := json.Unmarshal(rest, &overflow); err != nil {
				return nil, false, err
			}
		}
		size += len(rest) + 16*len(row.Cells)
		rows = append(rows, row)
	}
	return rows, size >= batchBytes, result.Err()
}

// readAfter is read for the count rows that follow a row number.
// Outside a transaction it copes with the version being archived meanwhile.
func (t *Table) readAfter(db *gorm.DB, where database.SQL, after int64, count int) (rows []Row, cut bool, err error) {
	after = min(max(after, 0), t.version.RowCount)
	last := after + int64(count)
	within := gorm.Expr("row_no > ? AND row_no <= ? AND ?", after, last, where)
	if t.version.Archived {
		return t.read(db, gorm.Expr("last_row > ? AND first_row <= ? AND ?", after, last, within), 0, count)
	}
	if rows, cut, err = t.read(db, within, 0, count); !database.IsMissingTable(err) {
		return rows, cut, err
	}
	version, findErr := findVersion(db, t.version.DatasetID, t.version.Number)
	if findErr != nil || !version.Archived {
		return nil, false, err
	}
	*t = tableOf(version)
	return t.readAfter(db, where, after, count)
}

// each calls yield for every row. It reads in batches, so that a slow consumer holds no database connection.
func (t Table) each(db *gorm.DB, where database.SQL, yield func([]string) error) error {
	const firstBatch, largestBatch = 64, 4096
	for after, count := int64(0), firstBatch; after < t.version.RowCount; {
		rows, cut, err := t.readAfter(db, where, after, count)
		if err != nil {
			return err
		}
		for _, row := range rows {
			if err := yield(row.Cells); err != nil {
				return err
			}
		}
		if cut {
			count = int(rows[len(rows)-1].Number - after)
		}
		after, count = after+int64(count), min(2*count, largestBatch)
	}
	return nil
}
