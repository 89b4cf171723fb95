package access

import (
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"

	"ambit/models"
)

// The operations that roles are made of.
const (
	Discover      models.Operation = "resources:discover"
	Read          models.Operation = "resources:read"
	Export        models.Operation = "resources:export"
	Edit          models.Operation = "resources:edit"
	Trash         models.Operation = "resources:trash"
	Grant         models.Operation = "resources:grant"
	Move          models.Operation = "resources:move"
	SetPolicy     models.Operation = "resources:set-policy"
	ReviewRecords models.Operation = "checkpoints:review-records"
)

// AllOperations lists every operation, from the least trust to the most.
var AllOperations = Operations{Discover, Read, Export, Edit, Trash, Grant, Move, SetPolicy, ReviewRecords}

var verbs = map[models.Operation]string{
	Discover:      "see",
	Read:          "open",
	Export:        "export",
	Edit:          "edit",
	Trash:         "trash",
	Grant:         "share",
	Move:          "move",
	SetPolicy:     "set policies on",
	ReviewRecords: "review records on",
}

// Verb returns the verb for an operation in messages, such as "share" or "set policies on".
func Verb(op models.Operation) string { return verbs[op] }

// Operations is a set of operations, and a PostgreSQL text[]. No operation's name needs quoting.
type Operations []models.Operation

// Has reports whether op is in the set.
func (ops Operations) Has(op models.Operation) bool { return slices.Contains(ops, op) }

// Without returns a copy of the set without the operations in other.
func (ops Operations) Without(other Operations) Operations {
	return slices.DeleteFunc(slices.Clone(ops), other.Has)
}

// GormDataType keeps GORM from reading the slice as a relation.
func (Operations) GormDataType() string { return "text[]" }

// Names returns the operations as strings, as they are stored and sent.
func (ops Operations) Names() []string {
	names := make([]string, len(ops))
	for i, op := range ops {
		names[i] = string(op)
	}
	return names
}

// Value implements driver.Valuer.
func (ops Operations) Value() (driver.Value, error) {
	return "{" + strings.Join(ops.Names(), ",") + "}", nil
}

// Scan implements sql.Scanner.
func (ops *Operations) Scan(src any) error {
	literal, ok := src.(string)
	if !ok {
		return fmt.Errorf("cannot read %T as a list of operations", src)
	}
	*ops = nil
	for name := range strings.FieldsFuncSeq(strings.Trim(literal, "{}"), func(r rune) bool { return r == ',' }) {
		*ops = append(*ops, models.Operation(name))
	}
	return nil
}
