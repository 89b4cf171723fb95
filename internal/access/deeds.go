package access

import (
	"strings"

	"ambit/models"
)

// Deed is Verb with no object to follow it, as in a list of what a role allows.
func Deed(op models.Operation) string { return strings.TrimSuffix(Verb(op), " on") }
