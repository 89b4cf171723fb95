package dataset

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gorm.io/gorm"

	"ambit/internal/database"
	"ambit/internal/tabular"
	"ambit/internal/value"
	"ambit/models"
)

// nativeColumns is how many columns get a typed column of their own. A
// PostgreSQL row must fit in 8 kB, so any more share one text array.
const nativeColumns = 256

// Table holds the rows of one version, and never changes. No name in it comes from a user.
type Table struct {
	Name    string
	columns []tabular.Column
}

func tableOf(version models.DatasetVersion) Table {
	return Table{"dataset_rows.v_" + hex.EncodeToString(version.ID[:]), version.Columns}
}

func (t Table) native() []tabular.Column { return t.columns[:min(len(t.columns), nativeColumns)] }

func (t Table) overflows() bool { return len(t.columns) > nativeColumns }

// Column is a column of a Table.
type Column struct {
	tabular.Column
	// SQL is its value. TextSQL is its canonical text, for text, whole numbers and dates, and can be indexed.
	SQL, TextSQL string
}

// Columns lists the table's columns.
func (t Table) Columns() []Column {
	columns := make([]Column, len(t.columns))
	for i := range columns {
		columns[i] = t.columnAt(i)
	}
	return columns
}

// Column finds a column by name.
func (t Table) Column(name string) (Column, bool) {
	if at := slices.IndexFunc(t.columns, func(c tabular.Column) bool { return c.Name == name }); at >= 0 {
		return t.columnAt(at), true
	}
	return Column{}, false
}

func (t Table) columnAt(i int) Column {
	column := Column{Column: t.columns[i], SQL: "c" + strconv.Itoa(i)}
	switch {
	case i >= nativeColumns:
		column.TextSQL = fmt.Sprintf("rest[%d]", i-nativeColumns+1)
		column.SQL = value.Cast(column.TextSQL, column.Type)
	case column.Type == tabular.Date:
		// A cast would depend on the session's date style.
		column.TextSQL = fmt.Sprintf("lpad(extract(year FROM %[1]s)::text, 4, '0') || '-' || lpad(extract(month FROM %[1]s)::text, 2, '0') || '-' || lpad(extract(day FROM %[1]s)::text, 2, '0')", column.SQL)
	default:
		column.TextSQL = column.SQL + "::text"
	}
	return column
}

func (t Table) definition() string {
	var sql strings.Builder
	fmt.Fprintf(&sql, "CREATE TABLE %s (row_no bigint NOT NULL", t.Name)
	for i, column := range t.native() {
		fmt.Fprintf(&sql, ", c%d %s", i, value.SQLType(column.Type))
		if column.Type == tabular.String {
			sql.WriteString(` COLLATE "C"`)
		}
	}
	if t.overflows() {
		sql.WriteString(", rest text[]")
	}
	return sql.String() + ")"
}

// Row is a row's place in the file, from 1, and its cells as canonical text. An empty cell is null.
type Row struct {
	Number int64
	Cells  []string
}

// batchBytes is roughly the most that one read holds in memory.
const batchBytes = 8 << 20

// read gives up to limit of the rows that meet a condition, having skipped some.
func (t Table) read(db *gorm.DB, where database.SQL, skip int64, limit int) ([]Row, error) {
	selected := "row_no"
	for i := range t.native() {
		selected += ", c" + strconv.Itoa(i)
	}
	if t.overflows() {
		selected += ", to_json(rest)::text"
	}
	result, err := db.Raw("SELECT "+selected+" FROM "+t.Name+" WHERE ? ORDER BY row_no OFFSET ? LIMIT ?", where, skip, limit).Rows()
	if err != nil {
		return nil, err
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
	var rows []Row
	for size := 0; size < batchBytes && result.Next(); {
		if err := result.Scan(targets...); err != nil {
			return nil, err
		}
		row := Row{number, make([]string, len(t.columns))}
		for i := range cells {
			row.Cells[i] = cells[i].Text
			size += len(cells[i].Text)
		}
		if overflow := row.Cells[len(cells):]; t.overflows() {
			if err := json.Unmarshal(rest, &overflow); err != nil {
				return nil, err
			}
		}
		size += len(rest) + 16*len(row.Cells)
		rows = append(rows, row)
	}
	return rows, result.Err()
}

// each goes through all rows batch by batch, so that a slow reader holds no database connection.
func (t Table) each(db *gorm.DB, where database.SQL, yield func([]string) error) error {
	const firstBatch, largestBatch = 64, 4096
	for after, limit := int64(0), firstBatch; ; {
		rows, err := t.read(db, gorm.Expr("row_no > ? AND ?", after, where), 0, limit)
		if err != nil || len(rows) == 0 {
			return err
		}
		for _, row := range rows {
			if err := yield(row.Cells); err != nil {
				return err
			}
		}
		after, limit = rows[len(rows)-1].Number, min(2*len(rows), largestBatch)
	}
}
