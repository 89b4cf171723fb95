package value

import (
	"database/sql/driver"
	"fmt"
	"strconv"
	"strings"
	"time"
)

var sqlTypes = map[Type]string{
	String: "text", Integer: "bigint", Double: "float8",
	Boolean: "boolean", Date: "date", Timestamp: "timestamptz",
}

// SQLType is the type in which PostgreSQL holds values of t.
func SQLType(t Type) string { return sqlTypes[t] }

// Cast is SQL that turns an expression of canonical text into the type.
func Cast(expression string, t Type) string {
	if t == String {
		return "((" + expression + `)::text COLLATE "C")`
	}
	return "(" + expression + ")::" + SQLType(t)
}

// Ordered is SQL for an expression as lists sort it, which for text is alphabetically.
func Ordered(expression string, t Type) string {
	if t == String {
		return "((" + expression + ") COLLATE alphabetical)"
	}
	return expression
}

// Decimal is SQL for a number as the decimal that it is written as. A direct cast would keep only 15 digits of a double.
func Decimal(expression string, t Type) string {
	if t == Double {
		return "(" + expression + ")::text::numeric"
	}
	return expression
}

// Placeholder is SQL for one bound value of the type, given as canonical text.
// It is bound as the type itself, since a cast from text would be done again for each row.
func Placeholder(t Type) string { return "?::" + SQLType(t) }

// ListPlaceholder is SQL for a bound List of values of the type.
func ListPlaceholder(t Type) string { return "?::" + SQLType(t) + "[]" }

// InList is SQL for whether an expression is in a bound List, where no index applies. It is never null.
// PostgreSQL hashes this once, whereas "= ANY(?)" would search the whole list for each row.
func InList(expression string, t Type) string {
	return "((" + expression + ") IN (SELECT unnest(" + ListPlaceholder(t) + ")) IS TRUE)"
}

// List is texts that bind as one array.
type List []string

var arrayEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// Value implements driver.Valuer.
func (l List) Value() (driver.Value, error) {
	quoted := make([]string, len(l))
	for i, s := range l {
		quoted[i] = `"` + arrayEscapes.Replace(s) + `"`
	}
	return "{" + strings.Join(quoted, ",") + "}", nil
}

// Cell scans a typed column as canonical text.
type Cell struct {
	Type Type
	Text string
}

// Scan implements sql.Scanner.
func (c *Cell) Scan(src any) error {
	switch scanned := src.(type) {
	case nil:
		c.Text = ""
	case string:
		c.Text = scanned
	case int64:
		c.Text = strconv.FormatInt(scanned, 10)
	case bool:
		c.Text = strconv.FormatBool(scanned)
	case float64:
		c.Text = OfDouble(scanned)
	case time.Time:
		if c.Text = OfTime(scanned); c.Type == Date {
			c.Text = scanned.Format(time.DateOnly)
		}
	default:
		return fmt.Errorf("a %s column holds a %T", c.Type, src)
	}
	return nil
}
