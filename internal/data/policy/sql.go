package policy

import (
	"slices"
	"strings"

	"gorm.io/gorm"

	"ambit/internal/platform/database"
	"ambit/internal/platform/text"
	"ambit/internal/platform/value"
	"ambit/models"
)

// Row returns the SQL for a column of the row being tested, with its type. ok is false if there is no such column.
type Row func(column string) (expression database.SQL, t value.Type, ok bool)

// Admits is the condition that the viewer may see the row. Like any SQL condition, it refuses by being false or null.
func (v *Viewer) Admits(p models.Policy, row Row) database.SQL {
	parts, join := p.All, database.And
	if len(p.Any) > 0 {
		parts, join = p.Any, database.Or
	}
	if len(parts) == 0 {
		return v.compare(p, row)
	}
	conditions := make([]database.SQL, len(parts))
	for i, part := range parts {
		conditions[i] = v.Admits(part, row)
	}
	return join(conditions...)
}

var signs = map[models.Operator]string{
	models.Less: "<", models.LessOrEqual: "<=", models.Greater: ">", models.GreaterOrEqual: ">=",
}

func (v *Viewer) compare(p models.Policy, row Row) database.SQL {
	if p.Column == "" {
		return database.Truth(v.meets(p))
	}
	column, t, ok := row(p.Column)
	candidates := p.Values
	if p.User != "" {
		candidates = v.values(p)
	}
	var values value.List
	for _, candidate := range candidates {
		// An attribute's value that is not of the column's type matches no row.
		if parsed, err := value.Parse(t, candidate); err == nil && parsed != "" {
			values = append(values, parsed)
		}
	}
	if !ok || len(values) == 0 {
		return database.Truth(false)
	}
	list := gorm.Expr(value.ListPlaceholder(t), values)
	switch p.Operator {
	case models.Equals, models.IsOneOf:
		if len(values) == 1 {
			// Quicker for each row than searching an array.
			return gorm.Expr("(? = "+value.Placeholder(t)+")", column, values[0])
		}
		return gorm.Expr("(? = ANY(?))", column, list)
	case models.NotEquals, models.IsNotOneOf:
		return gorm.Expr("(? <> ALL(?))", column, list)
	case models.Less, models.LessOrEqual, models.Greater, models.GreaterOrEqual:
		return gorm.Expr("(? "+signs[p.Operator]+" ANY(?))", column, list)
	case models.Intersects:
		if t == value.String {
			return gorm.Expr("(regexp_split_to_array(btrim(?), ' *, *') && ?)", column, list)
		}
	case models.IsEmpty, models.IsNotEmpty:
	}
	return database.Truth(false)
}

// meets evaluates a comparison of the viewer with constants, which is the same for every row.
func (v *Viewer) meets(p models.Policy) bool {
	same := func(a, b string) bool { return a == b }
	if p.User == models.UserName {
		same = func(a, b string) bool { return text.Fold(a) == text.Fold(b) }
	}
	mine := v.values(p)
	if named(p.User) {
		// The constants are ids. Skip the names, so that a group that is named like another's id does not match.
		mine = mine[len(v.Names[p.User]):]
	}
	found := slices.ContainsFunc(mine, func(fact string) bool {
		return slices.ContainsFunc(p.Values, func(constant string) bool { return same(fact, constant) })
	})
	return found != negated(p.Operator)
}

// Columns lists the columns that the policies look at.
func Columns(policies ...models.Policy) []string {
	var columns []string
	for _, p := range policies {
		if columns = append(append(columns, Columns(p.All...)...), Columns(p.Any...)...); p.Column != "" {
			columns = append(columns, p.Column)
		}
	}
	slices.SortFunc(columns, strings.Compare)
	return slices.Compact(columns)
}
