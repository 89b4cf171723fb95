package object

import (
	"slices"
	"strconv"

	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/fault"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// This file is the one definition of which objects, and which of their values, a user sees.

// cells returns the SQL for one slot in some state of an object.
// column is the SQL for the dataset's own value, or "" if there is none.
type cells func(slot models.Slot, t value.Type, column string) database.SQL

// unedited reads the dataset's row.
func unedited(_ models.Slot, t value.Type, column string) database.SQL {
	if column == "" {
		column = value.Cast("NULL", t)
	}
	return database.SQL{SQL: column}
}

// storedIn reads a jsonb of models.Cells.
func storedIn(document string) cells {
	return func(slot models.Slot, t value.Type, _ string) database.SQL {
		return gorm.Expr(value.Cast("nullif("+document+" ->> ?::text, '')", t), slot)
	}
}

// edited reads the edit e, and the dataset's row for slots that were not edited.
func edited(slot models.Slot, t value.Type, column string) database.SQL {
	return gorm.Expr("CASE WHEN jsonb_exists(e.cells, ?) THEN ? ELSE ? END", slot, storedIn("e.cells")(slot, t, ""),
		unedited(slot, t, column))
}

func (t *Type) cell(state cells, p models.Property) database.SQL {
	if p.EditOnly {
		return state(p.Slot(), p.Type, "")
	}
	// An older version of the dataset may have had another type there.
	if column, _ := t.table.Column(p.Column); column.Type == p.Type {
		return state(p.Slot(), p.Type, column.SQL)
	}
	return state(p.Slot(), p.Type, "")
}

// policyColumn resolves a column name in a policy to an edit-only property or a column of the dataset.
func (t *Type) policyColumn(applied appliedPolicy, name string) (models.Property, bool) {
	if applied.of != nil {
		at := slices.IndexFunc(applied.of.Properties, func(p models.Property) bool { return p.EditOnly && p.Column == name })
		if at >= 0 {
			return applied.of.Properties[at], true
		}
	}
	column, ok := t.table.Column(name)
	return models.Property{Column: column.Name, Type: column.Type}, ok
}

// admits is the SQL condition that all the policies admit some state of an object.
func (t *Type) admits(policies []appliedPolicy, state cells) database.SQL {
	conditions := make([]database.SQL, len(policies))
	for i, applied := range policies {
		conditions[i] = t.viewer.Admits(applied.policy, func(name string) (database.SQL, value.Type, bool) {
			p, ok := t.policyColumn(applied, name)
			return t.cell(state, p), p.Type, ok
		})
	}
	return database.And(conditions...)
}

// guarded lists the indexes of the fields that have guards.
func (t *Type) guarded() []int {
	var indexes []int
	for i, p := range t.Fields {
		if len(t.guards[p.Slot()]) > 0 {
			indexes = append(indexes, i)
		}
	}
	return indexes
}

// selection gives an object's columns beyond its key.
type selection func(state cells) []database.SQL

// seen selects pN, the value of field N as the user sees it, and for a guarded field gN, whether they do.
func (t *Type) seen(state cells) []database.SQL {
	var columns []database.SQL
	for i, p := range t.Fields {
		if p.APIName == t.KeyName() {
			continue
		}
		cell, n := t.cell(state, p), strconv.Itoa(i)
		if guards := t.guards[p.Slot()]; len(guards) > 0 {
			open := t.admits(guards, state)
			cell = gorm.Expr("CASE WHEN ? THEN ? END", open, cell)
			columns = append(columns, gorm.Expr("? IS TRUE AS g"+n, open))
		}
		columns = append(columns, gorm.Expr("? AS p"+n, cell))
	}
	return columns
}

// field is a property as a column of the relation o.
type field struct {
	models.Property
	index int
	sql   string
}

// ordered is the field as it is sorted, and compared by less and greater.
func (f field) ordered() string { return value.Ordered(f.sql, f.Type) }

func (t *Type) field(name string) (field, error) {
	at := slices.IndexFunc(t.Fields, func(p models.Property) bool { return p.APIName == name })
	if at < 0 {
		return field{}, fault.New(fault.NotFound, fault.PropertiesNotFound, "“%s” has no property “%s”.", t.APIName,
			text.Shorten(name, 100)).
			With("objectType", t.APIName).With("property", text.Shorten(name, 100))
	}
	return t.fieldAt(at), nil
}

func (t *Type) fieldAt(i int) field {
	if t.Fields[i].APIName == t.KeyName() {
		return field{t.Fields[i], i, "o.key"}
	}
	return field{t.Fields[i], i, "o.p" + strconv.Itoa(i)}
}

// relationQuery is one query of a type's objects.
type relationQuery struct {
	// columns defaults to seen.
	columns selection
	// where is a condition on the relation o. tail may add ORDER BY and LIMIT.
	where database.SQL
	tail  string
	// deletedToo adds deleted objects, as they last were.
	deletedToo bool
}

// relation selects the objects that the user sees: the dataset's rows that were never edited, and the edited ones.
// Each half is filtered, ordered and limited by itself, so that the first can use the dataset's indexes.
func (t *Type) relation(q relationQuery) database.SQL {
	if q.columns == nil {
		q.columns = t.seen
	}
	key, editedKey := t.KeySQL(t.table), t.editedKey()
	columns := func(key, keyText, version string, state cells) database.SQL {
		return database.Join(", ", append(
			[]database.SQL{{SQL: key + " AS key, " + keyText + " AS key_text, " + version + " AS version"}}, q.columns(state)...)...)
	}
	keyText := value.Cast(key, value.String)
	return gorm.Expr(`(SELECT * FROM (
			SELECT ? FROM `+t.table.Name+`
			WHERE ? AND NOT EXISTS (SELECT FROM ? e WHERE e.store_id = ? AND e.key = `+keyText+`)) o WHERE ? `+q.tail+`)
		UNION ALL (SELECT * FROM (
			SELECT ? FROM ? e LEFT JOIN `+t.table.Name+` ON NOT e.whole AND `+key+` = `+editedKey+`
			WHERE e.store_id = ? AND (e.whole OR row_no IS NOT NULL) AND (? OR NOT e.deleted) AND ?) o WHERE ? `+q.tail+`)`,
		columns(key, keyText, "0::bigint", unedited), t.admits(t.rows, unedited), t.edits(), t.storeID, q.where,
		columns(editedKey, "e.key", "e.version", edited), t.edits(), t.storeID, database.Truth(q.deletedToo),
		t.admits(t.rows, edited), q.where)
}

// editedKey is the key of edit e, in its own type.
func (t *Type) editedKey() string {
	if t.KeyType() == value.Integer {
		return "e.key::bigint"
	}
	return "e.key"
}

// hasKey is the condition on o that its key is some canonical text.
// Each half of the relation has an index for one of the two forms.
func (t *Type) hasKey(key database.SQL) database.SQL {
	return gorm.Expr("(o.key = (?::text)::"+value.SQLType(t.KeyType())+" AND o.key_text = ?::text)", key, key)
}

// existing selects the object with a key, without its values, whether or not the user may see it.
func (t *Type) existing(key database.SQL, deletedToo bool) database.SQL {
	unrestricted := *t
	unrestricted.rows = nil
	return unrestricted.relation(relationQuery{
		where: t.hasKey(key), deletedToo: deletedToo, columns: func(cells) []database.SQL { return nil },
	})
}
