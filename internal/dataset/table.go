package dataset

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"gorm.io/gorm"

	"ambit/internal/tabular"
	"ambit/models"
)

// nativeColumns is how many columns get a typed column of their own. A
// PostgreSQL row must fit in 8 kB, so any more share one text array.
const nativeColumns = 256

// table holds the rows of one version, and never changes. No name in it comes from a user.
type table struct {
	name    string
	columns []tabular.Column
}

func tableOf(version models.DatasetVersion) table {
	return table{"dataset_rows.v_" + hex.EncodeToString(version.ID[:]), version.Columns}
}

func (t table) native() []tabular.Column { return t.columns[:min(len(t.columns), nativeColumns)] }

func (t table) overflows() bool { return len(t.columns) > nativeColumns }

var sqlTypes = map[tabular.Type]string{
	tabular.String: `text COLLATE "C"`, tabular.Integer: "bigint", tabular.Double: "double precision",
	tabular.Boolean: "boolean", tabular.Date: "date", tabular.Timestamp: "timestamptz",
}

func (t table) definition() string {
	var sql strings.Builder
	fmt.Fprintf(&sql, "CREATE TABLE %s (row_no bigint NOT NULL", t.name)
	for i, column := range t.native() {
		fmt.Fprintf(&sql, ", c%d %s", i, sqlTypes[column.Type])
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

// read gives up to limit rows that follow a row number.
func (t table) read(db *gorm.DB, after int64, limit int) ([]Row, error) {
	selected := "row_no"
	for i := range t.native() {
		selected += ", c" + strconv.Itoa(i)
	}
	if t.overflows() {
		selected += ", to_json(rest)::text"
	}
	result, err := db.Raw("SELECT "+selected+" FROM "+t.name+" WHERE row_no > ? ORDER BY row_no LIMIT ?", after, limit).Rows()
	if err != nil {
		return nil, err
	}
	defer result.Close()

	var number int64
	var rest []byte
	cells := make([]cell, len(t.native()))
	targets := []any{&number}
	for i, column := range t.native() {
		cells[i].kind = column.Type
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
			row.Cells[i] = cells[i].text
			size += len(cells[i].text)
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
func (t table) each(db *gorm.DB, yield func([]string) error) error {
	const firstBatch, largestBatch = 64, 4096
	for after, limit := int64(0), firstBatch; ; {
		rows, err := t.read(db, after, limit)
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

// cell scans a typed value as canonical text.
type cell struct {
	kind tabular.Type
	text string
}

// Scan implements sql.Scanner.
func (c *cell) Scan(src any) error {
	switch value := src.(type) {
	case nil:
		c.text = ""
	case string:
		c.text = value
	case int64:
		c.text = strconv.FormatInt(value, 10)
	case bool:
		c.text = strconv.FormatBool(value)
	case float64:
		notation := byte('f')
		if size := math.Abs(value); size >= 1e21 || (size < 1e-7 && size != 0) {
			notation = 'e'
		}
		c.text = strconv.FormatFloat(value, notation, -1, 64)
	case time.Time:
		layout := time.RFC3339Nano
		if c.kind == tabular.Date {
			layout = time.DateOnly
		}
		c.text = value.UTC().Format(layout)
	default:
		return fmt.Errorf("a %s column holds a %T", c.kind, src)
	}
	return nil
}
